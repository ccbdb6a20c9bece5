"""Jobs on QGIS's side of the GIS port."""

from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsProject, QgsVectorLayer
from server import call


def evaluated(options):
    """Straight from the pipeline, since to write each plan would take most of the time."""
    from wsnplan.plugin.qgis_gis import QgisGis

    from wsnplan import InputError, pipeline
    from wsnplan.options import parse_settings
    from wsnplan.progress import SILENT

    try:
        plan = pipeline.run(QgisGis(QgsCoordinateTransformContext()), parse_settings("evaluate", options), SILENT)
    except InputError as error:
        return [str(error)]
    sensors = plan.layers["sensors"]
    columns = {name: values for name, (_, values) in sensors.columns.items()}
    return [None, plan.summary, columns | {"xy": [point.coords[0] for point in sensors.shapes]}]


def call_with_layers(algorithm, parameters):
    """With each file as a layer of the project, as when it is chosen in the dialog."""
    files = {name: value for name, value in parameters.items() if Path(value).is_file()}
    layers = {name: QgsVectorLayer(str(Path(file).resolve()), file) for name, file in files.items()}
    QgsProject.instance().addMapLayers(list(layers.values()))
    return call(algorithm, parameters | {name: layer.id() for name, layer in layers.items()})


def call_while_editing(path, algorithm, parameters):
    """With a note on a node of that plan yet to be saved."""
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername=sensors"))
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().lookupField("notes"), "by the gate")
    reply = call(algorithm, parameters)
    layer.commitChanges()
    return reply
