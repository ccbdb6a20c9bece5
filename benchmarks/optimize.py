"""`optimize` beside a greedy baseline, PySAL spopt, a paper's open field and the best known coverings."""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import wsnplan
from benchmarks.baselines import SPOPT_GRID_M, SPOPT_SECONDS, Result, greedy_then_relays, judged, set_covering
from benchmarks.fields import BEST_COVERINGS, directional, open_square
from benchmarks.runs import Run, job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import SAMPLE
from wsnplan.options import parse_settings
from wsnplan.progress import Progress

SEEDS = range(3)
SIDE_M = 500
OPEN_FIELD = (  # Wu and Chung's device, coverage and count
    ("disc", 30, 0.9999, 229),
    ("disc", 50, 0.9999, 84),
    ("disc", 72, 0.9999, 69),
    ("directional", 30, 0.9512, 1000),
    ("directional", 50, 0.9943, 563),
)
RUNS = ["Devices by seed", "Median", "Lower bound", "Seconds", "Peak MB"]
BUDGETS = (10, 30, 60, 80)


def _count(summary: Mapping[str, Any]) -> str:
    return f"{summary['devices']:,}" + ("" if summary["goal_met"] else " (short of the goal)")


def _baseline(result: Result) -> str:
    return f"{result.devices:,} at {result.coverage:.2%} in {result.seconds:.0f} s"


def _over_seeds(job: Mapping[str, Any], stem: Path) -> list[object]:
    runs: list[Run] = [run_command({**job, "seed": seed}, Path(f"{stem}_{seed}.gpkg")) for seed in SEEDS]
    return [
        ", ".join(_count(run.summary) for run in runs),
        median(run.summary["devices"] for run in runs),
        min(run.summary["lower_bound"] for run in runs),
        f"{median(run.seconds for run in runs):.1f}",
        f"{max(run.megabytes for run in runs):.0f}",
    ]


def _sites(sites: list[Path], folder: Path) -> Iterator[list[object]]:
    for site in sites:
        job = job_on(site, ["buildings"])
        greedy = _baseline(judged(greedy_then_relays, job))
        for effort in ("quick", "normal", "thorough") if site == SAMPLE else ("normal",):
            stem = folder / f"{name_of(site)}_{effort}"
            yield [name_of(site), greedy, effort, *_over_seeds({**job, "effort": effort}, stem)]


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


def field_job(field: Path, kind: str, reach: float, coverage: float) -> dict[str, Any]:
    shape = ",".join(f"{radius:.6g}@{degrees:.6g}" for radius, degrees in directional(reach))
    device = {"sensing_range": reach} if kind == "disc" else {"shape": shape}
    return {"boundary": str(field), **device, "radio_range": 60, "coverage": coverage}


def covering_job(field: Path, count: int) -> dict[str, Any]:
    ranges = {"sensing_range": 1.01 * BEST_COVERINGS[count] * SIDE_M, "radio_range": 2 * SIDE_M}
    return {"boundary": str(field), **ranges, "coverage": 0.9999, "effort": "thorough"}


def _open_field(field: Path, folder: Path) -> Iterator[list[object]]:
    for kind, reach, coverage, papers in OPEN_FIELD:
        job = field_job(field, kind, reach, coverage) | {"tolerance": 0}
        run = run_command(job, folder / f"open_{kind}_{reach}.gpkg")
        greedy = _baseline(judged(greedy_then_relays, job))
        ours = _count(run.summary), run.summary["lower_bound"], f"{run.seconds:.0f}"
        yield [f"{kind} {reach} m, {coverage:.2%}", f"{papers:,}", greedy, *ours]


def _coverings(field: Path, folder: Path) -> Iterator[list[object]]:
    for count in BEST_COVERINGS:
        run = run_command(job := covering_job(field, count) | {"tolerance": 0}, folder / f"covering_{count}.gpkg")
        greedy = _baseline(judged(greedy_then_relays, job))
        yield [count, greedy, _count(run.summary), run.summary["lower_bound"], f"{run.seconds:.0f}"]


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

    pipeline.plan(GeopandasGis(), parse_settings("plan", job_on(site)), Progress(is_cancelled=look))
    return f"{np.diff(looks).max():.2f}"


def report(sites: list[Path], folder: Path) -> None:
    print_table(
        "Buildings only; seconds are the median of the whole command",
        ["Site", "Greedy, then relays", "Effort", *RUNS],
        _sites(sites, folder),
    )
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


def report_open_ground(folder: Path) -> None:
    open_square(SIDE_M).to_file(field := folder / "open_field.geojson")
    print_table(
        f"Wu and Chung's open field of {SIDE_M} m, with a radio of 60 m and a tolerance of 0",
        ["Device and goal", "Paper", "Greedy, then relays", "optimize", "Lower bound", "Seconds"],
        _open_field(field, folder),
    )
    print_table(
        "The best known coverings of a square, with the radius 1 % larger, a goal of 99.99 % and a tolerance of 0",
        ["Best known", "Greedy", "optimize, thorough", "Lower bound", "Seconds"],
        _coverings(field, folder),
    )
