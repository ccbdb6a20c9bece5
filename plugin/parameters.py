"""The declared options as Processing parameters, and the parameters' values as options."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from wsnplan.errors import InputError
from wsnplan.model.declaration import Option
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import Choice, Choices, Crs, FieldNames, File, Flag, Number, RasterSource, Sources
from wsnplan.options import Settings, label_of, parse_settings

from .dependencies import missing_dependencies
from .open_layer import OpenLayer, crs_definition
from .open_raster import OpenRaster
from .origins import is_temporary, opened

Parameters = dict[str, Any]
GEOMETRIES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
}
_PLAIN_FILE = re.compile(r"(?is)(?!\w\w+://|/vsi)[^|]*(\|(layername|geometrytype)=[^|]*)*(\|subset=(?!\s*select).*)?")
TOPIC, IS_NEEDED = "wsnplan_topic", "wsnplan_is_needed"  # keys of a parameter's metadata, which the dialog reads
_NEEDED = ("sensing_range", "radio_range")  # unless another option gives them
_TOPICS = ("Device", "Site", "Goal", "Places", "Method")  # in this order, and the others follow
_ADVANCED_TOPICS = ("Plan", "Places", "Goal", "Terrain", "Device", "Camera", "Radio", "Battery life", "Site")
_MORE_LAYERS = {
    **{kind: (f"More layers of {kind}", QgsProcessing.SourceType.TypeVectorAnyGeometry) for kind in DEFAULT_EFFECTS},
    "trees": ("More layers of trees, or rasters of canopy heights", QgsProcessing.SourceType.TypeMapLayer),
    "dem": ("More tiles of the elevation model", QgsProcessing.SourceType.TypeRaster),
    "priority": ("More layers of priority places", QgsProcessing.SourceType.TypeVectorAnyGeometry),
    "candidates": ("More layers of places to mount on", QgsProcessing.SourceType.TypeVectorAnyGeometry),
}
# A number field silently clamps what is typed to its range. So its range is far wider than any option's, and the
# option's own check refuses the value by name. These are the ranges of whole numbers and of others.
_WHOLE_RANGE, _REAL_RANGE = (-1e9, 2**31 - 1), (-1e9, 1e11)


def definitions(options: Mapping[str, Option], *, is_short: bool = False) -> list[QgsProcessingParameterDefinition]:
    """The parameters by topic. The first fields of a short dialog keep their order, and have no topics."""
    found = [each for option in options.values() for each in _with_companions(option, is_short=is_short)]
    return sorted(found, key=_rank)


def _rank(parameter: QgsProcessingParameterDefinition) -> tuple[bool, int, str]:
    is_advanced = bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    order, topic = ("", *(_ADVANCED_TOPICS if is_advanced else _TOPICS)), parameter.metadata()[TOPIC]
    return is_advanced, order.index(topic) if topic in order else len(order), topic


def _with_companions(option: Option, *, is_short: bool) -> Iterator[QgsProcessingParameterDefinition]:
    def filed(parameter: QgsProcessingParameterDefinition, help: str, *, advanced: bool, **more: bool) -> Any:
        has_topic = advanced or not (is_short or option.required)
        topic = (option.group or "The method's settings") if has_topic else ""
        parameter.setMetadata({**parameter.metadata(), TOPIC: topic, **more})
        return described(parameter, help, advanced=advanced)

    parameter = _definition(option)
    if option.name == "like":  # a dialog gives every option, and so would replace them all; it has Plan again
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
    if option.suggested is not None:
        parameter.setGuiDefaultValueOverride(option.suggested)
    if is_short and not option.advanced and isinstance(option.kind, Number):
        parameter.setMetadata({"widget_wrapper": {"decimals": 2}})
    is_needed = option.name in _NEEDED and not option.advanced
    yield filed(parameter, option.help, advanced=option.advanced, **{IS_NEEDED: is_needed})
    if option.name == "sink":
        point = QgsProcessingParameterPoint("SINK_POINT", "Gateway, picked on the map", optional=True)
        yield filed(point, "One fixed gateway. Without any, one is chosen.", advanced=is_short)
    if isinstance(option.kind, FieldNames):
        typed = QgsProcessingParameterString(f"EXTRA_{option.name.upper()}", "More fields of heights", optional=True)
        yield filed(
            typed, "Fields or tags that the buildings' list lacks, such as the trees' own: a; b.", advanced=True
        )
    if option.name in _MORE_LAYERS:
        name = f"EXTRA_{option.name.upper()}"
        extra = QgsProcessingParameterMultipleLayers(name, *_MORE_LAYERS[option.name], optional=True)
        yield filed(extra, f"Further layers for “{option.label.partition(' (')[0]}”.", advanced=True)


def described(parameter: QgsProcessingParameterDefinition, help: str, *, advanced: bool = False) -> Any:
    parameter.setHelp(help)
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _definition(option: Option) -> QgsProcessingParameterDefinition:
    kind, named, default = option.kind, (option.name.upper(), option.label), option.default
    # qgis_process refuses to run without a required parameter, though LIKE or MAP may give it.
    is_required = option.required and bool(qgis.utils.iface)
    if isinstance(kind, RasterSource):
        return QgsProcessingParameterRasterLayer(*named, optional=True)
    if isinstance(kind, Sources):
        types = [GEOMETRIES[geometry] for geometry in kind.geometries] or [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterFeatureSource(*named, types, optional=not is_required)
    if isinstance(kind, Number):
        number = QgsProcessingParameterNumber.Type
        data_type, (low, high) = (number.Integer, _WHOLE_RANGE) if kind.whole else (number.Double, _REAL_RANGE)
        is_optional = default is None and not is_required
        parameter = QgsProcessingParameterNumber(*named, data_type, default, is_optional, low, high)
        if default and default < 1e-3:  # a field rounds to six decimals
            parameter.setMetadata({"widget_wrapper": {"decimals": 12}})
        return parameter
    if isinstance(kind, Flag):
        return QgsProcessingParameterBoolean(*named, default)
    if isinstance(kind, Choice):
        return QgsProcessingParameterEnum(
            *named, list(kind.choices), defaultValue=default, optional=default is None, usesStaticStrings=True
        )
    if isinstance(kind, Choices):
        return QgsProcessingParameterEnum(*named, list(kind.choices), True, optional=True, usesStaticStrings=True)
    if isinstance(kind, FieldNames):
        label = option.label.partition(" (")[0]  # without the advice on typing several
        return QgsProcessingParameterField(named[0], label, None, "BUILDINGS", allowMultiple=True, optional=True)
    if isinstance(kind, File):
        return QgsProcessingParameterFile(*named, optional=True)
    if isinstance(kind, Crs):
        return QgsProcessingParameterCrs(*named, optional=True)
    return QgsProcessingParameterString(*named, option.default_text or None, optional=default is None)


class Values:
    """Reads the parameters. It accesses the project's layers, so only the main thread may use it."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: Parameters, context: QgsProcessingContext
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context

    def settings(self, command: str, values: Mapping[str, object]) -> Settings:
        if not (values.get("like") or values.get("map")):
            return parse_settings(command, values)
        if lack := missing_dependencies():
            raise InputError(str(lack))
        from wsnplan.shorthands import settings_for

        from .qgis_gis import QgisGis

        return settings_for(QgisGis(self._context.transformContext()), command, values)

    def of(self, options: Mapping[str, Option]) -> dict[str, object]:
        return {name: self._value(option) for name, option in options.items()}

    def _given(self, name: str) -> Any:
        value = self._parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self._context.expressionContext())[0]
        return None if isinstance(value, QVariant) or value in ("", []) else value

    def _value(self, option: Option) -> object:
        name = option.name.upper()
        if isinstance(option.kind, Sources):
            return self._sources(option)
        if isinstance(option.kind, FieldNames):
            return [each for each in self._all_given(name) if each] or None  # the model designer gives a blank one
        if (value := self._given(name)) is None:
            return None
        if isinstance(option.kind, Flag):
            return self._algorithm.parameterAsBoolean(self._parameters, name, self._context)
        if isinstance(option.kind, Crs):
            crs = self._algorithm.parameterAsCrs(self._parameters, name, self._context)
            return crs_definition(crs) if crs.isValid() else value if isinstance(value, str | int) else None
        return value

    def _all_given(self, name: str) -> list[Any]:
        """The values of a parameter, followed by those of its companion for further ones."""
        given = [self._given(name), self._given(f"EXTRA_{name}")]
        return [each for some in given if some is not None for each in (some if isinstance(some, list) else [some])]

    def _sources(self, option: Option) -> list[object]:
        name = option.name.upper()
        sources = [self._raster(source, option) or self._opened(source, option) for source in self._all_given(name)]
        if self._given(f"{name}_POINT") is not None:
            sources.append(self._picked(f"{name}_POINT"))
        return sources

    def _raster(self, source: Any, option: Option) -> object:
        """Return a source that is a raster, or else None. As with other sources, a plain file is left to the core."""
        is_wanted = isinstance(option.kind, RasterSource)
        if is_wanted and isinstance(source, QgsProcessingOutputLayerDefinition):  # an earlier step of a model
            source = source.sink.staticValue()
        layer = source
        if isinstance(source, str):
            is_file, hint = os.path.exists(source), QgsProcessingUtils.LayerHint.Raster  # noqa: PTH110
            layer = QgsProcessingUtils.mapLayerFromString(source, self._context, is_wanted and not is_file, hint)
            if layer is None or (is_file and layer.project() is None):
                return source if is_wanted else None
        if not (is_wanted or isinstance(layer, QgsRasterLayer)):
            return None
        if not isinstance(layer, QgsRasterLayer) or not layer.isValid():
            raise InputError(f"{label_of(option.name)} is a layer that QGIS cannot open: choose it again.")
        return OpenRaster.of(layer)

    def _picked(self, name: str) -> str:
        wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
        point = self._algorithm.parameterAsPoint(self._parameters, name, self._context, wgs84)
        return f"{point.x()!r},{point.y()!r}"

    def _opened(self, source: Any, option: Option) -> object:
        """A layer that only QGIS can read is opened here. A plain file is left to the core, as on the command line."""
        if isinstance(source, QgsProcessingOutputLayerDefinition):  # an earlier step of a model
            source = source.sink.staticValue()
        if isinstance(source, QgsProcessingFeatureSourceDefinition):
            features = QgsProcessingUtils.variantToSource(source, self._context)
            layer = self._layer(source.source.value(self._context.expressionContext())[0], load=True)
            if features is not None and layer is not None:
                return OpenLayer(layer.name(), features.sourceCrs(), features.fields(), features, layer.source())
            raise InputError(f"{label_of(option.name)} is a layer that QGIS cannot open: choose it again.")
        is_plain_file = isinstance(source, str) and _PLAIN_FILE.fullmatch(source)
        if is_plain_file and "|" in source and is_temporary(Path(source.partition("|")[0])):
            is_plain_file = None  # it will be gone, so the plan must keep the features of an open layer
        layer = self._layer(source, load=not is_plain_file)
        if is_plain_file and layer is not None and source != layer.id() and layer.project() is None:
            return source  # Processing has opened it on its own, with a guess at the layer
        if layer is not None and not layer.isValid():
            raise InputError(f"{label_of(option.name)} is the broken layer {layer.name()}: repair its data source.")
        return source if layer is None else opened(layer)

    def _layer(self, source: object, *, load: bool) -> QgsVectorLayer | None:
        if isinstance(source, str):
            source = QgsProcessingUtils.mapLayerFromString(source, self._context, load)
        return source if isinstance(source, QgsVectorLayer) else None
