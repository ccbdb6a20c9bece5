"""Entry losses and the losses of walls, as the user's tables and options give them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.inputs.fields.cells import Fault, value_of
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.fields.titles import Reading
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.device_type import DeviceType
from wsnplan.model.indoors import ENTRY_LOSS, MATERIALS, WALL_LOSS, Entry, Loss, entry_of
from wsnplan.model.nodes import Node
from wsnplan.options import Settings
from wsnplan.wording import Caveat, counted, listed

ENTRY_FIELDS = ("entry_loss", "entry_sigma")
_UNKNOWN_WALL = "brick"


def entry_losses(table: FieldTable, settings: Settings) -> list[Any]:
    """Each row's decibels or kind: from its entry_loss, or else from the field that --entry-loss names, or None."""
    own, name = table.values("entry_loss"), ENTRY_LOSS.field_in(settings.entry_loss)
    if not (name and settings.has_link_budget):
        return own
    named = table.values_as("entry_loss", name)
    return [other if value is None else value for value, other in zip(own, named, strict=True)]


def entries_in(
    table: FieldTable, settings: Settings, megahertz: Floats | None = None, usual: float | str | None = None
) -> dict[str, Floats]:
    """The `ENTRY_FIELDS` of each row in decibels. Each row may have a frequency of its own."""
    entries = []
    for row, (own, sigma) in enumerate(zip(entry_losses(table, settings), table.values("entry_sigma"), strict=True)):
        loss = usual if own is None else own
        entries.append(
            entry_of(loss, settings.carrier if megahertz is None else megahertz[row], sigma) if loss else Entry()
        )
    return dict(zip(ENTRY_FIELDS, np.array(entries, dtype=float).reshape(-1, 2).T, strict=True))


def check_loss_field(flag: str, kind: Loss, value: float | str | None, titles: Iterable[str]) -> None:
    """Refuse an option that is neither decibels, nor one of its words, nor one of these titles."""
    name, titles = kind.field_in(value), list(dict.fromkeys(titles))
    if name and name.casefold() not in map(str.casefold, titles):
        fields = f", or a field that holds either ({listed(titles, 60)})" if titles else ""
        raise InputError(f"{flag} is {name}, which cannot be used: give {kind.cell.limits.wanted}{fields}.")


def check_heights(devices: Iterable[Node | DeviceType], settings: Settings) -> None:
    """Only an entry loss says what the ground above an antenna costs."""
    for device in devices:
        own = device.height if isinstance(device, Node) else device.mount_height
        height = settings.mount_height if own is None else own
        if height >= 0 or (device.transceiver and device.transceiver.entry_loss):
            continue
        is_gateway = device.is_gateway
        record, what = device.record, "gateway" if is_gateway else "device"
        name = record.name or record.model or (None if record.id is None else f"with id {record.id}")
        way_out = "--gateway-height" if is_gateway and own is None else "a height from 0 up"
        raise InputError(
            f"{f'The {what} {name}' if name else f'A {what}'} has a mount_height of {height:g} m, which is under the "
            f"ground, but no entry loss: give {way_out}, or a link budget with an entry_loss such as basement or pit."
        )


def with_entry_loss(node: Node, loss: str, settings: Settings) -> Node:
    record = replace(node.record, entry_loss=loss)
    return replace(node, record=record, transceiver=node.transceiver and settings.in_place(node.transceiver, record))


def wall_losses(features: Features, reader: Reader, given: float | str) -> Floats:
    """A row for each shape, with the dB of one wall and what each GHz adds to that."""
    name = WALL_LOSS.field_in(given)
    cells: Sequence[object] = features.field(name) if name else [given] * len(features.rows)
    values = []
    for row, cell in zip(features.rows.tolist(), cells, strict=True):
        value = None if is_blank(cell) else value_of(WALL_LOSS.cell, cell_text(cell), Reading(name or ""), None)
        if isinstance(value, Fault):
            raise InputError(f"{features.layer.name}, feature {row + 1}, has the {name} '{cell}'{value.clause}")
        values.append(value)
    if blank := len({row for row, value in zip(features.rows.tolist(), values, strict=True) if value is None}):
        reader.warn(features.layer, Caveat(f"took {counted(blank, 'wall')} with no {name} to be of {_UNKNOWN_WALL}"))
    losses = [(value, 0) if isinstance(value, float) else MATERIALS[value or _UNKNOWN_WALL] for value in values]
    return np.array(losses, dtype=float).reshape(-1, 2)
