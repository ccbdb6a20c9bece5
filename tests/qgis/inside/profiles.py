"""The panel of profiles, in the desktop program."""

from pathlib import Path

from desktop import choose, groups, wait
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication, QDockWidget
from qgis.utils import iface


def clicked(plan_file, on_a_route, first, second, picture=None):
    """Return what the panel says after a click on a route and after two more, and where its pointer marks the map."""
    from wsnplan.plugin.groups import open_plan

    from wsnplan.outputs.report.profile_svg import LEFT, RIGHT

    project, canvas = QgsProject.instance(), iface.mapCanvas()
    open_plan(Path(plan_file), project)
    wait(0.05)
    project.setCrs(degrees := QgsCoordinateReferenceSystem("EPSG:4326"))
    iface.zoomToActiveLayer()
    own = groups()[0][1]["Sensors"].crs()
    choose("Show a link's profile")
    dock = iface.mainWindow().findChild(QDockWidget, "wsnplan_profile")
    wait(0.05)

    def click(xy):
        point = QgsCoordinateTransform(own, degrees, project).transform(QgsPointXY(*xy))
        canvas.mapTool().canvasClicked.emit(point, Qt.MouseButton.LeftButton)
        return dock.words.text()

    words = [click(each) for each in (on_a_route, first, second)]
    dock.masts[0].setValue(200)
    at, none = QPointF(dock.drawing.scale * (LEFT + RIGHT) / 2, 20), Qt.MouseButton.NoButton
    QApplication.sendEvent(
        dock.drawing, QMouseEvent(QEvent.Type.MouseMove, at, none, none, Qt.KeyboardModifier.NoModifier)
    )
    marked = QgsCoordinateTransform(degrees, own, project).transform(dock.marker.center())
    if picture:
        wait(1)
        iface.mainWindow().grab().save(picture)
    found = {"words": [*words, dock.words.text()], "marked": [marked.x(), marked.y()], "shown": dock.marker.isVisible()}
    dock.close()
    return found
