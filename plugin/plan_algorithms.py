"""wsnplan:plan and wsnplan:evaluate."""

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from wsnplan.errors import InputError
from wsnplan.options import Settings, parse_settings
from wsnplan.progress import Progress

from .algorithm import Algorithm, Parameters, in_qgis_terms
from .open_layer import OpenLayer
from .parameters import Values, definitions

_OUTPUT_LAYERS = {
    "SENSORS": QgsProcessing.SourceType.TypeVectorPoint,
    "FOOTPRINTS": QgsProcessing.SourceType.TypeVectorPolygon,
    "ROUTES": QgsProcessing.SourceType.TypeVectorLine,
    "GAPS": QgsProcessing.SourceType.TypeVectorPolygon,
    "BACKHAUL": QgsProcessing.SourceType.TypeVectorLine,
}
_RESULTS = (
    "The results are the sensors, what each really senses, the routes to the gateway, and the gaps; with several "
    "gateways, also the backhaul between them. Lengths are metres, whatever the layers' coordinate systems."
)


class _PipelineAlgorithm(Algorithm):
    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        for definition in definitions(self.name()):
            self.addParameter(definition)
        for name, geometry in _OUTPUT_LAYERS.items():
            self.addParameter(QgsProcessingParameterFeatureSink(name, name.capitalize(), geometry, optional=True))
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "PLAN", "Plan file, with all layers", "GeoPackage (*.gpkg)", optional=True, createByDefault=False
            )
        )
        self.addOutput(QgsProcessingOutputNumber("DEVICES", "Devices"))
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_REACHED", "Coverage reached"))
        self.addOutput(QgsProcessingOutputBoolean("GOAL_MET", "Goal met"))

    def checkParameterValues(self, parameters: Parameters, context: QgsProcessingContext) -> tuple[bool, str]:
        """In place of QGIS's check, which names no cause, and refuses 99% and longitude,latitude."""
        try:
            self._read(parameters, context)
        except InputError as error:
            return False, in_qgis_terms(error)
        return True, ""

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        try:
            self._settings = self._read(parameters, context)
        except InputError as error:
            problem = in_qgis_terms(error)
        else:
            return True
        raise QgsProcessingException(problem)

    def _read(self, parameters: Parameters, context: QgsProcessingContext) -> Settings:
        return parse_settings(self.name(), Values(self, parameters, context).of(self.name()))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan import planner
        from wsnplan.gis.output import PLAN_SUFFIXES, check_output
        from wsnplan.gis.plan_file import write_plan
        from wsnplan.gis.summary import in_words

        from .outputs import check_destinations, fill_outputs
        from .qgis_gis import QgisGis

        def show(stage: str, fraction: float) -> None:
            feedback.setProgressText(stage)
            feedback.setProgress(100 * fraction)

        gis = QgisGis(context.transformContext())
        inputs = [source.uri if isinstance(source, OpenLayer) else source for source in self._settings.sources]
        if path := self.parameterAsFileOutput(parameters, "PLAN", context):
            check_output(Path(path), PLAN_SUFFIXES, overwrite=True, inputs=inputs)  # the dialog has asked
        check_destinations(parameters, context, _OUTPUT_LAYERS, [*inputs, path])
        plan = planner.RUNS[self.name()](gis, self._settings, Progress(show, feedback.isCanceled))

        results = fill_outputs(self, parameters, context, plan, _OUTPUT_LAYERS)
        if path:
            write_plan(gis, plan, Path(path))
            results["PLAN"] = path
        summary = plan.summary
        for warning in summary["warnings"]:
            feedback.pushWarning(in_qgis_terms(warning))
        for shortfall in summary["shortfalls"]:
            feedback.reportError(f"Goal not met: {shortfall}")
        for line in in_words(summary):
            feedback.pushInfo(line)
        feedback.setProgress(100)
        return {
            **results,
            "DEVICES": summary["devices"],
            "COVERAGE_REACHED": summary["coverage"],
            "GOAL_MET": summary["goal_met"],
        }


class PlanAlgorithm(_PipelineAlgorithm):
    def name(self) -> str:
        return "plan"

    def displayName(self) -> str:
        return "Plan a sensor network"

    def shortHelpString(self) -> str:
        return (
            "Places sensors inside a boundary until the coverage goal is met and every node has a route to a gateway. "
            f"Give the boundary, any obstacle layers, and the sensing and radio ranges.\n{_RESULTS}"
        )


class EvaluateAlgorithm(_PipelineAlgorithm):
    def name(self) -> str:
        return "evaluate"

    def displayName(self) -> str:
        return "Evaluate a sensor network"

    def shortHelpString(self) -> str:
        return (
            f"Judges nodes where they stand, and moves or adds none. A plan's sensors layer works as it is.\n{_RESULTS}"
        )
