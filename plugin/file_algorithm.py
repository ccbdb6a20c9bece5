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
        finish_saving()
        self._plans = [_ShownPlan(Path(file), context, feedback) for file in self.files(parameters, context)]
        return True

    def files(self, parameters: Parameters, context: QgsProcessingContext) -> list[str]:
        return [self.parameterAsFile(parameters, "PLAN", context)]

    def opened(
        self, parameters: Parameters, context: QgsProcessingContext, suffixes: tuple[str, ...]
    ) -> tuple["Gis", list[tuple["PlanData", Path]], Path]:
        """Return the port, each plan as the user sees it with its file, and the checked path of the output."""
        from wsnplan.outputs.files import check_output

        from .qgis_gis import QgisGis

        gis = QgisGis(context.transformContext())
        output = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        check_output(output, suffixes, overwrite=True, inputs=[file for plan in self._plans for file in plan.files])
        return gis, [(plan.read(gis), plan.path) for plan in self._plans], output


class _ShownPlan:
    """A plan file, with its nodes as the project shows them. Only the main thread may make one."""

    def __init__(self, path: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
        self.path, self._sensors = path, None
        self._edited: PlanData | None = None
        if (layer := sensors_shown(context.project(), path)) is None:
            return
        if layer.isModified():
            feedback.pushWarning(f"The layer {layer.name()} has unsaved edits, which are included.")
        if layer.subsetString():
            feedback.pushWarning(f"The layer {layer.name()} has a filter, and the nodes that it hides are left out.")
        if layer.isModified() or layer.subsetString() or file_of(layer) != path:
            self._sensors, self._edited = OpenLayer.of(layer), edited_plan(layer)

    @property
    def files(self) -> list[object]:
        return [self.path, self._sensors and self._sensors.uri]

    def read(self, gis: "Gis") -> "PlanData":
        from wsnplan.outputs.export.edits import with_sensors
        from wsnplan.outputs.plan_file import read_plan

        if self._edited:
            return self._edited
        plan = from_a_copy(self.path, lambda path: read_plan(gis, path))
        return plan if self._sensors is None else with_sensors(plan, gis.read_object(self._sensors, "Sensors"))


def written(output: Path, warnings: list[str], feedback: QgsProcessingFeedback) -> Parameters:
    for warning in warnings:
        feedback.pushWarning(in_qgis_terms(warning))
    return {"OUTPUT": str(output)}
