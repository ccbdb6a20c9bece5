"""What the chances of a plan's nodes add to the time of a job. It should be a tenth at most."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.runs import job_on, name_of
from benchmarks.tables import print_table
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.jobs import planner_of
from wsnplan.options import parse_settings
from wsnplan.outputs.plan_file import PlanData, write_plan
from wsnplan.pipeline import finish, read_job
from wsnplan.progress import SILENT


def _timed(command: str, options: dict[str, Any]) -> tuple[PlanData, list[object]]:
    started = time.process_time()
    job = read_job(GeopandasGis(), parse_settings(command, options), SILENT)
    planner = planner_of(job.settings.kind)
    problem = planner.problem(job, SILENT)
    is_judged = job.settings.kind.judges
    outcome = planner.judge(job, problem, problem.assess) if is_judged else planner.place(job, problem, is_exact=False)
    _ = outcome.plan.routing  # the job needs it anyway
    before = time.process_time()
    _ = outcome.plan.chances
    own, data = time.process_time() - before, finish(job, outcome, time.perf_counter(), SILENT)
    whole, summary = time.process_time() - started, data.summary
    counts = summary["sensors"] + summary["relays"], summary["expected_connected"], summary["connected_at_least"]
    return data, [f"`{command}`", *counts, f"{whole:.1f}", f"{own:.2f}", f"{own / (whole - own):.1%}"]


def _rows(site: Path, folder: Path) -> Iterator[list[object]]:
    on_the_map = {name: value for name, value in job_on(site, ["buildings"]).items() if not name.endswith("_range")}
    mesh = on_the_map | {"radio": "zigbee", "sensing_range": 30}
    star = on_the_map | {"radio": "lorawan-eu868", "fade_margin": 30, "gateway_height": 10}
    for command, options, more in (("plan", mesh, {}), ("gateways", star, {"target": f"{site}:lamps"})):
        data, row = _timed(command, options | more | {"effort": "quick"})
        write_plan(GeopandasGis(), data, path := folder / f"{name_of(site)}_{command}_chances.gpkg")
        yield row
        yield _timed("evaluate", options | {"nodes": f"{path}:sensors"})[1]


def report(site: Path, folder: Path) -> None:
    print_table(
        f"A Zigbee mesh and LoRaWAN gateways on {name_of(site)} at quick effort, and each judged again",
        ["Command", "Devices", "Expected to connect", "At least", "CPU seconds", "Of which chances", "They add"],
        _rows(site, folder),
    )
