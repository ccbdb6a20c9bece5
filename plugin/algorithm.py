"""What the algorithms share. They import the core only when they run, so that they load without its dependencies."""

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtGui import QIcon

from wsnplan.errors import InputError
from wsnplan.options import OPTIONS
from wsnplan.progress import Cancelled

from .dependencies import missing_dependencies

Parameters = dict[str, Any]
_PARAMETER_OF = {option.flag: name.upper() for name, option in OPTIONS.items()} | {"--layer": "LAYER"}


def icon() -> QIcon:
    return QIcon(str(Path(__file__).with_name("icon.svg")))


def in_qgis_terms(message: object) -> str:
    """Name each option as Processing does: ASSUME_CRS for --assume-crs."""
    return re.sub(r"(?<!\S)--[a-z-]+", lambda flag: _PARAMETER_OF.get(flag[0], flag[0]), str(message))


class Algorithm(QgsProcessingAlgorithm):
    def createInstance(self) -> "Algorithm":
        return type(self)()

    def icon(self) -> QIcon:
        return icon()

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        # Raised after the handlers: QGIS prints the traceback of an exception that has another behind it.
        if (problem := missing_dependencies()) is None:
            try:
                return self.work(parameters, context, feedback)
            except InputError as error:
                problem = in_qgis_terms(error)
            except Cancelled:
                problem = "Cancelled; nothing was written."
        raise QgsProcessingException(problem)
