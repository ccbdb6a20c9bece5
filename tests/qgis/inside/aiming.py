"""Cameras are turned, tilted, zoomed and moved with the mouse, in the desktop program."""

from pathlib import Path

from desktop import choose, groups, settle, wait
from layers import field, legends, scratch
from live import bar, opened
from qgis import processing
from qgis.core import QgsField, QgsPointXY, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QVariant
from qgis.PyQt.QtGui import QKeyEvent, QMouseEvent
from qgis.PyQt.QtWidgets import QAction, QApplication
from qgis.utils import iface

LEFT, NO_BUTTON, NO_KEY = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
PRESS, MOVE, RELEASE = QEvent.Type.MouseButtonPress, QEvent.Type.MouseMove, QEvent.Type.MouseButtonRelease
X, Y = 500_000, 6_670_000


def mouse(kind, x, y):
    canvas = iface.mapCanvas()
    at = canvas.getCoordinateTransform().transform(QgsPointXY(X + x, Y + y))
    button, held = NO_BUTTON if kind == MOVE else LEFT, NO_BUTTON if kind == RELEASE else LEFT
    pixel = QPointF(QPoint(round(at.x()), round(at.y())))
    QApplication.sendEvent(canvas.viewport(), QMouseEvent(kind, pixel, button, held, NO_KEY))


def drag(start, *way):
    mouse(PRESS, *start)
    for each in way:
        mouse(MOVE, *each)
    mouse(RELEASE, *way[-1])
    settle()


def a_camera_on_a_wall():
    """It faces south from the middle of a hall's south wall, and a gate is 20 m east of its axis."""
    nodes, gate = scratch("Point", "POINT(0 30)"), scratch("Point", "POINT(20 10)")
    for layer, cells in (
        (nodes, {"azimuth": "180", "tilt": "15", "fov": "90", "fov_range": "40-90"}),
        (gate, {"name": "St. Olaf's gate"}),
    ):
        layer.dataProvider().addAttributes([QgsField(name, QVariant.String) for name in cells])
        layer.updateFields()
        layer.dataProvider().changeAttributeValues({next(layer.getFeatures()).id(): dict(enumerate(cells.values()))})
    hall = scratch("Polygon", QgsRectangle(-20, 30, 20, 45))
    job = {"BOUNDARY": field(50), "BUILDINGS": hall, "NODES": nodes, "PRIORITY": gate, "COVERAGE": 0.01}
    job |= {"CAMERA": "1280x720", "WIRED": True, "PLAN": str(Path("cctv.gpkg").resolve())}
    processing.run("wsnplan:evaluate", job)
    QgsProject.instance().removeAllMapLayers()
    layers = opened("cctv.gpkg")[1]
    iface.mapCanvas().setDestinationCrs(layers["Sensors"].crs())
    iface.mapCanvas().setExtent(QgsRectangle(X - 55, Y - 55, X + 55, Y + 55))
    iface.setActiveLayer(layers["Sensors"])
    return layers["Sensors"], layers


def scenario_a_camera_is_aimed_by_dragging_and_stays_on_its_wall():
    sensors, layers = a_camera_on_a_wall()
    assert sensors.name() == "Cameras"
    assert [sorted(labels) for _, labels in legends(sensors)] == [["Camera", "Faces this way"]]
    assert "No route" not in [each.label() for each in sensors.renderer().legendSymbolItems()]

    def camera():
        return next(sensors.getFeatures())

    def reach():
        return Y + 30 - next(layers["Footprints"].getFeatures()).geometry().boundingBox().yMinimum()

    choose("Aim cameras")
    assert "“St. Olaf's gate” is missed: C0 shows it at" in bar()[0], bar()[0]
    mouse(PRESS, 0, 30)
    mouse(MOVE, 5, 20)
    mouse(MOVE, 20, 10)
    assert "Goal met: 1 camera" in bar()[0]  # before the button is released
    mouse(RELEASE, 20, 10)
    assert abs(camera()["azimuth"] - 135) <= 1
    assert sensors.undoStack().count() == 1
    sensors.undoStack().undo()
    assert "Goal not met" in bar()[0]
    assert round(camera()["azimuth"]) == 180

    drag((0, 30 - reach()), (0, 10), (0, 18))
    assert (camera()["fov"], camera()["tilt"] > 25) == (90, True)
    drag((0, 18), (0, 0), (0, -20))
    assert 40 < camera()["fov"] < 70
    assert abs(reach() - 50) < 2, reach()
    assert sensors.undoStack().count() == 2
    mouse(PRESS, 0, 30)
    mouse(MOVE, 30, 30)
    iface.mapCanvas().mapTool().keyPressEvent(QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_Escape, NO_KEY))
    mouse(RELEASE, 30, 30)
    assert (round(camera()["azimuth"]), sensors.undoStack().index()) == (180, 2)

    def place():
        settle()
        point = camera().geometry().asPoint()
        return round(point.x() - X, 3), round(point.y() - Y, 3)

    for step, expected in ((4, 0.6), (4, 30)), ((0, 7), (4, 37)):
        sensors.beginEditCommand("Move")
        sensors.translateFeature(camera().id(), *step)
        sensors.endEditCommand()
        assert place() == expected
    for step, expected in (
        (sensors.undoStack().undo, (4, 30)),
        (sensors.undoStack().undo, (0, 30)),
        (sensors.undoStack().redo, (4, 30)),
    ):
        step()
        assert place() == expected

    iface.mainWindow().findChild(QAction, "mActionRotatePointSymbols").trigger()
    wait(0.1)
    for kind, at in (
        (PRESS, (4, 30)),
        (RELEASE, (4, 30)),
        (MOVE, (4, 10)),
        (MOVE, (-15, 20)),
        (PRESS, (-15, 20)),
        (RELEASE, (-15, 20)),
    ):
        mouse(kind, *at)
    settle()
    assert 190 < camera()["azimuth"] < 300, camera()["azimuth"]
    assert sensors.commitChanges(), sensors.commitErrors()
    assert place() == (4, 30)
    assert "Goal not met" in groups()[0][0].name().replace("goal", "Goal")
