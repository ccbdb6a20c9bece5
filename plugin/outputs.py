"""A plan's layers as Processing outputs, styled when QGIS loads them."""

import re
from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt.QtXml import QDomDocument

from wsnplan.errors import InputError
from wsnplan.gis.output import is_one_of
from wsnplan.gis.plan_file import PlanData
from wsnplan.gis.port import Layer
from wsnplan.model.layers import MAP_LAYERS

from .algorithm import Parameters
from .features import features_of, fields_of, qgis_crs, wkb_type


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, qml: str) -> None:
        super().__init__()
        self._qml = qml

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        document = QDomDocument()
        document.setContent(self._qml)
        layer.importNamedStyle(document)
        layer.triggerRepaint()


_STYLERS: list[_Styler] = []  # QGIS does not keep the Python side of a post-processor alive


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


def fill_outputs(
    algorithm: QgsProcessingAlgorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    plan: PlanData,
    names: Iterable[str],
) -> Parameters:
    styles = {row["f_table_name"]: row["styleQML"] for row in plan.layers["layer_styles"].rows()}
    results = {}
    for name in names:
        layer = plan.layers.get(name.lower())
        if layer is None or (destination := fill_sink(algorithm, parameters, context, layer, name)) is None:
            continue
        results[name] = destination
        if context.willLoadLayerOnCompletion(destination):
            _STYLERS.append(_Styler(styles[layer.name]))
            details = context.layerToLoadOnCompletionDetails(destination)
            details.setPostProcessor(_STYLERS[-1])
            details.layerSortKey = list(MAP_LAYERS).index(layer.name)  # read from QGIS 3.32 on
    return results
