"""The hilly sample: `optimize` beside a flat plan that is then completed, footprints beside GDAL's, and memory."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from benchmarks.runs import Run, run_command
from benchmarks.tables import print_table
from benchmarks.viewsheds import HILLS, HILLS_DEM, MAST, REACH, agreement_with_gdal

SEEDS = range(3)
_FLAT: dict[str, Any] = {"boundary": str(HILLS), "sensing_range": REACH, "radio_range": 1500, "coverage": 0.9}
_HILLY = {**_FLAT, "dem": HILLS_DEM, "mount_height": MAST}
_OBSERVERS, _VAST = 50, 20_000


def _row(name: str, runs: list[Run]) -> list[object]:
    return [
        name,
        ", ".join(f"{run.summary['devices']}{'' if run.summary['goal_met'] else ' (short)'}" for run in runs),
        ", ".join(f"{run.summary['coverage']:.1%}" for run in runs),
        f"{median(run.processor_seconds for run in runs):.1f}",
        f"{max(run.megabytes for run in runs):.0f}",
    ]


def _plans(folder: Path) -> Iterator[list[object]]:
    def over_seeds(name: str, job: dict[str, Any]) -> list[Run]:
        jobs = [{**{key: str(value).format(seed) for key, value in job.items()}, "seed": seed} for seed in SEEDS]
        return [run_command(each, folder / f"hills_{name}_{each['seed']}.gpkg") for each in jobs]

    yield _row("optimize, as if flat", over_seeds("flat", _FLAT))
    flat = f"{folder / 'hills_flat_'}{{}}.gpkg:sensors"
    yield _row("that plan, completed over the hills", over_seeds("completed", {**_HILLY, "existing": flat}))
    yield _row("diamond, completed over the hills", over_seeds("diamond", {**_HILLY, "method": "diamond"}))
    yield _row("optimize over the hills", over_seeds("optimize", _HILLY))


def _memory(folder: Path) -> Iterator[list[object]]:
    """The sample lies in the middle of a model in uncompressed strips, the worst kind for reading a window."""
    with rasterio.open(HILLS_DEM) as clip:
        heights, (wide, high), (left, _, _, top) = clip.read(1).astype(np.int16), clip.res, clip.bounds
    first, vast = _VAST // 2, folder / "vast.tif"
    place = rasterio.Affine(wide, 0, left - first * wide, 0, -high, top + first * high)
    with rasterio.open(vast, "w", "GTiff", _VAST, _VAST, 1, "EPSG:4326", place, "int16") as raster:
        raster.write(heights, 1, window=Window(first, first, *heights.shape[::-1]))
    for name, dem in ("the clip", HILLS_DEM), (f"{_VAST:,} by {_VAST:,} pixels", vast):
        run = run_command({**_HILLY, "dem": dem, "method": "diamond", "as_published": True}, folder / "plan.gpkg")
        yield [name, f"{run.summary['coverage']:.2%}", f"{run.processor_seconds:.1f}", f"{run.megabytes:.0f}"]


def report(folder: Path) -> None:
    head = ["Plan", "Devices by seed", "Coverage", "CPU seconds", "Peak MB"]
    print_table("The hilly sample, with masts of 10 m, sensing 600 m, radio 1,500 m and 90 %", head, _plans(folder))
    with TemporaryDirectory() as scratch:
        agreement, in_sight = agreement_with_gdal(Path(scratch), _OBSERVERS)
        figures = [_OBSERVERS, *(f"{share:.2%}" for share in (mean(in_sight), mean(agreement), min(agreement)))]
        print_table("Beside gdal_viewshed", ["Observers", "Cells in sight", "Agreement", "At worst"], [figures])
        print_table("The model's size", ["Model", "Coverage", "CPU seconds", "Peak MB"], _memory(Path(scratch)))
