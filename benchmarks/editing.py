"""The time that judging one edit takes, beside that of planning and of a whole evaluation."""

import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from benchmarks.runs import job_on, name_of
from benchmarks.tables import print_table
from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.editing import Editor
from wsnplan.geometry.points import random_points
from wsnplan.gis.port import Layer
from wsnplan.options import parse_settings
from wsnplan.outputs.plan_file import PlanData
from wsnplan.progress import SILENT

EDITS = 30
_FURTHEST = 15  # metres that a node is moved


def edits_of(plan: PlanData) -> Iterator[Layer]:
    """Yield the nodes after each edit in a row of moves, additions and deletions. The first node stays."""
    rng, sensors, site = np.random.default_rng(0), plan.layers["sensors"], plan.layers["site"]
    boundary = np.asarray(site.shapes)[0]
    for number in range(EDITS):
        rows, row = list(range(len(sensors))), int(rng.integers(1, len(sensors)))
        if number % 3 == 2:
            sensors = sensors.taken(rows[:row] + rows[row + 1 :])
        else:
            sensors, row = (sensors.taken([*rows, row]), len(rows)) if number % 3 else (sensors, row)
            shapes = np.array(sensors.shapes)
            shapes[row] = shapely.Point(random_points(shapes[row].buffer(_FURTHEST) & boundary, 1, rng)[0])
            sensors = replace(sensors, shapes=shapes)
        yield sensors


def _timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def _rows(sites: list[Path]) -> Iterator[list[object]]:
    gis, first = GeopandasGis(), None
    for site in sites:
        plan, planning = _timed(pipeline.run, gis, parse_settings("plan", job_on(site)), SILENT)
        settings = replace(parse_settings("plan", job_on(site)), tolerance=plan.summary["options"]["tolerance"])
        evaluating = _timed(pipeline.run, gis, replace(settings, nodes=(plan.layers["sensors"],)), SILENT)[1]
        editor = Editor(gis, settings, plan, SILENT)
        opening = _timed(editor.judge, plan.layers["sensors"])[1]
        seconds = [_timed(editor.judge, sensors)[1] for sensors in edits_of(plan)]
        median = statistics.median(seconds)
        first = first or median
        times = (f"{each:.3g}" for each in (planning, evaluating, opening, median, max(seconds)))
        yield [
            name_of(site),
            len(plan.layers["sensors"]),
            *times,
            f"1/{planning / median:.0f}",
            f"{median / first:.1f}",
        ]


def report(sites: list[Path]) -> None:
    print_table(
        f"CPU seconds for each of {EDITS} edits. On the sample an update should take under 1/20 of the plan's time, "
        "and on helsinki at most 3 times as long as on the sample",
        [
            "Site",
            "Nodes",
            "Plan",
            "Evaluate",
            "Opening",
            "Median update",
            "Slowest",
            "Of the plan",
            "Against the sample",
        ],
        _rows(sites),
    )
