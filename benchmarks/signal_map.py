"""One mast's map of the signal over the hills of the sample, beside SPLAT! and beside `links`."""

import json
import resource
import shutil
import subprocess
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

import wsnplan
from benchmarks.runs import run_command
from benchmarks.tables import print_table
from wsnplan import pipeline
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import VALLEYS_DEM
from wsnplan.jobs import planner_of
from wsnplan.options import parse_settings
from wsnplan.progress import SILENT

_LON, _LAT, _MAST, _DEVICE, _KILOMETRES = -84.2458, 36.5896, 30, 2, 13  # the mast is at the middle of the model
_RADIO = {"radio": "meshtastic", "environment": "rural", "dem": str(VALLEYS_DEM), "mount_height": _DEVICE}
_CHECKED = 3000  # cells that are compared with `links`
_TILE = 1200  # pixels along a degree, in SPLAT!'s format


def _splat_seconds(folder: Path) -> float | None:
    """Map the path loss by Longley-Rice, on a tile in SPLAT!'s own format that has the same heights."""
    if not shutil.which("splat"):
        return None
    middles = (np.arange(_TILE) + 0.5) / _TILE
    with rasterio.open(VALLEYS_DEM) as raster:
        columns, rows = ~raster.transform * np.meshgrid(-84 - middles, 36 + middles)
        heights = raster.read(1)[
            np.clip(rows.astype(int), 0, raster.height - 1), np.clip(columns.astype(int), 0, raster.width - 1)
        ]
    (folder / "36:37:84:85.sdf").write_text("\n".join(map(str, [85, 36, 84, 37, *heights.astype(int).ravel()])) + "\n")
    (folder / "mast.qth").write_text(f"mast\n{_LAT}\n{-_LON}\n{_MAST} meters\n")
    (folder / "mast.lrp").write_text("15\n0.005\n301\n915\n5\n1\n0.5\n0.5\n")
    words = f"splat -t mast.qth -L {_DEVICE} -R {_KILOMETRES} -metric -olditm -N -o map.ppm".split()
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(words, cwd=folder, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _errors(plan_file: Path, mast: gpd.GeoDataFrame) -> tuple[int, np.ndarray]:
    """The number of cells within the circle, and for some of them the dB between the map and `links`."""
    cells = json.loads(gpd.read_file(plan_file, layer="signal_cells").json[0])
    rssi = np.array(cells["rssi_dbm"])
    xy = (cells["x"], cells["y"]) + cells["step"] * np.argwhere(np.isfinite(rssi))
    inside = np.flatnonzero(np.hypot(*(xy - mast.get_coordinates().to_numpy()).T) < 1000 * _KILOMETRES - cells["step"])
    chosen = np.random.default_rng(0).choice(inside, _CHECKED, replace=False)
    ends = gpd.GeoSeries(shapely.points(xy[chosen]), crs=mast.crs).to_crs(4326)
    table = pd.DataFrame({"tx_lon": ends.x, "tx_lat": ends.y, "rx_lon": _LON, "rx_lat": _LAT, "rx_height": _MAST})
    predicted = wsnplan.links(table, **_RADIO).predicted_dbm.to_numpy()  # type: ignore[arg-type]
    return len(inside), abs(rssi.ravel()[chosen] - predicted)


def report(folder: Path) -> None:
    mast = gpd.GeoDataFrame({"role": ["sink"], "mount_height": [_MAST]}, geometry=[shapely.Point(_LON, _LAT)], crs=4326)
    mast = mast.to_crs(mast.estimate_utm_crs())
    mast.to_file(folder / "mast.gpkg")
    mast.buffer(1000 * _KILOMETRES).to_file(folder / "circle.gpkg")
    job = {"boundary": str(folder / "circle.gpkg"), "nodes": str(folder / "mast.gpkg"), **_RADIO}
    run = run_command(job, plan_file := folder / "mast-map.gpkg", command="evaluate")

    read = pipeline.read_job(GeopandasGis(), parse_settings("evaluate", job), SILENT)
    plan = planner_of(read.settings.kind).problem(read, SILENT).assess(read.hardware.nodes)
    started = time.process_time()
    assert plan.signal_map
    drawing, splat, (cells, errors) = time.process_time() - started, _splat_seconds(folder), _errors(plan_file, mast)
    head = ["Cells", "Whole command (s)", "The map alone (s)", "SPLAT! (s)", "Within 3 dB of `links`", "Within 1 dB"]
    seconds = [f"{run.processor_seconds:.2f}", f"{drawing:.2f}", "not installed" if splat is None else f"{splat:.2f}"]
    shares = [f"{(errors <= decibels).mean():.1%}" for decibels in (3, 1)]
    print_table(
        f"One mast's map within {_KILOMETRES} km, in processor seconds", head, [[f"{cells:,}", *seconds, *shares]]
    )
