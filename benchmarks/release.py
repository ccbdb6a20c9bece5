"""This version beside release 0.1.0, each job run by one and then by the other.

The release knows no installation tolerance, so this version runs with `--tolerance 0`.
"""

import subprocess
import tarfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import rasterio

from benchmarks.fields import BEST_COVERINGS, directional, open_square
from benchmarks.optimize import SEEDS
from benchmarks.runs import Run, job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE

RELEASE = "1e84c40"
_HEAD = ["Job", "Devices, 0.1.0", "Devices", "CPU seconds, 0.1.0", "CPU seconds", "Peak MB, 0.1.0", "Peak MB"]
_NOISY_SIDE_M, _NOISE_M = 200, 0.6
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


def _cells(runs: list[Run]) -> list[str]:
    counts = ["no plan" if not run.summary else f"{run.summary['devices']:,}" for run in runs]
    seconds, megabytes = mean(run.processor_seconds for run in runs), max(run.megabytes for run in runs)
    return [", ".join(counts), f"{seconds:.1f}", f"{megabytes:.0f}"]


def _compare(title: str, jobs: Jobs, seeds: range, folder: Path, most_seconds: int = 0) -> None:
    def rows() -> Iterator[list[str]]:
        tree, output = _checkout(folder.resolve()), folder.resolve() / "beside_release.gpkg"
        for name, job in jobs.items():
            seeded = [{**job, "seed": seed} for seed in seeds]
            run = partial(run_command, output=output, most_seconds=most_seconds)
            runs = [(run(each, tree=tree), run({**each, "tolerance": 0})) for each in seeded]
            cells = zip(*(_cells(list(version)) for version in zip(*runs, strict=True)), strict=True)
            yield [name, *(cell for pair in cells for cell in pair), runs[0][1].summary.get("lower_bound") or ""]

    print_table(title, [*_HEAD, "Lower bound"], rows())


def _noisy_ground(folder: Path) -> dict[str, Any]:
    """Four hectares of gentle slope on a 1 m model, with the noise of a laser scan."""
    (field := open_square(_NOISY_SIDE_M)).to_file(boundary := folder.resolve() / "noisy.geojson")
    size, (west, _, _, north) = _NOISY_SIDE_M + 200, field.total_bounds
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
    jobs = {
        "plain": plain,
        "lamp posts": {**plain, "candidates": f"{SAMPLE}:lamps"},
        "k-coverage 2": {**plain, "k_coverage": 2},
        "k-connectivity 2": {**plain, "k_connectivity": 2},
        "heights": {**plain, "height_field": "levels"},
        "radio 1 m": {**plain, "radio_range": 1},
        "radio 2 km": {**plain, "radio_range": 2000},
        "noisy elevation model": _noisy_ground(folder),
    }
    title = f"The sample under constraints, and 4 ha of rough ground; a run is stopped after {_MOST_SECONDS} s"
    _compare(title, jobs, SEEDS[:1], folder, _MOST_SECONDS)


def report_cities(sites: list[Path], folder: Path) -> None:
    jobs = {name_of(site): {**job_on(site.resolve(), ["buildings"]), "effort": "quick"} for site in sites}
    jobs |= {f"{name}, k-connectivity 2": {**job, "k_connectivity": 2} for name, job in jobs.items()}
    _compare(
        f"At quick effort; a run is stopped after {3 * _MOST_SECONDS} s", jobs, SEEDS[:1], folder, 3 * _MOST_SECONDS
    )
