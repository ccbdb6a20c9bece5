"""wsnplan:compare."""

from pathlib import Path

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFolderDestination,
)

from wsnplan.errors import InputError

from .algorithm import in_qgis_terms
from .job_algorithm import JobAlgorithm, progress_of
from .parameters import Parameters, described


class CompareAlgorithm(JobAlgorithm):
    command = "compare"

    def displayName(self) -> str:
        return "Compare methods"

    def shortHelpString(self) -> str:
        return (
            "Plans the site with every method that suits the device, and sets devices, coverage, hops, wastage and "
            "time side by side. A sweep repeats that for each value of one option, also for gateways or relays.\n"
            "The folder gets a plan file for each, the table and a picture, which the Results Viewer opens."
        )

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        super().initAlgorithm(configuration)
        folder = QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the plans")
        self.addParameter(described(folder, "It gets a plan file for each run, the table and the picture."))
        kind = QgsProcessing.SourceType.TypeVector
        table = QgsProcessingParameterFeatureSink("TABLE", "Comparison", kind, optional=True)
        self.addParameter(described(table, "A row of figures for each run."))
        self.addOutput(QgsProcessingOutputFile("SUMMARY", "Comparison, as CSV"))
        self.addOutput(QgsProcessingOutputHtml("PICTURE", "Picture"))  # the one kind that the Results Viewer lists

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        from wsnplan.comparison import PICTURE_FILE, TABLE_FILE, compare
        from wsnplan.comparison.job import as_job
        from wsnplan.comparison.table import in_columns
        from wsnplan.comparison.trials import trials_for

        from .destinations import Destinations
        from .outputs import fill_sink
        from .qgis_gis import QgisGis

        if not (chosen := self.parameterAsFileOutput(parameters, "OUTPUT", context)):
            raise InputError("OUTPUT is missing: give a folder for the plans.")
        gis = QgisGis(context.transformContext())
        destinations = Destinations(parameters, context, feedback, self._in_use)
        plans = [trial.file for trial in trials_for(as_job(gis, self._settings)).runs]
        folder = destinations.free(Path(chosen), [*plans, TABLE_FILE])
        destinations.check_gateways(["TABLE"], [*self.input_files, folder / TABLE_FILE])
        overwrite = any((folder / file).exists() for file in (*plans, TABLE_FILE, PICTURE_FILE))
        result = compare(
            gis, self._settings, progress_of(feedback), folder, overwrite=overwrite, inputs=self.input_files
        )
        for note in (*destinations.warnings, *result.notes):
            feedback.pushWarning(in_qgis_terms(note))
        for line in in_columns(result):
            feedback.pushConsoleInfo(line.replace(" ", "\N{NO-BREAK SPACE}"))  # the log is HTML, which folds spaces
        feedback.setProgress(100)
        results = {
            "OUTPUT": str(folder),
            "SUMMARY": str(folder / TABLE_FILE),
            "PICTURE": str(folder / PICTURE_FILE) if (folder / PICTURE_FILE).exists() else None,
            "TABLE": fill_sink(self, destinations.parameters, context, result.table, "TABLE"),
        }
        return {name: value for name, value in results.items() if value}
