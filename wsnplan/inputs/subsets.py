"""The part of a layer that QGIS's `|subset=` and `|geometrytype=` choose."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.shapes import indexed_parts
from wsnplan.gis.port import Column, Gis, Layer, Part, Unreadable, bad_filter
from wsnplan.inputs.formats.stored import DIMENSIONS, Stored
from wsnplan.inputs.text import is_blank
from wsnplan.model.values import as_number

_TYPES = {
    "point": r"(multi)?point",
    "line": r"(multi)?(line(string)?|curve)|circularstring|compoundcurve",
    "polygon": r"(multi|curve)?(polygon|surface)|polyhedralsurface|tin|triangle",
}
_ROW = "wsnplan_row"
# The names in a condition, in double quotes or bare. Text in single quotes is matched only to pass over it.
_NAMES = re.compile(r"""'[^']*'|"([^"]+)"|([^\W\d]\w*)""")


def geometry_named(name: str | None, label: str) -> str | None:
    """Return point, line or polygon for the name of a geometry type, such as MultiPolygonZ."""
    for geometry, spelling in _TYPES.items():
        if re.fullmatch(rf"({spelling}) ?(z|m|zm|25d)?", (name or "").strip().lower()):
            return geometry
    if name is None or name.lower() == "unknown":
        return None
    raise InputError(f"{label} has the geometrytype '{name}', which is not known: choose Point, LineString or Polygon.")


def chosen(gis: Gis, stored: Stored, part: Part, geometry: str | None, scratch: Path) -> Layer:
    """Read the features that meet the part's condition, and that have shapes of the `geometry` if one is given."""
    is_native = part.where is None or stored.can_filter(part.where)
    layer = part.marked(stored.read(part if is_native else replace(part, where=None)))
    if part.where and not is_native and not layer.has_more:  # a partial read may lack a field that later features have
        layer = layer.taken(_rows_where(gis, layer, part.where, scratch))
    if geometry and layer.shapes is not None:
        parts, rows = indexed_parts(layer.shapes)
        layer = layer.taken(np.unique(rows[shapely.get_dimensions(parts) == DIMENSIONS[geometry]]).tolist())
    return replace(layer, subset=part.where or layer.subset)


def _rows_where(gis: Gis, layer: Layer, where: str, scratch: Path) -> list[int]:
    """Have GDAL apply a condition to a layer that it has not read itself, through a table of the fields it names."""
    if not len(layer):
        return []
    columns: dict[str, Column] = {_ROW: (int, range(len(layer)))}
    for quoted, bare in _NAMES.findall(where):
        name = (quoted or bare).lower()
        # A tag that no feature has is null, whereas a missing column is a mistake.
        values = layer.field(quoted or bare) if name else None
        if values is None and quoted and not layer.packed_tags:
            raise bad_filter(where)
        if name and (values is not None or layer.packed_tags):
            columns[name] = _typed(values or [None] * len(layer))
    path = Path(mkdtemp(dir=scratch), "fields.gpkg")
    try:
        gis.write_geopackage(path, [Layer("fields", columns)])
        return list(gis.read_file(path, "fields", Part(where=where)).columns[_ROW][1])
    except (OSError, Unreadable) as cause:
        raise bad_filter(where) from cause


def _typed(values: Sequence[Any]) -> Column:
    """Return a column of numbers if all cells are numbers, so that `levels > 9` holds for the text "10"."""
    cells = [None if is_blank(value) else value for value in values]
    if all(cell is None or isinstance(cell, bool) or as_number(cell) is not None for cell in cells):
        return float, [None if cell is None else float(cell) for cell in cells]
    return str, [None if value is None else str(value) for value in values]
