"""wsnplan:report."""

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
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
        files = QgsProcessing.SourceType.TypeFile
        self.declare(
            QgsProcessingParameterMultipleLayers("EXTRA_PLANS", "More plans, to set beside it", files, optional=True),
            "The report then opens with one table of all the plans, before each one's own report.",
        )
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

    def files(self, parameters: Parameters, context: QgsProcessingContext) -> list[str]:
        more = self.parameterAsFileList(parameters, "EXTRA_PLANS", context) if parameters.get("EXTRA_PLANS") else []
        return [*super().files(parameters, context), *more]

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.outputs.report import REPORT_SUFFIXES
        from wsnplan.outputs.report.several import write_reports

        gis, plans, output = self.opened(parameters, context, REPORT_SUFFIXES)
        title, credit = (self.parameterAsString(parameters, name, context) for name in ("TITLE", "CREDIT"))
        warnings = write_reports(
            gis, plans, output, progress_of(feedback), title=title, credit=credit, overwrite=output.exists()
        )
        return written(output, warnings, feedback)
