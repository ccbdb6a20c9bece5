"""Show an edited plan in the project's layers, and leave their file as it is.

All of it goes into the layers' edit buffers, but onto no undo stack, so that Undo takes back only what the user did.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsVectorLayer,
    QgsVectorLayerUndoCommandAddAttribute,
    QgsVectorLayerUndoCommandChangeAttribute,
)

from wsnplan.editing.rows import Cells
from wsnplan.errors import InputError
from wsnplan.gis.port import Layer

from ..features import features_of, fields_of

Rows = Mapping[Hashable, int]  # from `keyed`


class Preview:
    """A layer that is worked out from the nodes."""

    def __init__(self, layer: QgsVectorLayer, saved: Layer, rows: Rows, on_disturbed: Callable[[], None]) -> None:
        """`on_disturbed` is called when the user edits this layer, or ends its editing."""
        self._layer, numbers = layer, list(saved.numbers or ())
        self._shown = {key: numbers[row] for key, row in rows.items()}  # the feature that shows each row
        if not (layer.isEditable() or layer.startEditing()):
            raise InputError(f"The layer {layer.name()} is read-only: allow edits of it in the project's properties.")
        self._on_disturbed = on_disturbed
        layer.editCommandEnded.connect(on_disturbed)
        layer.editingStopped.connect(on_disturbed)

    def show(self, table: Layer, rows: Rows) -> None:
        layer, new = self._layer, {key: row for key, row in rows.items() if key not in self._shown}
        buffer, gone = layer.editBuffer(), [self._shown.pop(key) for key in self._shown.keys() - rows.keys()]
        layer.undoStack().setIndex(0)  # as when the vertex tool has caught a route in place of a node
        _add_fields(layer, table)
        buffer.deleteFeatures(gone)
        added: list[int] = []
        buffer.featureAdded.connect(note := lambda number: added.append(number))
        buffer.addFeatures(fitted(table.taken(list(new.values())), layer))
        buffer.featureAdded.disconnect(note)
        self._shown.update(zip(new, added, strict=True))
        layer.undoStack().clear()  # which also keeps QGIS from asking whether to save it
        layer.triggerRepaint()

    def close(self) -> None:
        self._layer.editCommandEnded.disconnect(self._on_disturbed)
        self._layer.editingStopped.disconnect(self._on_disturbed)
        self._layer.rollBack()
        self._layer.triggerRepaint()


def fitted(table: Layer, layer: QgsVectorLayer) -> list[QgsFeature]:
    """The table's rows as features with the layer's fields."""
    blank = str, [None] * len(table)
    columns = {name: table.columns.get(name, blank) for name in layer.fields().names()}
    return features_of(Layer(table.name, columns, table.shapes), layer.fields())


def show_cells(sensors: QgsVectorLayer, table: Layer, cells: Cells) -> None:
    """Set the figures of the nodes. They are saved or rolled back together with the user's edits."""
    _add_fields(sensors, table, {name for row in cells.values() for name in row})
    fields, buffer = sensors.fields(), sensors.editBuffer()
    for number, row in cells.items():
        for name, value in row.items():
            QgsVectorLayerUndoCommandChangeAttribute(buffer, number, fields.indexOf(name), value, None).redo()
    sensors.triggerRepaint()


def add_nodes(sensors: QgsVectorLayer, repaired: Layer, count: int, cells: Cells) -> None:
    """Add the rows after the first `count`, and set these cells, as one step that the user can undo."""
    sensors.beginEditCommand("Repair the plan")
    for field in _lacking(sensors, repaired):
        sensors.addAttribute(field)
    for number, row in cells.items():
        sensors.changeAttributeValues(number, {sensors.fields().indexOf(name): value for name, value in row.items()})
    sensors.addFeatures(fitted(repaired.taken(range(count, len(repaired))), sensors))
    sensors.endEditCommand()
    sensors.triggerRepaint()


def _lacking(layer: QgsVectorLayer, table: Layer) -> list[Any]:
    return [field for field in fields_of(table) if layer.fields().indexOf(field.name()) < 0]


def _add_fields(layer: QgsVectorLayer, table: Layer, names: set[str] | None = None) -> None:
    for field in _lacking(layer, table):
        if names is None or field.name() in names:
            QgsVectorLayerUndoCommandAddAttribute(layer.editBuffer(), field).redo()
