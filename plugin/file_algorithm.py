"""What the algorithms that turn a plan file into another file share."""

from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFile,
)

from .algorithm import Algorithm, Parameters, in_qgis_terms

if TYPE_CHECKING:
    from wsnplan.gis.plan_file import PlanData
    from wsnplan.gis.port import Gis


class FileAlgorithm(Algorithm):
    def declare(self, parameter: QgsProcessingParameterDefinition, help_text: str) -> None:
        parameter.setHelp(help_text)
        self.addParameter(parameter)

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        self.declare(
            QgsProcessingParameterFile("PLAN", "Plan file", fileFilter="GeoPackage (*.gpkg)"),
            "A GeoPackage that wsnplan has written. It may have been edited since; save your edits first.",
        )

    def opened(
        self, parameters: Parameters, context: QgsProcessingContext, suffixes: tuple[str, ...]
    ) -> tuple["Gis", "PlanData", Path]:
        """The port, the plan, and the checked path of the output."""
        from wsnplan.gis.output import check_output
        from wsnplan.gis.plan_file import read_plan

        from .qgis_gis import QgisGis

        gis = QgisGis(context.transformContext())
        plan = Path(self.parameterAsFile(parameters, "PLAN", context))
        output = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        check_output(output, suffixes, overwrite=True, inputs=[plan])
        return gis, read_plan(gis, plan), output


def written(output: Path, warnings: list[str], feedback: QgsProcessingFeedback) -> Parameters:
    for warning in warnings:
        feedback.pushWarning(in_qgis_terms(warning))
    return {"OUTPUT": str(output)}
