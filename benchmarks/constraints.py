"""What each constraint costs on the sample, in devices and in time, beside the plain plan."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.runs import Run, job_on, run_command
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE

SEEDS = range(3)
CATALOG = SAMPLE.with_name("catalog.csv")
OVER_SEEDS: dict[str, dict[str, Any]] = {
    "plain": {},
    "k_coverage_2": {"k_coverage": 2},
    "k_connectivity_2": {"k_connectivity": 2},
}


def _row(name: str, runs: list[Run], plain: list[Run]) -> list[object]:
    def against_plain(values: list[float], plains: list[float]) -> str:
        return f"{max(value / base for value, base in zip(values, plains, strict=False)):.2f}"

    devices, seconds = [run.summary["devices"] for run in runs], [run.seconds for run in runs]
    return [
        name,
        ", ".join(f"{run.summary['devices']}{'' if run.summary['goal_met'] else ' (short)'}" for run in runs),
        against_plain(devices, [run.summary["devices"] for run in plain]),
        f"{median(seconds):.1f}",
        against_plain(seconds, [run.seconds for run in plain]),
    ]


def _redundancy(folder: Path) -> Iterator[list[object]]:
    job, plain = job_on(SAMPLE, ["buildings"]), list[Run]()
    for name, options in OVER_SEEDS.items():
        runs = [run_command({**job, **options, "seed": seed}, folder / f"{name}_{seed}.gpkg") for seed in SEEDS]
        plain = plain or runs
        yield _row(name, runs, plain)


def _hop_limits(folder: Path) -> Iterator[list[object]]:
    for hops in (1, 2, 4):
        job = {**job_on(SAMPLE, ["buildings"]), "max_hops": hops}
        runs = [
            run_command({**job, "method": name}, folder / f"hops_{hops}_{name}.gpkg")
            for name in ("diamond", "optimize")
        ]
        yield [hops, *(f"{run.summary['sinks']} and {run.summary['devices']} in {run.seconds:.0f} s" for run in runs)]


def _catalog(folder: Path) -> Iterator[list[object]]:
    job = {name: value for name, value in job_on(SAMPLE, ["buildings"]).items() if not name.endswith("_range")}
    header, *models = CATALOG.read_text(encoding="utf-8").splitlines()
    choices = {row.split(",")[0]: [row] for row in models if not math.isclose(float(row.split(",")[2]), 0)}
    for name, rows in {**choices, "all": models}.items():
        (table := folder / f"catalog_{name}.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        run = run_command({**job, "catalog": table}, folder / f"catalog_{name}.gpkg")
        bill = ", ".join(f"{line['count']} {line['model']}" for line in run.summary["bill_of_materials"])
        yield [name, bill, f"{run.summary['cost']:,}", f"{run.summary['coverage']:.2%}", f"{run.seconds:.0f}"]


def report(folder: Path) -> None:
    print_table(
        "Redundancy on the sample, with buildings only; each ratio is the worst of the seeds",
        ["Goal", "Devices by seed", "Against plain", "Seconds", "Against plain"],
        _redundancy(folder),
    )
    print_table("Sinks and devices under a hop limit", ["Most hops", "diamond", "optimize"], _hop_limits(folder))
    print_table("The sample's catalogue", ["On offer", "Bought", "Cost", "Coverage", "Seconds"], _catalog(folder))
