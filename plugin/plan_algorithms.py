"""wsnplan:plan, wsnplan:evaluate, and an algorithm for each paper's method."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from wsnplan.methods import METHODS, Method
from wsnplan.model.declaration import Option, parsed
from wsnplan.model.layers import MAP_LAYERS
from wsnplan.options import Settings, options_of, parse_settings

from .algorithm import Parameters, in_qgis_terms
from .job_algorithm import JobAlgorithm, progress_of
from .parameters import GEOMETRIES, Values

_LAYERS = ("sensors", "footprints", "routes", "gaps", "backhaul")
_RESULTS = (
    "The results are the sensors, what each really senses, the routes to the gateway, and the gaps; with several "
    "gateways, also the backhaul between them. Lengths are metres, whatever the layers' coordinate systems."
)


class _PipelineAlgorithm(JobAlgorithm):
    def methods(self) -> Iterable[Method]:
        """Those that it can run, whose layers are among its outputs."""
        return ()

    def _outputs(self) -> list[str]:
        own = (layer for method in self.methods() for layer in method.layers)
        return [name.upper() for name in dict.fromkeys([*_LAYERS, *own])]

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        for name in self._outputs():
            geometry = GEOMETRIES[MAP_LAYERS[name.lower()]]
            self.addParameter(QgsProcessingParameterFeatureSink(name, name.capitalize(), geometry, optional=True))
        self.addParameter(
            QgsProcessingParameterFileDestination(
                "PLAN", "Plan file, with all layers", "GeoPackage (*.gpkg)", optional=True, createByDefault=False
            )
        )
        self.addOutput(QgsProcessingOutputNumber("DEVICES", "Devices"))
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_REACHED", "Coverage reached"))
        self.addOutput(QgsProcessingOutputBoolean("GOAL_MET", "Goal met"))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan import planner
        from wsnplan.gis.output import PLAN_SUFFIXES, check_output
        from wsnplan.gis.plan_file import write_plan
        from wsnplan.gis.summary import in_words

        from .outputs import check_destinations, fill_outputs
        from .qgis_gis import QgisGis

        gis = QgisGis(context.transformContext())
        if path := self.parameterAsFileOutput(parameters, "PLAN", context):
            check_output(Path(path), PLAN_SUFFIXES, overwrite=True, inputs=self.input_files)  # the dialog has asked
        check_destinations(parameters, context, self._outputs(), [*self.input_files, path])
        plan = planner.RUNS[self.command](gis, self._settings, progress_of(feedback))

        results = fill_outputs(self, parameters, context, plan, self._outputs())
        if path:
            write_plan(gis, plan, Path(path))
            results["PLAN"] = path
        summary = plan.summary
        for warning in summary["warnings"]:
            feedback.pushWarning(in_qgis_terms(warning))
        for shortfall in summary["shortfalls"]:
            feedback.reportError(f"Goal not met: {in_qgis_terms(shortfall)}")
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
    command = "plan"

    def methods(self) -> Iterable[Method]:
        return METHODS.values()

    def displayName(self) -> str:
        return "Plan a sensor network"

    def shortHelpString(self) -> str:
        return (
            "Finds few sensors that meet the coverage goal inside a boundary, each with a route to a gateway. "
            f"Give the boundary, any obstacle layers, and the sensing and radio ranges.\n{_RESULTS}"
        )


class EvaluateAlgorithm(_PipelineAlgorithm):
    command = "evaluate"

    def displayName(self) -> str:
        return "Evaluate a sensor network"

    def shortHelpString(self) -> str:
        return (
            f"Judges nodes where they stand, and moves or adds none. A plan's sensors layer works as it is.\n{_RESULTS}"
        )


class MethodAlgorithm(_PipelineAlgorithm):
    """`plan` with one method, whose settings are parameters of their own."""

    command = "plan"

    def __init__(self, method: Method) -> None:
        super().__init__()
        self._method = method

    def createInstance(self) -> "MethodAlgorithm":
        return MethodAlgorithm(self._method)

    def methods(self) -> Iterable[Method]:
        return [self._method]

    def name(self) -> str:
        return self._method.name

    def displayName(self) -> str:
        return self._method.title

    def group(self) -> str:
        return "Published methods"

    def groupId(self) -> str:
        return "papers"

    def shortHelpString(self) -> str:
        return (
            f"{self._method.about} Unless you choose the paper's algorithm alone, "
            f"sensors and relays are then added until the goal holds on your map.\n{_RESULTS}"
        )

    def _shared_options(self) -> dict[str, Option]:
        unused = "method", "option", "effort"
        shared = {name: option for name, option in options_of("plan").items() if name not in unused}
        shown = ["as_published", *(["existing"] if self._method.moves_nodes else [])]
        return shared | {name: replace(shared[name], advanced=False) for name in shown}

    def options(self) -> Mapping[str, Option]:
        return self._shared_options() | self._method.options

    def settings(self, values: Values) -> Settings:
        options = self._method.options
        own = self._method.settings(**parsed(options, values.of(options), {name: name.upper() for name in options}))
        return parse_settings(
            "plan", {**values.of(self._shared_options()), "method": self.name(), "option": asdict(own)}
        )
