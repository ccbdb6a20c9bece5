"""Wired cameras with a typical lens beside pinholes, and what their sheets add to a report."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.plan_file import read_plan
from wsnplan.outputs.report.camera_sheets import camera_sheets

_CAMERAS = (("2688x1520", 103, 3), ("1920x1080", 60, 6))  # pixels, degrees, and the mount height in metres


def _sheets(path: Path) -> list[str]:
    """The megabytes and the processor seconds of the sheets, for each 100 cameras."""
    gis = GeopandasGis()
    plan, started = FieldPlan(gis, read_plan(gis, path)), time.process_time()
    sheets = camera_sheets(plan)
    seconds, hundreds = time.process_time() - started, sheets.count("<svg") / 100
    return [f"{len(sheets.encode()) / 1e6 / hundreds:.2f}", f"{seconds / hundreds:.2f}"]


def _rows(sites: list[Path], folder: Path) -> Iterator[list[object]]:
    for site in sites:
        job = {name: value for name, value in job_on(site).items() if not name.endswith("_range")}
        for pixels, fov, height in _CAMERAS:
            job |= {"wired": True, "effort": "quick", "camera": pixels, "fov": fov, "mount_height": height}
            paths = {lens: folder / f"{name_of(site)}_{lens}_{fov}.gpkg" for lens in ("pinhole", "typical")}
            pinhole, typical = runs = [run_command({**job, "lens": lens}, path) for lens, path in paths.items()]
            yield [
                name_of(site),
                f"{pixels} over {fov}°, {height} m up",
                *(f"{run.summary['devices']}{'' if run.summary['goal_met'] else ', short'}" for run in runs),
                *(f"{run.processor_seconds:.1f}" for run in runs),
                f"{typical.processor_seconds / pinhole.processor_seconds:.2f}",
                *_sheets(paths["typical"]),
            ]


def report(sites: list[Path], folder: Path) -> None:
    heads = ["Site", "Camera", "Pinholes", "Lenses", "CPU seconds, pinhole", "CPU seconds, lens", "Ratio"]
    print_table(
        "Wired, with all obstacles, to detect over 99 % of the target",
        [*heads, "MB for 100 sheets", "CPU seconds for 100 sheets"],
        _rows(sites, folder),
    )
