"""Measure speed and memory, each beside a baseline.

A site is a GeoPackage with a `boundary` layer and any of `buildings`, `trees`, `roads` and `water`.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

import wsnplan
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.walls import Walls
from wsnplan.model.device import Pattern
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.sensing.footprints import outlines, visible_parts

SENSING_M, RADIO_M, REPEATS = 30, 60, 3
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3  # in the unit of ru_maxrss


def _obstacles(site: Path) -> dict[str, Any]:
    return {name: f"{site}:{name}" for name in gpd.list_layers(site).name if name in DEFAULT_EFFECTS}


def _name(site: Path) -> str:
    return site.parent.name if site.stem == "site" else site.stem


def time_command(site: Path, output: Path, *flags: str) -> str:
    """The whole command as a user runs it: starting Python, reading, planning and writing."""
    layers = [f"--{name}={source}" for name, source in _obstacles(site).items()]
    command = [sys.executable, "-m", "wsnplan", "plan", f"{site}:boundary", *layers, *flags, "--json", "--overwrite"]
    command += [f"--sensing-range={SENSING_M}", f"--radio-range={RADIO_M}", f"--output={output}"]
    seconds, memory = [], []
    for _ in range(REPEATS):
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as run:
            assert run.stdout is not None
            summary = json.load(run.stdout)
            memory.append(os.wait4(run.pid, 0)[2].ru_maxrss / MEGABYTE)
        seconds.append(time.perf_counter() - started)
    return (
        f"{summary['devices']} | {summary['coverage_sensed']:.2%} | {summary['coverage']:.2%} | "
        f"{statistics.median(seconds):.1f} | {max(memory):.0f}"
    )


def subtract_shadows(xy: Floats, solid: shapely.Geometry) -> Shapes:
    """The textbook way: take the shadow of every nearby wall edge away from the disc."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(solid))]
    edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    tree = shapely.STRtree(shapely.linestrings(edges))
    discs = outlines(Pattern(SENSING_M), xy, np.zeros(len(xy)))
    for index, at in enumerate(xy):
        near = edges[tree.query(discs[index], "intersects")]
        rays = (near - at) / np.linalg.norm(near - at, axis=2, keepdims=True)
        middle = rays.sum(axis=1, keepdims=True)
        far = at + 4 * SENSING_M * np.hstack([rays, middle / np.linalg.norm(middle, axis=2, keepdims=True)])
        shadows = shapely.convex_hull(shapely.multipoints(np.hstack([near, far])))
        discs[index] = shapely.difference(discs[index], shapely.union_all(shadows))
    return discs


def time_footprints(plan: wsnplan.Plan) -> None:
    blockers = plan.site[plan.site["kind"].isin(["buildings", "trees"])].geometry.to_numpy()
    solid, xy = shapely.union_all(blockers), plan.sensors.get_coordinates().to_numpy()
    started = time.perf_counter()
    swept = visible_parts(Pattern(SENSING_M), xy, np.zeros(len(xy)), Walls(blockers, blockers[:0], solid))
    halfway = time.perf_counter()
    subtracted = subtract_shadows(xy, solid)
    print(
        f"\n{len(xy)} footprints of the sample: angular sweep {halfway - started:.2f} s, "
        f"subtracting shadows {time.perf_counter() - halfway:.2f} s; "
        f"areas differ by at most {abs(shapely.area(swept) - shapely.area(subtracted)).max():.3f} m²."
    )


def time_methods(sites: list[Path], fov: float) -> None:
    job: dict[str, Any] = {"sensing_range": SENSING_M, "radio_range": RADIO_M, "fov": fov}
    tables = [wsnplan.compare(f"{site}:boundary", **_obstacles(site), **job) for site in sites]

    def cells(table: Any) -> Iterator[str]:
        for row in table.itertuples():
            yield f"{row.devices:,} in {row.seconds:.0f} s" + ("" if row.goal_met else ", short of the goal")

    print_table(
        f"Each method with completion, for a field of view of {fov:g}°: devices and time in one run of compare",
        ["Method", *map(_name, sites)],
        zip(tables[0]["method"], *map(cells, tables), strict=True),
    )


def report(more: list[Path]) -> None:
    sites = [SAMPLE, *more]
    with TemporaryDirectory() as folder:
        outputs = {site: Path(folder) / f"{number}.gpkg" for number, site in enumerate(sites)}
        print_table(
            f"LDM with sensing {SENSING_M} m, radio {RADIO_M} m and a goal of 99 %; the median of {REPEATS} runs",
            ["Site", "Run", "Devices", "Sensed", "Sensed with a route", "Seconds", "Peak MB"],
            (
                [_name(site), run, time_command(site, output, "--method=ldm", *flags)]
                for site, output in outputs.items()
                for run, flags in (("bare lattice", ["--as-published"]), ("completed", []))
            ),
        )
        time_footprints(wsnplan.load(outputs[SAMPLE]))
    for fov in (360, 90):
        time_methods(sites, fov)
