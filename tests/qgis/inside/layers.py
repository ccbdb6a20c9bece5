"""Make small layers, and read how QGIS draws them."""

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

RANGES = {"SENSING_RANGE": 30, "RADIO_RANGE": 60}
OUTPUTS = dict.fromkeys(("SENSORS", "FOOTPRINTS", "ROUTES", "GAPS", "BACKHAUL"), "TEMPORARY_OUTPUT")


def scratch(kind, *shapes):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32635", "drawn", "memory")
    for shape in shapes:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(shape) if isinstance(shape, str) else QgsGeometry.fromRect(shape))
        feature.setGeometry(moved(feature.geometry()))
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def moved(geometry):
    geometry.translate(500_000, 6_670_000)
    return geometry


def field(half=100):
    return scratch("Polygon", QgsRectangle(-half, -half, half, half))


def target_area(results):
    return sum(gap["area_m2"] for gap in results["GAPS"].getFeatures()) / (1 - results["COVERAGE_REACHED"])


def legends(layer):
    """For each feature, the legends of the rules that draw it."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    labels = {rule.ruleKey(): rule.label() for rule in renderer.rootRule().children()}
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context)
        found.append((feature, {labels[key] for key in keys if key in labels}))
    renderer.stopRender(context)
    return found


def rendered(layer, extent=None, crs=None, dpi=None):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setFlag(QgsMapSettings.Flag.DrawLabeling, False)
    settings.setDestinationCrs(crs or layer.crs())
    settings.setOutputDpi(dpi or settings.outputDpi())
    settings.setExtent(extent or layer.extent())
    settings.setOutputSize(QSize(200, 200))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    pixels = {(x, y): image.pixelColor(x, y).getRgb()[:3] for x in range(200) for y in range(200)}
    return {place: colour for place, colour in pixels.items() if colour != (255, 255, 255)}
