"""Paths from one place to many, read off rasters at a fixed number of points along each line."""

import math

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints
from wsnplan.radio.landscape import Antennas, Landscape, Paths, lines_between, shadow_top, town_between
from wsnplan.radio.propagation import delta_bullington
from wsnplan.terrain.clutter import NONE, Clutter

_MOST_CELLS, _SMALLEST_CELL = 8e6, 0.5  # of a raster, and metres
_STEPS = 48
# Steps are shorter towards the ends of a line, where it is lowest and a single building matters most.
_EDGES = (1 - np.cos(np.linspace(0, np.pi, _STEPS + 1))) / 2
_SHARES, _WIDTHS = ((_EDGES[1:] + _EDGES[:-1]) / 2).astype(np.float32), np.diff(_EDGES).astype(np.float32)


class RoughPaths:
    def __init__(self, landscape: Landscape) -> None:
        self._surface, self._floor_plan = landscape.footing.surface, landscape.floor_plan
        self._buildings, self._trees = (
            _Raster(each) if len(each) else None for each in (landscape.buildings, landscape.trees)
        )

    def paths(self, starts: Antennas, ends: Antennas, megahertz: Floats) -> Paths:
        surface, z, length = self._surface, lines_between(starts, ends).z, abs(ends.at - starts.at)
        heights = np.array([starts.height, ends.height])
        high, hills = heights.max(axis=0), 0 * length
        lower, above = heights.min(axis=0).astype(np.float32)[:, None], _along(*heights)
        if surface.relief:
            first, last = surface.warp(starts.at), surface.warp(ends.at)
            ground = surface.at_pixels(first[:, None] + _SHARES * (last - first)[:, None])
            high, hills = delta_bullington(length, megahertz, _SHARES, ground, z, heights)
            above = _along(*z) - ground
        within = np.zeros((3, len(length)))
        if self._buildings:
            piece = self._buildings.along(starts.at, ends.at)
            for hosts in (*starts.buildings.T, *ends.buildings.T):
                piece[piece == hosts.astype(np.int32)[:, None]] = NONE
            if self._buildings.has_raised:
                piece[above <= self._buildings.bases.take(piece)] = NONE
            roof = self._buildings.heights.take(piece)
            within[:2] = (above < roof) @ _WIDTHS, (above < shadow_top(roof, lower)) @ _WIDTHS
        if self._trees:
            within[2] = (above < self._trees.heights.take(self._trees.along(starts.at, ends.at))) @ _WIDTHS
        through, shadowed, trees = within * length
        distance, town = np.hypot(length, z[1] - z[0]), town_between(starts, ends)
        # The points along a line would miss thin walls.
        walls = self._floor_plan.loss(starts.at, ends.at, megahertz) if self._floor_plan else 0 * length
        return Paths(distance, high, heights.min(axis=0), hills, through, shadowed, trees, town, walls)


class _Raster:
    def __init__(self, clutter: Clutter) -> None:
        x0, y0, x1, y1 = shapely.total_bounds(clutter.shapes)
        self._cell = cell = max(math.sqrt((x1 - x0) * (y1 - y0) / _MOST_CELLS), _SMALLEST_CELL)
        self._corner = complex(x0 - cell, y0 - cell)
        self._pieces = clutter.painted(self._corner, cell, int((y1 - y0) / cell) + 4, int((x1 - x0) / cell) + 4)
        self.heights = np.append(clutter.heights, -np.inf).astype(np.float32)  # the last is that of NONE
        self.bases, self.has_raised = np.append(clutter.bases, -np.inf), np.isfinite(clutter.bases).any()

    def along(self, starts: Complexes, ends: Complexes) -> Ints:
        """The obstacle at each step of each line."""
        starts, ends = (starts - self._corner) / self._cell, (ends - self._corner) / self._cell
        rows, columns = self._pieces.shape
        row = np.clip(_along(starts.imag, ends.imag), 0, rows - 1).astype(np.int32)
        column = np.clip(_along(starts.real, ends.real), 0, columns - 1).astype(np.int32)
        return np.asarray(self._pieces.take(row * columns + column))


def _along(first: Floats, last: Floats) -> Floats:
    return np.asarray(first.astype(np.float32)[:, None] + (last - first).astype(np.float32)[:, None] * _SHARES)
