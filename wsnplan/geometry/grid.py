"""A regular grid of points over a site, for methods that count cells rather than measure areas."""

import math
from dataclasses import dataclass

import numpy as np
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints, expand_ranges
from wsnplan.geometry.shapes import edges_of


@dataclass(frozen=True)
class Grid:
    """Cells are indexed (x, y), and each stands for the point at its centre."""

    first: Floats  # the centre of cell (0, 0)
    step: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, area: Geometry, step: float) -> "Grid":
        x0, y0, x1, y1 = (round(edge, 3) for edge in area.bounds)
        size = max(math.ceil((x1 - x0) / step), 1), max(math.ceil((y1 - y0) / step), 1)
        return cls(np.array([x0, y0]) + step / 2, step, size)

    def points(self, cells: Ints) -> Floats:
        return np.asarray(self.first + self.step * cells)

    def cells(self, xy: Floats) -> Ints:
        """The nearest cell of each point."""
        return np.asarray(np.clip(np.rint((xy - self.first) / self.step), 0, np.array(self.shape) - 1), dtype=int)

    def inside(self, area: Geometry) -> Bools:
        """Which points lie in the area: along each row, every edge that is passed switches in and out."""
        starts, ends = ((corners - self.first) / self.step for corners in edges_of(area))
        low, high = np.clip(np.ceil(np.sort([starts[:, 1], ends[:, 1]], axis=0)), 0, self.shape[1]).astype(int)
        edge, row = expand_ranges(low, high)
        start, side = starts[edge], (ends - starts)[edge]
        crossing = start[:, 0] + (row - start[:, 1]) / side[:, 1] * side[:, 0]
        switches = np.zeros((self.shape[0] + 1, self.shape[1]), dtype=bool)
        np.logical_xor.at(switches, (np.clip(np.ceil(crossing), 0, self.shape[0]).astype(int), row), True)
        return np.asarray(np.logical_xor.accumulate(switches, axis=0)[:-1])
