"""A plan's layers as Processing outputs, styled when QGIS loads them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)

from wsnplan.errors import InputError
from wsnplan.gis.port import Layer
from wsnplan.outputs.model_table import MODELS
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.styles.layers import style_of

from .features import features_of, fields_of, qgis_crs, wkb_type
from .groups import PlanGroup, apply_style
from .origins import ALGORITHM, link_to_plan, plan_file_of
from .parameters import Parameters


def fill_sink(
    algorithm: QgsProcessingAlgorithm, parameters: Parameters, context: QgsProcessingContext, layer: Layer, name: str
) -> str | None:
    """Return where the layer went, or None if the user has skipped this output."""
    fields = fields_of(layer)
    sink, destination = algorithm.parameterAsSink(
        parameters, name, context, fields, wkb_type(layer), qgis_crs(layer.crs)
    )
    if sink is None:
        return None
    if not sink.addFeatures(features_of(layer, fields)):
        raise InputError(f"The output {name} could not be written ({sink.lastError()}): choose another place for it.")
    return str(destination)


def load_later(source: str, name: str, title: str, project: QgsProject, context: QgsProcessingContext) -> None:
    """Have QGIS load a layer of the plan file after the run, as the output `name`."""
    details = QgsProcessingContext.LayerDetails(title, project, name, QgsProcessingUtils.LayerHint.Vector)
    details.forceName = True
    context.addLayerToLoadOnCompletion(source, details)


class Arrival:
    """Styles and groups a plan's layers as QGIS loads them, after the run, and then ends the log with the summary."""

    def __init__(
        self, plan: PlanData, path: Path | None, algorithm: str, tell: Callable[[QgsProcessingFeedback], None]
    ) -> None:
        self._group, self._styles = PlanGroup(plan), dict[str, str]()
        self._grid_north, self._models = plan.summary["grid_north"], plan.layers.get(MODELS)
        self._tell: Callable[[QgsProcessingFeedback], None] | None = tell
        self._path, self._algorithm = path, algorithm

    def expect(self, layer: Layer, destination: str, context: QgsProcessingContext) -> None:
        if context.willLoadLayerOnCompletion(destination):
            self._styles[layer.name] = style_of(layer, self._grid_north, self._models)
            _RECEIVERS.append(_Receiver(partial(self._receive, layer.name)))
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_RECEIVERS[-1])

    def tell_unless_loading(self, feedback: QgsProcessingFeedback) -> None:
        if not self._styles:
            self._tell_once(feedback)

    def _tell_once(self, feedback: QgsProcessingFeedback) -> None:
        tell, self._tell = self._tell, None
        if tell:
            tell(feedback)

    def _receive(self, name: str, layer: QgsMapLayer, feedback: QgsProcessingFeedback) -> None:
        QgsCoordinateReferenceSystem.invalidateCache()  # a model's later steps have run in the background too
        self._tell_once(feedback)
        apply_style(layer, self._styles[name])
        if layer.project() is not None:
            self._group.add(layer, name)
            if name == "sensors":
                layer.setCustomProperty(ALGORITHM, self._algorithm)
            if name == "sensors" and self._path and plan_file_of(layer) != self._path:
                link_to_plan(layer, self._path)


class _Receiver(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, receive: Callable[[QgsMapLayer, QgsProcessingFeedback], None]) -> None:
        super().__init__()
        self._receive = receive

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._receive(layer, feedback)


_RECEIVERS: list[_Receiver] = []  # QGIS does not keep the Python side of a post-processor alive
