"""What a live plan says of itself: in the bar above the map, and in the name of its group."""

import html
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import Qgis, QgsVectorLayer
from qgis.gui import QgisInterface, QgsMessageBarItem
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QMessageBox, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from wsnplan.outputs.summary import headline, in_words

from ..algorithm import in_qgis_terms
from ..groups import figures_in_short, group_of

Action = tuple[str, Callable[[], object]]  # a button's text, and what it does
_END_OF_A_SENTENCE = re.compile(r"\. (?![^“]*”)")  # but not within a quoted name
_OUR_NAME = re.compile(r"(.+): (\d[\d,]* \w+, [\d.]+ %.*|updating…|out of date)")


class Status:
    def __init__(self, sensors: QgsVectorLayer, iface: QgisInterface) -> None:
        self._sensors, self._iface = sensors, iface
        self._bar: _Bar | None = None

    def figures(self, summary: Mapping[str, Any], notes: Sequence[str], action: Action | None) -> None:
        shortfalls, level = summary["shortfalls"], Qgis.MessageLevel.Success
        if shortfalls or notes:
            level = Qgis.MessageLevel.Warning if shortfalls else Qgis.MessageLevel.Info
        details = [
            *shortfalls,
            *notes,
            "",
            *in_words(summary)[1:],
            "",
            *(w for w in summary["warnings"] if w not in notes),
        ]
        first_sentences = [_END_OF_A_SENTENCE.split(each)[0].removesuffix(".") + "." for each in shortfalls]
        self._tell(level, headline(summary), " ".join([*first_sentences, *notes]), details, action)
        self._name(figures_in_short(summary))

    def at_rest(self, summary: Mapping[str, Any]) -> None:
        self.close()
        self._name(figures_in_short(summary))

    def working(self, title: str, action: Action | None = None) -> None:
        self._tell(None, title, "", [], action)
        self._name("updating…")

    def problem(self, text: str, action: Action | None = None, *, is_outdated: bool = True) -> None:
        title = "The plan's footprints, routes, gaps and figures are out of date."
        title = title if is_outdated else "This plan cannot follow your edits."
        self._tell(Qgis.MessageLevel.Critical, title, text, [text], action)
        if is_outdated:
            self._name("out of date")

    def close(self) -> None:
        if self._bar is not None and not sip.isdeleted(self._bar):
            self._iface.messageBar().popWidget(self._bar)
        self._bar = None

    def _tell(self, level: Any, title: str, note: str, details: Sequence[str], action: Action | None) -> None:
        bar = self._iface.messageBar()
        if self._bar is None or self._bar not in bar.items():  # the user may have closed it
            self._bar = _Bar()
            bar.pushItem(self._bar)
        if level is not None:
            self._bar.setLevel(level)
        self._bar.fill(title, in_qgis_terms(note), in_qgis_terms("\n".join(details).strip()), action)

    def _name(self, state: str) -> None:
        """A group whose figures the user has taken out of its name keeps that name."""
        group = group_of(self._sensors)
        if group is not None and (ours := _OUR_NAME.fullmatch(group.name())) and ours[2] != state:
            group.setName(f"{ours[1]}: {state}")


class _Bar(QgsMessageBarItem):
    """It always has two lines, so that the map below it does not jump."""

    def __init__(self) -> None:
        widget = QWidget()
        super().__init__(widget, Qgis.MessageLevel.Info, 0)
        self._widget = widget  # or Python would delete it
        self._title, self._note, self._action, self._more = QLabel(), QLabel(), QPushButton(), QPushButton("Details")
        self._details = ""
        self._work: Callable[[], object] | None = None
        row, lines = QHBoxLayout(widget), QVBoxLayout()
        row.setContentsMargins(0, 0, 0, 0)
        row.addLayout(lines, 1)
        lines.setSpacing(0)
        for label in self._title, self._note:
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            lines.addWidget(label)
        self._title.setStyleSheet("font-weight: bold")
        widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        row.addWidget(self._action)
        row.addWidget(self._more)
        self._action.clicked.connect(lambda: self._work and self._work())
        self._more.clicked.connect(self._show_details)

    def fill(self, title: str, note: str, details: str, action: Action | None) -> None:
        self._title.setText(title)
        self._note.setText(" ".join(note.split()) or " ")
        self._note.setToolTip(note and f"<p>{html.escape(note)}</p>")
        self._details, (text, self._work) = f"{title}\n\n{details}", action or ("", None)
        self._action.setText(text)
        self._action.setVisible(bool(action))
        self._more.setEnabled(bool(details))

    def _show_details(self) -> None:
        box = QMessageBox(self.window())
        box.setWindowTitle("wsnplan")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(self._details)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.show()
