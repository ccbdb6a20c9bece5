"""wsnplan:evaluate."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFile

from wsnplan.errors import InputError

from .live import finish_saving
from .open_layer import OpenLayer
from .origins import plan_file_of
from .parameters import Parameters, described
from .pipeline_algorithm import RESULTS, PipelineAlgorithm
from .snapshot import from_a_copy

if TYPE_CHECKING:
    from wsnplan.gis.port import Gis
    from wsnplan.outputs.changes import Changes
    from wsnplan.outputs.plan_file import PlanData


class EvaluateAlgorithm(PipelineAlgorithm):
    command = "evaluate"

    def displayName(self) -> str:
        return "Evaluate a sensor network"

    def shortHelpString(self) -> str:
        return (
            "Judges nodes where they stand, and moves or adds none.\n"
            "Give a plan's Sensors layer as Nodes before you save your edits of it, and the log and the layers Moves "
            "and Changes show what is different from that plan.\n"
            f"Plugins > wsnplan > Evaluate the edited plan fills in the plan's inputs.\n{RESULTS}"
        )

    def own_layers(self) -> Iterable[str]:
        return "changes", "moves"

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        earlier = QgsProcessingParameterFile("EARLIER_PLAN", "Earlier plan file", optional=True, extension="gpkg")
        about = "The plan to show the changes from. Without it, the one that the nodes came from, if any."
        self.addParameter(described(earlier, about, advanced=True))

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        finish_saving()
        super().prepareAlgorithm(parameters, context, feedback)
        self._chosen = self.parameterAsFile(parameters, "EARLIER_PLAN", context)
        (nodes,) = self._settings.nodes
        self._origin = nodes.uri if isinstance(nodes, OpenLayer) else str(nodes)
        for layer in context.project().mapLayers().values() if context.project() else ():
            if layer.source() == self._origin and (plan_file := plan_file_of(layer)):
                self._origin = str(plan_file)
                break
        return True

    def comparison(self, gis: "Gis") -> "Callable[[PlanData], Changes] | None":
        from wsnplan.inputs.paths import split_source
        from wsnplan.outputs.changes import changes_since
        from wsnplan.outputs.plan_file import read_plan

        def since(path: Path) -> "Callable[[PlanData], Changes]":
            return partial(changes_since, gis, from_a_copy(path, partial(read_plan, gis)))

        if self._chosen:
            return since(Path(self._chosen))
        path = split_source(self._origin.split("|")[0])[0]
        try:
            return since(path) if path.suffix.lower() == ".gpkg" else None
        except InputError:  # the nodes are the user's own
            return None
