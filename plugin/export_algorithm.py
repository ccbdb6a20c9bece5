"""wsnplan:export."""

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from wsnplan.model.layers import MAP_LAYERS

from .algorithm import Algorithm, Parameters

_LAYERS = list(reversed(MAP_LAYERS))


class ExportAlgorithm(Algorithm):
    def name(self) -> str:
        return "export"

    def displayName(self) -> str:
        return "Export a plan"

    def shortHelpString(self) -> str:
        return "Writes one layer of a plan file as GeoJSON in longitude and latitude, or the whole plan as a PNG map."

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        self.addParameter(QgsProcessingParameterFile("PLAN", "Plan file", fileFilter="GeoPackage (*.gpkg)"))
        self.addParameter(
            QgsProcessingParameterEnum(
                "LAYER", "Layer, for GeoJSON", _LAYERS, False, _LAYERS[0], usesStaticStrings=True
            )
        )
        self.addParameter(
            QgsProcessingParameterFileDestination("OUTPUT", "Export", "GeoJSON (*.geojson);;PNG map (*.png)")
        )

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.export import EXPORT_SUFFIXES, export
        from wsnplan.gis.output import check_output
        from wsnplan.gis.plan_file import read_plan

        from .qgis_gis import QgisGis

        gis = QgisGis(context.transformContext())
        plan = Path(self.parameterAsFile(parameters, "PLAN", context))
        output = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context))
        check_output(output, EXPORT_SUFFIXES, overwrite=True, inputs=[plan])
        export(gis, read_plan(gis, plan), output, self.parameterAsEnumString(parameters, "LAYER", context))
        return {"OUTPUT": str(output)}
