"""The layers of a site's map in the project: styled, credited, and found again for the dialogs."""

from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsHillshadeRenderer,
    QgsLayerTreeGroup,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProcessingAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)

from wsnplan.model.obstacles import ROAD_WIDTH
from wsnplan.options import OPTIONS
from wsnplan.outputs.styles.palette import INK, SITE

from .parameters import Parameters

_PART = "wsnplan/site_part"  # a layer's property: the option that it is for
_DEGREES_IN_A_METRE = 1e-5
_HEIGHT_FIELDS = ("height", "building:levels")
_PARTS = {  # from the top down, each with the title of every type of shape that it may have
    "boundary": {"Polygon": "Boundary"},
    "lamps": {"Point": "Lamps"},
    "buildings": {"Polygon": "Buildings", "LineString": "Walls"},
    "trees": {"Point": "Trees", "LineString": "Rows of trees", "Polygon": "Woods"},
    "roads": {"LineString": "Roads", "Polygon": "Paved areas"},
    "water": {"Polygon": "Water", "LineString": "Streams"},
}


def symbol_of(part: str, geometry: str) -> QgsSymbol:
    """Trees and roads have the sizes that a plan gives those with no tags."""
    metres = QgsUnitTypes.encodeUnit(QgsUnitTypes.RenderUnit.RenderMetersInMapUnits)
    look = {"color": SITE.get(part, INK), "outline_style": "no"}
    size = {"trees": 2 * OPTIONS["tree_radius"].default, "roads": ROAD_WIDTH}.get(part)
    if part == "boundary":
        return QgsFillSymbol.createSimple({"style": "no", "outline_color": INK, "outline_width": "0.5"})
    if geometry == "Point":
        symbol = QgsMarkerSymbol.createSimple(
            look | ({"size": str(size), "size_unit": metres} if size else {"size": "1"})
        )
    elif geometry == "LineString":
        line = {"color": look["color"], "width": str(size or 1), "line_width_unit": metres, "capstyle": "round"}
        symbol = QgsLineSymbol.createSimple(line)
    else:
        symbol = QgsFillSymbol.createSimple(look)
    symbol.setOpacity(0.6 if part == "trees" else 1)  # or they would look like nodes
    return symbol


def hillshade(path: str, opacity: float = 0.5) -> QgsRasterLayer:
    """An elevation model whose grid is in degrees."""
    model = QgsRasterLayer(path, "Elevation")
    model.setRenderer(QgsHillshadeRenderer(model.dataProvider(), 1, 315, 45))
    model.renderer().setZFactor(_DEGREES_IN_A_METRE)
    model.renderer().setOpacity(opacity)
    return model


def credited(layer: QgsMapLayer, credit: str) -> QgsMapLayer:
    metadata = layer.metadata()
    metadata.setRights([credit])
    layer.setMetadata(metadata)
    return layer


def load_site(project: QgsProject, path: Path, dem: Path | None) -> None:
    """Load a file that `fetch` has written. QGIS needs a layer for each type of shape."""
    from wsnplan.fetching import elevation, overpass

    is_new = all(layer.providerType() == "memory" for layer in project.mapLayers().values())  # as a drawn area is
    if is_new and (project.crs().isGeographic() or not project.crs().isValid()):
        project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))  # in degrees, every footprint would look stretched
    group = project.layerTreeRoot().insertGroup(0, f"{path.stem.capitalize()} © OpenStreetMap contributors")
    for part, titles in _PARTS.items():
        for geometry, title in titles.items():
            layer = QgsVectorLayer(f"{path}|layername={part}|geometrytype={geometry}", title, "ogr")
            if _has(layer, geometry):
                layer.setRenderer(QgsSingleSymbolRenderer(symbol_of(part, geometry)))
                _add(project, group, layer if part == "boundary" else credited(layer, overpass.CREDIT), part)
    if dem:
        _add(project, group, credited(hillshade(str(dem), 0.2), elevation.CREDIT), "dem")
    if iface := qgis.utils.iface:
        iface.setActiveLayer(group.findLayers()[0].layer())
        iface.zoomToActiveLayer()


def _has(layer: QgsVectorLayer, geometry: str) -> bool:
    feature = next(layer.getFeatures(), None)
    return feature is not None and geometry in QgsWkbTypes.displayString(feature.geometry().wkbType())


def _add(project: QgsProject, group: QgsLayerTreeGroup, layer: QgsMapLayer, part: str) -> None:
    layer.setCustomProperty(_PART, part)
    group.addLayer(project.addMapLayer(layer, False))


def site_parameters(project: QgsProject, algorithm: QgsProcessingAlgorithm) -> Parameters:
    """The layers of the topmost site that is shown, for those of the algorithm's parameters that take them."""
    nodes = [
        node for node in project.layerTreeRoot().findLayers() if node.layer() and node.layer().customProperty(_PART)
    ]
    group = next((node.parent() for node in nodes if node.parent().isVisible()), None)
    parameters: Parameters = {}
    for layer in (node.layer() for node in nodes if node.parent() is group):
        name = layer.customProperty(_PART).upper()
        if name in parameters:
            parameters.setdefault(f"EXTRA_{name}", []).append(layer.id())
        else:
            parameters[name] = layer.id()
    if buildings := project.mapLayer(parameters.get("BUILDINGS", "")):
        filled = [name for name in _HEIGHT_FIELDS if any(buildings.uniqueValues(buildings.fields().indexOf(name), 2))]
        parameters |= {"HEIGHT_FIELD": filled} if filled else {}
    return {name: value for name, value in parameters.items() if algorithm.parameterDefinition(name)}
