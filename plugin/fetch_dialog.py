"""The dialog of Start a site, with a button to draw the area on the map."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsFeature, QgsFillSymbol, QgsGeometry, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QKeyEvent
from qgis.PyQt.QtWidgets import QDialogButtonBox, QWidget
from qgis.utils import iface

from .dialog import Dialog

_RED = "#d4145a"
_NO_MAP = "For a map to find the site on, add Browser > XYZ Tiles > OpenStreetMap."


class FetchDialog(Dialog):
    def __init__(self, algorithm: Any, parent: QWidget | None) -> None:
        super().__init__(algorithm, parent)
        self._tool = _AreaTool(iface.mapCanvas(), self._take)
        button = self.buttonBox().addButton("Draw the area", QDialogButtonBox.ButtonRole.ResetRole)
        button.clicked.connect(self._draw)
        self.updateRunButtonVisibility()
        self.setParameters({"OUTPUT": str(lasting_file())})
        if not QgsProject.instance().mapLayers():
            self.messageBar().pushMessage(_NO_MAP, duration=0)

    def _draw(self) -> None:
        iface.messageBar().pushInfo("wsnplan", "Click each corner of the site, and then right-click. Escape cancels.")
        self.hide()
        iface.mapCanvas().setMapTool(self._tool)

    def _take(self, area: QgsGeometry | None) -> None:
        if area is not None:
            layer, feature = QgsVectorLayer("Polygon?crs=EPSG:4326", "Drawn area", "memory"), QgsFeature()
            layer.setCrs(iface.mapCanvas().mapSettings().destinationCrs())
            layer.setCustomProperty("skipMemoryLayersCheck", 1)  # the site's file keeps it
            layer.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no", "outline_color": _RED}))
            feature.setGeometry(area)
            layer.dataProvider().addFeatures([feature])
            self.setParameters({"AREA": QgsProject.instance().addMapLayer(layer).id()})
        self.show()


def lasting_file() -> Path:
    """A new file beside the project, or in the user's profile if the project has not been saved."""
    folder = Path(QgsProject.instance().homePath() or Path(QgsApplication.qgisSettingsDirPath(), "wsnplan", "sites"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # the run will say that it cannot write there
        return folder / "site.gpkg"
    files = (folder / f"site {number}.gpkg" for number in count(1))
    return next(file for file in files if not file.exists()).absolute()


class _AreaTool(QgsMapTool):
    """`on_end` is given the polygon, or None if the user has turned to something else."""

    def __init__(self, canvas: QgsMapCanvas, on_end: Callable[[QgsGeometry | None], None]) -> None:
        super().__init__(canvas)
        self._on_end, self._corners, self._is_done = on_end, list[Any](), False

    def activate(self) -> None:
        super().activate()
        self._corners, self._is_done = [], False
        self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.PolygonGeometry)
        self._band.setStrokeColor(QColor(_RED))
        self._band.setWidth(2)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        self._band.setToGeometry(QgsGeometry.fromPolygonXY([[*self._corners, event.mapPoint()]]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._corners.append(event.mapPoint())
        else:
            self._is_done = len(self._corners) > 2
            self.canvas().unsetMapTool(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas().unsetMapTool(self)

    def deactivate(self) -> None:
        super().deactivate()
        self.canvas().scene().removeItem(self._band)
        self._on_end(QgsGeometry.fromPolygonXY([self._corners]) if self._is_done else None)
