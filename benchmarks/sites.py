"""Every method on real sites, and the speed and memory of the pipeline, each beside a baseline."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import wsnplan
from benchmarks.runs import RADIO_M, SENSING_M, job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan.bundled import SAMPLE
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.walls import Walls
from wsnplan.model.device import Pattern
from wsnplan.sensing.patterns import outlines

REPEATS = 3


def time_ldm(site: Path, output: Path, **options: Any) -> str:
    runs = [run_command({**job_on(site), "method": "ldm", **options}, output) for _ in range(REPEATS)]
    summary = runs[0].summary
    return (
        f"{summary['devices']} | {summary['coverage_sensed']:.2%} | {summary['coverage']:.2%} | "
        f"{statistics.median(run.processor_seconds for run in runs):.1f} | {max(run.megabytes for run in runs):.0f}"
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
    discs = outlines(Pattern(SENSING_M), xy, np.zeros(len(xy)))
    swept = Walls(blockers, blockers[:0], solid).visible(xy, discs, SENSING_M)
    halfway = time.perf_counter()
    subtracted = subtract_shadows(xy, solid)
    print(
        f"\n{len(xy)} footprints of the sample: angular sweep {halfway - started:.2f} s, "
        f"subtracting shadows {time.perf_counter() - halfway:.2f} s; "
        f"areas differ by at most {abs(shapely.area(swept) - shapely.area(subtracted)).max():.3f} m²."
    )


def time_methods(sites: list[Path], fov: float, folder: Path) -> None:
    tables = [
        wsnplan.compare(**job_on(site), fov=fov, output=folder / f"{name_of(site)}_{fov:g}", overwrite=True)
        for site in sites
    ]

    def cells(table: Any) -> Iterator[str]:
        for row in table.itertuples():
            yield f"{row.devices:,} in {row.seconds:.0f} s" + ("" if row.goal_met else ", short of the goal")

    print_table(
        f"Each method with completion, for a field of view of {fov:g}°: devices and time in one run of compare",
        ["Method", *map(name_of, sites)],
        zip(tables[0]["method"], *map(cells, tables), strict=True),
    )


def report(sites: list[Path], folder: Path) -> None:
    print_table(
        f"LDM with sensing {SENSING_M} m, radio {RADIO_M} m and a goal of 99 %; the median of {REPEATS} runs",
        ["Site", "Run", "Devices", "Sensed", "Sensed with a route", "CPU seconds", "Peak MB"],
        (
            [name_of(site), run, time_ldm(site, folder / f"{name_of(site)}_ldm.gpkg", **options)]
            for site in sites
            for run, options in (("bare lattice", {"as_published": True}), ("completed", {}))
        ),
    )
    time_footprints(wsnplan.load(folder / f"{name_of(SAMPLE)}_ldm.gpkg"))


def report_methods(sites: list[Path], folder: Path) -> None:
    for fov in (360, 90):
        time_methods(sites, fov, folder)
