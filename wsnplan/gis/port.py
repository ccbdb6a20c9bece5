"""The little that wsnplan asks of a GIS. One side is geopandas (`wsnplan.api`), the other PyQGIS (`plugin`)."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.gis.rasters import Rasters

Column: TypeAlias = tuple[type, Sequence[Any]]  # int, float, bool or str, and the values, with None for null
Box: TypeAlias = tuple[float, float, float, float]  # west, south, east and north


@dataclass(frozen=True)
class Crs:
    definition: str  # an authority's code where it has one, or else WKT
    name: str
    is_geographic: bool = False
    area: Box | None = field(default=None, compare=False)  # of use, in degrees, where it states one

    @property
    def is_local(self) -> bool:
        """Whether it is a grid with no place on Earth, such as a floor plan's."""
        return is_local_wkt(self.definition)


def is_local_wkt(wkt: str) -> bool:
    return wkt.startswith(("ENGCRS", "LOCAL_CS"))


WGS84 = Crs("EPSG:4326", "EPSG:4326", is_geographic=True)


@dataclass(frozen=True)
class Part:
    """How much of a layer is needed. A reader may give more, where that costs nothing."""

    box: Box | None = None  # in the layer's own coordinates
    most: int | None = None  # features
    raw_text: bool = False  # give each byte of a shapefile's text as the Latin-1 letter, for the caller to decode


WHOLE = Part()


@dataclass(frozen=True)
class Layer:
    name: str
    columns: Mapping[str, Column]
    shapes: Shapes | None = None  # None for a table without geometry
    geometry_type: str = "Unknown"
    crs: Crs | None = None
    numbers: Sequence[int] | None = None  # that its source gives its features
    mended: Sequence[int] = ()  # the rows whose shapes could be read only after a repair
    warnings: Sequence[str] = ()  # clauses, to follow its name

    def __len__(self) -> int:
        return (
            len(self.shapes) if self.shapes is not None else max((len(v) for _, v in self.columns.values()), default=0)
        )

    def field(self, name: str) -> Sequence[Any] | None:
        """The values of a field, however its name is spelt."""
        matches = [key for key in self.columns if key == name] or [
            key for key in self.columns if field_key(key) == field_key(name)
        ]
        return self.columns[matches[0]][1] if matches else None

    def rows(self) -> list[dict[str, Any]]:
        return [{name: values[row] for name, (_, values) in self.columns.items()} for row in range(len(self))]


def field_key(title: str) -> str:
    """The same for sensing_range, SensingRange and Sensing Range (m), but not for a range in another unit."""
    return re.sub(r"[\s_-]+|[(\[](m|metres|meters|°|deg|degrees)[)\]]", "", title.casefold())


class Unreadable(Exception):
    """A file that the GIS cannot read, with the cause as a clause."""

    def __init__(self, cause: str = "it is not a map file, or is damaged or lacks a part") -> None:
        super().__init__(cause)


def check_complete(read: int, declared: int, part: Part) -> None:
    """GDAL stops at a damaged record as it does at the end."""
    if part.box is None and read < min(declared, part.most or declared):
        raise Unreadable(f"only the first {read:,} of its {declared:,} records can be read")


def geometry_word(type_name: str | None) -> str | None:
    """What `layers_in` calls a geometry type, such as MultiPolygonZ."""
    if type_name in (None, "NoGeometry"):
        return None
    words = {"Point": "point", "Polygon": "polygon", "Surface": "polygon", "String": "line", "Curve": "line"}
    return next((word for key, word in words.items() if key in str(type_name)), "mixed")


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

    def write_geopackage(self, path: Path, layers: Sequence[Layer]) -> None:
        """Write a new file, with `geom` as each geometry column. Raises OSError on failure."""
