"""Install the missing packages with the plugin's button. Each function takes pip's settings as variables."""

import os
import sys
from contextlib import redirect_stderr
from io import StringIO
from unittest.mock import patch

import numpy
from desktop import choose, plan_of, press, shown, wait
from layers import field
from qgis.PyQt.QtWidgets import QApplication, QMessageBox, QProgressDialog
from qgis.utils import iface


def windows(kind):
    return [each for each in QApplication.topLevelWidgets() if isinstance(each, kind) and each.isVisible()]


def with_the_button(settings):
    """Return what the last message says, and each text that was shown meanwhile."""
    with patch.dict(os.environ, settings):
        choose("Try the sample")
        wait(0.1)
        assert not windows(QProgressDialog)  # until the user agrees
        press(shown(QMessageBox), "Install")
        steps = set()
        while progress := windows(QProgressDialog):
            steps.add(progress[0].labelText())
            wait(0.01)
    told = shown(QMessageBox).text()
    shown(QMessageBox).close()
    return told, list(steps)


def cancelled(settings):
    with patch.dict(os.environ, settings):
        choose("Try the sample")
        press(shown(QMessageBox), "Install")
        wait(1)
        press(shown(QProgressDialog), "Cancel")
    wait(0.1)
    return windows((QMessageBox, QProgressDialog))


def without_pip():
    with patch("wsnplan.plugin.installer._pip", lambda: None):
        return with_the_button({})[0]


def on_python(version):
    """Start the plugin as if on this version. Returns what the window shows, and what qgis_process would print."""
    with patch.object(sys, "version_info", tuple(version)), redirect_stderr(StringIO()) as printed:
        plugin = sys.modules["wsnplan"].classFactory(iface)
        plugin.initProcessing()
        plugin.initGui()
    told = iface.messageBar().currentItem().text()
    iface.messageBar().popWidget()
    plugin.unload()
    return told, printed.getvalue()


def a_first_plan():
    return plan_of(field(40).id()), numpy.__file__
