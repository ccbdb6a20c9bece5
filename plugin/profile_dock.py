"""A panel with the profile of a route, or of any two points, that the user clicks on the map."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgisInterface, QgsMapToolEmitPoint, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import QByteArray, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QDockWidget, QDoubleSpinBox, QFormLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from wsnplan.errors import InputError
from wsnplan.outputs.profile.profiler import Profiler
from wsnplan.outputs.profile.side_view import COLOURS, Profile
from wsnplan.outputs.report.profile_svg import HEIGHT, LEFT, RIGHT, WIDTH, profile_svg

from .features import qgis_crs

_HINT = "Click a route on the map, or any two points."
_REACH = 8  # pixels from a click, within which a node or a route is meant
_Point = tuple[float, float, str, float | None]  # x, y, a name, and the mast of the node that stands there


class _Drawing(QWidget):
    pointed = pyqtSignal(object)  # the share of the way that the pointer is at, or None

    def __init__(self) -> None:
        super().__init__()
        self.svg, self._x = QSvgRenderer(self), -1
        self.setMouseTracking(True)
        self.setMinimumSize(WIDTH // 3, HEIGHT // 3)

    @property
    def scale(self) -> float:
        return float(min(self.width() / WIDTH, self.height() / HEIGHT))

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        self.svg.render(painter, QRectF(0, 0, WIDTH * self.scale, HEIGHT * self.scale))
        painter.drawLine(self._x, 0, self._x, round(HEIGHT * self.scale))

    def mouseMoveEvent(self, event: Any) -> None:
        share = (event.pos().x() / self.scale - LEFT) / (RIGHT - LEFT)
        self._point_at(*((event.pos().x(), share) if 0 <= share <= 1 else (-1, None)))

    def leaveEvent(self, event: Any) -> None:
        self._point_at(-1, None)

    def _point_at(self, x: int, share: float | None) -> None:
        self._x = x
        self.pointed.emit(share)
        self.update()


class ProfileDock(QDockWidget):
    def __init__(self, iface: QgisInterface, current: Callable[[], Profiler]) -> None:
        """`current` reads the plan in hand. It is asked anew for each profile, since the plan may have been edited."""
        super().__init__("Profile of a link", iface.mainWindow())
        self.setObjectName("wsnplan_profile")
        self._iface, self._canvas, self._current = iface, iface.mapCanvas(), current
        self._profiler, self._clicked = current(), list[_Point]()
        self.profile: Profile | None = None
        self.tool, self.marker = QgsMapToolEmitPoint(self._canvas), QgsVertexMarker(self._canvas)
        self._line = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry)
        for item in self._line, self.marker:
            item.setColor(QColor(COLOURS["zone"]))
        self._line.setWidth(3)
        self.marker.setPenWidth(3)
        self.marker.setIconSize(14)
        self.marker.hide()

        self.drawing, self.words, self.masts = _Drawing(), QLabel(_HINT), (QDoubleSpinBox(), QDoubleSpinBox())
        self.words.setTextFormat(Qt.TextFormat.PlainText)  # it holds users' names
        self.words.setWordWrap(True)
        form, side, whole = QFormLayout(), QVBoxLayout(), QHBoxLayout()
        for label, mast in zip(("First mast (m)", "Second mast (m)"), self.masts, strict=True):
            mast.setRange(0, 1000)
            mast.setDecimals(1)
            mast.setValue(self._profiler.plan.options["mount_height"])
            mast.valueChanged.connect(lambda _: self._attempt(self._show_between))
            form.addRow(label, mast)
        side.addLayout(form)
        side.addWidget(self.words, 1, Qt.AlignmentFlag.AlignTop)
        whole.addWidget(self.drawing, 3)
        whole.addLayout(side, 2)
        self.setWidget(QWidget())
        self.widget().setLayout(whole)
        self.drawing.pointed.connect(self._mark)
        self.tool.canvasClicked.connect(lambda point, _: self._attempt(lambda: self._on_click(point)))
        iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self)

    def start(self) -> None:
        self.show()
        self._canvas.setMapTool(self.tool)

    def closeEvent(self, event: Any) -> None:
        self._canvas.unsetMapTool(self.tool)
        self._line.reset()
        self.marker.hide()
        super().closeEvent(event)

    def remove(self) -> None:
        self.close()
        for item in self._line, self.marker:
            self._canvas.scene().removeItem(item)
        self._iface.removeDockWidget(self)
        self.deleteLater()

    def _attempt(self, work: Callable[[], None]) -> None:
        try:
            work()
        except (InputError, QgsCsException) as error:
            self._clicked = []
            self.words.setText(f"{error}\n{_HINT}")

    def _systems(self) -> list[Any]:
        """The coordinate systems of the plan and of the map."""
        return [qgis_crs(self._profiler.plan.frame.crs), self._canvas.mapSettings().destinationCrs()]

    def _on_click(self, point: QgsPointXY) -> None:
        if len(self._clicked) != 1:
            self._profiler, self._clicked = self._current(), []
        plan, aside = self._profiler.plan, QgsPointXY(point.x() + _REACH * self._canvas.mapUnitsPerPixel(), point.y())
        to_plan = QgsCoordinateTransform(*reversed(self._systems()), QgsProject.instance())
        at, aside = to_plan.transform(point), to_plan.transform(aside)
        to_nodes, reach = np.nan_to_num(np.hypot(*(plan.xy - (at.x(), at.y())).T), nan=np.inf), at.distance(aside)
        rows = self._profiler.drawable
        to_routes = shapely.distance(np.asarray(plan.layers["routes"].shapes)[rows], shapely.Point(at.x(), at.y()))
        if to_nodes.min() <= reach:
            node, (x, y) = plan.nodes[to_nodes.argmin()], plan.xy[to_nodes.argmin()]
            self._clicked.append((x, y, node["name"], node["mount_height"]))
        elif not self._clicked and to_routes.min(initial=np.inf) <= reach:
            self._show(self._profiler.of_routes([rows[to_routes.argmin()]])[0])
            return
        else:
            self._clicked.append((at.x(), at.y(), "AB"[len(self._clicked)], None))
        if (mast := self._clicked[-1][3]) is not None:
            self._set_mast(len(self._clicked) - 1, mast)
        self.words.setText("Click the second point.")
        self._show_between()

    def _show_between(self) -> None:
        """A route that is shown becomes two points once a mast is changed."""
        if len(self._clicked) == 2:
            (*first, one, _), (*second, other, _) = self._clicked
            points = np.column_stack([[first, second], [mast.value() for mast in self.masts]])
            self._show(self._profiler.between(points, (one, other)))

    def _set_mast(self, end: int, metres: float) -> None:
        self.masts[end].blockSignals(True)
        self.masts[end].setValue(metres)
        self.masts[end].blockSignals(False)

    def _show(self, profile: Profile) -> None:
        self.profile, self._clicked = profile, [(end.at.real, end.at.imag, end.name, end.mast) for end in profile.ends]
        for index, end in enumerate(profile.ends):
            self._set_mast(index, end.mast)
        self.drawing.svg.load(QByteArray(profile_svg(profile, xmlns="http://www.w3.org/2000/svg").encode()))
        self.drawing.update()
        self.words.setText("\n".join([profile.title, *profile.sentences]))
        self._line.setToGeometry(QgsGeometry.fromPolylineXY([self._on_map(end.at) for end in profile.ends]), None)

    def _mark(self, share: float | None) -> None:
        self.marker.setVisible(share is not None and self.profile is not None)
        if share is not None and self.profile:
            start, end = self.profile.ends
            self.marker.setCenter(self._on_map(start.at + share * (end.at - start.at)))

    def _on_map(self, at: complex) -> QgsPointXY:
        return QgsCoordinateTransform(*self._systems(), QgsProject.instance()).transform(QgsPointXY(at.real, at.imag))
