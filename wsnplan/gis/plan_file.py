"""A finished plan, and the GeoPackage that holds it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.output import replacing
from wsnplan.gis.port import Gis, Layer, Unreadable

FORMAT = 1
MAP_LAYERS = ("site", "footprints", "gaps", "backhaul", "routes", "sensors")  # in drawing order
_ALWAYS_THERE = {"sensors", "footprints", "routes", "gaps", "site", "summary"}


@dataclass(frozen=True)
class PlanData:
    layers: Mapping[str, Layer]  # all but the summary
    summary: dict[str, Any]


def write_plan(gis: Gis, plan: PlanData, path: Path) -> None:
    summary = Layer("summary", {"json": (str, [json.dumps(plan.summary, ensure_ascii=False)])})
    with replacing(path) as draft:
        gis.write_geopackage(draft, [*plan.layers.values(), summary])


def read_plan(gis: Gis, path: Path) -> PlanData:
    if not path.is_file():
        raise InputError(f"The plan is given as '{path}', but there is no such file: check the path.")
    way_out = "give a GeoPackage that wsnplan has written"
    try:
        layers = {name: gis.read_file(path, name) for name in gis.layers_in(path)}
        summary = json.loads(layers["summary"].columns["json"][1][0])
        is_newer = summary["format"] > FORMAT
    except Unreadable as cause:
        raise InputError(f"{path} cannot be read, since {cause}: {way_out}.") from cause
    except (LookupError, TypeError, ValueError) as cause:
        raise InputError(f"{path} is not a plan, since it has no plan's summary: {way_out}.") from cause
    if is_newer:
        raise InputError(
            f"{path} is in plan format {summary['format']}, and this version reads {FORMAT}: upgrade wsnplan."
        )
    if missing := sorted(_ALWAYS_THERE - layers.keys()):
        raise InputError(f"{path} is not a whole plan, since it lacks the layer {missing[0]}: {way_out}.")
    del layers["summary"]
    return PlanData(layers, summary)
