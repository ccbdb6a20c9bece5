"""A finished plan, and the GeoPackage that holds it."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer, Unreadable
from wsnplan.model.status import add_pick_list
from wsnplan.outputs.files import replacing
from wsnplan.outputs.plan_parts import WAY_OUT, checked_layers

FORMAT = 1


@dataclass(frozen=True)
class PlanData:
    layers: Mapping[str, Layer]  # all but the summary
    summary: dict[str, Any]


def summary_table(summary: Mapping[str, Any]) -> Layer:
    return Layer("summary", {"json": (str, [json.dumps(summary, ensure_ascii=False)])})


def write_plan(gis: Gis, plan: PlanData, path: Path, *, overwrite: bool = False) -> None:
    with replacing(path, overwrite=overwrite) as draft:
        layers = [*plan.layers.values(), summary_table(plan.summary)]
        gis.write_geopackage(draft, layers)
        try:
            with closing(sqlite3.connect(draft)) as database:
                check_whole(database, layers)
                add_pick_list(database)
        except sqlite3.Error as cause:
            raise OSError(str(cause)) from cause


def check_whole(database: sqlite3.Connection, layers: Sequence[Layer]) -> None:
    """Check that every row was written. GDAL commits as it closes a file, and reports no failure then."""
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    # SQLite commits each table's highest row number together with its rows.
    written = dict(database.execute("SELECT name, seq FROM sqlite_sequence"))
    for layer in layers:
        if layer.name not in tables or written.get(layer.name, 0) < len(layer):
            raise OSError(f"its layer {layer.name} came out short")


def read_plan(gis: Gis, path: Path) -> PlanData:
    summary = read_summary(gis, path)
    with _reading(path):
        layers = {name: gis.read_file(path, name) for name in gis.layers_in(path) if name != "summary"}
    return PlanData(checked_layers(layers, summary, str(path)), summary)


def read_summary(gis: Gis, path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"The plan is given as '{path}', but there is no such file: check the path.")
    with _reading(path):
        return _summary(path, gis.read_file(path, "summary") if "summary" in gis.layers_in(path) else None)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Unreadable as cause:
        raise InputError(f"{path} cannot be read as a plan, since {cause}: {WAY_OUT}.") from cause


def _summary(path: Path, table: Layer | None) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads((table.columns if table else {})["json"][1][0])
        is_newer = summary["format"] > FORMAT
    except (LookupError, TypeError, ValueError) as cause:
        raise InputError(f"{path} is not a plan, since it has no plan's summary: {WAY_OUT}.") from cause
    if is_newer:
        raise InputError(
            f"{path} is in plan format {summary['format']}, and this version reads {FORMAT}: upgrade wsnplan."
        )
    return summary
