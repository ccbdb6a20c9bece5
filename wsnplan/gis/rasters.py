"""The raster side of the GIS port."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from wsnplan.geometry.arrays import Floats

if TYPE_CHECKING:
    from wsnplan.gis.port import Crs

RASTER_SUFFIXES = (
    ".tif",
    ".tiff",
    ".asc",
    ".hgt",
    ".img",
    ".bil",
    ".flt",
    ".dem",
    ".dt1",
    ".dt2",
    ".xyz",
    ".jp2",
    ".vrt",
)
# As in GDAL: x of the first corner, x per column, x per row, y of that corner, y per column, y per row.
GeoTransform: TypeAlias = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Header:
    name: str
    crs: "Crs | None"
    transform: GeoTransform
    columns: int
    rows: int
    unit: str = ""  # of its values, as its band or its vertical CRS names it
    is_picture: bool = False
    is_placed: bool = True  # False if the raster does not say where it lies, so that its transform means nothing

    @property
    def matrix(self) -> Floats:
        """The matrix that takes (column, row, 1) to (x, y, 1)."""
        return np.vstack([np.roll(np.reshape(self.transform, (2, 3)), -1, axis=1), [0, 0, 1]])

    def named(self, name: str) -> "Header":
        return replace(self, name=name or self.name)

    def regridded(self, column: float, row: float, columns: int, rows: int, step: int = 1) -> "Header":
        """Return the header of a grid that starts at this pixel, and whose pixels are `step` times as wide."""
        (a, b, x), (c, d, y), _ = (self.matrix @ [[step, 0, column], [0, step, row], [0, 0, 1]]).tolist()
        return replace(self, transform=(x, a, b, y, c, d), columns=columns, rows=rows)


class Window(NamedTuple):
    """`columns` by `rows` values, each from the middle of `step` by `step` pixels."""

    column: int
    row: int
    columns: int
    rows: int
    step: int = 1


@dataclass(frozen=True)
class Raster:
    header: Header  # of the whole file
    window: Window
    values: Floats  # rows by columns, in single precision, with scale and offset applied; NaN for no data

    @property
    def own_header(self) -> Header:
        """The header that `values` would have as a file."""
        return self.header.regridded(*self.window)


class Rasters(Protocol):
    def is_open_raster(self, source: object) -> bool: ...

    def read_raster(self, source: object, label: str, window: Window) -> Raster:
        """Read a window of the first band, from a path or an open layer. Raises Unreadable."""

    def write_raster(self, path: Path, bands: Mapping[str, Floats], transform: GeoTransform, crs: "Crs | None") -> None:
        """Write a GeoTIFF in single precision, with named bands and NaN for no data. Raises OSError on failure."""
