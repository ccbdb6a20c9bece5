"""Where a layer of sensors came from, so that it can be judged again with the same inputs, and compared."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry

from wsnplan.errors import InputError
from wsnplan.model.values import Sources
from wsnplan.options import options_of

from .algorithm import Parameters

_PLAN_FILE, _INPUTS = "wsnplan/plan_file", "wsnplan/inputs"  # properties of the layer, which a project keeps
# The gateways are among the nodes, and would come back where they stood before they were moved.
_CARRIED = {name: option for name, option in options_of("evaluate").items() if name not in ("nodes", "sink")}


def carried_inputs(parameters: Parameters) -> Parameters:
    """Those of a run's parameters that `evaluate` takes too, as a project can store them."""

    def storable(value: object) -> object:
        if isinstance(value, list):
            return list(map(storable, value))
        if isinstance(value, QgsMapLayer):
            return value.id() if value.project() else value.source()
        return value

    return {
        name: storable(value) for name, value in parameters.items() if name.removeprefix("EXTRA_").lower() in _CARRIED
    }


def remember(sensors: QgsMapLayer, plan_file: Path, inputs: Parameters) -> None:
    for layer in sensors.project().mapLayers().values():
        if layer.customProperty(_PLAN_FILE) == str(plan_file):  # which holds another plan now
            layer.removeCustomProperty(_PLAN_FILE)
    sensors.setCustomProperty(_PLAN_FILE, str(plan_file))
    sensors.setCustomProperty(_INPUTS, inputs)


def is_a_plans_sensors(layer: QgsMapLayer) -> bool:
    return bool(layer.customProperty(_INPUTS) or _own_file(layer))


def plan_file_of(sensors: QgsMapLayer) -> Path | None:
    """A temporary plan file is gone once QGIS has closed."""
    remembered = Path(sensors.customProperty(_PLAN_FILE) or "")
    return remembered if remembered.is_file() else _own_file(sensors)


def inputs_of(sensors: QgsMapLayer) -> Parameters:
    if remembered := sensors.customProperty(_INPUTS):
        return dict(remembered)
    from wsnplan.gis.plan_file import read_plan

    from .qgis_gis import QgisGis

    if path := _own_file(sensors):
        with suppress(InputError):
            summary = read_plan(QgisGis(sensors.transformContext()), path).summary
            return _as_parameters(summary["options"], path.parent, sensors.project())
    return {}


def _own_file(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = Path(parts.get("path") or "")
    return path if parts.get("layerName") == "sensors" and path.suffix.lower() == ".gpkg" else None


def _as_parameters(options: Mapping[str, Any], folder: Path, project: QgsProject) -> Parameters:
    """A summary's options. It names layers as their maker did, and those that cannot be found here are left out."""
    from wsnplan.gis.sources import split_source

    def found(name: str) -> str | None:
        path, layer = split_source(folder / name)
        if path.is_file():
            return f"{path}|layername={layer}" if layer else str(path)
        return next((each.id() for each in project.mapLayersByName(name)), None)

    parameters: Parameters = {}
    for name, option in _CARRIED.items():
        key, value = name.upper(), options.get(name)
        if isinstance(option.kind, Sources):
            layers = list(filter(None, map(found, value or ())))
            parameters |= {key: next(iter(layers), None), f"EXTRA_{key}": layers[1:] or None}
        elif isinstance(value, Mapping):
            parameters[key] = "; ".join(f"{kind}={','.join(words) or 'none'}" for kind, words in value.items())
        else:
            parameters[key] = value
    return {name: value for name, value in parameters.items() if value is not None}
