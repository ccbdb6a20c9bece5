"""What the algorithms that take the declared options share: reading them, and reporting progress."""

from collections.abc import Mapping

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from wsnplan.errors import InputError
from wsnplan.model.declaration import Option
from wsnplan.options import Settings, options_of
from wsnplan.progress import Progress

from .algorithm import Algorithm, in_qgis_terms
from .open_layer import OpenLayer
from .open_raster import OpenRaster
from .origins import files_in_use
from .parameters import Parameters, Values, definitions


class JobAlgorithm(Algorithm):
    command: str
    is_short = False

    def name(self) -> str:
        return self.command

    def options(self) -> Mapping[str, Option]:
        return options_of(self.command)

    def settings(self, values: Values) -> Settings:
        return values.settings(self.command, values.of(self.options()))

    def worded(self, message: object) -> str:
        return in_qgis_terms(message, self.options().values())

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        for definition in definitions(self.options(), is_short=self.is_short):
            self.addParameter(definition)

    def checkParameterValues(self, parameters: Parameters, context: QgsProcessingContext) -> tuple[bool, str]:
        """Replace QGIS's own check, which names no cause, and refuses 99% and longitude,latitude."""
        try:
            self.settings(Values(self, parameters, context))
        except InputError as error:
            problem = self.worded(error)
            # The dialog's message box would take a tag in its first line, as in a layer's name, for HTML.
            return False, f"Check the parameters.\n{problem}" if "<" in problem or "&" in problem else problem
        return True, ""

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._in_use = files_in_use(context.project())
        try:
            self._settings = self.settings(Values(self, parameters, context))
        except InputError as error:
            problem = self.worded(error)
        else:
            return True
        raise QgsProcessingException(problem)

    @property
    def input_files(self) -> list[object]:
        return [
            source.uri if isinstance(source, OpenLayer | OpenRaster) else source for source in self._settings.sources
        ]


def progress_of(feedback: QgsProcessingFeedback) -> Progress:
    shown = set[str]()

    def show(stage: str, fraction: float) -> None:
        if stage not in shown:  # each text is a line in the log too, and a search returns to its stages many times
            shown.add(stage)
            feedback.setProgressText(stage)
        feedback.setProgress(100 * fraction)

    return Progress(show, feedback.isCanceled)
