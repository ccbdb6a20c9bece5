"""wsnplan:export."""

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
)

from wsnplan.outputs.layers import LAYERS

from .file_algorithm import FileAlgorithm, written
from .job_algorithm import progress_of
from .parameters import Parameters

_USUAL = "default"  # an optional choice of fixed texts cannot be left blank in every QGIS
_FORMATS = (
    "GeoJSON (*.geojson)",
    "GPX waypoints (*.gpx)",
    "KML (*.kml)",
    "CSV (*.csv)",
    "GeoTIFF (*.tif *.tiff)",
    "PNG map (*.png)",
)


class ExportAlgorithm(FileAlgorithm):
    def name(self) -> str:
        return "export"

    def displayName(self) -> str:
        return "Export a plan"

    def shortHelpString(self) -> str:
        return (
            "Writes a plan file for people without QGIS. The export's file type chooses the format:\n"
            "GPX: the nodes as waypoints for a handheld GPS, in the order of installation.\n"
            "KML: nodes, routes, footprints and gaps in folders.\n"
            "CSV: one layer for a spreadsheet. GeoJSON: one layer for a web map.\n"
            "GeoTIFF: times sensed, sensing and communication levels, and signal energy. PNG: a map."
        )

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        layers = [_USUAL, *reversed(LAYERS)]
        self.declare(
            QgsProcessingParameterEnum("LAYER", "Layer", layers, False, _USUAL, usesStaticStrings=True),
            "For GeoJSON and CSV, which take sensors by default, and for KML, which takes the whole plan.",
        )
        self.declare(
            QgsProcessingParameterFileDestination("OUTPUT", "Export", ";;".join(_FORMATS)),
            "The file to write. Its ending chooses the format: .geojson, .gpx, .kml, .csv, .tif or .png.",
        )

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.outputs.export import EXPORT_SUFFIXES, export

        gis, [(plan, _)], output = self.opened(parameters, context, EXPORT_SUFFIXES)
        layer = self.parameterAsEnumString(parameters, "LAYER", context)
        chosen = None if layer == _USUAL else layer
        warnings = export(gis, plan, output, chosen, progress_of(feedback), overwrite=output.exists())
        return written(output, warnings, feedback)
