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
        """Return which grid points lie in the area, by counting the edges that each row crosses."""
        starts, ends = ((corners - self.first) / self.step for corners in edges_of(area))
        low, high = np.clip(np.ceil(np.sort([starts[:, 1], ends[:, 1]], axis=0)), 0, self.shape[1]).astype(int)
        edge, row = expand_ranges(low, high)
        start, side = starts[edge], (ends - starts)[edge]
        crossing = start[:, 0] + (row - start[:, 1]) / side[:, 1] * side[:, 0]
        switches = np.zeros((self.shape[0] + 1, self.shape[1]), dtype=bool)
        np.logical_xor.at(switches, (np.clip(np.ceil(crossing), 0, self.shape[0]).astype(int), row), True)
        return np.asarray(np.logical_xor.accumulate(switches, axis=0)[:-1])

    def areas(self, area: Geometry) -> Floats:
        """The m2 of the area in each cell, exactly. The grid must hold all of it."""
        starts, ends = ((corners - self.first) / self.step + 0.5 for corners in edges_of(area))
        edges: list[Ints] = [np.arange(len(starts))] * 2
        cuts = [np.zeros(len(starts)), np.ones(len(starts))]
        for start, end in zip(starts.T, ends.T, strict=True):
            edge, line = expand_ranges(*np.ceil(np.sort([start, end], axis=0)).astype(int))
            edges.append(edge)
            cuts.append((line - start[edge]) / (end - start)[edge])
        edge, cut = np.concatenate(edges), np.concatenate(cuts)
        order = np.lexsort((cut, edge))
        edge, points = edge[order], (starts[edge] + cut[:, None] * (ends - starts)[edge])[order]
        # Each piece lies in one cell. It adds its rise to all cells on its right, and a share of that to its own.
        joined = edge[:-1] == edge[1:]
        middle, rise = (points[:-1] + points[1:])[joined] / 2, np.diff(points[:, 1])[joined]
        column, row = np.clip(np.floor(middle), 0, np.array(self.shape) - 1).astype(int).T
        changes = np.zeros((self.shape[0] + 1, self.shape[1]))
        np.add.at(changes, (column, row), rise * (column + 1 - middle[:, 0]))
        np.add.at(changes, (column + 1, row), rise * (middle[:, 0] - column))
        return np.asarray(np.cumsum(changes, axis=0)[:-1] * self.step**2)
