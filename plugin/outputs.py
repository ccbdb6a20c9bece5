"""A plan's layers as Processing outputs, styled when QGIS loads them."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
)

from wsnplan.errors import InputError
from wsnplan.gis.output import is_one_of
from wsnplan.gis.plan_file import PlanData
from wsnplan.gis.port import Layer
from wsnplan.gis.styles import style_of

from .algorithm import Parameters
from .features import features_of, fields_of, qgis_crs, wkb_type
from .groups import PlanGroup, apply_style


def check_destinations(
    parameters: Parameters, context: QgsProcessingContext, names: Iterable[str], taken: Iterable[object]
) -> None:
    """Refuse bad files before any is written. QGIS replaces a whole file, so each must be no other input or output."""
    taken = list(taken)
    for name in names:
        value = parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink.value(context.expressionContext())[0]
        if isinstance(value, str) and Path(value).suffix and not re.match(r"\w\w+:", value):
            if not Path(value).parent.is_dir():
                raise InputError(f"The output {name}, {value}, is in a folder that does not exist: create it first.")
            if is_one_of(Path(value), taken):
                raise InputError(
                    f"The output {name}, {value}, is also an input or another output: give it another name."
                )
            taken.append(value)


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


class Arrival:
    """Styles and groups a plan's layers as QGIS loads them, after the run, and then ends the log with the summary."""

    def __init__(self, plan: PlanData, tell: Callable[[QgsProcessingFeedback], None]) -> None:
        self._group, self._styles = PlanGroup(plan), dict[str, str]()
        self._grid_north = plan.summary["grid_north"]
        self._tell: Callable[[QgsProcessingFeedback], None] | None = tell
        self.on_sensors: Callable[[QgsMapLayer], None] = lambda layer: None

    def expect(self, layer: Layer, destination: str, context: QgsProcessingContext) -> None:
        if context.willLoadLayerOnCompletion(destination):
            self._styles[layer.name] = style_of(layer, self._grid_north)
            _RECEIVERS.append(_Receiver(partial(self._receive, layer.name)))
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_RECEIVERS[-1])

    def awaits(self, name: str) -> bool:
        return name in self._styles

    def tell_unless_loading(self, feedback: QgsProcessingFeedback) -> None:
        if not self._styles:
            self._tell_once(feedback)

    def _tell_once(self, feedback: QgsProcessingFeedback) -> None:
        tell, self._tell = self._tell, None
        if tell:
            tell(feedback)

    def _receive(self, name: str, layer: QgsMapLayer, feedback: QgsProcessingFeedback) -> None:
        self._tell_once(feedback)
        apply_style(layer, self._styles[name])
        if layer.project() is not None:
            self._group.add(layer, name)
            if name == "sensors":
                self.on_sensors(layer)


class _Receiver(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, receive: Callable[[QgsMapLayer, QgsProcessingFeedback], None]) -> None:
        super().__init__()
        self._receive = receive

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._receive(layer, feedback)


_RECEIVERS: list[_Receiver] = []  # QGIS does not keep the Python side of a post-processor alive
