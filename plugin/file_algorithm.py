"""What the algorithms that turn a plan file into another file share."""

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
)

from .algorithm import Algorithm, in_qgis_terms
from .live import edited_plan, finish_saving
from .open_layer import OpenLayer
from .origins import file_of, sensors_shown
from .parameters import Parameters
from .snapshot import from_a_copy

if TYPE_CHECKING:
    from wsnplan.gis.port import Gis
    from wsnplan.outputs.plan_file import PlanData


class FileAlgorithm(Algorithm):
    def declare(self, parameter: QgsProcessingParameterDefinition, help_text: str) -> None:
        parameter.setHelp(help_text)
        self.addParameter(parameter)

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        self.declare(
            QgsProcessingParameterFile("PLAN", "Plan file", fileFilter="GeoPackage (*.gpkg)"),
            "A GeoPackage that wsnplan has written. If it is open, its nodes are taken as the map shows them.",
        )

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._plan, self._sensors = Path(self.parameterAsFile(parameters, "PLAN", context)), None
        self._edited: PlanData | None = None
        finish_saving()
        if (layer := sensors_shown(context.project(), self._plan)) is not None:
            if layer.isModified():
                feedback.pushWarning(f"The layer {layer.name()} has unsaved edits, which are included.")
            if layer.subsetString():
                feedback.pushWarning(
                    f"The layer {layer.name()} has a filter, and the nodes that it hides are left out."
                )
            if layer.isModified() or layer.subsetString() or file_of(layer) != self._plan:
                self._sensors, self._edited = OpenLayer.of(layer), edited_plan(layer)
        return True

    def opened(
        self, parameters: Parameters, context: QgsProcessingContext, suffixes: tuple[str, ...]
    ) -> tuple["Gis", "PlanData", Path]:
        """Return the port, the plan as the user sees it, and the checked path of the output."""
        from wsnplan.outputs.export.edits import with_sensors
        from wsnplan.outputs.files import check_output
        from wsnplan.outputs.plan_file import read_plan

        from .qgis_gis import QgisGis

        gis = QgisGis(context.transformContext())
        output = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        check_output(output, suffixes, overwrite=True, inputs=[self._plan, self._sensors and self._sensors.uri])
        if self._edited:
            return gis, self._edited, output
        plan = from_a_copy(self._plan, lambda path: read_plan(gis, path))
        if self._sensors is not None:
            plan = with_sensors(plan, gis.read_object(self._sensors, "Sensors"))
        return gis, plan, output


def written(output: Path, warnings: list[str], feedback: QgsProcessingFeedback) -> Parameters:
    for warning in warnings:
        feedback.pushWarning(in_qgis_terms(warning))
    return {"OUTPUT": str(output)}
