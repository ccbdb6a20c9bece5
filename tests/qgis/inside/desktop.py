"""Work QGIS's window as a user would."""

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QTextEdit
from qgis.utils import iface


def menus():
    return [action.menu() for action in iface.pluginMenu().actions() if action.text() == "&wsnplan"]


def choose(entry):
    (menu,) = menus()
    (action,) = [action for action in menu.actions() if action.text().replace("&", "").startswith(entry)]
    action.trigger()


def shown(kind=QgsProcessingAlgorithmDialogBase):
    (window,) = [each for each in QApplication.topLevelWidgets() if isinstance(each, kind) and each.isVisible()]
    return window


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText().replace("\N{NO-BREAK SPACE}", " ").splitlines()


def run(dialog, end="Execution"):
    """Press Run, wait, and close it. Returns the lines of its log."""
    dialog.show()
    dialog.findChild(QDialogButtonBox, "mButtonBox").button(QDialogButtonBox.StandardButton.Ok).click()
    while not any(line.startswith(end) for line in log_of(dialog)):
        wait(0.1)
    lines = log_of(dialog)
    dialog.close()
    assert not any("not correctly generated" in line or "Traceback" in line for line in lines), lines
    return lines


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def groups():
    """The project's groups from the top, each with its layers by name."""
    found = QgsProject.instance().layerTreeRoot().findGroups()
    return [(group, {node.name(): node.layer() for node in group.children()}) for group in found]


def temporary_folder():
    return QgsProcessingUtils.tempFolder()
