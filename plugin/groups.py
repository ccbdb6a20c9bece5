"""A plan's layers in the project: styled, and in one named group."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import qgis.utils
import shapely
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtXml import QDomDocument

from wsnplan.methods import METHODS
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.plan_file import PlanData, read_plan
from wsnplan.outputs.summary import has_only_cameras, kind_of, placed
from wsnplan.wording import counted, percent

from .origins import PLAN_LAYER
from .qgis_gis import QgisGis

_FROM_THE_TOP = list(reversed(LAYERS))
_SITE = "wsnplan/site"


def apply_style(layer: QgsMapLayer, qml: str) -> None:
    document = QDomDocument()
    document.setContent(qml)
    layer.importNamedStyle(document)
    layer.triggerRepaint()


def figures_in_short(summary: Mapping[str, Any]) -> str:
    verdict = "" if summary["goal_met"] else ", goal not met"
    return f"{counted(placed(summary), kind_of(summary).words.device)}, {percent(summary['coverage'])}{verdict}"


def group_of(sensors: QgsMapLayer) -> QgsLayerTreeGroup | None:
    """Return the group of the plan whose nodes these are.

    That need not be the group that they are in, since QGIS puts any new layer beside the active one.
    """
    node = sensors.project().layerTreeRoot().findLayer(sensors.id())
    if node is None or not node.parent().customProperty(_SITE):
        return None
    others = (each.layer() for each in node.parent().findLayers() if each.layerId() != sensors.id())
    marks = {layer.customProperty(PLAN_LAYER) for layer in others if layer is not None} - {None}
    is_own = "sensors" not in marks if sensors.customProperty(PLAN_LAYER) else not marks  # release 0.1.0 marked none
    return node.parent() if is_own else None


def add_to_group(group: QgsLayerTreeGroup, path: Path, name: str) -> None:
    """Load a layer that the plan file has gained."""
    layer = QgsVectorLayer(f"{path}|layername={name}", name.capitalize(), "ogr")
    _insert(group, QgsProject.instance().addMapLayer(layer, False), name)


def _insert(group: QgsLayerTreeGroup, layer: QgsMapLayer, name: str) -> None:
    layer.setCustomProperty(PLAN_LAYER, name)
    # QGIS puts a new layer beside the active one, so it may be in this group already, in the wrong place.
    lower = _FROM_THE_TOP[_FROM_THE_TOP.index(name) + 1 :]
    below = [bool(each.layer()) and each.layer().customProperty(PLAN_LAYER) in lower for each in group.findLayers()]
    node = group.insertLayer(below.index(True) if any(below) else -1, layer)
    node.setExpanded(False)  # the panel follows only a change
    node.setExpanded(not LAYERS[name].is_folded)


class PlanGroup:
    """The group of a plan's layers, made when the first is added. It hides earlier plans of the same site."""

    def __init__(self, plan: PlanData) -> None:
        summary, site = plan.summary, plan.layers["site"]
        what = "Evaluation" if kind_of(summary).judges else "Plan"
        if (method := METHODS.get(summary["method"])) and method.is_published:
            what += f" by {method.name}"
        self._name = f"{summary['options'].get('name') or what}: {figures_in_short(summary)}"
        self._site = " ".join(f"{edge:.0f}" for edge in shapely.bounds(site.shapes)[0])
        self._has_only_cameras = has_only_cameras(summary)
        self._group: QgsLayerTreeGroup | None = None
        self._ranks: dict[str, int] = {}  # by layer id

    def add(self, layer: QgsMapLayer, name: str) -> None:
        """Move a layer of the project here, as the plan's layer of that name."""
        root = layer.project().layerTreeRoot()
        if self._group is None:
            self._group = self._made(root)
        elsewhere, self._ranks[layer.id()] = root.findLayer(layer.id()), _FROM_THE_TOP.index(name)
        if self._has_only_cameras and layer.name() == "Sensors":
            layer.setName("Cameras")
        _insert(self._group, layer, name)
        if elsewhere is not None:  # last, or QGIS would drop the layer with its only entry
            elsewhere.parent().removeChildNode(elsewhere)
        if qgis.utils.iface and self._group.isVisible():  # map tips and the editing tools work on the active layer
            qgis.utils.iface.setActiveLayer(layer.project().mapLayer(min(self._ranks, key=self._ranks.__getitem__)))

    def _made(self, root: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
        for_results = QgsSettings().value("Processing/Configuration/RESULTS_GROUP_NAME")
        parent = root.findGroup(for_results) if for_results else None
        parent = root if parent is None else parent
        for earlier in parent.findGroups():
            if earlier.customProperty(_SITE) == self._site:
                _hide(earlier)
        group = parent.insertGroup(0, self._name)
        group.setCustomProperty(_SITE, self._site)
        if qgis.utils.iface:  # once the run's other outputs have arrived too
            QTimer.singleShot(0, partial(_move_others_out, group))
        return group


def hide_plans_over(site: QgsVectorLayer) -> None:
    """Hide the plans that have a node on the site, whose map they would cover."""
    project, groups = site.project(), []
    for node in project.layerTreeRoot().findLayers():
        layer, group = node.layer(), node.parent()
        if layer is not None and layer.customProperty(PLAN_LAYER) == "sensors" and group.customProperty(_SITE):
            with suppress(QgsCsException):  # a plan on another continent
                extent = QgsCoordinateTransform(layer.crs(), site.crs(), project).transformBoundingBox(layer.extent())
                groups += [group] * extent.intersects(site.extent())
    for group in groups:
        _hide(group)


def _hide(group: QgsLayerTreeGroup) -> None:
    _move_others_out(group)
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)


def _move_others_out(group: QgsLayerTreeGroup) -> None:
    """Move what is no part of the plan to just above its group. QGIS adds any new layer beside the active one."""
    if sip.isdeleted(group):
        return

    def is_the_plans(node: QgsLayerTreeNode) -> bool:
        layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
        return layer is not None and bool(layer.customProperty(PLAN_LAYER))

    parent, nodes = group.parent(), group.children()
    if any(map(is_the_plans, nodes)):  # release 0.1.0 did not mark its layers
        for node in (node for node in nodes if not is_the_plans(node)):
            parent.insertChildNode(parent.children().index(group), node.clone())
            group.removeChildNode(node)


def open_plan(path: Path, project: QgsProject) -> None:
    plan = read_plan(QgisGis(project.transformContext()), path)
    group = PlanGroup(plan)
    for name in reversed(_FROM_THE_TOP):
        if name in plan.layers:
            layer = QgsVectorLayer(f"{path}|layername={name}", name.capitalize(), "ogr")
            group.add(project.addMapLayer(layer), name)
