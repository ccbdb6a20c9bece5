"""Give a node the figures of its model as soon as the user chooses one."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from wsnplan.editing.models import figures_of_model
from wsnplan.editing.rows import Cells
from wsnplan.outputs.model_table import MODELS

from ..features import row_of
from ..origins import plan_file_of


class ModelChoice:
    """The figures go onto no undo stack. Undoing the choice changes the model again, which brings the earlier ones."""

    def __init__(self, sensors: QgsVectorLayer, show: Callable[[Cells], None]) -> None:
        self._sensors, self._show = sensors, show
        self._models: list[dict[str, Any]] | None = None

    def on_value(self, number: int, field: int, _: object) -> None:
        sensors = self._sensors
        if sensors.fields().at(field).name() != "model" or not (sensors.isEditable() and self._catalogue()):
            return
        node = row_of(sensors.getFeature(number))
        saved = next(map(row_of, sensors.dataProvider().getFeatures(QgsFeatureRequest(number))), None)
        figures = figures_of_model(node, self._catalogue(), saved)
        # A figure that the layer has no column for is taken from the catalogue when the node is judged.
        if cells := {name: value for name, value in figures.items() if name in node and node[name] != value}:
            self._show({number: cells})

    def _catalogue(self) -> list[dict[str, Any]]:
        if self._models is None:
            path = plan_file_of(self._sensors)
            table = QgsVectorLayer(f"{path}|layername={MODELS}", MODELS, "ogr") if path else None
            self._models = list(map(row_of, table.getFeatures())) if table is not None and table.isValid() else []
        return self._models
