"""The bundled sample, on the map and ready to plan."""

import shutil
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface

from wsnplan.bundled import SAMPLE, TUTORIAL_LAYERS, VALLEYS, VALLEYS_DEM, VERSION, WATER_METERS
from wsnplan.errors import InputError
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.options.dialogs import ZOOM_CAMERA
from wsnplan.outputs.styles.palette import INK

from .groups import hide_plans_over
from .parameters import Parameters
from .site_layers import credited, hillshade, symbol_of

_GROUP = "Kaisaniemi © OpenStreetMap contributors"
_CRS = "EPSG:32635"  # the one that it is planned in; in degrees, every footprint would look stretched
_FILES = {**dict.fromkeys(("square", "park", "doors", "fence"), TUTORIAL_LAYERS), "water_meters": WATER_METERS}
_SITE = ("boundary", "lamps", "buildings", "trees", "roads", "water")  # every job loads these
_OBSTACLES = {kind.upper(): kind for kind in DEFAULT_EFFECTS}
_VALLEYS, _VALLEYS_CRS = "Valleys in Tennessee", "EPSG:32616"
_OF_VALLEYS = {  # from the bottom
    "CANDIDATES": ("summits", {"name": "triangle", "size": "1.4", "outline_style": "no"}),
    "PLACES": ("places", {"size": "2"}),
    "SINK": ("gateway", {"name": "star", "size": "4"}),
}
# For each algorithm: the layer of each parameter, and the other values.
_JOBS: dict[str, tuple[dict[str, str], Parameters]] = {
    "plan": ({"BOUNDARY": "boundary", **_OBSTACLES}, {"SENSING_RANGE": 30, "RADIO_RANGE": 60, "EFFORT": "quick"}),
    "mesh": ({"BOUNDARY": "park", **_OBSTACLES}, {"BATTERY": 2400, "LIFETIME": 2, "EFFORT": "quick"}),
    "gateways": (
        {"BOUNDARY": "boundary", "TARGET": "water_meters", "CANDIDATES": "buildings", "BUILDINGS": "buildings"},
        {"HEIGHT_FIELD": ["levels"], "GATEWAY_HEIGHT": 2, "MOUNT_HEIGHT": 1, "ENTRY_LOSS": "place", "K_COVERAGE": 2}
        | {"COVERAGE": 1, "INTERVAL": 21600, "BATTERY": 3600},
    ),
    "cameras": (
        {"BOUNDARY": "square", "PRIORITY": "doors", "CANDIDATES": "lamps", "BUILDINGS": "buildings", "TREES": "trees"}
        | {"EXTRA_PRIORITY": "fence"},
        {"ON_WALLS": True, "MOUNT_HEIGHT": 3.5, "CAMERA_TYPE": ZOOM_CAMERA, "EFFORT": "quick"},
    ),
}


def load_sample(iface: QgisInterface, algorithm: str) -> Parameters:
    """Add those of the job's layers that the project lacks, show only them, and return the algorithm's parameters."""
    if algorithm == "relays":
        return _load_valleys(iface)
    project, (inputs, values) = QgsProject.instance(), _JOBS[algorithm]
    is_new = not project.mapLayers()
    loaded, layers = {layer.source(): layer for layer in project.mapLayers().values()}, {}
    for name, symbol in reversed(_symbols().items()):
        source = f"{_users_copy(_FILES.get(name, SAMPLE))}|layername={name}"
        if source in loaded or name in (*_SITE, *inputs.values()):
            layers[name] = loaded[source] if source in loaded else _added(project, source, name, symbol)
            if (node := project.layerTreeRoot().findLayer(layers[name].id())) is not None:
                node.setItemVisibilityChecked(name in (*DEFAULT_EFFECTS, *inputs.values()))
    _show(iface, layers[inputs["BOUNDARY"]], _CRS if is_new else None)
    hide_plans_over(layers["boundary"])
    ids = {parameter: layers[name].id() for parameter, name in inputs.items()}
    return {parameter: [id_] if parameter.startswith("EXTRA_") else id_ for parameter, id_ in ids.items()} | values


def _load_valleys(iface: QgisInterface) -> Parameters:
    project, layers = QgsProject.instance(), {}
    loaded = {layer.source(): layer for layer in project.mapLayers().values()}
    if (model := loaded.get(source := str(_users_copy(VALLEYS_DEM)))) is None:
        _put_in(project, _VALLEYS, model := hillshade(source))
    for parameter, (name, marker) in _OF_VALLEYS.items():
        if (layer := loaded.get(source := f"{_users_copy(VALLEYS)}|layername={name}")) is None:
            layer = QgsVectorLayer(source, name.capitalize(), "ogr")
            layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple({"color": INK, **marker})))
            _put_in(project, _VALLEYS, layer)
        layers[parameter] = layer
    _show(iface, layers["CANDIDATES"], None if loaded else _VALLEYS_CRS)
    hide_plans_over(layers["CANDIDATES"])
    values = {"DEM": model.id(), "MOUNT_HEIGHT": 6, "RELAY_HEIGHT": 10, "ENVIRONMENT": "rural", "EFFORT": "quick"}
    return {parameter: layer.id() for parameter, layer in layers.items()} | values


def _show(iface: QgisInterface, layer: QgsVectorLayer, crs: str | None) -> None:
    iface.setActiveLayer(layer)
    QgsApplication.processEvents()  # the map takes its CRS and extent from the first layer, but only now
    if crs:
        layer.project().setCrs(QgsCoordinateReferenceSystem(crs))
    iface.zoomToActiveLayer()
    if not iface.actionMapTips().isChecked():
        iface.actionMapTips().trigger()


def _users_copy(file: Path) -> Path:
    """Outside the plugin's folder, which an upgrade replaces."""
    copy = Path(QgsApplication.qgisSettingsDirPath()) / "wsnplan" / file.name
    if file == TUTORIAL_LAYERS:  # an earlier release's copy may lack a layer
        copy = copy.with_stem(f"{file.stem}-{VERSION}")
    try:
        if not copy.exists():
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(file, draft := copy.with_suffix(".part"))
            draft.replace(copy)
    except OSError as cause:
        raise InputError(f"The sample cannot be copied to {copy} ({cause.strerror}): make room for it.") from cause
    return copy


def _added(project: QgsProject, source: str, name: str, symbol: QgsSymbol) -> QgsVectorLayer:
    layer = QgsVectorLayer(source, name.capitalize().replace("_", " "), "ogr")
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    _put_in(project, _GROUP, credited(layer, "© OpenStreetMap contributors, ODbL 1.0"))
    return layer


def _put_in(project: QgsProject, name: str, layer: QgsMapLayer) -> None:
    root = project.layerTreeRoot()
    group = root.findGroup(name)
    group = root.insertGroup(0, name) if group is None else group
    group.insertLayer(0, project.addMapLayer(layer, False))


def _symbols() -> dict[str, QgsSymbol]:
    """From the top down."""
    plain = {"outline_style": "no"}
    shapes = {"lamps": "Point", "buildings": "Polygon", "trees": "Point", "roads": "LineString", "water": "Polygon"}
    return {
        "doors": QgsMarkerSymbol.createSimple({"name": "square", "color": "#e6007e", "size": "2.6", **plain}),
        "fence": QgsLineSymbol.createSimple({"color": "#e6007e", "width": "0.6"}),
        "water_meters": QgsMarkerSymbol.createSimple({"color": INK, "size": "1.6", **plain}),
        **{name: symbol_of("boundary", "Polygon") for name in ("square", "park", "boundary")},
        **{name: symbol_of(name, geometry) for name, geometry in shapes.items()},
    }
