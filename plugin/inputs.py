"""Record which features a plan was made from, and fill in `evaluate` with the same ones."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from wsnplan.editing import command_of
from wsnplan.errors import InputError
from wsnplan.gis.frame import named_crs
from wsnplan.gis.port import WHOLE, Layer, Part
from wsnplan.inputs.checksum import checksum_of
from wsnplan.inputs.paths import absolute_source
from wsnplan.inputs.rasters.raster_files import is_raster
from wsnplan.model.declaration import Option
from wsnplan.model.values import Crs
from wsnplan.options import OPTIONS, SOURCES, Settings, options_of, parse_settings
from wsnplan.outputs.input_table import Input, boundary_of, digest_of, file_input, inputs_of, packed, recorded, unpacked
from wsnplan.outputs.plan_file import PlanData, read_plan
from wsnplan.outputs.summary import kind_of, options_as_run, serves_its_devices
from wsnplan.wording import listed

from .features import qgis_crs
from .open_layer import OpenLayer
from .open_raster import OpenRaster
from .origins import SavedLayer, plan_file_of
from .parameters import Parameters, Values
from .qgis_gis import QgisGis
from .snapshot import from_a_copy

# The gateways are among the nodes, and would come back where they stood before they were moved.
_IN_THE_NODES = ("nodes", "sink", "existing", "method", "option", "as_published")
_LAYERS = [name for name in SOURCES if name not in (*_IN_THE_NODES, "table")]
_OF_THE_GOAL = ("target", "priority", "places")  # always copied, since coverage of other features is another figure
_OLD_INPUTS = "wsnplan/inputs"  # the property in which release 0.1.0 kept a run's parameters


class RecordingGis(QgisGis):
    """Keeps what a run reads of each open layer."""

    def __init__(self, transforms: QgsCoordinateTransformContext) -> None:
        super().__init__(transforms)
        self._read: dict[int, tuple[Layer, Part]] = {}

    def read_object(self, source: object, label: str, part: Part = WHOLE) -> Layer:
        layer = super().read_object(source, label, part)
        if part.most is None or len(layer) < part.most:  # or it was only a look at the first features
            self._read[id(source)] = layer, part
        return layer

    def recorded(self, option: str, source: object) -> Input:
        if isinstance(source, OpenRaster):
            return file_input(self, option, source.name, source.uri)
        if not isinstance(source, OpenLayer):
            return recorded(self, option, source)
        is_saved = isinstance(source, SavedLayer)
        found = Input(option, source.name)
        found = replace(found, source=source.uri, checksum=checksum_of(self, source.uri)) if is_saved else found
        if id(source) not in self._read or option == "nodes":
            return found
        layer, part = self._read[id(source)]
        is_copied = option != "boundary" and (not is_saved or option in _OF_THE_GOAL)  # `site` has the boundary
        digest = digest_of(layer) if part.box is None else None
        return replace(found, digest=digest, features=packed(layer) if is_copied else None)


@dataclass
class Evaluation:
    """The parameters with which a plan's nodes are judged again, and what the user should know of them."""

    parameters: Parameters = field(default_factory=dict)
    copied: list[str] = field(default_factory=list)  # the labels of the inputs that come from the plan file
    missing: list[Input] = field(default_factory=list)  # the inputs that cannot be found

    @property
    def note(self) -> str | None:
        if not self.copied:
            return None
        return f"{listed(self.copied)}: these are the features that the plan was made from, taken from the plan file."

    @property
    def warning(self) -> str | None:
        return f"Not found, and so left out: {listed([each.name for each in self.missing])}." if self.missing else None


def evaluation_of(sensors: QgsMapLayer) -> Evaluation:
    gis, path = QgisGis(sensors.project().transformContext()), plan_file_of(sensors)
    try:
        plan = from_a_copy(path, partial(read_plan, gis)) if path else None
    except InputError:  # a layer of the user's own may be called sensors too
        plan = None
    return _parameters_of(sensors, plan, "evaluate")


@dataclass(frozen=True)
class EditingInputs:
    settings: Settings
    layers: list[QgsMapLayer]  # those of the project that they read
    repair_problem: str | None  # why the plan can be judged, but not repaired
    context: QgsProcessingContext  # which holds the other layers


def editing_inputs(sensors: QgsMapLayer, plan: PlanData) -> EditingInputs:
    """Return the settings that a plan was made with. Nothing is left out, since that would make its figures wrong."""
    found, project = _parameters_of(sensors, plan, command := command_of(plan)), sensors.project()
    problem = None
    if found.missing:
        problem = (
            f"The plan was made from {listed([each.name for each in found.missing])}, which cannot be found. "
            "Put the file back, or give a layer of the project that name."
        )
        if kind_of(plan.summary).is_star or any(each.option != "candidates" for each in found.missing):
            raise InputError(problem)
    context = QgsProcessingContext()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"wsnplan:{command}")
    settings = parse_settings(command, Values(algorithm, found.parameters, context).of(_carried(command)))
    given = [each for value in found.parameters.values() for each in (value if isinstance(value, list) else [value])]
    layers = [layer for id_, layer in project.mapLayers().items() if id_ in given]
    return EditingInputs(settings, layers, problem, context)


def _carried(command: str) -> dict[str, Option]:
    return {name: option for name, option in options_of(command).items() if name not in _IN_THE_NODES}


def _parameters_of(sensors: QgsMapLayer, plan: PlanData | None, command: str) -> Evaluation:
    evaluation, project = Evaluation(dict(sensors.customProperty(_OLD_INPUTS) or {})), sensors.project()
    gis, path, carried = QgisGis(project.transformContext()), plan_file_of(sensors), _carried(command)
    if path is None or plan is None:
        evaluation.missing += [] if evaluation.parameters else [Input("", "the plan file, which has the plan's inputs")]
        return evaluation

    options, layers = options_as_run(plan.summary), dict[str, list[str]]()
    if serves_its_devices(plan.summary):  # they may have been edited, so they are read from the nodes
        carried.pop("target", None)
    canopies: list[str] = []  # the first field for trees takes only shapes
    for each in inputs_of(plan):
        is_known = each.option.upper() in evaluation.parameters and each.option != "boundary"
        if each.option not in carried or is_known:
            continue
        found = _find(each, path.parent, project)
        if (each.features or each.option == "boundary") and not _is_unchanged(each, found, gis):
            found = _extract(each, plan, gis)
            evaluation.copied.append(OPTIONS[each.option].label.partition(" (")[0])
        if found is None:
            evaluation.missing.append(each)
        else:
            is_canopy = each.option == "trees" and (isinstance(found, QgsRasterLayer) or is_raster(gis, found))
            sources = canopies if is_canopy else layers.setdefault(each.option.upper(), [])
            sources.append(found if isinstance(found, str) else found.id())
    evaluation.parameters = dict(_values(options, carried, gis)) | evaluation.parameters
    for name, (first, *others) in layers.items():
        evaluation.parameters |= {name: first} | ({f"EXTRA_{name}": others} if others else {})
    if canopies:
        evaluation.parameters["EXTRA_TREES"] = [*layers.get("TREES", [])[1:], *canopies]
    return evaluation


def _values(options: Mapping[str, Any], carried: Mapping[str, Option], gis: QgisGis) -> Iterator[tuple[str, object]]:
    for name, option in carried.items():
        value = options.get(name)
        if value and isinstance(option.kind, Crs):  # a dialog would drop a name such as local-mm
            value = qgis_crs(named_crs(gis, value, option.flag))
        elif isinstance(value, Mapping):
            value = "; ".join(f"{kind}={','.join(words) or 'none'}" for kind, words in value.items())
        if name not in _LAYERS and value is not None:
            yield name.upper(), value


def _find(wanted: Input, folder: Path, project: QgsProject) -> QgsMapLayer | str | None:
    """Return the project's layer with the same source, or else the file, or else a layer with the same name."""
    if source := wanted.source:
        same = [layer for layer in project.mapLayers().values() if layer.source() == source and layer.isValid()]
        if same:
            return min(same, key=lambda layer: layer.name() != wanted.name)
        if Path(source.split("|")[0]).exists():
            return source
    named = (layer for layer in project.mapLayersByName(wanted.name) if layer.isValid())
    return absolute_source(wanted.name, folder) or next(named, None)


def _is_unchanged(wanted: Input, found: object, gis: QgisGis) -> bool:
    if not (wanted.source and wanted.digest and isinstance(found, QgsVectorLayer)):
        return False
    try:
        return digest_of(gis.read_object(OpenLayer.of(found), wanted.name)) == wanted.digest
    except InputError:
        return False


def _extract(wanted: Input, plan: PlanData, gis: QgisGis) -> str:
    """Write the plan's copy of an input to a temporary file with that input's name, and return its source."""
    file = re.search(r"([^/\\]+?)\.[A-Za-z]\w{1,6}(?:[:|].*)?$", wanted.name)
    name = re.sub(r"[^\w -]+", "_", file[1] if file else wanted.name).strip("_ -")[:60]
    name = name if name and not name.lower().startswith(("gpkg", "sqlite_")) else wanted.option  # which GDAL refuses
    try:
        layer = unpacked(wanted.features, name) if wanted.features else replace(boundary_of(plan), name=name)
        gis.write_geopackage(path := Path(QgsProcessingUtils.generateTempFilename(f"{name}.gpkg")), [layer])
    except (LookupError, OSError, TypeError, ValueError) as cause:
        raise InputError(f"The plan's copy of {wanted.name} cannot be used ({cause}): plan again.") from cause
    return f"{path}|layername={name}"
