"""Tell the user of a missing package, and offer to install it."""

import html
from collections.abc import Callable
from importlib import invalidate_caches

from qgis.core import Qgis
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QLabel, QMessageBox, QProgressDialog, QPushButton, QSizePolicy

from .dependencies import Lack, load_shapely, missing_dependencies, profile_packages
from .installer import Installer


class InstallDialogs:
    def __init__(self, iface: QgisInterface, on_ready: Callable[[], None]) -> None:
        self._iface, self._on_ready, self._notice = iface, on_ready, None
        self._running: tuple[Installer, QProgressDialog] | None = None
        self._needs_a_restart = False
        if lack := missing_dependencies():
            self._notice = iface.messageBar().createMessage(html.escape(lack.problem))
            button = QPushButton("Install…" if lack.packages else "What to do")
            button.clicked.connect(lambda: self.offer(lack))
            self._notice.layout().addWidget(button)
            iface.messageBar().pushWidget(self._notice, Qgis.MessageLevel.Warning)

    def remove(self) -> None:
        self._stop()
        self._remove_notice()

    def offer(self, lack: Lack) -> None:
        if self._running:
            self._running[1].raise_()
        elif self._needs_a_restart:
            self._box("The packages are installed. Restart QGIS, since it still has the old ones loaded.").show()
        elif not lack.packages:
            self._show_command(lack)
        else:
            names = " and ".join(lack.packages)
            kept = "QGIS's own packages, such as numpy, stay as they are."
            box = self._box(
                f"{lack.problem}\n\nShall it download {names} with pip, Python's installer? The files go into your "
                f"QGIS profile, where other plugins will find them too:\n{profile_packages()}\n\n{kept}",
                {"Install": lambda: self._install(lack), "Show the command": lambda: self._show_command(lack)},
            )
            box.setIcon(QMessageBox.Icon.Question)
            box.show()

    def _install(self, lack: Lack) -> None:
        title, label = f"Installing {' and '.join(lack.packages)}…", QLabel()
        label.setTextFormat(Qt.TextFormat.PlainText)
        label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        progress = QProgressDialog("", "Cancel", 0, 0, self._iface.mainWindow())
        progress.setWindowTitle("wsnplan")
        progress.setLabel(label)
        progress.setLabelText(f"{title}\n")
        progress.setMinimumWidth(520)
        installer = Installer(list(lack.packages.values()), list(lack.packages), progress)
        installer.progressed.connect(lambda line: progress.setLabelText(f"{title}\n{line[:70]}"))
        installer.ended.connect(lambda problem, log: self._ended(lack, problem, log))
        progress.canceled.connect(self._stop)
        self._running = installer, progress
        progress.show()
        installer.start()

    def _stop(self) -> None:
        if running := self._running:
            self._running = None
            running[0].cancel()
            running[1].close()
            running[1].deleteLater()

    def _ended(self, lack: Lack, problem: str, log: str) -> None:
        self._stop()
        if problem:
            choices = {"Try again": lambda: self._install(lack), "Show the command": lambda: self._show_command(lack)}
            box = self._box(f"The packages that wsnplan needs were not installed. {problem}", choices)
            box.setIcon(QMessageBox.Icon.Critical)
            box.setDetailedText(log)
            box.show()
            return
        self._remove_notice()
        invalidate_caches()
        load_shapely()
        self._needs_a_restart = missing_dependencies() is not None
        if self._needs_a_restart:
            self.offer(lack)
        else:
            self._on_ready()
            self._box("wsnplan is ready. To begin, choose Plugins > wsnplan > Try the sample.").show()

    def _show_command(self, lack: Lack) -> None:
        copy = {"Copy the command": lambda: QApplication.clipboard().setText(lack.command)}
        self._box(f"{lack.problem}\n\n{lack.way_out}\n\n{lack.command}", copy if lack.command else {}).show()

    def _box(self, text: str, choices: dict[str, Callable[[], None]] | None = None) -> QMessageBox:
        box = QMessageBox(self._iface.mainWindow())
        box.setWindowTitle("wsnplan")
        box.setIcon(QMessageBox.Icon.Information)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(text.strip())
        box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for label, work in (choices or {}).items():
            box.addButton(label, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda _, work=work: work())
        box.addButton(QMessageBox.StandardButton.Close)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return box

    def _remove_notice(self) -> None:
        if self._notice is not None and not sip.isdeleted(self._notice):
            self._iface.messageBar().popWidget(self._notice)
        self._notice = None
