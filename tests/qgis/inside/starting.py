"""From an empty project to a report of two alternatives, in the desktop program."""

from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlsplit

from desktop import choose, groups, log_of, press, run, shown
from dialogs import fields_in_sight, until
from qgis import processing
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface


@contextmanager
def only_loopback():
    """A request for any other host fails before QGIS sees it."""
    from wsnplan.plugin.qgis_web import QgisWeb

    send = QgisWeb.send

    def guarded(web, url, *more):
        assert urlsplit(url).hostname == "127.0.0.1", url
        return send(web, url, *more)

    with patch.object(QgisWeb, "send", guarded):
        yield


def _starting(addresses, view):
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    iface.mapCanvas().setExtent(QgsRectangle(*view))
    choose("Start a site")
    shown().setParameters(addresses)
    return shown()


def _values(dialog):
    return {name: wrapper.parameterValue() for name, wrapper in dialog.mainWidget().wrappers.items()}


def first_plans(addresses, corners):
    """Follow the first tutorial. Only the addresses and the plans' names are typed."""
    dialog, canvas = _starting(addresses, [*corners[0], *corners[2]]), iface.mapCanvas()
    canvas.zoomByFactor(1.3)
    press(dialog, "Draw the area")
    for corner, button in [*((each, Qt.LeftButton) for each in corners), (corners[0], Qt.RightButton)]:
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*corner))
        QTest.mouseClick(canvas.viewport(), button, pos=QPoint(round(pixel.x()), round(pixel.y())))
    shown().setParameters({"ELEVATION": True})
    with only_loopback():
        log = run(dialog)
    site = groups()[0][1]

    choose("Plan a mesh")
    shown().setParameters({"NAME": "Cheap", "BATTERY": 2400, "EFFORT": "quick"})
    first, fields = _values(shown()), fields_in_sight(shown())
    log += run(shown())

    choose("Plan again")
    again, algorithm = _values(shown()), shown().algorithm().name()
    shown().setParameters({"NAME": "Robust", "K_CONNECTIVITY": 2})
    log += run(shown())

    choose("Set the plans side by side")
    dialog = shown()
    log += run(dialog)
    return {
        "log": log,
        "site": {name: [layer.metadata().rights(), layer.source()] for name, layer in site.items()},
        "fields": fields,
        "algorithm": algorithm,
        "differences": {name: [first[name], again[name]] for name in first if first[name] != again[name]},
        "groups": [group.name() for group, _ in groups()],
        "plan": groups()[0][1]["Sensors"].source().partition("|")[0],
        "report": dialog.results()["OUTPUT"],
    }


def cancelled_while_waiting(addresses, view):
    """Fetch the map's view from a busy server."""
    dialog = _starting(addresses, view)
    with only_loopback():
        dialog.runAlgorithm()
        until(dialog, "The server is busy")
        dialog.cancelButton().click()
        until(dialog, "Execution")
    log, output = log_of(dialog), _values(dialog)["OUTPUT"]
    dialog.close()
    return log, Path(output).exists() or bool(groups())


def in_a_script(parameters):
    with only_loopback():
        try:
            return processing.run("wsnplan:fetch", parameters)
        except Exception as error:
            return str(error)


def cameras_again(boundary, buildings):
    job = {"BOUNDARY": boundary, "BUILDINGS": buildings, "ON_WALLS": True, "EFFORT": "quick", "COVERAGE": 0.3}
    camera = "8 MP medium (3840x2160 at 87°)"
    run(processing.createAlgorithmDialog("wsnplan:cameras", job | {"CAMERA_TYPE": camera, "EFFECTS": "trees=none"}))
    choose("Plan again")
    values = _values(shown())
    shown().close()
    assert (values["CAMERA_TYPE"], values["ON_WALLS"], values["EFFECTS"]) == (camera, True, "trees=none"), values
    assert not any(values[name] for name in ("CAMERA", "FOV", "CANDIDATES")), values
