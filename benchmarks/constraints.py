"""The sample under a hop limit, and with a catalogue."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.runs import job_on, run_command
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE

CATALOG = SAMPLE.with_name("catalog.csv")


def _hop_limits(folder: Path) -> Iterator[list[object]]:
    for hops in (1, 2, 4):
        job = {**job_on(SAMPLE, ["buildings"]), "max_hops": hops}
        runs = [
            run_command({**job, "method": name}, folder / f"hops_{hops}_{name}.gpkg")
            for name in ("diamond", "optimize")
        ]
        yield [hops, *("{sinks} and {devices}".format(**run.summary) for run in runs)]


def _catalog(folder: Path) -> Iterator[list[object]]:
    job = {name: value for name, value in job_on(SAMPLE, ["buildings"]).items() if not name.endswith("_range")}
    header, *models = CATALOG.read_text(encoding="utf-8").splitlines()
    choices = {row.split(",")[0]: [row] for row in models if not math.isclose(float(row.split(",")[2]), 0)}
    for name, rows in {**choices, "all": models}.items():
        (table := folder / f"catalog_{name}.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        run = run_command({**job, "catalog": table}, folder / f"catalog_{name}.gpkg")
        bill = ", ".join(f"{line['count']} {line['model']}" for line in run.summary["bill_of_materials"])
        yield [name, bill, f"{run.summary['cost']:,}", f"{run.summary['coverage']:.2%}", f"{run.processor_seconds:.0f}"]


def report(folder: Path) -> None:
    print_table("Gateways and devices under a hop limit", ["Most hops", "diamond", "optimize"], _hop_limits(folder))
    print_table("The sample's catalogue", ["On offer", "Bought", "Cost", "Coverage", "CPU seconds"], _catalog(folder))
