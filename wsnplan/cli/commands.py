"""What each command does."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wsnplan import planner
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import SAMPLE
from wsnplan.comparison import PICTURE_FILE, TABLE_FILE, compare
from wsnplan.comparison.table import in_columns
from wsnplan.gis.export import EXPORT_SUFFIXES, export
from wsnplan.gis.output import PLAN_SUFFIXES, check_output, output_folder
from wsnplan.gis.plan_file import read_plan, write_plan
from wsnplan.gis.summary import in_words
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.options import Settings, options_of, parse_settings
from wsnplan.progress import SILENT, Progress

GOAL_MISSED = 3
_GIS = GeopandasGis()


def _settings(arguments: Namespace) -> Settings:
    return parse_settings(arguments.command, {name: getattr(arguments, name) for name in options_of(arguments.command)})


def _plan_or_evaluate(arguments: Namespace) -> int:
    settings = _settings(arguments)
    check_output(arguments.output, PLAN_SUFFIXES, overwrite=arguments.overwrite, inputs=settings.sources)
    with _progress() as progress:
        plan = planner.RUNS[arguments.command](_GIS, settings, progress)
        write_plan(_GIS, plan, arguments.output)
    return _report(plan.summary, {"Plan": arguments.output}, as_json=arguments.json)


def _compare(arguments: Namespace) -> int:
    settings, folder = _settings(arguments), arguments.output
    with _progress() as progress:
        result = compare(_GIS, settings, progress, folder, overwrite=arguments.overwrite, inputs=settings.sources)
    if arguments.json:
        print(json.dumps(result.table.rows()), flush=True)
    else:
        files = [f"Plans: {folder}", f"Table: {folder / TABLE_FILE}", f"Picture: {folder / PICTURE_FILE}"]
        print(*in_columns(result), *files, sep="\n", flush=True)
    for note in result.notes:
        print(f"Warning: {note}", file=sys.stderr)
    return 0


def _export(arguments: Namespace) -> int:
    check_output(arguments.output, EXPORT_SUFFIXES, overwrite=arguments.overwrite, inputs=[arguments.plan])
    export(_GIS, read_plan(_GIS, arguments.plan), arguments.output, arguments.layer)
    print(f"Written: {arguments.output}")
    return 0


def _demo(arguments: Namespace) -> int:
    folder = arguments.output
    files = {"Plan": folder / "plan.gpkg", "GeoJSON": folder / "sensors.geojson", "Picture": folder / "plan.png"}
    layers = {name: f"{SAMPLE}:{name}" for name in ("boundary", *DEFAULT_EFFECTS)}
    with (
        output_folder(folder, [file.name for file in files.values()], overwrite=arguments.overwrite),
        _progress() as progress,
    ):
        plan = planner.plan(_GIS, parse_settings("plan", {**layers, "sensing_range": 30, "radio_range": 60}), progress)
        write_plan(_GIS, plan, files["Plan"])
        export(_GIS, plan, files["GeoJSON"])
        export(_GIS, plan, files["Picture"])
    if not arguments.json:
        print("Kaisaniemi, Helsinki (© OpenStreetMap contributors, ODbL), with sensing 30 m and radio 60 m.")
    return _report(plan.summary, files, as_json=arguments.json)


@contextmanager
def _progress() -> Iterator[Progress]:
    def show(text: str) -> None:
        print(f"\r{text:<60}\r", end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield SILENT
        return
    try:
        yield Progress(lambda stage, fraction: show(f"{fraction:4.0%} {stage}"))
    finally:
        show("")


def _report(summary: Mapping[str, Any], files: Mapping[str, Path], *, as_json: bool) -> int:
    if as_json:
        print(json.dumps(summary))
    else:
        print(*in_words(summary), *(f"{what}: {path}" for what, path in files.items()), sep="\n", flush=True)
        for warning in summary["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
    for shortfall in summary["shortfalls"]:
        print(f"Goal not met: {shortfall}", file=sys.stderr)
    return 0 if summary["goal_met"] else GOAL_MISSED


COMMANDS = {
    "plan": _plan_or_evaluate,
    "evaluate": _plan_or_evaluate,
    "compare": _compare,
    "export": _export,
    "demo": _demo,
}
