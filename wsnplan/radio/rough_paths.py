"""Paths from one place to many, read off rasters at a fixed number of points along each line."""

import math

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints
from wsnplan.radio.landscape import Antennas, Landscape, Paths, lines_between, shadow_top, town_between
from wsnplan.radio.swept_ground import sampled_ground
from wsnplan.terrain.clutter import NONE, Clutter

_MOST_CELLS, _SMALLEST_CELL = 8e6, 0.5  # of a raster, and metres
_STEPS, _FEWER_STEPS, _FEW_PIXELS = 48, 12, 200  # open ground of so few pixels across needs fewer steps


def _steps(count: int) -> tuple[Floats, Floats]:
    """The middles and the widths of steps that are shorter towards the ends of a line, where it is lowest."""
    edges = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    return ((edges[1:] + edges[:-1]) / 2).astype(np.float32), np.diff(edges).astype(np.float32)


_SHARES, _WIDTHS = _steps(_STEPS)


class RoughPaths:
    def __init__(self, landscape: Landscape) -> None:
        self._surface, self._floor_plan = landscape.footing.surface, landscape.floor_plan
        self._buildings, self._trees = (
            _Raster(each) if len(each) else None for each in (landscape.buildings, landscape.trees)
        )
        is_small = not (self._buildings or self._trees) and max(self._surface.heights.shape) <= _FEW_PIXELS
        self._shares, self._widths = _steps(_FEWER_STEPS) if is_small else (_SHARES, _WIDTHS)

    def paths(self, starts: Antennas, ends: Antennas, megahertz: Floats) -> Paths:
        surface, z, length = self._surface, lines_between(starts, ends).z, abs(ends.at - starts.at)
        heights = np.array([starts.height, ends.height])
        high, hills = heights.max(axis=0), 0 * length
        lower = heights.min(axis=0).astype(np.float32)[:, None]
        if surface.relief:
            share, width = self._shares, self._widths
            first = surface.warp(starts.at[:1] if (starts.at == starts.at[0]).all() else starts.at)
            ground = surface.at_pixels(first + share[:, None] * (surface.warp(ends.at) - first))
            fit = width @ ground, (width * (share - 0.5)) @ ground / (width @ (share - 0.5) ** 2)
            high, _, hills = sampled_ground(starts, ends, megahertz, share[:, None], ground, fit, share[0])
        if self._buildings or self._trees:
            above = _along(*z) - ground.T if surface.relief else _along(*heights)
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
