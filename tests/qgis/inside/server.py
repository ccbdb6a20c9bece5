"""Answers calls from the tests inside QGIS's Python, alone or in the desktop program, so that QGIS starts only once."""

import faulthandler
import json
import os
import sys
import traceback
from importlib import import_module

import qgis.utils
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QTimer


def call(algorithm, parameters):
    import processing

    feedback, results, error = QgsProcessingFeedback(), None, None
    try:
        results = processing.run(algorithm, parameters, feedback=feedback, is_child_algorithm=True)
    except QgsProcessingException as problem:
        error = str(problem)
    return {"results": results, "log": feedback.textLog(), "error": error}


def serve():
    faulthandler.enable(2)
    failures = []
    # An error in a slot reaches no caller, and QGIS's own hook would open a dialog.
    sys.excepthook = lambda *error: failures.append("".join(traceback.format_exception(*error)))
    with open(0) as requests, open(1, "w") as replies:
        for line in requests:
            module, function, arguments, folder = json.loads(line)
            os.chdir(folder)
            for layer in QgsProject.instance().mapLayers().values():
                if layer.isEditable():
                    layer.rollBack()  # or QGIS would wait for an answer to "Save the changes?"
            QgsProject.instance().clear()
            value = None
            try:
                value = getattr(import_module(module), function)(*arguments)
            except Exception:
                failures.append(traceback.format_exc())
            print("\nreply", json.dumps([value, "".join(failures)], default=str), file=replies, flush=True)
            failures.clear()
    os._exit(0)  # PyQGIS can crash while Python tears its objects down


def start_plugin():
    packages = f"{QgsApplication.qgisSettingsDirPath()}python"
    sys.path[:0] = [packages, f"{packages}/plugins", f"{QgsApplication.pkgDataPath()}/python/plugins"]
    import_module("processing.core.Processing").Processing.initialize()
    qgis.utils.plugin_paths = [f"{packages}/plugins"]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin("wsnplan")
    assert qgis.utils.startProcessingPlugin("wsnplan")


if __name__ == "__main__":
    if qgis.utils.iface:
        QTimer.singleShot(0, serve)
    else:
        application = QgsApplication([], True)
        application.initQgis()
        start_plugin()
        serve()
