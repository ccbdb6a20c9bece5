"""Live editing: each plan in the project follows the edits of its nodes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from ..dependencies import missing_dependencies
from ..origins import is_a_plans_sensors

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from wsnplan.outputs.plan_file import PlanData

    from .plan import LivePlan
    from .worker import Worker

_PLANS: "dict[str, LivePlan]" = {}  # by the id of each one's layer of nodes


class LivePlans:
    """Follows the project's plans. The core is imported only when there is one, since its packages may be absent."""

    def __init__(self, iface: "QgisInterface") -> None:
        self._iface, self._project = iface, QgsProject.instance()
        self._worker: Worker | None = None
        # A run links a copy of the nodes to its plan only after it has added that layer.
        self._soon = QTimer()
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.follow_all)
        self._project.layersAdded.connect(self._added)
        self._project.layersWillBeRemoved["QStringList"].connect(self._removed)
        self.follow_all()

    def follow_all(self) -> None:
        for layer in self._project.mapLayers().values():
            self.of(layer)

    def of(self, layer: QgsMapLayer | None) -> "LivePlan | None":
        if not (isinstance(layer, QgsVectorLayer) and layer.project() and is_a_plans_sensors(layer)):
            return None
        if layer.id() not in _PLANS and not missing_dependencies():
            from .plan import LivePlan
            from .worker import Worker

            self._worker = self._worker or Worker()
            _PLANS[layer.id()] = LivePlan(layer, self._worker, self._iface)
        return _PLANS.get(layer.id())

    def close(self) -> None:
        self._project.layersAdded.disconnect(self._added)
        self._project.layersWillBeRemoved["QStringList"].disconnect(self._removed)
        self._soon.stop()
        self._removed(list(_PLANS))
        if self._worker:
            self._worker.close()

    def _added(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            self.of(layer)
        self._soon.start(0)

    def _removed(self, ids: Iterable[str]) -> None:
        for plan in [_PLANS.pop(each) for each in ids if each in _PLANS]:
            plan.close()


def finish_saving() -> None:
    """Wait until each plan file has the figures of its saved nodes."""
    for plan in _PLANS.values():
        plan.finish_saving()


def edited_plan(sensors: QgsMapLayer) -> "PlanData | None":
    """The plan as it is judged with this layer's unsaved edits, if that is up to date."""
    return _PLANS[sensors.id()].edited if sensors.id() in _PLANS else None


def is_at_work() -> bool:
    return any(plan.is_at_work for plan in _PLANS.values())
