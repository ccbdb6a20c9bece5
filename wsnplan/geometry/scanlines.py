"""Quick point-in-polygon tests for millions of points, which may be wrong very close to an edge."""

import numpy as np
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, expand_ranges
from wsnplan.geometry.shapes import edges_of

_MOST_CROSSINGS = 4e6


class Scanlines:
    """The crossings of closely spaced rows with an area's outline. A point is taken to lie on its nearest row."""

    def __init__(self, area: Geometry, step: float) -> None:
        x0, y0, x1, _ = area.bounds
        self._corner, self._width = complex(x0 - 1, y0), x1 - x0 + 2
        self._step = max(step, area.length / _MOST_CROSSINGS)
        starts, ends = ((corners - (x0 - 1, y0)) / (1, self._step) for corners in edges_of(area))
        edge, row = expand_ranges(*np.ceil(np.sort([starts[:, 1], ends[:, 1]], axis=0) - 0.5).astype(int))
        start, side = starts[edge], (ends - starts)[edge]
        self._crossings = np.sort(row * self._width + start[:, 0] + (row + 0.5 - start[:, 1]) / side[:, 1] * side[:, 0])

    def hold(self, points: Complexes) -> Bools:
        local = points - self._corner
        keys = np.floor(local.imag / self._step) * self._width + np.clip(local.real, 0, self._width)
        return np.asarray(np.searchsorted(self._crossings, keys) & 1, dtype=bool)
