"""The plugin, which adds one Processing provider and, in a window, a menu."""

import sys
from contextlib import ExitStack

import qgis.utils
from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon

from wsnplan.bundled import VERSION
from wsnplan.methods import METHODS
from wsnplan.options.dialogs import DIALOGS

from .algorithm import ICON, icon
from .compare_algorithm import CompareAlgorithm
from .dependencies import load_shapely
from .evaluate_algorithm import EvaluateAlgorithm
from .export_algorithm import ExportAlgorithm
from .fetch_algorithm import FetchAlgorithm
from .links_algorithm import LinksAlgorithm
from .plan_algorithms import MethodAlgorithm, PlanAlgorithm, ShortAlgorithm
from .profile_algorithm import ProfileAlgorithm
from .report_algorithm import ReportAlgorithm
from .saving import keep_temporary_plans


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "wsnplan"

    def name(self) -> str:
        return "wsnplan"

    def longName(self) -> str:
        return "wsnplan: wireless sensor networks"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in (
            FetchAlgorithm,
            PlanAlgorithm,
            EvaluateAlgorithm,
            LinksAlgorithm,
            CompareAlgorithm,
            ExportAlgorithm,
            ReportAlgorithm,
            ProfileAlgorithm,
        ):
            self.addAlgorithm(algorithm())
        for name in DIALOGS:
            self.addAlgorithm(ShortAlgorithm(name))
        for method in METHODS.values():
            if method.is_published:
                self.addAlgorithm(MethodAlgorithm(method))


class Plugin:
    def __init__(self) -> None:
        load_shapely()
        self._provider: Provider | None = None
        self._undo = ExitStack()

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            self._undo.callback(QgsApplication.processingRegistry().removeProvider, self._provider)
            QgsProject.instance().writeProject.connect(keep_temporary_plans)
            self._undo.callback(QgsProject.instance().writeProject.disconnect, keep_temporary_plans)

    def initGui(self) -> None:
        from .live import LivePlans
        from .menu import Menu

        self.initProcessing()
        self._undo.callback((plans := LivePlans(qgis.utils.iface)).close)
        self._undo.callback(Menu(qgis.utils.iface, plans).remove)

    def unload(self) -> None:
        self._undo.close()
        self._provider = None
        # QGIS forgets only the modules that an import statement has loaded, so an upgrade would mix two versions.
        for name in [name for name in sys.modules if name.startswith("wsnplan.")]:
            del sys.modules[name]
