"""wsnplan:links."""

from dataclasses import replace

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
)

from .algorithm import in_qgis_terms
from .job_algorithm import JobAlgorithm, progress_of
from .parameters import Parameters, described

_FIGURES = {
    "links": "Links",
    "sigma_db": "Expected error (dB)",
    "rmse_db": "Error against the readings (dB)",
    "bias_db": "Prediction less reading, on average (dB)",
}


class LinksAlgorithm(JobAlgorithm):
    command = "links"

    def displayName(self) -> str:
        return "Predict links"

    def shortHelpString(self) -> str:
        return (
            "Predicts the path loss and the signal of each link in a table, from the buildings, the trees and the "
            "ground between its two ends.\n"
            "The table has the columns tx_lon, tx_lat, rx_lon and rx_lat. A layer of points, such as a mapper's "
            "export, takes the gateway as the other end. Where it has readings, the log gives the model's error."
        )

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        output = QgsProcessingParameterFeatureSink("OUTPUT", "Links", QgsProcessing.SourceType.TypeVectorLine)
        self.addParameter(described(output, "The table's rows as lines, with each link's loss, signal and chance."))
        for key, label in _FIGURES.items():
            self.addOutput(QgsProcessingOutputNumber(key.upper(), label))

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.prediction import predict, prediction_in_words

        from .destinations import Destinations
        from .outputs import fill_sink
        from .qgis_gis import QgisGis

        destinations = Destinations(parameters, context, feedback, self._in_use)
        destinations.check_gateways(["OUTPUT"], self.input_files)
        prediction = predict(QgisGis(context.transformContext()), self._settings, progress_of(feedback))
        summary, table = prediction.summary, prediction.table
        for line in prediction_in_words(summary):
            feedback.pushInfo(line)
        for warning in summary["warnings"]:
            feedback.pushWarning(in_qgis_terms(warning))
        # A GeoPackage keeps these two names for itself.
        columns = {
            f"{key}_given" if key.lower() in ("fid", "geom") else key: each for key, each in table.columns.items()
        }
        output = fill_sink(self, destinations.parameters, context, replace(table, columns=columns), "OUTPUT")
        feedback.setProgress(100)
        return {"OUTPUT": output, **{key.upper(): summary[key] for key in _FIGURES if key in summary}}
