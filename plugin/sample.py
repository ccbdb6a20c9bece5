"""The bundled sample, on the map and ready to plan."""

import shutil
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface

from wsnplan.bundled import SAMPLE
from wsnplan.errors import InputError
from wsnplan.model.obstacles import ROAD_WIDTH
from wsnplan.options import OPTIONS
from wsnplan.outputs.styles.palette import INK, SITE

from .algorithm import Parameters

_GROUP = "Kaisaniemi © OpenStreetMap contributors"
_CRS = "EPSG:32635"  # the one that it is planned in; in degrees, every footprint would look stretched
_JOB = {"SENSING_RANGE": 30, "RADIO_RANGE": 60, "EFFORT": "quick"}


def load_sample(iface: QgisInterface) -> Parameters:
    """Add those of its layers that the project lacks, and return the parameters that plan it."""
    project, path = QgsProject.instance(), _users_copy()
    is_new = not project.mapLayers()
    loaded, layers = {layer.source(): layer for layer in project.mapLayers().values()}, {}
    for name, symbol in _symbols().items():
        source = f"{path}|layername={name}"
        layers[name] = loaded[source] if source in loaded else _added(project, source, name, symbol)
    iface.setActiveLayer(layers["boundary"])
    QgsApplication.processEvents()  # the map takes its CRS and extent from the first layer, but only now
    if is_new:
        project.setCrs(QgsCoordinateReferenceSystem(_CRS))
    iface.zoomToActiveLayer()
    if not iface.actionMapTips().isChecked():
        iface.actionMapTips().trigger()
    return {name.upper(): layer.id() for name, layer in layers.items() if name in OPTIONS} | _JOB


def _users_copy() -> Path:
    """Outside the plugin's folder, which an upgrade replaces."""
    copy = Path(QgsApplication.qgisSettingsDirPath()) / "wsnplan" / SAMPLE.name
    try:
        if not copy.exists():
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(SAMPLE, draft := copy.with_suffix(".part"))
            draft.replace(copy)
    except OSError as cause:
        raise InputError(f"The sample cannot be copied to {copy} ({cause.strerror}): make room for it.") from cause
    return copy


def _added(project: QgsProject, source: str, name: str, symbol: QgsSymbol) -> QgsVectorLayer:
    layer = QgsVectorLayer(source, name.capitalize(), "ogr")
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    metadata = layer.metadata()
    metadata.setRights(["© OpenStreetMap contributors, ODbL 1.0"])
    layer.setMetadata(metadata)
    root = project.layerTreeRoot()
    group = root.findGroup(_GROUP)
    group = root.insertGroup(0, _GROUP) if group is None else group
    group.addLayer(project.addMapLayer(layer, False)).setItemVisibilityChecked(name in OPTIONS)
    return layer


def _symbols() -> dict[str, QgsSymbol]:
    """From the top down. Trees and roads have the sizes that a plan gives those with no tags."""
    metres = QgsUnitTypes.encodeUnit(QgsUnitTypes.RenderUnit.RenderMetersInMapUnits)
    tree = {"size": str(2 * OPTIONS["tree_radius"].default), "size_unit": metres}
    road = {"width": str(ROAD_WIDTH), "line_width_unit": metres, "capstyle": "round"}
    plain = {"outline_style": "no"}
    symbols = {
        "boundary": QgsFillSymbol.createSimple({"style": "no", "outline_color": INK, "outline_width": "0.5"}),
        "lamps": QgsMarkerSymbol.createSimple({"color": INK, "size": "1", **plain}),
        "buildings": QgsFillSymbol.createSimple({"color": SITE["buildings"], **plain}),
        "trees": QgsMarkerSymbol.createSimple({"color": SITE["trees"], **tree, **plain}),
        "roads": QgsLineSymbol.createSimple({"color": SITE["roads"], **road}),
        "water": QgsFillSymbol.createSimple({"color": SITE["water"], **plain}),
    }
    symbols["trees"].setOpacity(0.6)  # or they would look like nodes
    return symbols
