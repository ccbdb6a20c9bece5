"""Answers that do not come from `gateways`: every link as `wsnplan links` predicts it, and an integer program.

The tests use them too.
"""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import optimize
from scipy.sparse import csr_matrix, hstack, identity

import wsnplan
from wsnplan.geometry.arrays import Bools, Floats, Ints

_SECONDS = 60


def losses(
    gateways: gpd.GeoDataFrame,
    devices: gpd.GeoDataFrame,
    gateway_heights: Any,
    device_heights: Any,
    **map_and_radio: Any,
) -> Floats:
    """The dB lost between each gateway and each device. Heights are above the ground, or else above a roof."""
    ends = [frame.to_crs(4326).get_coordinates().to_numpy() for frame in (gateways, devices)]
    gateway, device = np.indices((len(gateways), len(devices))).reshape(2, -1)
    table = pd.DataFrame(
        np.hstack([ends[0][gateway], ends[1][device]]), columns=["rx_lon", "rx_lat", "tx_lon", "tx_lat"]
    )
    table["rx_height"] = np.broadcast_to(gateway_heights, len(gateways))[gateway]
    table["tx_height"] = np.broadcast_to(device_heights, len(devices))[device]
    return np.asarray(wsnplan.links(table, **map_and_radio).loss_db).reshape(len(gateways), -1)


def cheapest_cover(
    hears: Bools, times: int = 1, share: float = 1, prices: Any = 1, places: Ints | None = None
) -> tuple[float, float]:
    """The least cost at which `times` rows hear that share of the columns, and the bound that is proven for it.

    Of the rows at one of the `places`, only one may be taken.
    """
    rows, columns = hears.shape
    rules = [
        optimize.LinearConstraint(hstack([csr_matrix(hears.T.astype(float)), -times * identity(columns)]), lb=0),
        optimize.LinearConstraint(np.append(np.zeros(rows), np.ones(columns)), lb=np.ceil(share * columns - 1e-9)),
    ]
    if places is not None:
        rules.append(
            optimize.LinearConstraint(np.pad(np.unique(places)[:, None] == places, ((0, 0), (0, columns))), ub=1)
        )
    cost = np.append(np.broadcast_to(prices, rows), np.zeros(columns))
    found = optimize.milp(
        cost, constraints=rules, integrality=1, bounds=optimize.Bounds(0, 1), options={"time_limit": _SECONDS}
    )
    return round(found.fun, 6), round(found.mip_dual_bound, 6)
