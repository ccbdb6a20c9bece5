"""The plugin, which adds one Processing provider."""

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from wsnplan.methods import METHODS

from .algorithm import icon
from .compare_algorithm import CompareAlgorithm
from .dependencies import load_shapely
from .export_algorithm import ExportAlgorithm
from .plan_algorithms import EvaluateAlgorithm, MethodAlgorithm, PlanAlgorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "wsnplan"

    def name(self) -> str:
        return "wsnplan"

    def longName(self) -> str:
        return "wsnplan: wireless sensor networks"

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for algorithm in (PlanAlgorithm, EvaluateAlgorithm, CompareAlgorithm, ExportAlgorithm):
            self.addAlgorithm(algorithm())
        for method in METHODS.values():
            if method.is_published:
                self.addAlgorithm(MethodAlgorithm(method))


class Plugin:
    def __init__(self) -> None:
        load_shapely()
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
