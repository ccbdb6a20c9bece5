"""CAD drawings. GDAL gives all their entities as one layer, with each one's own layer in a field."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wsnplan.gis.port import Gis, Part
from wsnplan.inputs.formats.stored import Parsed, Stored
from wsnplan.inputs.limits import MOST_FEATURES
from wsnplan.inputs.paths import unused
from wsnplan.inputs.text import cell_text

SUFFIXES = (".dxf",)
ENTITIES = "entities"  # GDAL's name for the whole drawing


@dataclass
class _Entities(Parsed):
    def serves_as(self, geometry: str, wanted: Sequence[str]) -> bool:
        return False  # a plot's outline would be taken for a building


@dataclass
class _CadLayer(Parsed):
    def serves_as(self, geometry: str, wanted: Sequence[str]) -> bool:
        """An outline may be drawn as a line or as a hatch, so a layer of lines can serve as polygons too."""
        return self.holds(geometry) or (geometry == "polygon" and "line" in wanted and self.holds("line"))


def layers(gis: Gis, path: Path) -> dict[str, Stored]:
    whole = gis.read_file(path, ENTITIES, Part(most=MOST_FEATURES + 1))
    in_paper_space = whole.field("PaperSpace") or [None] * len(whole)
    rows: dict[str, list[int]] = {}
    for row, layer in enumerate(whole.field("Layer") or ()):
        if not in_paper_space[row]:  # where the frame and the title of a printed sheet are
            rows.setdefault(cell_text(layer), []).append(row)
    found: dict[str, Stored] = {ENTITIES: _Entities(whole)}
    if len(whole) <= MOST_FEATURES:
        found |= {unused(layer, found): _CadLayer(whole.taken(own)) for layer, own in rows.items()}
    return found
