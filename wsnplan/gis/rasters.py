"""The raster side of the GIS port."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from wsnplan.geometry.arrays import Floats

if TYPE_CHECKING:
    from wsnplan.gis.port import Crs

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


class Rasters(Protocol):
    def read_raster(self, source: object, label: str, choose: Callable[[Header], Window]) -> Raster:
        """Read the chosen window of the first band, from a path or an open layer. Raises Unreadable."""

    def write_raster(self, path: Path, bands: Mapping[str, Floats], transform: GeoTransform, crs: "Crs | None") -> None:
        """Write a GeoTIFF in single precision, with named bands and NaN for no data. Raises OSError on failure."""
