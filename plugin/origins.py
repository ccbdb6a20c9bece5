"""Which plan file a layer of the project belongs to."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProject, QgsProviderRegistry, QgsVectorLayer

from .open_layer import OpenLayer

# Properties of a layer, which a project keeps.
PLAN_LAYER = "wsnplan/layer"  # its name in the plan
ALGORITHM = "wsnplan/algorithm"  # of a plan's sensors: the one that made it
PLAN_FILE = "wsnplan/plan_file"  # only for sensors that were written to a file of their own
_RELATIVE_FILE = "wsnplan/relative_plan_file"  # the same, from their folder, which may be moved or copied
FORMER_FILE = "wsnplan/former_file"  # the temporary plan file that it was in until the project was saved


@dataclass(frozen=True)
class SavedLayer(OpenLayer):
    """An open layer that gives all the features of a lasting file, so that it can be read again later."""


def opened(layer: QgsVectorLayer) -> OpenLayer:
    path = file_of(layer)
    is_lasting = layer.providerType() == "ogr" and path is not None and path.exists() and not is_temporary(path)
    is_whole = not (layer.subsetString() or layer.isModified())
    return (SavedLayer if is_lasting and is_whole else OpenLayer).of(layer)


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def is_temporary(path: Path) -> bool:
    """Whether the file is in Processing's temporary folder, which QGIS deletes as it closes."""
    return Path(QgsProcessingUtils.tempFolder()).resolve() in path.resolve().parents


def is_a_plans_sensors(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(PLAN_FILE) or _own_file(layer))


def link_to_plan(sensors: QgsMapLayer, plan_file: Path) -> None:
    sensors.setCustomProperty(PLAN_FILE, str(plan_file))
    if own := file_of(sensors):
        with suppress(ValueError):  # Windows has no relative path to another drive
            sensors.setCustomProperty(_RELATIVE_FILE, os.path.relpath(plan_file, own.parent))


def plan_file_of(sensors: QgsMapLayer) -> Path | None:
    linked = [sensors.customProperty(PLAN_FILE) or ""]
    if (relative := sensors.customProperty(_RELATIVE_FILE)) and (own := file_of(sensors)):
        linked.insert(0, os.path.normpath(own.parent / relative))
    return next((path for path in map(Path, linked) if path.is_file()), _own_file(sensors))


def files_in_use(project: QgsProject | None) -> list[str]:
    """Return the sources of the project's layers, and the plan files that they belong to."""
    layers = project.mapLayers().values() if project else ()
    return [str(source) for layer in layers for source in (layer.source(), plan_file_of(layer)) if source]


def sensors_shown(project: QgsProject | None, plan_file: Path) -> QgsVectorLayer | None:
    """Return the layer that shows this plan's nodes: one with unsaved edits, or else the topmost visible one."""

    def belongs(layer: QgsMapLayer | None) -> bool:
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
            return False
        if layer.providerType() == "memory" and not layer.featureCount():  # as a project of release 0.1.0 reopens
            return False
        files = plan_file_of(layer), layer.customProperty(FORMER_FILE)
        return any(file and Path(file).resolve() == plan_file.resolve() for file in files)

    nodes = [node for node in project.layerTreeRoot().findLayers() if belongs(node.layer())] if project else []
    nodes.sort(key=lambda node: (not node.layer().isModified(), not node.isVisible()))
    return nodes[0].layer() if nodes else None


def _own_file(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(parts.get("path") or "")
    return path if parts.get("layerName") == "sensors" and path.suffix.lower() == ".gpkg" else None
