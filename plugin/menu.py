"""The entries under Plugins > wsnplan."""

import html
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.gui import QgisInterface, QgsMapTool
from qgis.PyQt.QtWidgets import QFileDialog
from qgis.utils import isPluginLoaded

from wsnplan.errors import InputError
from wsnplan.options.dialogs import DIALOGS

from .algorithm import algorithm_named, icon, in_qgis_terms
from .dependencies import missing_dependencies
from .install_dialogs import InstallDialogs
from .live import LivePlans, edited_plan, finish_saving
from .origins import is_a_plans_sensors, plan_file_of
from .parameters import Parameters
from .site_layers import site_parameters

if TYPE_CHECKING:
    from wsnplan.outputs.profile.profiler import Profiler

    from .profile_dock import ProfileDock


class Menu:
    def __init__(self, iface: QgisInterface, plans: LivePlans) -> None:
        self._iface, self._plans = iface, plans
        self._tool: QgsMapTool | None = None
        self.profiles: ProfileDock | None = None
        self._menu = iface.pluginMenu().addMenu(icon(), "&wsnplan")
        sections: list[dict[str, Callable[[], None]]] = [
            {"S&tart a site…": partial(self._open, "fetch", {})},
            {  # the key of each is the initial of its last word
                " &".join(dialog.text.title.rsplit(" ", 1)) + "…": partial(self._plan, name)
                for name, dialog in DIALOGS.items()
            },
            {"&Plan a sensor network…": partial(self._plan, "plan"), "Try the &sample…": self._try_sample},
            {
                "Plan agai&n…": self._plan_again,
                "A&im cameras": self._aim,
                "Rep&air the plan": self._repair,
                "&Evaluate the edited plan…": self._evaluate,
                "Show a lin&k's profile": self._show_profile,
                "&Open a plan file…": self._open_plan,
            },
            {
                "E&xport the plan…": partial(self._with_plan, "export"),
                "Report on the p&lan…": partial(self._with_plan, "report"),
                "Set the plans s&ide by side…": self._side_by_side,
            },
        ]
        for section in sections:
            self._menu.addSeparator()
            for text, work in section.items():
                self._menu.addAction(text).triggered.connect(lambda _, work=work: self._attempt(work))
        self._installing = InstallDialogs(iface, plans.follow_all)

    def remove(self) -> None:
        if self._tool:
            self._iface.mapCanvas().unsetMapTool(self._tool)
        self._installing.remove()
        if self.profiles:
            self.profiles.remove()
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()

    def _attempt(self, work: Callable[[], None]) -> None:
        if lack := missing_dependencies():
            self._installing.offer(lack)
            return
        try:
            work()
        except InputError as error:
            self._iface.messageBar().pushWarning("wsnplan", html.escape(in_qgis_terms(error)))

    def _open(
        self, algorithm: str, parameters: Parameters, note: str | None = None, warning: str | None = None
    ) -> None:
        if not isPluginLoaded("processing"):
            raise InputError("Processing is switched off: tick it in Plugins > Manage and Install Plugins.")
        from qgis import processing

        dialog = processing.createAlgorithmDialog(f"wsnplan:{algorithm}", parameters)
        getattr(dialog, "showWidget", dialog.show)()  # from QGIS 4.2 it is a widget, in a dialog or a dock
        for text, level in (note, Qgis.MessageLevel.Info), (warning, Qgis.MessageLevel.Warning):
            if text:
                dialog.messageBar().pushMessage(html.escape(text), level, 0)
        self._dialog = dialog  # without a reference, Python would collect the dialog's wrapper

    def _plan(self, algorithm: str) -> None:
        project = QgsProject.instance()
        note = None if project.mapLayers() else "The project has no map yet. Plugins > wsnplan > Start a site gets one."
        self._open(algorithm, site_parameters(project, algorithm_named(algorithm)), note)

    def _plan_again(self) -> None:
        from .inputs import repetition_of

        if (sensors := self._sensors()) is None:
            raise InputError("The project has no plan to start from: make one, or open a plan file.")
        algorithm, found = repetition_of(sensors)
        self._open(algorithm, found.parameters, found.note, found.warning)

    def _side_by_side(self) -> None:
        layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers()]
        files = [plan_file_of(layer) for layer in reversed(layers) if layer is not None]  # the oldest is the lowest
        plans = list(dict.fromkeys(str(file) for file in files if file))
        if len(plans) < 2:
            raise InputError("The project has fewer than two plans: make another with Plan again, or open a plan file.")
        self._open("report", {"PLAN": plans[0], "EXTRA_PLANS": plans[1:]})

    def _try_sample(self) -> None:
        from .sample import load_sample

        self._open("plan", load_sample(self._iface, "plan"))

    def _evaluate(self) -> None:
        from .inputs import evaluation_of

        if (sensors := self._sensors()) is None:
            self._open("evaluate", {})
            return
        evaluation = evaluation_of(sensors)
        self._open("evaluate", evaluation.parameters | {"NODES": sensors.id()}, evaluation.note, evaluation.warning)

    def _aim(self) -> None:
        from .live.aim_tool import AimTool

        if (sensors := self._sensors()) is None or self._plans.of(sensors) is None:
            raise InputError("The project has no plan whose cameras could be aimed: make one, or open a plan file.")
        self._iface.mapCanvas().setMapTool(tool := AimTool(self._iface, sensors))
        self._tool = tool  # without a reference, Python would collect it

    def _repair(self) -> None:
        if (plan := self._plans.of(self._sensors())) is None:
            raise InputError("The project has no plan to repair: make one, or open a plan file.")
        plan.repair()

    def _show_profile(self) -> None:
        from .profile_dock import ProfileDock

        self._profiler()  # which says so if there is no plan
        self.profiles = self.profiles or ProfileDock(self._iface, self._profiler)
        self.profiles.start()

    def _profiler(self) -> "Profiler":
        from wsnplan.outputs.export.field_plan import FieldPlan
        from wsnplan.outputs.plan_file import read_plan
        from wsnplan.outputs.profile.profiler import Profiler

        from .qgis_gis import QgisGis
        from .snapshot import from_a_copy

        if (sensors := self._sensors()) is None or (path := plan_file_of(sensors)) is None:
            raise InputError("The project has no plan to take the ground from: make one, or open a plan file.")
        finish_saving()
        gis = QgisGis(QgsProject.instance().transformContext())
        return Profiler(FieldPlan(gis, edited_plan(sensors) or from_a_copy(path, partial(read_plan, gis))))

    def _with_plan(self, algorithm: str) -> None:
        sensors = self._sensors()
        path = None if sensors is None else plan_file_of(sensors)
        self._open(algorithm, {"PLAN": str(path)} if path else {})

    def _open_plan(self) -> None:
        from .groups import open_plan

        path = QFileDialog.getOpenFileName(self._iface.mainWindow(), "Open a plan file", "", "Plans (*.gpkg)")[0]
        if path:
            open_plan(Path(path), QgsProject.instance())
            self._iface.zoomToActiveLayer()

    def _sensors(self) -> QgsVectorLayer | None:
        """The nodes of the plan in hand: the one that is selected, or else the topmost, if possible a visible one."""
        current = self._iface.layerTreeView().currentGroupNode()
        root = QgsProject.instance().layerTreeRoot()
        nodes = sorted(root.findLayers(), key=lambda node: (node.parent() is not current, not node.isVisible()))
        layers = [self._iface.activeLayer(), *(node.layer() for node in nodes)]
        return next((layer for layer in layers if layer is not None and is_a_plans_sensors(layer)), None)
