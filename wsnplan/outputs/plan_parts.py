"""Check the parts of a plan that is read back. Other programs may have dropped some, or changed a column's type."""

from collections.abc import Mapping
from dataclasses import replace
from types import UnionType
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.port import Layer
from wsnplan.inputs.text import TRUTH, cell_text
from wsnplan.model.fields import FIELDS, NODE_COLUMNS
from wsnplan.model.values import as_number
from wsnplan.outputs.layers import LAYERS

WAY_OUT = "give a GeoPackage that wsnplan has written"
_NODE_COLUMNS = "id name role senses model azimuth directed lon lat origin layer parent load critical status notes"
_NODE_TYPES = {name: FIELDS[name].type for name in NODE_COLUMNS}
_FIGURES: tuple[tuple[type | UnionType, str], ...] = (
    (int, "devices sensors relays sinks existing critical max_hops max_load goal_met connected"),
    (int | float, "cost coverage coverage_total target_size enclosed_size mean_hops grid_north"),
    (str, "version method target_unit"),
    (list, "bill_of_materials shortfalls warnings"),
    (dict, "options details"),
)


def checked_layers(layers: Mapping[str, Layer], summary: Mapping[str, Any], label: str) -> dict[str, Layer]:
    """Refuse an incomplete plan, and restore the columns' types. pandas, for one, turns integers into floats."""
    needed = {name: _needed(name) for name in reversed(LAYERS) if name in layers or LAYERS[name].is_required}
    lacking = [f"the layer {name}" for name in needed if name not in layers or layers[name].shapes is None]
    lacking = lacking or [
        f"the column {column} of {name}"
        for name, columns in needed.items()
        for column in columns
        if column not in layers[name].columns
    ]
    lacking += [
        f"{key} in its summary"
        for kind, keys in _FIGURES
        for key in keys.split()
        if not isinstance(summary.get(key), kind)
    ]
    if not lacking and "boundary" not in layers["site"].columns["kind"][1]:
        lacking.append("the boundary in its layer site")
    if lacking:
        raise InputError(f"{label} is not a whole plan, since it lacks {lacking[0]}: {WAY_OUT}.")
    return {name: _retyped(layer, label) if name in LAYERS else layer for name, layer in layers.items()}


def _needed(layer: str) -> list[str]:
    if layer == "sensors":
        return _NODE_COLUMNS.split()
    kind = LAYERS[layer]
    return [each.name for each in kind.attributes if each.is_needed or each.name == kind.classed_by]


def _retyped(layer: Layer, label: str) -> Layer:
    columns, declared = dict(layer.columns), {each.name: each.type for each in LAYERS[layer.name].attributes}
    types = _NODE_TYPES if layer.name == "sensors" else declared
    for name, (kind, values) in layer.columns.items():
        if (wanted := types.get(name, kind)) is not kind:
            where = f"{label} has, in the column {name} of {layer.name},"
            columns[name] = wanted, [_as(wanted, cell_text(value), where) for value in values]
    return replace(layer, columns=columns)


def _as(kind: type, text: str, where: str) -> object:
    if kind is str or not text.strip():
        return text if text.strip() else None
    value = TRUTH.get(text.strip().lower()) if kind is bool else as_number(text)
    if value is None or kind(value) != value:
        wanted = {bool: "true or false", int: "a whole number"}.get(kind, "a number")
        raise InputError(f"{where} the value '{text}': give {wanted}, or leave it blank.")
    return kind(value)
