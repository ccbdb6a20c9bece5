"""What the default tolerance costs, and what is left of a plan once it is installed, beside `--tolerance 0`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

import wsnplan
from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table

ERROR_M, INSTALLATIONS = 1, 10
_DRAWS = 50  # for each node; it stays in its place if a building is in the way of them all


def _installed(nodes: gpd.GeoDataFrame, buildings: shapely.STRtree, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Set each node down at random within the error, and neither in nor behind a building. Tight nodes err less."""
    xy, shape = nodes.get_coordinates().to_numpy(), (len(nodes), _DRAWS)
    errors = np.where(nodes.tight, nodes.tolerance_m, ERROR_M)[:, None] * np.sqrt(rng.random(shape))
    offsets = np.column_stack([errors * np.exp(2j * np.pi * rng.random(shape)), np.zeros(len(nodes))])
    tried = xy[:, None] + np.stack([offsets.real, offsets.imag], axis=2)
    ways = shapely.linestrings(np.stack([np.broadcast_to(xy[:, None], tried.shape), tried], axis=2))
    is_free = np.ones(ways.shape, dtype=bool)
    is_free.flat[buildings.query(ways.ravel(), "intersects")[0]] = False
    is_free[:, -1] = True
    return nodes.set_geometry(shapely.points(tried[np.arange(len(nodes)), is_free.argmax(axis=1)]), crs=nodes.crs)


def _as_installed(job: Mapping[str, Any], plan: wsnplan.Plan) -> list[str]:
    buildings, rng = shapely.STRtree(plan.site.geometry[plan.site["kind"] == "buildings"]), np.random.default_rng(0)
    trials = [wsnplan.evaluate(**job, nodes=_installed(plan.sensors, buildings, rng)) for _ in range(INSTALLATIONS)]
    connected = sum(trial.summary["connected"] for trial in trials)
    return [f"{connected} of {INSTALLATIONS}", f"{median(trial.summary['coverage'] for trial in trials):.2%}"]


def _rows(sites: list[Path], folder: Path) -> Iterator[list[object]]:
    for site in sites:
        job = job_on(site, ["buildings"])
        for name, options in ("0", {"tolerance": 0}), ("default", {}):
            run = run_command({**job, **options}, output := folder / f"{name_of(site)}_tolerance_{name}.gpkg")
            planned = run.summary["devices"], run.summary["tight_nodes"], f"{run.processor_seconds:.1f}"
            yield [name_of(site), name, *planned, *_as_installed(job, wsnplan.load(output))]


def report(sites: list[Path], folder: Path) -> None:
    print_table(
        f"Buildings only; each plan is installed with errors of up to {ERROR_M} m, and judged by evaluate",
        ["Site", "Tolerance", "Devices", "Tight", "CPU seconds", "Fully connected", "Median coverage"],
        _rows(sites, folder),
    )
