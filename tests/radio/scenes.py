"""Towns and tables of links, drawn around (0, 0) like the other maps of the tests."""

import numpy as np
import pandas as pd
import shapely

from tests.maps import layer, points
from wsnplan.radio.built_up import BuiltUp
from wsnplan.radio.landscape import Landscape
from wsnplan.radio.path_loss import PathLoss
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.surface import Surface


def blocks(half):
    """Blocks of 40 m between streets of 20 m, which run along both axes."""
    edges = np.arange(-half + 10, half, 60)
    return np.array([shapely.box(x, y, x + 40, y + 40) for x in edges for y in edges])


def town(half=300, height=12.0):
    return layer(*blocks(half)).assign(height=height)


def path_loss(buildings=(), heights=12.0, trees=(), megahertz=868, **more):
    buildings, trees = np.array(buildings, dtype=object), np.array(trees, dtype=object)
    heights = np.zeros(len(buildings)) + heights
    landscape = Landscape(
        Footing(Surface.level(), buildings, heights),
        Clutter.behind_faces(buildings, heights),
        Clutter(trees, np.full(len(trees), 15.0)),
        2.0,
        BuiltUp(buildings),
    )
    return PathLoss(landscape, megahertz, **more)


def in_streets(count, half, rng):
    along, across = rng.uniform(-half, half, count), 60 * rng.integers(-half // 60, half // 60 + 1, count)
    xy = np.column_stack([along, across + rng.uniform(-8, 8, count)])
    return np.where(rng.random((count, 1)) < 0.5, xy, xy[:, ::-1])


def lon_lat(xy):
    return points(*np.reshape(xy, (-1, 2))).to_crs(4326).get_coordinates().to_numpy().round(8)


def sink_at(x, y):
    return ",".join(map(str, lon_lat((x, y))[0]))


def link_table(starts, ends, **columns):
    both = np.hstack(np.broadcast_arrays(lon_lat(starts), lon_lat(ends)))
    return pd.DataFrame(both, columns=["tx_lon", "tx_lat", "rx_lon", "rx_lat"]).assign(**columns)
