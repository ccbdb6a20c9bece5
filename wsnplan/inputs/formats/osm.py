"""Raw OpenStreetMap data, as GDAL's layers and as one layer of all its features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wsnplan.gis.port import WGS84, Column, Gis, Layer, Part
from wsnplan.inputs.formats.stored import DIMENSIONS, InGis, Stored

ALL = "all"
_LAYERS = {
    "points": "point",
    "lines": "line",
    "multilinestrings": "line",
    "multipolygons": "polygon",
    "other_relations": "mixed",
}
_DRAWN = ("points", "lines", "multipolygons")  # the others are routes and such, whose ways are among the lines


class _OfOneType(InGis):
    def can_filter(self, where: str) -> bool:
        return False  # most tags have no column for GDAL to filter by

    def serves_as(self, geometry: str, wanted: Sequence[str]) -> bool:
        return self.name in _DRAWN and self.geometry == geometry and len(wanted) < len(DIMENSIONS)


@dataclass
class _All(Stored):
    layers: Sequence[Stored]
    warnings: Sequence[str]
    geometry: str = "mixed"

    def serves_as(self, geometry: str, wanted: Sequence[str]) -> bool:
        return len(wanted) == len(DIMENSIONS)

    def read(self, part: Part) -> Layer:
        layers: list[Layer] = []
        for stored in self.layers:
            room = None if part.most is None else part.most - sum(map(len, layers))
            if room != 0:
                layers.append(stored.read(replace(part, most=room)))
        kinds = {title: kind for layer in layers for title, (kind, _) in layer.columns.items()}
        columns: dict[str, Column] = {
            title: (kind, [cell for each in layers for cell in each.columns.get(title, (kind, [None] * len(each)))[1]])
            for title, kind in kinds.items()
        }
        shapes = np.concatenate([np.asarray(layer.shapes) for layer in layers])
        return Layer(ALL, columns, shapes, crs=WGS84, warnings=self.warnings)


def layers(gis: Gis, path: Path, warnings: Sequence[str] = ()) -> dict[str, Stored]:
    own = {name: _OfOneType(gis, path, name, geometry, warnings) for name, geometry in _LAYERS.items()}
    return {**own, ALL: _All([own[name] for name in _DRAWN], warnings)}
