"""What the algorithms share. They import the core only when they run, so that they load without its dependencies."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from wsnplan.errors import InputError
from wsnplan.model.declaration import Option
from wsnplan.options import OPTIONS
from wsnplan.progress import Cancelled

from .dependencies import missing_dependencies
from .help import help_url
from .parameters import Parameters

ICON = str(Path(__file__).with_name("icon.svg"))


def icon() -> QIcon:
    return QIcon(ICON)


def algorithm_named(name: str) -> QgsProcessingAlgorithm:
    return QgsApplication.processingRegistry().algorithmById(f"wsnplan:{name}")


def name_of(option: Option) -> str:
    """Return an option's name as the user sees it: its label in a window, or its parameter in `qgis_process`."""
    return f"“{option.label.partition(' (')[0]}”" if qgis.utils.iface else option.name.upper()


def in_qgis_terms(message: object, fields: Iterable[Option] = ()) -> str:
    """Name each option as QGIS does, in place of its flag. `fields` are a dialog's own, which may have other labels."""
    options = {option.flag: option for option in (*OPTIONS.values(), *fields)}

    def renamed(flag: re.Match[str]) -> str:
        return name_of(options[flag[0]]) if flag[0] in options else {"--layer": "LAYER"}.get(flag[0], flag[0])

    text = re.sub(r"(?<!\S)--[a-z-]+", renamed, str(message))
    # A dialog's number fields do not take a percent sign.
    return re.sub(r"(such as [\d.]+) or \d+%", r"\1", text) if qgis.utils.iface else text


class Algorithm(QgsProcessingAlgorithm):
    tutorial: str | None = None  # the heading of its tutorial, if it has one and so a sample

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return ICON

    def tags(self) -> list[str]:
        return ["wireless", "sensor", "network", "wsn", "iot", "camera", "gateway", "coverage"]

    def shortDescription(self) -> str:
        return str(self.shortHelpString()).partition("\n")[0]

    def helpUrl(self) -> str:
        return help_url(self, self.tutorial)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        try:
            from .dialog import Dialog  # which needs the plugin Processing, and that may load after this one
        except ImportError:  # QGIS 4.2 has no such dialog to build on, and shows its own
            return None
        return Dialog(self, parent)

    def worded(self, message: object) -> str:
        return in_qgis_terms(message)

    def work(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        raise NotImplementedError

    def processAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        # The error is raised outside the handlers, since QGIS prints a traceback for a chained exception.
        if lack := missing_dependencies():
            button = "To install with a button instead, choose any entry of Plugins > wsnplan."
            problem = f"{lack}\n{button}" if qgis.utils.iface and lack.packages else str(lack)
        else:
            try:
                return self.work(parameters, context, feedback)
            except InputError as error:
                problem = self.worded(error)
            except Cancelled:
                problem = "You cancelled the run, so nothing was written."
            finally:
                # A CRS that this thread has put in QGIS's cache loses its definition when the idle thread ends.
                QgsCoordinateReferenceSystem.invalidateCache()
        raise QgsProcessingException(problem)
