"""The interface to a GIS. It is implemented with geopandas in `wsnplan.api`, and with PyQGIS in `plugin`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.gis.nested import PACKED_COLUMNS, unpacked_tags

Column: TypeAlias = tuple[type, Sequence[Any]]  # int, float, bool or str, and the values, with None for null
Box: TypeAlias = tuple[float, float, float, float]  # west, south, east and north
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
# A band whose description starts so includes roofs and trees. The rest of the description is its credit.
SURFACE_MODEL = "Surface with roofs and trees, "
# As in GDAL: x of the first corner, x per column, x per row, y of that corner, y per column, y per row.
GeoTransform: TypeAlias = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Crs:
    definition: str  # an authority's code where it has one, or else WKT
    name: str
    is_geographic: bool = False
    area: Box | None = field(default=None, compare=False)  # its area of use in degrees, if it states one

    @property
    def is_local(self) -> bool:
        """Whether it is a grid with no place on Earth, such as a floor plan's."""
        return is_local_wkt(self.definition)


def is_local_wkt(wkt: str) -> bool:
    return wkt.startswith(("ENGCRS", "LOCAL_CS"))


PARQUET_MARK = "PAR1\x15"  # the first bytes of a Parquet file
WGS84 = Crs("EPSG:4326", "EPSG:4326", is_geographic=True)


@dataclass(frozen=True)
class Part:
    """How much of a layer is needed. A reader may give more than `box` and `most` ask for, where that costs nothing."""

    box: Box | None = None  # in the layer's own coordinates
    most: int | None = None  # features
    raw_text: bool = False  # give each byte of a shapefile's text as the Latin-1 letter, for the caller to decode
    where: str | None = None  # an SQL condition that every feature must meet

    def marked(self, layer: "Layer") -> "Layer":
        """Return a layer that was read as this part, marked if the reading may have stopped before its end."""
        return replace(layer, has_more=True) if len(layer) == self.most else layer


WHOLE = Part()


@dataclass(frozen=True)
class Layer:
    name: str
    columns: Mapping[str, Column]
    shapes: Shapes | None = None  # None for a table without geometry
    geometry_type: str = "Unknown"
    crs: Crs | None = None
    numbers: Sequence[int] | None = None  # the feature ids in its source
    mended: Sequence[int] = ()  # the rows whose shapes could be read only after a repair
    warnings: Sequence[str] = ()  # clauses that follow the layer's name in a message
    subset: str | None = None  # the user's filter, by which its features were chosen
    has_more: bool = False  # whether reading stopped at `Part.most`, so that its source may have more features

    def __len__(self) -> int:
        return (
            len(self.shapes) if self.shapes is not None else max((len(v) for _, v in self.columns.values()), default=0)
        )

    @property
    def is_raw_osm(self) -> bool:
        """Whether it is all that GDAL has read from a file of OpenStreetMap, with no filter."""
        return "other_tags" in self.columns and not self.subset

    @cached_property
    def packed_tags(self) -> list[dict[str, str]]:
        """Each row's OpenStreetMap tags from a column such as `other_tags`. The list is empty without such a column."""
        packed = (values for title, (_, values) in self.columns.items() if title.lower() in PACKED_COLUMNS)
        return list(map(unpacked_tags, next(packed, ())))

    @cached_property
    def titles(self) -> list[str]:
        """The names of its columns, followed by those of its packed tags."""
        return list(dict.fromkeys([*self.columns, *(key for tags in self.packed_tags for key in tags)]))

    def field(self, name: str) -> Sequence[Any] | None:
        """Return the values of a column or a packed tag, however its name is spelt."""
        key = field_key(name)
        title = name if name in self.titles else next((each for each in self.titles if field_key(each) == key), None)
        if title is None:
            return None
        values = self.columns[title][1] if title in self.columns else [None] * len(self)
        if not self.packed_tags:
            return values
        return [tags.get(title) if own is None else own for own, tags in zip(values, self.packed_tags, strict=True)]

    def rows(self) -> list[dict[str, Any]]:
        cells = zip(range(len(self)), *(values for _, values in self.columns.values()), strict=False)
        return [dict(zip(self.columns, row[1:], strict=True)) for row in cells]

    def taken(self, rows: Sequence[int]) -> "Layer":
        """Return the layer with only these rows."""
        mended = set(self.mended)
        return replace(
            self,
            columns={name: (kind, [values[row] for row in rows]) for name, (kind, values) in self.columns.items()},
            shapes=None if self.shapes is None else self.shapes[list(rows)],
            numbers=[self.numbers[row] if self.numbers else row + 1 for row in rows],
            mended=[index for index, row in enumerate(rows) if row in mended],
        )


def field_key(title: str) -> str:
    """Return the same key for sensing_range, SensingRange and Sensing Range (m), but not for another unit."""
    return re.sub(r"[\s_:-]+|[(\[](m|metres|meters|°|deg|degrees)[)\]]", "", title.casefold())


class Unreadable(Exception):
    """A file that cannot be read. Its cause and the way out are clauses, which follow the file's name in a message."""

    def __init__(
        self,
        cause: str = "it is not a map file, or is damaged or lacks a part",
        way_out: str = "download it again, or export it again from the program that made it",
    ) -> None:
        super().__init__(cause)
        self.way_out = way_out


def bad_filter(where: str) -> Unreadable:
    return Unreadable(
        f"its filter ({where}) is not valid SQL for it",
        "check the names of the fields, and put text in single quotes, as in building='yes'",
    )


def check_complete(read: int, declared: int, part: Part) -> None:
    """Raise Unreadable if fewer records were read than the file declares. GDAL stops silently at a damaged one."""
    if part.box is None and part.where is None and read < min(declared, part.most or declared):
        raise Unreadable(f"only the first {read:,} of its {declared:,} records can be read")


def geometry_word(type_name: str | None) -> str | None:
    """What `layers_in` calls a geometry type, such as MultiPolygonZ."""
    if type_name in (None, "NoGeometry"):
        return None
    words = {"Point": "point", "Polygon": "polygon", "Surface": "polygon", "String": "line", "Curve": "line"}
    return next((word for key, word in words.items() if key in str(type_name)), "mixed")


@dataclass(frozen=True)
class Header:
    name: str
    crs: Crs | None
    transform: GeoTransform
    columns: int
    rows: int
    unit: str = ""  # of its values, as its band or its vertical CRS names it
    is_picture: bool = False
    is_placed: bool = True  # False if the raster does not say where it lies, so that its transform means nothing
    description: str = ""  # of its band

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

    def write_raster(self, path: Path, bands: Mapping[str, Floats], transform: GeoTransform, crs: Crs | None) -> None:
        """Write a GeoTIFF in single precision, with named bands and NaN for no data. Raises OSError on failure."""


class Gis(Rasters, Protocol):
    def layers_in(self, path: Path) -> dict[str, str | None]:
        """Each layer's geometry: "point", "line", "polygon", "mixed", or None for a plain table."""

    def read_file(self, path: Path, layer: str, part: Part = WHOLE) -> Layer: ...

    def read_object(self, source: object, label: str, part: Part = WHOLE) -> Layer:
        """Read a layer that is already in memory or open. `label` names it if it has no name of its own."""

    def crs(self, text: str) -> Crs | None:
        """The CRS that a code or definition stands for, if any."""

    def transform(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        """Points as (east, north) whatever the CRS's axis order; one that cannot be transformed is not finite."""

    def shift_accuracy(self, xy: Floats, source: Crs, target: Crs) -> float | None:
        """Return the metres to which PROJ rates `transform` at this one point, or None if it gives no rating."""

    def write_geopackage(self, path: Path, layers: Sequence[Layer]) -> None:
        """Write a new file, with `geom` as each geometry column. Raises OSError on failure."""
