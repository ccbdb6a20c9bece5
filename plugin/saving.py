"""Keep temporary plans when the project is saved, since QGIS deletes its temporary files as it closes."""

import html
import sqlite3
from contextlib import suppress
from itertools import count
from pathlib import Path

import qgis.utils
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDataProvider,
    QgsMapLayer,
    QgsMessageLog,
    QgsProject,
    QgsProviderRegistry,
)

from wsnplan.wording import counted

from .live import finish_saving
from .origins import (
    FORMER_FILE,
    PLAN_FILE,
    PLAN_LAYER,
    file_of,
    is_a_plans_sensors,
    is_temporary,
    link_to_plan,
    plan_file_of,
)
from .snapshot import copy_plan


def keep_temporary_plans(*_: object) -> None:
    """A slot for `QgsProject.writeProject`, which QGIS emits before it writes the layers' sources."""
    finish_saving()
    project = QgsProject.instance()
    layers = list(project.mapLayers().values())
    files = {plan_file_of(layer) for layer in layers if is_a_plans_sensors(layer)}
    files |= {file_of(layer) for layer in layers if layer.customProperty(PLAN_LAYER) not in (None, "sensors")}
    plans = [file for file in files if file and file.suffix == ".gpkg" and file.is_file() and is_temporary(file)]
    if not plans:
        return
    folder = _folder_for(project)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for plan in sorted(plans, key=lambda file: file.stat().st_mtime):
            copy = _copied(plan, folder)
            for layer in layers:
                _redirect(layer, plan, copy)
    except (OSError, sqlite3.Error) as cause:
        _tell(
            f"A temporary plan could not be saved in {folder} ({cause}), and will be lost when QGIS closes. "
            "Save the project in another folder.",
            Qgis.MessageLevel.Critical,
        )
    else:
        _tell(f"Saved {counted(len(plans), 'temporary plan')} with the project, in {folder}.", Qgis.MessageLevel.Info)


def _folder_for(project: QgsProject) -> Path:
    if not project.absolutePath():  # it is stored in a database
        return Path(QgsApplication.qgisSettingsDirPath()) / "wsnplan" / "plans"
    return Path(project.absolutePath()) / f"{Path(project.absoluteFilePath()).stem}_plans"


def _copied(plan: Path, folder: Path) -> Path:
    copy = next(path for number in count(1) if not (path := folder / f"plan_{number}.gpkg").exists())
    try:
        copy_plan(plan, copy)
    except sqlite3.Error:
        with suppress(OSError):
            copy.unlink()
        raise
    return copy


def _redirect(layer: QgsMapLayer, plan: Path, copy: Path) -> None:
    if plan_file_of(layer) == plan:
        layer.setCustomProperty(FORMER_FILE, str(plan))  # a dialog that is open may still name it
        if layer.customProperty(PLAN_FILE):
            link_to_plan(layer, copy)
    if file_of(layer) == plan:
        registry, provider = QgsProviderRegistry.instance(), layer.providerType()
        source = registry.encodeUri(provider, registry.decodeUri(provider, layer.source()) | {"path": str(copy)})
        layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())


def _tell(message: str, level: Qgis.MessageLevel) -> None:
    if qgis.utils.iface:
        seconds = 0 if level == Qgis.MessageLevel.Critical else 15  # with 0 it stays until it is closed
        qgis.utils.iface.messageBar().pushMessage("wsnplan", html.escape(message), level, seconds)
    else:
        QgsMessageLog.logMessage(message, "wsnplan", level)
