"""What a node takes from its model when the user chooses another."""

from collections.abc import Mapping, Sequence
from typing import Any

from wsnplan.model.fields import HARDWARE_FIELDS

_Row = Mapping[str, Any]
_OF_A_MODEL = (*HARDWARE_FIELDS, "mains")


def figures_of_model(node: _Row, models: Sequence[_Row], saved: _Row | None) -> dict[str, Any]:
    """Return the cells that belong with the node's model, in place of those of the model that it had.

    `models` are the rows of the plan's table `models`. `saved` is the node in the plan's file: one that returns to the
    model that it has there gets back any figures of its own, so that Undo loses nothing.
    """
    name = _key(node["model"])
    if saved is not None and _key(saved["model"]) == name:
        return {column: saved.get(column) for column in (*_OF_A_MODEL, "role", "senses", "mount_height")}
    if (model := next((each for each in models if _key(each["model"]) == name), None)) is None:
        return {}
    cells = {column: model.get(column) for column in _OF_A_MODEL}
    is_sensing_gateway = node["role"] == "sink" and node["senses"] and model["role"] == "sensor"
    if not is_sensing_gateway:
        cells |= {"role": model["role"], "senses": model["role"] == "sensor"}
    # A height that no model has is that of the node's place, and stays.
    height, of_models = node.get("mount_height"), {each.get("mount_height") for each in models}
    if model.get("mount_height") is not None or height in of_models:
        cells["mount_height"] = model.get("mount_height")
    return cells


def _key(name: object) -> str:
    return str(name or "").strip().casefold()
