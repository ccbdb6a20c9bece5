"""Wired cameras beside ideal sectors of the same angle and reach, which have no blind zone."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table

_LENSES = (("2688x1520", 103, 3), ("1920x1080", 60, 6))  # pixels, degrees, and the mount height in metres
_DETECT, _TARGET_HEIGHT = 25, 1


def _rows(sites: list[Path], folder: Path) -> Iterator[list[object]]:
    for site in sites:
        job = {name: value for name, value in job_on(site).items() if not name.endswith("_range")} | {"wired": True}
        for pixels, fov, height in _LENSES:
            depth = int(pixels.partition("x")[0]) / 2 / math.tan(math.radians(fov / 2)) / _DETECT
            reach = math.sqrt(depth**2 - (height - _TARGET_HEIGHT) ** 2)
            kinds: dict[str, dict[str, object]] = {
                "sectors": {"sensing_range": reach},
                "cameras": {"camera": pixels, "mount_height": height},
            }
            sectors, cameras = runs = [
                run_command({**job, "fov": fov, **own}, folder / f"{name_of(site)}_{kind}_{fov}.gpkg")
                for kind, own in kinds.items()
            ]
            yield [
                name_of(site),
                f"{pixels} over {fov}°, {height} m up",
                f"{reach:.0f} m",
                *(f"{run.summary['devices']}{'' if run.summary['goal_met'] else ', short'}" for run in runs),
                f"{cameras.summary['devices'] / sectors.summary['devices'] - 1:+.1%}",
                *(f"{run.processor_seconds:.1f}" for run in runs),
            ]


def report(sites: list[Path], folder: Path) -> None:
    print_table(
        "Wired, with all obstacles, to detect over 99 % of the target",
        ["Site", "Camera", "Reach", "Sectors", "Cameras", "More", "CPU seconds, sectors", "CPU seconds, cameras"],
        _rows(sites, folder),
    )
