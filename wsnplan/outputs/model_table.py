"""The figures of hardware as columns, for a plan's nodes and for its table of the catalogue's models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from wsnplan.gis.port import Column, Layer
from wsnplan.model.battery import MAINS
from wsnplan.model.datasheet import Angles, Resolution
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.fields import FIELDS, HARDWARE_FIELDS
from wsnplan.model.nodes import Node, Record

MODELS = "models"


def model_table(models: Sequence[DeviceType]) -> Layer:
    """Return the catalogue as it was read, from which QGIS offers the models of a node."""
    cells: dict[str, Sequence[Any]] = {
        "model": [each.record.model for each in models],
        "role": ["sink" if each.is_gateway else "sensor" if each.sensing else "relay" for each in models],
        "cost": [each.price for each in models],
        **filled({"mount_height": [each.mount_height for each in models]}),
        **hardware_cells(models),
    }
    return Layer(MODELS, typed(cells))


def hardware_cells(devices: Sequence[Node | DeviceType]) -> dict[str, Sequence[Any]]:
    """Return only the figures that some record has, since a column overrides the options of a later `evaluate`."""
    records = list(map(_in_decibels, devices))
    cells = {name: [_cell(getattr(record, name)) for record in records] for name in HARDWARE_FIELDS}
    return filled(cells | {"mains": [record.battery_mah == MAINS or None for record in records]})


def filled(cells: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return {name: column for name, column in cells.items() if any(cell is not None for cell in column)}


def typed(cells: Mapping[str, Sequence[Any]]) -> dict[str, Column]:
    return {name: (FIELDS[name].type, column) for name, column in cells.items()}


def _in_decibels(device: Node | DeviceType) -> Record:
    """The record with the entry loss that the radio has, whether from its kind or from the option."""
    record, radio = device.record, device.transceiver
    if radio is None or not (radio.entry_loss or record.entry_loss is not None):
        return record if record.entry_loss is None else replace(record, entry_loss=None)
    return replace(record, entry_loss=float(radio.entry_loss), entry_sigma=radio.entry_sigma or None)


def _cell(figure: object) -> object:
    if isinstance(figure, Pattern):
        return figure.as_text
    return str(figure) if isinstance(figure, Resolution | Angles) else None if figure == MAINS else figure
