"""A layer in a file, before it is read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import indexed_parts
from wsnplan.gis.port import WGS84, Column, Crs, Gis, Layer, Part

DIMENSIONS = {"point": 0, "line": 1, "polygon": 2}
_GLANCE = Part(most=10_000)


class Stored(ABC):
    geometry: str  # as `Gis.layers_in` words it
    is_group = False  # whether it only joins other layers, so that it is read only if it is named

    @abstractmethod
    def read(self, part: Part) -> Layer: ...

    def can_filter(self, where: str) -> bool:
        """Tell whether `read` applies this condition itself."""
        return False

    def includes(self, other: "Stored") -> bool:
        """Tell whether another layer of the file is a part of this one."""
        return False

    def narrowed(self, wanted: Sequence[str]) -> "Stored":
        """Return the layer without any included layer that has none of the `wanted` types of shape."""
        return self

    def holds(self, geometry: str) -> bool:
        parts = indexed_parts(self.read(_GLANCE).shapes)[0]
        return bool(np.any(shapely.get_dimensions(parts) == DIMENSIONS[geometry]))

    def serves_as(self, geometry: str, wanted: Sequence[str]) -> bool:
        """Whether the layer may be chosen without being named, for `geometry`, which is one of the `wanted` types."""
        return self.holds(geometry) if self.geometry == "mixed" else self.geometry == geometry


@dataclass
class InGis(Stored):
    """A layer that GDAL reads correctly without help."""

    gis: Gis
    path: Path
    name: str
    geometry: str
    warnings: Sequence[str] = ()

    def can_filter(self, where: str) -> bool:
        return True

    def read(self, part: Part) -> Layer:
        return replace(self.gis.read_file(self.path, self.name, part), warnings=self.warnings)


@dataclass
class Parsed(Stored):
    layer: Layer
    geometry: str = "mixed"

    def read(self, part: Part) -> Layer:
        return self.layer


def in_gis(gis: Gis, path: Path, warnings: Sequence[str] = ()) -> dict[str, Stored]:
    return {name: InGis(gis, path, name, kind, warnings) for name, kind in gis.layers_in(path).items() if kind}


def layer_of(
    name: str, features: Sequence[tuple[Geometry | None, Mapping[str, str | None]]], crs: Crs | None = WGS84
) -> Layer:
    """Build a layer from each feature's shape and text fields."""
    titles = dict.fromkeys(title for _, fields in features for title in fields)
    columns: dict[str, Column] = {title: (str, [fields.get(title) for _, fields in features]) for title in titles}
    return Layer(name, columns, np.array([shape for shape, _ in features], dtype=object), crs=crs)
