"""Elevation models for tests, and lines judged over them by plain dense sampling."""

import numpy as np
import pyproj
import rasterio
import shapely
from scipy.interpolate import RegularGridInterpolator

from tests.maps import CRS, ORIGIN
from wsnplan.bundled import bundled

HILLS, HILLS_DEM = bundled("sample_data") / "jacksboro.gpkg", bundled("sample_data") / "jacksboro.tif"
MASTS = {"dem": HILLS_DEM, "mount_height": 10, "sensing_range": 600, "radio_range": 1500}
SIGHT_EARTH, RADIO_EARTH = 6_371_000 * 7 / 6, 6_371_000 * 4 / 3


def write_model(path, height, half=200, pixel=(5, 5), crs=CRS, stored=lambda z: z, unit=None, scale=(1, 0), **profile):
    """`height` is a function of x and y around (0, 0). Pixels are in the CRS's units, with a middle at (0, 0)."""
    there, back = (pyproj.Transformer.from_crs(*pair, always_xy=True) for pair in ((CRS, crs), (crs, CRS)))
    middle = np.array(there.transform(*ORIGIN))
    corners = np.array(there.transform(*(ORIGIN + half * np.array([[1, 1], [1, -1]])).T)).T
    columns, rows = np.ceil(abs(corners - middle).max(axis=0) / pixel).astype(int)
    x, y = np.meshgrid(np.arange(-columns, columns + 1) * pixel[0], np.arange(rows, -rows - 1, -1) * pixel[1])
    x, y = np.array(back.transform(x + middle[0], y + middle[1])) - ORIGIN[:, None, None]
    west, north = middle + np.array([-columns - 0.5, rows + 0.5]) * pixel
    profile = {"dtype": "float32", "crs": crs, **profile}
    profile.setdefault("transform", rasterio.Affine(pixel[0], 0, west, 0, -pixel[1], north))
    with rasterio.open(path, "w", "GTiff", x.shape[1], x.shape[0], 1, **profile) as raster:
        raster.write(stored(height(x, y) + 0 * x).astype(profile["dtype"]), 1)
        raster.units, raster.scales, raster.offsets = [unit], scale[:1], scale[1:]
    return path


def rolling(x, y):
    return 50 + 7 * np.sin(x / 13) * np.cos(y / 19) + 4 * np.sin((x + y) / 11)


def ground_of(path, crs):
    """A function from points of that CRS to the model's bilinear height."""
    with rasterio.open(path) as raster:
        heights, (left, _, _, top), (wide, high) = raster.read(1).astype(float), raster.bounds, raster.res
        there = pyproj.Transformer.from_crs(crs, raster.crs, always_xy=True)
    between = RegularGridInterpolator([np.arange(size) + 0.5 for size in heights.shape], heights)

    def ground(xy):
        x, y = there.transform(xy[..., 0], xy[..., 1])
        return between(((top - y) / high, (x - left) / wide))

    return ground


def room(ground, starts, ends, above, earth, *, buildings=(), heights=(), wave=0, steps=300):
    """The least height of each line over ground and tops. `above` has each end's height over the ground."""
    t = np.linspace(0, 1, steps)
    xy = starts[:, None] + t[:, None] * (ends - starts)[:, None]
    z, length = ground(xy), np.hypot(*(ends - starts).T)[:, None]
    line = (z[:, :1] + np.reshape(above[0], (-1, 1))) * (1 - t) + (z[:, -1:] + np.reshape(above[1], (-1, 1))) * t
    over = line - z - t * (1 - t) * length**2 / (2 * earth)
    least = (over - 0.6 * np.sqrt(wave * t * (1 - t) * length)).min(axis=1)
    for building, height in zip(buildings, heights, strict=True):
        inside = shapely.contains_xy(building, xy[..., 0], xy[..., 1])
        inside &= ~(inside[:, :1] | inside[:, -1:])
        least = np.minimum(least, np.where(inside, over - height, np.inf).min(axis=1))
    return least
