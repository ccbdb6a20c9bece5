"""Raster layers as a project holds them."""

import processing
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRasterLayer, QgsRasterRange
from server import call


def ground_from_a_layer(path, parameters):
    """The user has given the layer its CRS and a value for no data, neither of which its file has."""
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(path, "my hills"))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32635"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    found = []
    for source in (layer, layer.id()):
        results = processing.run("wsnplan:evaluate", {**parameters, "DEM": source, "SENSORS": "TEMPORARY_OUTPUT"})
        found.append([node["ground_m"] for node in results["SENSORS"].getFeatures()])
    return found


def call_with_rasters(name, files, parameters):
    """With one file or several as layers of the project, in a parameter that takes a list."""
    layers = [QgsRasterLayer(file, file) for file in ([files] if isinstance(files, str) else files)]
    QgsProject.instance().addMapLayers(layers)
    return call("wsnplan:evaluate", parameters | {name: [layer.id() for layer in layers]})
