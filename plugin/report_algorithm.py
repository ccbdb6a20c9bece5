"""wsnplan:report."""

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from .file_algorithm import FileAlgorithm, written
from .job_algorithm import progress_of
from .parameters import Parameters


class ReportAlgorithm(FileAlgorithm):
    def name(self) -> str:
        return "report"

    def displayName(self) -> str:
        return "Report on a plan"

    def shortHelpString(self) -> str:
        return (
            "Writes a plan file as one HTML page that works offline, on a phone and on paper: the verdict, a map, "
            "the bill of materials, coverage, routes, critical nodes, gaps, the nodes and the assumptions.\n"
            "Open it from the Results Viewer."
        )

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        self.declare(
            QgsProcessingParameterString("TITLE", "Title", optional=True),
            "The page's title. Without it, the kind of plan and the site's name.",
        )
        self.declare(
            QgsProcessingParameterString("CREDIT", "Credit for the map", optional=True),
            "It stands under the map. Without it, OpenStreetMap if it is recognised, or else the map's layers.",
        )
        self.declare(
            QgsProcessingParameterFileDestination("OUTPUT", "Report", "HTML files (*.html)"),
            "The page to write. It needs no other file, so it can be sent as it is.",
        )

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.outputs.report import REPORT_SUFFIXES, write_report

        gis, plan, output = self.opened(parameters, context, REPORT_SUFFIXES)
        title, credit = (self.parameterAsString(parameters, name, context) for name in ("TITLE", "CREDIT"))
        warnings = write_report(
            gis, plan, output, progress_of(feedback), title=title, credit=credit, overwrite=output.exists()
        )
        return written(output, warnings, feedback)
