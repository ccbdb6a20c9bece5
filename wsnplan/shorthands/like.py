"""`--like`: the options and the inputs of an earlier plan."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis
from wsnplan.inputs.checksum import checksum_of
from wsnplan.inputs.paths import absolute_source, parsed_source
from wsnplan.inputs.sources import read_source
from wsnplan.model.values import as_lon_lat
from wsnplan.options import KINDS, OPTIONS, SOURCES, label_of, options_of
from wsnplan.outputs.input_table import Input, boundary_of, digest_of, inputs_of, unpacked
from wsnplan.outputs.plan_file import PlanData, read_plan
from wsnplan.outputs.summary import options_as_given, options_as_run, serves_its_devices
from wsnplan.wording import all_of

_DEEPEST = 3  # how many of its folders a file that has moved with the plan may have kept


class EarlierPlan:
    def __init__(self, gis: Gis, plan: object) -> None:
        self._gis = gis
        self.notes: list[str] = []
        if isinstance(plan, PlanData):
            self._plan, self._path, self._name = plan, None, "the earlier plan"
        elif isinstance(plan, str | os.PathLike):
            self._path, self._name = Path(os.path.expanduser(plan)), str(plan)  # noqa: PTH111  Path raises on odd names
            if not self._path.is_file():
                raise InputError(f"--like is given as '{plan}', but there is no such file: check the path.")
            self._plan = read_plan(gis, self._path)
        else:
            raise InputError(f"--like is of the type {type(plan).__name__}: give a plan or its file.")

    def values(self, command: str, replaced: Collection[str]) -> dict[str, Any]:
        """Return the values for the command's options, but for those that are `replaced`."""
        summary, taken = self._plan.summary, options_of(command)
        judges = command in KINDS and KINDS[command].judges
        left_out = {*replaced, "name", "nodes", *(["option"] if "method" in replaced else [])}
        if judges:  # the nodes hold the gateways and any given devices, which may have been edited since
            left_out |= {"sink", "existing", *(["target"] if serves_its_devices(summary) else [])}
        # Nodes are judged by the goal and the tolerance that they were placed for, even if those were defaults.
        options = options_as_run(summary) if judges else options_as_given(summary)
        values = {
            name: value
            for name, value in options.items()
            if name not in left_out and value not in (None, [], {}, OPTIONS[name].default if name in OPTIONS else None)
        }
        if not judges and (foreign := [name for name in values if name not in taken]):
            flags = all_of(["--" + name.replace("_", "-") for name in foreign])
            self.notes.append(f"Left out {flags} of {self._name}, which {command} does not take.")
        values = {name: value for name, value in values.items() if name in taken}
        inputs = [each for each in inputs_of(self._plan) if each.option in values]
        values |= {each.option: [] for each in inputs}
        for each in inputs:
            values[each.option].append(self._source(each))
        given = options_as_given(summary)
        if unchecked := [each.name for each in inputs if given[each.option] and _is_unchecked(each)]:
            self.notes.append(
                f"There is no record in {self._name} by which to tell whether these inputs have changed since: "
                f"{all_of(list(dict.fromkeys(unchecked)))}."
            )
        if judges and "nodes" not in replaced:
            values["nodes"] = f"{self._path}:sensors" if self._path else self._plan.layers["sensors"]
        return values

    def _source(self, wanted: Input) -> object:
        if _is_point(wanted):
            return wanted.name
        label = f"{label_of(wanted.option)} {wanted.name}"
        is_boundary = wanted.option == "boundary"
        if found := [] if is_boundary and "batch" in self._plan.summary else list(self._places(wanted)):
            unchanged = next((source for source in found if self._is_unchanged(wanted, source)), None)
            source = unchanged or found[0]
            if wanted.source and parsed_source(source).path != parsed_source(wanted.source).path:
                self.notes.append(f"{label} has moved, and is read from {parsed_source(source).path}.")
            if not unchanged:
                self.notes.append(f"{label} has changed since {self._name} was made, and is read as it is now.")
            return source
        if not (wanted.features or is_boundary):
            was_at = f" at {parsed_source(wanted.source).path}" if wanted.source else ""
            raise InputError(
                f"{label}, from which {self._name} was made, cannot be found{was_at}: "
                f"put it back or beside the plan, or give {label_of(wanted.option)}."
            )
        if wanted.source:
            self.notes.append(f"{label} cannot be found, so the copy in {self._name} is used.")
        try:
            layer = unpacked(wanted.features, wanted.name) if wanted.features else boundary_of(self._plan)
        except (LookupError, TypeError, ValueError) as cause:
            raise InputError(
                f"The copy of {wanted.name} in {self._name} is damaged: give {label_of(wanted.option).lower()}."
            ) from cause
        return replace(layer, name=wanted.name)

    def _places(self, wanted: Input) -> Iterator[str]:
        """Yield the sources that may be this input: where it was, and where it would be had it moved with the plan."""
        if wanted.features and not wanted.source:  # a selection, or a layer in memory
            return
        text = wanted.source or wanted.name
        folder = self._path.absolute().parent if self._path else Path.cwd()
        path, bar, filters = text.partition("|")
        *parents, file = re.split(r"[/\\]", path)  # the plan may have been made on another system
        tails = [Path(*parents[-depth:]) for depth in range(1, min(_DEEPEST, len(parents) - 1) + 1)]
        nearby = [base / tail for base in (folder, folder.parent) for tail in (Path(), *tails)]
        for place, name in ((Path.cwd(), text), (folder, text), *((each, file + bar + filters) for each in nearby)):
            if source := absolute_source(name, place):
                yield source

    def _is_unchanged(self, wanted: Input, source: str) -> bool:
        if wanted.checksum:
            return checksum_of(self._gis, source) == wanted.checksum
        if wanted.digest:  # which release 0.2.0 recorded in QGIS
            with suppress(InputError):
                layer = read_source(self._gis, source, label_of(wanted.option), SOURCES[wanted.option].geometries)
                return digest_of(layer) == wanted.digest
        return not wanted.digest


def _is_point(source: Input) -> bool:
    return SOURCES[source.option].takes_lon_lat and as_lon_lat(source.name) is not None


def _is_unchecked(source: Input) -> bool:
    return not (source.checksum or source.digest or source.features or _is_point(source))
