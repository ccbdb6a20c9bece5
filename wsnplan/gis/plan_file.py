"""A finished plan, and the GeoPackage that holds it."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.output import replacing
from wsnplan.gis.port import Gis, Layer, Unreadable

FORMAT = 1
_ALWAYS_THERE = {"sensors", "footprints", "routes", "gaps", "site", "summary"}


@dataclass(frozen=True)
class PlanData:
    layers: Mapping[str, Layer]  # all but the summary
    summary: dict[str, Any]


def write_plan(gis: Gis, plan: PlanData, path: Path) -> None:
    summary = Layer("summary", {"json": (str, [json.dumps(plan.summary, ensure_ascii=False)])})
    with replacing(path) as draft:
        layers = [*plan.layers.values(), summary]
        gis.write_geopackage(draft, layers)
        _check_whole(draft, layers)


def _check_whole(path: Path, layers: Sequence[Layer]) -> None:
    """GDAL commits as it closes a file, and a failure then, as on a full disk, reaches no caller."""
    try:
        with closing(sqlite3.connect(path)) as database:
            for layer in layers:
                table = layer.name.replace('"', '""')
                if database.execute(f'SELECT count(*) FROM "{table}"').fetchone() != (len(layer),):
                    raise OSError(f"its layer {layer.name} came out short")
    except sqlite3.Error as cause:
        raise OSError(str(cause)) from cause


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
