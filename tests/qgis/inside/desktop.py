"""Work QGIS's window as a user would."""

from pathlib import Path
from xml.etree import ElementTree

from layers import RANGES
from qgis import processing
from qgis.core import QgsProcessingUtils, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QPushButton, QTextEdit
from qgis.utils import iface

_NODES = {"Cameras": "Sensors"}


def menus():
    return [action.menu() for action in iface.pluginMenu().actions() if action.text() == "&wsnplan"]


def choose(entry):
    (menu,) = menus()
    (action,) = [action for action in menu.actions() if action.text().replace("&", "").startswith(entry)]
    action.trigger()


def shown(kind=QgsProcessingAlgorithmDialogBase):
    (window,) = [each for each in QApplication.topLevelWidgets() if isinstance(each, kind) and each.isVisible()]
    return window


def press(window, text):
    (button,) = [each for each in window.findChildren(QPushButton) if each.text().replace("&", "") == text]
    button.click()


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


def plan_of(boundary, **parameters):
    parameters = {"BOUNDARY": boundary, **RANGES, "METHOD": "ldm", **parameters}
    return run(processing.createAlgorithmDialog("wsnplan:plan", parameters))


def evaluated(sensors):
    """Evaluate this layer from the menu. Returns what the log says has changed."""
    iface.setActiveLayer(sensors)
    choose("Evaluate")
    log = run(shown())
    assert "Since the earlier plan:" in log, log
    return log[log.index("Since the earlier plan:") + 1 : -1]


def exported_names(sensors):
    """Export this layer's plan as GPX from the menu. Returns the waypoints' names, and the log."""
    iface.setActiveLayer(sensors)
    choose("Export")
    Path("nodes.gpx").unlink(missing_ok=True)
    shown().setParameters({"OUTPUT": str(Path("nodes.gpx").resolve())})
    log = run(shown())
    assert Path("nodes.gpx").exists(), log
    return sorted(name.text for name in ElementTree.parse("nodes.gpx").iterfind("{*}wpt/{*}name")), log


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def settle():
    """Wait until each plan has caught up with its edits."""
    from wsnplan.plugin.live import is_at_work

    wait(0)
    while is_at_work():
        wait(0.01)


def groups():
    """The project's groups from the top, each with its layers by name. Cameras are listed as Sensors."""
    found = QgsProject.instance().layerTreeRoot().findGroups()
    return [
        (group, {_NODES.get(node.name(), node.name()): node.layer() for node in group.children()}) for group in found
    ]


def temporary_folder():
    return QgsProcessingUtils.tempFolder()
