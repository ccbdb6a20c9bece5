"""The map tool that turns, tilts and zooms the cameras of a plan."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import shapely
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgisInterface, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QKeyEvent

from wsnplan.editing.aiming import CameraAim
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.outputs.plan_file import read_summary

from ..algorithm import in_qgis_terms
from ..features import row_of
from ..origins import plan_file_of
from ..qgis_gis import QgisGis
from ..snapshot import from_a_copy

_GRAB, _DRAG = 12, 6  # pixels within which a press takes hold, and beyond which the pointer has moved
_NEAREST_HANDLE = 2.0  # metres, for a camera that reaches no level ground
_COLOUR = "#d4145a"
_HINT = "Drag a camera to turn it. Drag the dot at the end of its reach to tilt or zoom it. Esc takes back a drag."


@dataclass
class _Camera:
    number: int  # of its feature
    at: complex  # in the layer's coordinates
    heading: float  # radians from the layer's x axis
    aim: CameraAim

    @property
    def handle(self) -> complex:
        return self.at + cmath.rect(max(self.aim.reach, _NEAREST_HANDLE), self.heading)


@dataclass
class _Drag:
    camera: _Camera
    turns: bool
    start: Any  # the pixel that was pressed
    has_begun: bool = False


class AimTool(QgsMapTool):
    """Each drag is one edit command. The plan follows its changes of the attributes, as it does any others."""

    def __init__(self, iface: QgisInterface, sensors: QgsVectorLayer) -> None:
        super().__init__(iface.mapCanvas())
        gis, path = QgisGis(sensors.project().transformContext()), plan_file_of(sensors)
        self._summary = from_a_copy(path, lambda copy: read_summary(gis, copy)) if path else {}
        if not self._summary.get("cameras"):
            raise InputError("The plan has no camera to aim: select the layer of a plan of cameras.")
        if not (sensors.isEditable() or sensors.startEditing()):
            raise InputError(f"The layer {sensors.name()} is read-only, so its cameras cannot be aimed.")
        self._iface, self._sensors = iface, sensors
        self._cameras: dict[int, _Camera] = {}
        self._drag: _Drag | None = None
        self._bands: list[QgsRubberBand] = []  # the reaches, their ends, and the outline during a drag
        self._signals: list[tuple[Any, Any]] = [
            *((each, self._changed) for each in (sensors.attributeValueChanged, sensors.geometryChanged)),
            *((each, self._changed) for each in (sensors.featureAdded, sensors.featureDeleted)),
            *((each, self._leave) for each in (sensors.editingStopped, sensors.willBeDeleted)),
        ]
        self.setCursor(Qt.CursorShape.CrossCursor)

    def activate(self) -> None:
        super().activate()
        kinds = QgsWkbTypes.GeometryType
        for kind in kinds.LineGeometry, kinds.PointGeometry, kinds.PolygonGeometry:
            self._bands.append(band := QgsRubberBand(self.canvas(), kind))
            band.setStrokeColor(QColor(_COLOUR))
            band.setFillColor(QColor("#ffffff" if kind == kinds.PointGeometry else f"#30{_COLOUR[1:]}"))
            band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
            band.setIconSize(_GRAB)
        for signal, slot in self._signals:
            signal.connect(slot)
        self._cameras = {}
        for feature in self._sensors.getFeatures():
            self._read(feature)
        self._draw()
        self._iface.statusBarIface().showMessage(_HINT)

    def deactivate(self) -> None:
        if self._bands:
            self._finish(keeps=True)
            for signal, slot in self._signals:
                signal.disconnect(slot)
            while self._bands:
                self.canvas().scene().removeItem(self._bands.pop())
            self._iface.statusBarIface().clearMessage()
        super().deactivate()

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._drag:
            return

        def pixels_to(at: complex) -> float:
            pixel = self.toCanvasCoordinates(self.toMapCoordinates(self._sensors, QgsPointXY(at.real, at.imag)))
            return math.hypot(pixel.x() - event.pixelPoint().x(), pixel.y() - event.pixelPoint().y())

        pointer = self._pointer(event)

        def behind(camera: _Camera) -> float:
            """Of the cameras on one pole, the one is taken on whose side the pointer is."""
            return -math.cos(cmath.phase(pointer - camera.at) - camera.heading)

        grips = [
            (pixels_to(camera.at if turns else camera.handle), behind(camera), number, turns)
            for number, camera in self._cameras.items()
            for turns in (True, False)
        ]
        if grips and (grip := min(grips))[0] <= _GRAB:
            self._drag = _Drag(self._cameras[grip[2]], grip[3], event.pixelPoint())

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        drag = self._drag
        if drag is None or not (drag.has_begun or (event.pixelPoint() - drag.start).manhattanLength() > _DRAG):
            return
        if not drag.has_begun:
            drag.has_begun = True
            self._sensors.beginEditCommand("Turn a camera" if drag.turns else "Tilt or zoom a camera")
        camera, north = drag.camera, self._summary["grid_north"]
        offset = self._pointer(event) - camera.at
        if drag.turns:
            cells = {"azimuth": float(round(90 - math.degrees(cmath.phase(offset)) + north) % 360)}
            camera.heading = self._heading(cells["azimuth"])
        else:
            camera.aim.reach_to(abs(offset))
            cells = {"tilt": camera.aim.tilt, "fov": camera.aim.fov}
        feature = self._sensors.getFeature(camera.number)
        for name, value in cells.items():
            if feature[name] != value:
                self._sensors.changeAttributeValue(camera.number, feature.fieldNameIndex(name), value)
        self._iface.statusBarIface().showMessage(", ".join(f"{name} {value:g}°" for name, value in cells.items()))
        self._sensors.triggerRepaint()
        self._draw()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.canvasMoveEvent(event)
            self._finish(keeps=True)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._finish(keeps=False)

    def _finish(self, *, keeps: bool) -> None:
        drag, self._drag = self._drag, None
        if drag and drag.has_begun and self._sensors.isEditable():
            self._sensors.endEditCommand() if keeps else self._sensors.destroyEditCommand()
            self._sensors.triggerRepaint()
            self._changed(drag.camera.number)
            self._iface.statusBarIface().showMessage(_HINT)

    def _leave(self) -> None:
        self.canvas().unsetMapTool(self)

    def _changed(self, number: int, *_: object) -> None:
        if not self._drag:
            self._cameras.pop(number, None)
            self._read(self._sensors.getFeature(number))
            self._draw()

    def _read(self, feature: QgsFeature) -> None:
        node = row_of(feature) if feature.isValid() and feature.hasGeometry() else {}
        if not (node.get("resolution") and node.get("senses")):
            return
        try:
            aim = CameraAim(self._summary, {"name": None, **node})
        except InputError as error:
            self._iface.statusBarIface().showMessage(in_qgis_terms(error))
            return
        point = feature.geometry().centroid().asPoint()
        heading = self._heading(node["azimuth"] or 0)
        self._cameras[feature.id()] = _Camera(feature.id(), complex(point.x(), point.y()), heading, aim)

    def _heading(self, azimuth: float) -> float:
        return math.radians(90 - azimuth + self._summary["grid_north"])

    def _pointer(self, event: QgsMapMouseEvent) -> complex:
        point = self.toLayerCoordinates(self._sensors, event.mapPoint())
        return complex(point.x(), point.y())

    def _draw(self) -> None:
        reaches = [[(each.real, each.imag) for each in (camera.at, camera.handle)] for camera in self._cameras.values()]
        outline = shapely.Polygon()
        if self._drag:
            at, turn = self._drag.camera.at, cmath.rect(1, self._drag.camera.heading)
            outline = shapely.transform(self._drag.camera.aim.outline, lambda xy: as_xy(as_complex(xy) * turn + at))
        shapes = shapely.MultiLineString(reaches), shapely.MultiPoint([end for _, end in reaches]), outline
        for band, shape in zip(self._bands, shapes, strict=False):
            band.setVisible(not shape.is_empty)
            if not shape.is_empty:
                band.setToGeometry(QgsGeometry.fromWkt(shape.wkt), self._sensors)
