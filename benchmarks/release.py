"""This version beside release 0.2.0, each job run by one and then by the other.

A cost is the number of devices, unless the job has prices. No job has a link budget, since the path loss differs.
"""

import math
import subprocess
import tarfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import rasterio

from benchmarks.battery import battery_catalog
from benchmarks.fields import BEST_COVERINGS, directional, open_square
from benchmarks.lifetime_program import YEARS
from benchmarks.optimize import SEEDS
from benchmarks.runs import Run, job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE

RELEASE = "60f3d68"
_HEAD = ["Job", "Cost, 0.2.0", "Cost", "Change", "CPU seconds, 0.2.0", "CPU seconds", "Change", "MB, 0.2.0", "MB"]
_NOISE_M = 0.6
_MOST_SECONDS = 120
_SIDE_M = 500
_OPEN_FIELD = (  # Wu and Chung's device, coverage and count
    ("disc", 30, 0.9999, 229),
    ("disc", 50, 0.9999, 84),
    ("disc", 72, 0.9999, 69),
    ("directional", 30, 0.9512, 1000),
    ("directional", 50, 0.9943, 563),
)
Jobs = Mapping[str, Mapping[str, Any]]


def _checkout(folder: Path) -> Path:
    if not (tree := folder / RELEASE).exists():
        subprocess.run(["git", "archive", f"--output={tree}.tar", RELEASE], check=True)
        with tarfile.open(f"{tree}.tar") as archive:
            archive.extractall(tree, filter="data")
    return tree


def _outcome(run: Run) -> float:
    """The devices, or the cost where devices have prices or gateways do. Infinite if there is no plan."""
    return float(run.summary.get("cost", math.inf))


def _compare(title: str, jobs: Jobs, seeds: range, folder: Path, most_seconds: int = 0) -> None:
    def rows() -> Iterator[list[str]]:
        tree, output, ratios = _checkout(folder.resolve()), folder.resolve() / "beside_release.gpkg", []
        run = partial(run_command, output=output, most_seconds=most_seconds)
        for name, job in jobs.items():
            pairs = [(run({**job, "seed": seed}, tree=tree), run({**job, "seed": seed})) for seed in seeds]
            versions = list(zip(*pairs, strict=True))
            costs = [", ".join(f"{_outcome(each):,g}" for each in runs) for runs in versions]
            old_cost, cost = (mean(map(_outcome, runs)) for runs in versions)
            old_seconds, seconds = (mean(each.processor_seconds for each in runs) for runs in versions)
            megabytes = [f"{max(each.megabytes for each in runs):.0f}" for runs in versions]
            ratios.append((cost / old_cost, seconds / old_seconds))
            more_cost, more_time = (f"{ratio - 1:+.1%}" for ratio in ratios[-1])
            yield [name, *costs, more_cost, f"{old_seconds:.1f}", f"{seconds:.1f}", more_time, *megabytes]
        more_cost, more_time = (f"{mean(column) - 1:+.1%}" for column in zip(*ratios, strict=True))
        yield ["The mean of these jobs", "", "", more_cost, "", "", more_time, "", ""]

    print_table(title, _HEAD, rows())


def noisy_ground(folder: Path, side: int = 200) -> dict[str, Any]:
    """A square of gentle slope on a 1 m model, with the noise of a laser scan."""
    (field := open_square(side)).to_file(boundary := folder.resolve() / "noisy.geojson")
    size, (west, _, _, north) = side + 200, field.total_bounds
    heights = 100 + 0.02 * np.arange(size) + np.random.default_rng(0).normal(0, _NOISE_M, (size, size))
    place, dem = rasterio.Affine(1, 0, west - 100, 0, -1, north + 100), boundary.with_suffix(".tif")
    with rasterio.open(dem, "w", "GTiff", size, size, 1, field.crs, place, "float32") as raster:
        raster.write(heights.astype(np.float32), 1)
    return {"boundary": str(boundary), "dem": dem, "sensing_range": 30, "radio_range": 60}


def _field_job(field: Path, kind: str, reach: float, coverage: float) -> dict[str, Any]:
    shape = ",".join(f"{radius:.6g}@{degrees:.6g}" for radius, degrees in directional(reach))
    device = {"sensing_range": reach} if kind == "disc" else {"shape": shape}
    return {"boundary": str(field), **device, "radio_range": 60, "coverage": coverage}


def _covering_job(field: Path, count: int) -> dict[str, Any]:
    ranges = {"sensing_range": 1.01 * BEST_COVERINGS[count] * _SIDE_M, "radio_range": 2 * _SIDE_M}
    return {"boundary": str(field), **ranges, "coverage": 0.9999, "effort": "thorough"}


def report_towns(sites: list[Path], folder: Path) -> None:
    jobs = {name_of(site): job_on(site.resolve(), ["buildings"]) for site in sites}
    jobs["kaisaniemi, radio 20 m"] = {**jobs[name_of(SAMPLE)], "radio_range": 20}
    _compare("Towns with buildings only, for three seeds", jobs, SEEDS, folder)


def report_open_ground(folder: Path) -> None:
    open_square(_SIDE_M).to_file(field := folder.resolve() / "open_field.geojson")
    jobs = {
        f"{kind} {reach} m, {share:.2%} (paper: {papers:,})": _field_job(field, kind, reach, share)
        for kind, reach, share, papers in _OPEN_FIELD
    }
    _compare("Open fields, for three seeds", jobs, SEEDS, folder)


def report_coverings(folder: Path) -> None:
    open_square(_SIDE_M).to_file(field := folder.resolve() / "open_field.geojson")
    jobs = {f"covering by {count}": _covering_job(field, count) for count in BEST_COVERINGS}
    _compare("The best known coverings, at thorough effort", jobs, SEEDS[:1], folder)


def report_constraints(folder: Path) -> None:
    plain = job_on(SAMPLE, ["buildings"])
    without_ranges = {name: value for name, value in plain.items() if not name.endswith("_range")}
    jobs = {
        "plain": plain,
        "lamp posts": {**plain, "candidates": f"{SAMPLE}:lamps"},
        "k-coverage 2": {**plain, "k_coverage": 2},
        "k-connectivity 2": {**plain, "k_connectivity": 2},
        "heights": {**plain, "height_field": "levels"},
        "2 hops": {**plain, "max_hops": 2},
        "2 hops, gateways at 5": {**plain, "max_hops": 2, "gateway_cost": 5},
        "catalogue": {**without_ranges, "catalog": SAMPLE.with_name("catalog.csv")},
        "lifetime, gateways at 10": {
            **plain,
            "catalog": battery_catalog(folder),
            "lifetime": YEARS,
            "gateway_cost": 10,
        },
        "wired, on lamp posts": {**without_ranges, "sensing_range": 30, "wired": True, "candidates": f"{SAMPLE}:lamps"},
        "radio 2 km": {**plain, "radio_range": 2000},
        "noisy elevation model": noisy_ground(folder),
    }
    title = f"The sample under constraints, and 4 ha of rough ground; a run is stopped after {_MOST_SECONDS} s"
    _compare(title, jobs, SEEDS, folder, _MOST_SECONDS)


def report_cities(sites: list[Path], folder: Path) -> None:
    jobs = {name_of(site): {**job_on(site.resolve(), ["buildings"]), "effort": "quick"} for site in sites}
    jobs |= {f"{name}, k-connectivity 2": {**job, "k_connectivity": 2} for name, job in jobs.items()}
    _compare(
        f"At quick effort; a run is stopped after {3 * _MOST_SECONDS} s", jobs, SEEDS[:1], folder, 3 * _MOST_SECONDS
    )
