"""What the algorithms that make a plan share: its outputs, and its summary in the log."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qgis.utils
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProcessingUtils,
)

from wsnplan.outputs.layers import LAYERS

from .job_algorithm import JobAlgorithm, progress_of
from .origins import is_temporary
from .parameters import GEOMETRIES, Parameters, described

if TYPE_CHECKING:
    from wsnplan.gis.port import Gis, Layer
    from wsnplan.outputs.changes import Changes
    from wsnplan.outputs.plan_file import PlanData

    from .destinations import Destinations

RESULTS = (
    "The results arrive as one group: the sensors, their routes to the gateway, the gaps, and what each sensor really "
    "senses. The log ends with the summary.\n"
    "Lengths are metres, whatever the layers' coordinate systems. Rest the pointer on a field for its help."
)
_ABOUT_THE_FILE = (
    "One GeoPackage with all the layers, styled. The layers on the map are this file's own. "
    "A temporary one is saved beside the project when you save that."
)


class PipelineAlgorithm(JobAlgorithm):
    def own_layers(self) -> Iterable[str]:
        """Its outputs beyond those of every plan."""
        return ()

    def comparison(self, gis: "Gis") -> "Callable[[PlanData], Changes] | None":
        """How to tell what has changed, if there is an earlier plan."""
        return None

    def layers(self) -> Mapping[str, str]:
        """The layers that it can make, each with its help."""
        usual = [name for name, kind in reversed(LAYERS.items()) if kind.is_output]
        return {name: LAYERS[name].help for name in (*usual, *self.own_layers())}

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        plan = QgsProcessingParameterFileDestination("PLAN", "Plan file", "GeoPackage (*.gpkg)", optional=True)
        self.addParameter(described(plan, _ABOUT_THE_FILE))
        for name, about in self.layers().items():
            geometry = GEOMETRIES[LAYERS[name].geometry]
            sink = QgsProcessingParameterFeatureSink(name.upper(), name.capitalize(), geometry, optional=True)
            self.addParameter(described(sink, about))
        self.addOutput(QgsProcessingOutputNumber("DEVICES", "Devices"))
        self.addOutput(QgsProcessingOutputNumber("COVERAGE_REACHED", "Coverage reached"))
        self.addOutput(QgsProcessingOutputBoolean("GOAL_MET", "Goal met"))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan import pipeline
        from wsnplan.outputs.files import PLAN_SUFFIXES, check_output

        from .destinations import Destinations
        from .inputs import RecordingGis
        from .outputs import Arrival, fill_sink, load_later

        gis = RecordingGis(context.transformContext())
        destinations, names = Destinations(parameters, context, feedback, self._in_use), self.layers()
        chosen = self.parameterAsFileOutput(parameters, "PLAN", context)
        if path := destinations.free(Path(chosen)) if chosen else None:
            check_output(path, PLAN_SUFFIXES, overwrite=True, inputs=self.input_files)
        overwrite = path is not None and path.exists()  # the dialog has asked only about a file that is there now
        destinations.check_gateways(map(str.upper, names), [*self.input_files, path])
        compare = self.comparison(gis)
        plan = pipeline.run(gis, self._settings, progress_of(feedback), lambda _, *source: gis.recorded(*source))
        if changes := compare(plan) if compare else None:
            plan = _with_layers(plan, changes.layers.values())

        if path is None and any(destinations.project(name.upper()) for name in names):
            path = Path(QgsProcessingUtils.generateTempFilename("plan.gpkg"))
        path = path and _written(gis, plan, path, destinations, overwrite=overwrite)
        results: Parameters = {"PLAN": str(path)} if chosen else {}
        path = path and path.absolute()
        tell = partial(_tell, self.worded, plan.summary, destinations.warnings, path, changes)
        arrival = Arrival(plan, path, self.name(), tell)
        # A batch asks for loading through outputs that are left blank. With only those, it gets the whole plan.
        is_file_only = not any(destinations.place(name.upper()) for name in names)
        for layer in (plan.layers[name] for name in names if name in plan.layers):
            name, project = layer.name.upper(), destinations.project(layer.name.upper())
            place: str | None
            if project and (is_file_only or destinations.is_temporary(name)):
                load_later(place := f"{path}|layername={layer.name}", name, destinations.title(name), project, context)
            else:
                place = fill_sink(self, destinations.parameters, context, layer, name)
            if place:
                results[name] = place
                arrival.expect(layer, place, context)
        arrival.tell_unless_loading(feedback)
        feedback.setProgress(100)
        return {
            **results,
            "DEVICES": plan.summary["devices"],
            "COVERAGE_REACHED": plan.summary["coverage"],
            "GOAL_MET": plan.summary["goal_met"],
        }


def _with_layers(plan: "PlanData", more: "Iterable[Layer]") -> "PlanData":
    from wsnplan.outputs.styles.layers import style_table

    layers = {**plan.layers, **{layer.name: layer for layer in more}}
    return replace(plan, layers=layers | {"layer_styles": style_table(layers, plan.summary["grid_north"])})


def _written(gis: "Gis", plan: "PlanData", path: Path, destinations: "Destinations", *, overwrite: bool) -> Path:
    """Write the plan file, and return where it is."""
    from wsnplan.outputs.files import KeptElsewhere
    from wsnplan.outputs.plan_file import write_plan

    try:
        write_plan(gis, plan, path, overwrite=overwrite)
    except KeptElsewhere as kept:
        destinations.warnings.append(str(kept))
        return kept.path
    return path


def _tell(
    worded: Callable[[str], str],
    summary: Mapping[str, Any],
    warnings: Iterable[str],
    path: Path | None,
    changes: "Changes | None",
    feedback: QgsProcessingFeedback,
) -> None:
    from wsnplan.outputs.summary import in_words

    for warning in (*warnings, *map(worded, [*summary["warnings"], *(changes.warnings if changes else ())])):
        feedback.pushWarning(warning)
    for shortfall in summary["shortfalls"]:
        feedback.reportError(f"Goal not met: {worded(shortfall)}")
    for line in in_words(summary):
        feedback.pushInfo(line)
    if path and not is_temporary(path):
        feedback.pushInfo(f"Plan file: {path}")
    elif path and qgis.utils.iface:
        feedback.pushInfo("The plan file is temporary. Saving the project keeps it, if its layers are loaded.")
    for line in ("", *changes.lines) if changes else ():
        feedback.pushInfo(worded(line))
