"""What the algorithms that make a plan share: its outputs, and its summary in the log."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)

from wsnplan.model.layers import MAP_LAYERS

from .algorithm import Parameters, in_qgis_terms
from .job_algorithm import JobAlgorithm, progress_of
from .origins import carried_inputs, remember
from .parameters import GEOMETRIES, described

if TYPE_CHECKING:
    from wsnplan.gis.changes import Changes
    from wsnplan.gis.plan_file import PlanData
    from wsnplan.gis.port import Gis

RESULTS = (
    "The results arrive as one group: the sensors, their routes to the gateway, the gaps, and what each sensor really "
    "senses. The log ends with the summary.\n"
    "Lengths are metres, whatever the layers' coordinate systems. Rest the pointer on a field for its help."
)
_ALWAYS = ("sensors", "footprints", "routes", "gaps", "backhaul")
_OUTPUTS = {
    "sensors": "Every sensor, relay and gateway, with its heading and its route.",
    "footprints": "What each sensor really senses, with the shadows cut out.",
    "routes": "The radio links: each node's route to its gateway, and the spare ones.",
    "gaps": "What is left unsensed, and why.",
    "backhaul": "The shortest tree that joins the gateways. It is made only where there are several.",
    "regions": "The narrow and the wide ground, as the method has divided it.",
    "moves": "An arrow for each node that has moved.",
    "changes": "The ground that is newly covered, and no longer covered, since the earlier plan.",
}
_GEOMETRY = MAP_LAYERS | {"changes": "polygon"}


class PipelineAlgorithm(JobAlgorithm):
    def own_layers(self) -> Iterable[str]:
        """Its outputs beyond those of every plan."""
        return ()

    def comparison(self, gis: "Gis") -> "Callable[[PlanData], Changes] | None":
        """How to tell what has changed, if there is an earlier plan."""
        return None

    def _outputs(self) -> list[str]:
        return list(dict.fromkeys([*_ALWAYS, *self.own_layers()]))

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        plan = QgsProcessingParameterFileDestination("PLAN", "Plan file", "GeoPackage (*.gpkg)", optional=True)
        self.addParameter(described(plan, "One GeoPackage with all the layers, styled. Save it to keep the plan."))
        for name in self._outputs():
            geometry = GEOMETRIES[_GEOMETRY[name]]
            sink = QgsProcessingParameterFeatureSink(name.upper(), name.capitalize(), geometry, optional=True)
            self.addParameter(described(sink, _OUTPUTS[name]))
        self.addOutput(QgsProcessingOutputNumber("DEVICES", "Devices"))
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_REACHED", "Coverage reached"))
        self.addOutput(QgsProcessingOutputBoolean("GOAL_MET", "Goal met"))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan import planner
        from wsnplan.gis.output import PLAN_SUFFIXES, check_output
        from wsnplan.gis.plan_file import write_plan

        from .outputs import Arrival, check_destinations, fill_sink
        from .qgis_gis import QgisGis

        gis = QgisGis(context.transformContext())
        if path := self.parameterAsFileOutput(parameters, "PLAN", context):
            check_output(Path(path), PLAN_SUFFIXES, overwrite=True, inputs=self.input_files)  # the dialog has asked
        check_destinations(parameters, context, map(str.upper, self._outputs()), [*self.input_files, path])
        compare = self.comparison(gis)
        plan = planner.RUNS[self.command](gis, self._settings, progress_of(feedback))
        changes = compare(plan) if compare else None

        results: Parameters = {}
        if path:
            write_plan(gis, plan, Path(path))
            results["PLAN"] = path
        arrival = Arrival(plan, partial(_tell, plan.summary, changes.lines if changes else []))
        layers = {**plan.layers, **(changes.layers if changes else {})}
        for name in self._outputs():
            if name in layers and (place := fill_sink(self, parameters, context, layers[name], name.upper())):
                results[name.upper()] = place
                arrival.expect(layers[name], place, context)
        if arrival.awaits("sensors"):
            if not path:  # to compare an edited plan with, and to export from
                write_plan(gis, plan, Path(path := QgsProcessingUtils.generateTempFilename("plan.gpkg")))
            arrival.on_sensors = partial(remember, plan_file=Path(path).resolve(), inputs=carried_inputs(parameters))
        arrival.tell_unless_loading(feedback)
        feedback.setProgress(100)
        return {
            **results,
            "DEVICES": plan.summary["devices"],
            "COVERAGE_REACHED": plan.summary["coverage"],
            "GOAL_MET": plan.summary["goal_met"],
        }


def _tell(summary: Mapping[str, Any], changes: Iterable[str], feedback: QgsProcessingFeedback) -> None:
    from wsnplan.gis.summary import in_words

    for warning in summary["warnings"]:
        feedback.pushWarning(in_qgis_terms(warning))
    for shortfall in summary["shortfalls"]:
        feedback.reportError(f"Goal not met: {in_qgis_terms(shortfall)}")
    for line in in_words(summary):
        feedback.pushInfo(line)
    if changes:
        feedback.pushInfo("")
    for line in changes:
        feedback.pushInfo(in_qgis_terms(line))
