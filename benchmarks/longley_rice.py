"""The path loss over the hills of the sample, beside Longley-Rice as a second opinion."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from scipy.ndimage import map_coordinates

import wsnplan
from benchmarks.tables import print_table
from wsnplan.bundled import bundled
from wsnplan.geometry.arrays import Floats
from wsnplan.radio.propagation import free_space

LINKS, DEVICE_M = 500, 2
_STEPS = 100  # of a profile
_HILLS = bundled("sample_data") / "jacksboro"


def _excess(profile: Floats, metres: float, megahertz: float, high: float) -> float:
    """The reference attenuation over free space, for average ground and vertical polarisation."""
    from itmlogic.preparatory_subroutines.qlrpfl import qlrpfl
    from itmlogic.preparatory_subroutines.qlrps import qlrps

    path = dict(zip(("wn", "gme", "ens", "zgnd"), qlrps(megahertz, 0, 301, 1, 15, 0.005), strict=True))
    path |= {"pfl": [_STEPS, metres / _STEPS, *profile], "hg": [high, DEVICE_M]}
    return float(qlrpfl(path | {"kwx": 0, "lvar": 5, "mdvarx": 11, "klimx": 0})["aref"])


def _row(table: pd.DataFrame, profiles: Floats, megahertz: float, high: float) -> list[object]:
    ours = wsnplan.links(
        table, dem=_HILLS.with_suffix(".tif"), frequency=megahertz, mount_height=DEVICE_M, gateway_height=high
    )
    far = ours[ours.distance_m > 1000]  # the shortest path that Longley-Rice is meant for
    excess = far.loss_db - free_space(far.distance_m, np.array(megahertz))
    theirs = np.array([_excess(profiles[row][::-1], metres, megahertz, high) for row, metres in far.distance_m.items()])
    figures = np.median(theirs), np.median(excess), np.std(excess - theirs)
    return [megahertz, high, *(f"{db:.0f}" for db in figures), f"{np.corrcoef(excess, theirs)[0, 1]:.2f}"]


def report() -> None:
    rng, site = np.random.default_rng(0), gpd.read_file(_HILLS.with_suffix(".gpkg"), layer="boundary").to_crs(4326)
    ends = rng.permutation(site.sample_points(2 * LINKS, rng=rng).get_coordinates().to_numpy()).reshape(-1, 4)
    with rasterio.open(_HILLS.with_suffix(".tif")) as raster:
        columns, rows = ~raster.transform * tuple(np.linspace(ends[:, :2], ends[:, 2:], _STEPS + 1).T)
        profiles = map_coordinates(raster.read(1).astype(float), [rows - 0.5, columns - 0.5], order=1, mode="nearest")
    table = pd.DataFrame(ends, columns=["tx_lon", "tx_lat", "rx_lon", "rx_lat"])
    print_table(
        f"Random links over 1 km across jacksboro, to a device {DEVICE_M} m high: median dB over free space",
        ["MHz", "Mast (m)", "Longley-Rice", "wsnplan", "Scatter of the difference", "Correlation"],
        (_row(table, profiles, megahertz, high) for megahertz in (433, 868, 5800) for high in (3, 30)),
    )
