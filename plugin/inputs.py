"""Record which features a plan was made from, and fill in `evaluate` or the plan's own dialog with the same ones."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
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
from wsnplan.inputs.paths import absolute_source, parsed_source
from wsnplan.inputs.rasters.raster_files import is_raster
from wsnplan.model.declaration import Option
from wsnplan.model.values import Crs, FieldNames, as_lon_lat
from wsnplan.options import OPTIONS, SOURCES, Settings, options_of, parse_settings
from wsnplan.options.dialogs import DIALOGS
from wsnplan.outputs.input_table import Input, boundary_of, digest_of, file_input, inputs_of, packed, recorded, unpacked
from wsnplan.outputs.plan_file import PlanData, read_plan
from wsnplan.outputs.summary import kind_of, options_as_given, options_as_run, serves_its_devices
from wsnplan.wording import listed

from .algorithm import algorithm_named
from .features import qgis_crs
from .open_layer import OpenLayer
from .open_raster import OpenRaster
from .origins import ALGORITHM, SavedLayer, plan_file_of
from .parameters import Parameters, Values
from .qgis_gis import QgisGis
from .snapshot import from_a_copy

# The gateways are among the nodes, and would come back where they stood before they were moved.
_IN_THE_NODES = ("nodes", "sink", "existing", "method", "option", "as_published")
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
    """The parameters with which a plan is judged or made again, and what the user should know of them."""

    parameters: Parameters = field(default_factory=dict)
    copied: list[str] = field(default_factory=list)  # the labels of the inputs that come from the plan file
    missing: list[Input] = field(default_factory=list)  # the inputs that cannot be found
    warnings: list[str] = field(default_factory=list)

    def source(
        self, wanted: Input, plan: PlanData, path: Path, project: QgsProject, *, as_it_is: bool = False
    ) -> QgsMapLayer | str | None:
        """Find an input of the plan at `path`. The plan's own copy comes before a changed layer, unless `as_it_is`."""
        gis, found = QgisGis(project.transformContext()), _find(wanted, path.parent, project)
        if as_it_is and wanted.source and found is not None:
            text = found if isinstance(found, str) else found.source()
            if wanted.checksum and checksum_of(gis, text) != wanted.checksum:
                self.warnings.append(f"{wanted.name} has changed since the plan was made.")
            if parsed_source(text).path != parsed_source(wanted.source).path:
                self.warnings.append(f"{wanted.name} has moved, and is read from {parsed_source(text).path}.")
        elif (wanted.features or wanted.option == "boundary") and not _is_unchanged(wanted, found, gis):
            found = _extract(wanted, plan, gis)
            self.copied.append(_label(wanted.option))
        self.missing += [wanted] if found is None else []
        return found

    @property
    def note(self) -> str | None:
        if not self.copied:
            return None
        return f"{listed(self.copied)}: these are the features that the plan was made from, taken from the plan file."

    @property
    def warning(self) -> str | None:
        lost = [f"Not found, and so left out: {listed([each.name for each in self.missing])}."] * bool(self.missing)
        return " ".join([*lost, *self.warnings]) or None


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
    algorithm = algorithm_named(command)
    settings = parse_settings(command, Values(algorithm, found.parameters, context).of(_carried(command)))
    given = [each for value in found.parameters.values() for each in (value if isinstance(value, list) else [value])]
    layers = [layer for id_, layer in project.mapLayers().items() if id_ in given]
    return EditingInputs(settings, layers, problem, context)


def _carried(command: str) -> dict[str, Option]:
    return {name: option for name, option in options_of(command).items() if name not in _IN_THE_NODES}


def repetition_of(sensors: QgsMapLayer) -> tuple[str, Evaluation]:
    """Return the algorithm that made a plan, and the parameters with which it makes another like it."""
    gis, path = QgisGis(sensors.project().transformContext()), plan_file_of(sensors)
    if path is None:
        raise InputError("The plan's file cannot be found, and only it has the settings: put it back.")
    plan, name = from_a_copy(path, partial(read_plan, gis)), sensors.customProperty(ALGORITHM)
    command, found = kind_of(plan.summary).command, Evaluation()
    name, taken = name if name in DIALOGS else command, options_of(command)
    options = options_as_given(plan.summary)
    values = _values(options, taken, gis)
    for each in (each for each in inputs_of(plan) if each.option in taken and options.get(each.option)):
        if each.option == "sink" and as_lon_lat(each.name) and "sink_point" not in values:
            values["sink_point"] = f"{each.name} [EPSG:4326]"
        elif (source := found.source(each, plan, path, sensors.project(), as_it_is=True)) is not None:
            values.setdefault(each.option, []).append(source)
    fields = {each.name() for each in algorithm_named(name).parameterDefinitions()}
    found.parameters = _as_parameters(DIALOGS[name].values(values) if name in DIALOGS else values, gis)
    surplus = [key.removeprefix("EXTRA_").lower() for key in found.parameters.keys() - fields if "EXTRA_" in key]
    found.warnings += [f"The dialog takes one layer as {_label(each)}, so the others are left out." for each in surplus]
    return name, found


def _parameters_of(sensors: QgsMapLayer, plan: PlanData | None, command: str) -> Evaluation:
    evaluation, project = Evaluation(dict(sensors.customProperty(_OLD_INPUTS) or {})), sensors.project()
    gis, path, carried = QgisGis(project.transformContext()), plan_file_of(sensors), _carried(command)
    if path is None or plan is None:
        evaluation.missing += [] if evaluation.parameters else [Input("", "the plan file, which has the plan's inputs")]
        return evaluation
    if serves_its_devices(plan.summary):  # they may have been edited, so they are read from the nodes
        carried.pop("target", None)
    layers: dict[str, list[object]] = {}
    for each in inputs_of(plan):
        is_known = each.option.upper() in evaluation.parameters and each.option != "boundary"
        if each.option in carried and not is_known and (source := evaluation.source(each, plan, path, project)):
            layers.setdefault(each.option, []).append(source)
    options = _as_parameters(_values(options_as_run(plan.summary), carried, gis), gis)
    evaluation.parameters = options | evaluation.parameters | _as_parameters(layers, gis)
    return evaluation


def _values(options: Mapping[str, Any], carried: Mapping[str, Option], gis: QgisGis) -> dict[str, Any]:
    """The values of those options that are no layers, as a dialog takes them."""
    values = {name: options[name] for name in carried if name not in SOURCES and options.get(name) is not None}
    for name, value in values.items():
        if isinstance(carried[name].kind, Crs):  # a dialog would drop a name such as local-mm
            values[name] = qgis_crs(named_crs(gis, value, carried[name].flag))
        elif isinstance(carried[name].kind, FieldNames):
            values[name] = [each.strip() for each in value.split(";")]
        elif isinstance(value, Mapping):
            pairs = {key: ",".join(each) or "none" if isinstance(each, list) else each for key, each in value.items()}
            values[name] = "; ".join(f"{key}={each}" for key, each in pairs.items() if each is not None)
    return values


def _as_parameters(values: Mapping[str, Any], gis: QgisGis) -> Parameters:
    """The layers of an option are a list of the project's layers and of files. Its first field takes one of them."""
    parameters = {name.upper(): value for name, value in values.items() if name not in SOURCES and value is not None}
    for name in values.keys() & SOURCES.keys():
        # The first field for trees takes only shapes.
        canopies = [each for each in values[name] if name == "trees" and _is_raster(each, gis)]
        first = [each for each in values[name] if each not in canopies][:1]
        others = [each for each in values[name] if each not in canopies][1:] + canopies
        first, others = ([each if isinstance(each, str) else each.id() for each in some] for some in (first, others))
        parameters |= {name.upper(): first[0]} if first else {}
        parameters |= {f"EXTRA_{name.upper()}": others} if others else {}
    return parameters


def _is_raster(source: object, gis: QgisGis) -> bool:
    return isinstance(source, QgsRasterLayer) or is_raster(gis, source)


def _label(option: str) -> str:
    return OPTIONS[option].label.partition(" (")[0]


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
