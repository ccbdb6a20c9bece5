"""The little that wsnplan asks of a GIS. One side is geopandas (`wsnplan.api`), the other PyQGIS (`plugin`)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.gis.rasters import Rasters

Column: TypeAlias = tuple[type, Sequence[Any]]  # int, float, bool or str, and the values, with None for null


@dataclass(frozen=True)
class Crs:
    definition: str  # an authority's code where it has one, or else WKT
    name: str
    is_geographic: bool = False


WGS84 = Crs("EPSG:4326", "EPSG:4326", is_geographic=True)


@dataclass(frozen=True)
class Layer:
    name: str
    columns: Mapping[str, Column]
    shapes: Shapes | None = None  # None for a table without geometry
    geometry_type: str = "Unknown"
    crs: Crs | None = None
    numbers: Sequence[int] | None = None  # that its source gives its features

    def __len__(self) -> int:
        return (
            len(self.shapes) if self.shapes is not None else max((len(v) for _, v in self.columns.values()), default=0)
        )

    def field(self, name: str) -> Sequence[Any] | None:
        """The values of a field, named in any letter case."""
        matches = [key for key in self.columns if key == name] or [
            key for key in self.columns if key.casefold() == name.casefold()
        ]
        return self.columns[matches[0]][1] if matches else None

    def rows(self) -> list[dict[str, Any]]:
        return [{name: values[row] for name, (_, values) in self.columns.items()} for row in range(len(self))]


class Unreadable(Exception):
    """A file that the GIS cannot read, with the cause as a clause."""

    def __init__(self, cause: str = "it is not a map file, or is damaged or lacks a part") -> None:
        super().__init__(cause)


def geometry_word(type_name: str | None) -> str | None:
    """What `layers_in` calls a geometry type, such as MultiPolygonZ."""
    if type_name in (None, "NoGeometry"):
        return None
    words = {"Point": "point", "Polygon": "polygon", "Surface": "polygon", "String": "line", "Curve": "line"}
    return next((word for key, word in words.items() if key in str(type_name)), "mixed")


class Gis(Rasters, Protocol):
    def layers_in(self, path: Path) -> dict[str, str | None]:
        """Each layer's geometry: "point", "line", "polygon", "mixed", or None for a plain table."""

    def read_file(self, path: Path, layer: str) -> Layer: ...

    def read_object(self, source: object, label: str) -> Layer:
        """Read a layer that is already in memory or open. `label` names it if it has no name of its own."""

    def crs(self, text: str) -> Crs | None:
        """The CRS that a code or definition stands for, if any."""

    def transform(self, xy: Floats, source: Crs, target: Crs) -> Floats:
        """Points as (east, north) whatever the CRS's axis order; one that cannot be transformed is not finite."""

    def write_geopackage(self, path: Path, layers: Sequence[Layer]) -> None:
        """Write a new file, with `geom` as each geometry column. Raises OSError on failure."""
