"""Processing's dialog, with a heading for each topic, help that opens in QGIS, and a button for the sample."""

import html
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsProcessingAlgorithm, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QUrl
from qgis.PyQt.QtWidgets import QDialogButtonBox, QLabel, QVBoxLayout, QWidget
from qgis.utils import iface

from wsnplan.errors import InputError

from .dependencies import missing_dependencies
from .help import show_help
from .parameters import IS_NEEDED, TOPIC, Parameters
from .site_layers import site_parameters


class Dialog(AlgorithmDialog):
    def __init__(self, algorithm: Any, parent: QWidget | None) -> None:
        super().__init__(algorithm, parent=parent)
        self._is_filled = False
        self._add_headings(algorithm)
        self._fold_layers_away(algorithm)
        self.buttonBox().helpRequested.disconnect()  # a browser in a sandbox may not read the profile
        self.buttonBox().helpRequested.connect(lambda: show_help(QUrl(self.algorithm().helpUrl()), self))
        if algorithm.tutorial:
            button = self.buttonBox().addButton("Run the sample", QDialogButtonBox.ButtonRole.ResetRole)
            button.setToolTip("Loads the tutorial's map, and plans its job in place of what is filled in.")
            button.clicked.connect(self._run_sample)
            self._sample_button = button
            self.updateRunButtonVisibility()  # adding a button has shown them all
            self._as_opened = {name: each.parameterValue() for name, each in self.mainWidget().wrappers.items()}

    def setParameters(self, parameters: Parameters) -> None:
        self._is_filled |= bool(parameters)
        super().setParameters(parameters)

    def showEvent(self, event: Any) -> None:
        """A dialog from the toolbox, which nothing has filled in, takes the layers of the site."""
        if not self._is_filled:
            self.setParameters(site_parameters(QgsProject.instance(), self.algorithm()))
        super().showEvent(event)

    def tr(self, text: str, *more: Any) -> str:
        """Processing has only one line for a run that did not complete."""
        if text.startswith("Execution failed") and self.feedback is not None and self.feedback.isCanceled():
            return "Execution cancelled after {}"
        return str(QCoreApplication.translate("AlgorithmDialog", text))

    def blockAdditionalControlsWhileRunning(self) -> None:
        super().blockAdditionalControlsWhileRunning()
        if self.algorithm().tutorial:
            self._sample_button.setEnabled(False)

    def resetAdditionalGui(self) -> None:
        super().resetAdditionalGui()
        if self.algorithm().tutorial:
            self._sample_button.setEnabled(True)

    def _rows(self, name: str) -> list[QWidget]:
        wrapper = self.mainWidget().wrappers[name]
        return [each for each in (wrapper.wrappedLabel(), wrapper.wrappedWidget()) if each is not None]

    def _add_headings(self, algorithm: QgsProcessingAlgorithm) -> None:
        last = None
        for parameter in _in_sight(algorithm):
            topic, top = parameter.metadata().get(TOPIC), self._rows(parameter.name())[0]
            if parameter.metadata().get(IS_NEEDED):
                top.setText(parameter.description())  # without [optional]
            if topic and (topic, top.parentWidget()) != last:
                _insert(_heading(topic), before=top)
            last = topic, top.parentWidget()

    def _fold_layers_away(self, algorithm: QgsProcessingAlgorithm) -> None:
        """A plan's layers come from its file, so few need to send one elsewhere."""
        names = [each.name() for each in algorithm.destinationParameterDefinitions()]
        folded = [each.name() for each in _in_sight(algorithm) if each.flags() & each.Flag.FlagAdvanced]
        if "PLAN" in names:
            advanced = self._rows(folded[0])[0].parentWidget()
            box = QWidget()
            layout = QVBoxLayout(box)
            layout.setContentsMargins(0, 0, 0, 0)
            layout.addWidget(_heading("Layers to write elsewhere"))
            for row in (row for name in names if name != "PLAN" for row in self._rows(name)):
                layout.addWidget(row)
            advanced.layout().addWidget(box)

    def _run_sample(self) -> None:
        """Every field is set, so that nothing of the user's is planned with it, or replaced by it."""
        try:
            if lack := missing_dependencies():
                raise InputError(f"{lack.problem} Choose any entry of Plugins > wsnplan to mend that.")
            from .sample import load_sample  # which needs shapely

            sample = load_sample(iface, self.algorithm().name())
        except InputError as error:
            self.messageBar().pushWarning("", html.escape(str(error)))
            return
        self.messageBar().clearWidgets()
        self.setParameters(self._as_opened | sample)
        self.buttonBox().button(QDialogButtonBox.StandardButton.Ok).click()


def _in_sight(algorithm: QgsProcessingAlgorithm) -> list[Any]:
    return [each for each in algorithm.parameterDefinitions() if not each.flags() & each.Flag.FlagHidden]


def _heading(topic: str) -> QLabel:
    return QLabel(f"<b>{topic}</b>")


def _insert(widget: QWidget, before: QWidget) -> None:
    layouts = before.parentWidget().findChildren(QVBoxLayout)
    layout = next(each for each in layouts if each.indexOf(before) >= 0)
    layout.insertWidget(layout.indexOf(before), widget)
