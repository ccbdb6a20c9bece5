"""`optimize` at each effort and on a budget, beside a greedy baseline and PySAL spopt."""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import wsnplan
from benchmarks.baselines import SPOPT_GRID_M, SPOPT_SECONDS, greedy_then_relays, judged, set_covering
from benchmarks.runs import Run, job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import SAMPLE
from wsnplan.options import parse_settings
from wsnplan.progress import Progress
from wsnplan.solver.effort import EFFORTS

SEEDS = range(3)
RUNS = ["Devices by seed", "Lower bound", "CPU seconds", "Peak MB"]
BUDGETS = (10, 30, 60, 80)


def _count(summary: Mapping[str, Any]) -> str:
    return f"{summary['devices']:,}" + ("" if summary["goal_met"] else " (short of the goal)")


def _over_seeds(job: Mapping[str, Any], stem: Path) -> list[object]:
    runs: list[Run] = [run_command({**job, "seed": seed}, Path(f"{stem}_{seed}.gpkg")) for seed in SEEDS]
    return [
        ", ".join(_count(run.summary) for run in runs),
        min(run.summary["lower_bound"] for run in runs),
        f"{median(run.processor_seconds for run in runs):.1f}",
        f"{max(run.megabytes for run in runs):.0f}",
    ]


def _efforts(folder: Path) -> Iterator[list[object]]:
    job = job_on(SAMPLE, ["buildings"])
    for effort in EFFORTS:
        yield [effort, *_over_seeds({**job, "effort": effort}, folder / f"{name_of(SAMPLE)}_{effort}")]


def _greedy(site: Path) -> list[object]:
    result = judged(greedy_then_relays, job_on(site, ["buildings"]))
    return [name_of(site), f"{result.devices:,}", f"{result.coverage:.2%}"]


def _spopt() -> Iterator[list[object]]:
    job = job_on(SAMPLE, ["buildings"])
    theirs, ours = judged(set_covering, job), wsnplan.plan(**job, effort="quick").summary
    yield [
        "spopt",
        theirs.devices,
        f"{theirs.sensed:.2%}",
        f"{theirs.coverage:.2%}",
        theirs.islands,
        f"{theirs.seconds:.1f}",
    ]
    shares = (f"{ours[share]:.2%}" for share in ("coverage_sensed", "coverage"))
    seconds = f"{ours['seconds']:.1f} ({theirs.seconds / ours['seconds']:.0f} times faster)"
    yield ["optimize, quick", ours["devices"], *shares, ours["sinks"], seconds]


def _budgets(folder: Path) -> Iterator[list[object]]:
    for budget in BUDGETS:
        job = {**job_on(SAMPLE, ["buildings"]), "budget": budget}
        methods = "diamond", "virtual-force", "optimize"
        runs = [run_command({**job, "method": name}, folder / f"budget_{budget}_{name}.gpkg") for name in methods]
        yield [budget, *(f"{run.summary['coverage']:.2%}" for run in runs)]


def _longest_wait(site: Path) -> str:
    looks = [time.perf_counter()]

    def look() -> bool:
        looks.append(time.perf_counter())
        return False

    pipeline.run(GeopandasGis(), parse_settings("plan", job_on(site)), Progress(is_cancelled=look))
    return f"{np.diff(looks).max():.2f}"


def report(sites: list[Path], folder: Path) -> None:
    print_table("The sample with buildings only, at each effort", ["Effort", *RUNS], _efforts(folder))
    print_table("The baseline: greedy sensors, and then relays", ["Site", "Devices", "Coverage"], map(_greedy, sites))
    print_table(
        f"The sample beside spopt's set covering, on a grid of {SPOPT_GRID_M} m with {SPOPT_SECONDS} s for its solver",
        ["Planner", "Devices", "Sensed", "Sensed with a route", "Networks", "Seconds"],
        _spopt(),
    )
    print_table(
        "What a budget buys on the sample", ["Budget", "diamond", "virtual-force", "optimize"], _budgets(folder)
    )
    print_table(
        "The longest wait between two looks at the cancel button, with every layer",
        ["Site", "Seconds"],
        ([name_of(site), _longest_wait(site)] for site in sites),
    )
