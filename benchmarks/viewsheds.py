"""Footprints on the hilly sample beside those of GDAL's gdal_viewshed, which the tests use too."""

import subprocess
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely

import wsnplan
from wsnplan.bundled import bundled

HILLS, HILLS_DEM = bundled("sample_data") / "jacksboro.gpkg", bundled("sample_data") / "jacksboro.tif"
MAST, TARGET, REACH = 10, 1, 600
_CELL = 5  # metres. GDAL needs a grid in metres, and ours is given the model in degrees as it is


def agreement_with_gdal(folder: Path, observers: int) -> tuple[list[float], list[float]]:
    """For each of some random observers, the share of cells in range that both agree on, and that GDAL sees."""
    site, grid = gpd.read_file(HILLS), folder / "grid.tif"
    extent = site.total_bounds + np.array([-700, -700, 700, 700])
    warp = ["-t_srs", site.crs.to_string(), "-te", *extent, "-tr", _CELL, _CELL, "-r", "bilinear", "-et", 0]
    _run("gdalwarp", *warp, HILLS_DEM, grid)
    xy = np.random.default_rng(0).uniform(site.total_bounds[:2], site.total_bounds[2:], (observers, 2))
    xy = (xy // _CELL + 0.5) * _CELL
    nodes = gpd.GeoDataFrame(geometry=shapely.points(xy), crs=site.crs)
    plan = wsnplan.evaluate(
        site, nodes, sensing_range=REACH, radio_range=REACH, dem=HILLS_DEM, mount_height=MAST, target_height=TARGET
    )
    agreement, in_sight = [], []
    for (x, y), footprint in zip(xy, plan.footprints.geometry, strict=True):
        observer = "-ox", x, "-oy", y, "-oz", MAST, "-tz", TARGET, "-md", REACH + 20, "-cc", 6 / 7
        _run("gdal_viewshed", *observer, grid, folder / "view.tif")
        with rasterio.open(folder / "view.tif") as view:
            seen = view.read(1) == 255
            row, column = np.indices(seen.shape) + 0.5
            east, north = view.bounds.left + _CELL * column, view.bounds.top - _CELL * row
        in_range = np.hypot(east - x, north - y) < REACH
        agreement.append(float((shapely.contains_xy(footprint, east, north) == seen)[in_range].mean()))
        in_sight.append(float(seen[in_range].mean()))
    return agreement, in_sight


def _run(program: str, *arguments: object) -> None:
    subprocess.run([program, "-q", *map(str, arguments)], check=True, capture_output=True)
