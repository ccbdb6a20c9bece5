"""Which convex corners of walls can cut a clear line when its two ends move a little.

While the ends move, the line first meets a wall by touching a convex corner without entering it. So a line stays clear
unless some tangent at a corner passes through both regions in which the ends may lie.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex, expand_ranges
from wsnplan.geometry.shapes import indexed_parts

_SHORTEST_STEP, _MOST_CELLS = 6.0, 4e6  # metres along a line between two lookups in the grid, and the grid's size
_BATCH = 200_000  # lookups


class Leeway(NamedTuple):
    """Where the end of each line may lie: within `metres` of `at`, and only along `axis` unless that is 0."""

    at: Complexes
    metres: Floats
    axis: Complexes  # of length 1, or 0

    def take(self, indices: Ints) -> "Leeway":
        return Leeway(self.at.take(indices), self.metres.take(indices), self.axis.take(indices))

    def furthest(self, ways: Complexes) -> Complexes:
        """The point of each region that lies furthest in its direction."""
        along = self.axis * np.where((ways * self.axis.conj()).real < 0, -1, 1)
        return np.asarray(self.at + self.metres * np.where(self.axis, along, ways))

    def seen_from(self, points: Complexes) -> tuple[Complexes, Floats]:
        """Return the direction of each region from its point, and half the angle that the region fills there."""
        towards = self.at - points
        sine = self.metres / np.maximum(abs(towards), 1e-300)
        half = np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.pi)
        if len(rows := np.flatnonzero(self.axis)):
            along = self.metres[rows] * self.axis[rows]
            turn = np.angle((towards[rows] + along) * (towards[rows] - along).conj()) / 2
            towards[rows], half[rows] = (towards[rows] - along) * np.exp(1j * turn), abs(turn)
        return towards, half


class Corners:
    """The tangents at a corner turn by up to `spread` radians either way from `tangent`."""

    def __init__(self, at: Complexes, tangent: Complexes, spread: Floats, owner: Ints) -> None:
        self.at, self._tangent, self._spread, self.owner = at, tangent, spread, owner
        self._grid: _Grid | None = None

    @classmethod
    def of(cls, shapes: Shapes) -> "Corners":
        """The convex corners of these polygons. `owner` is the index of the shape that each belongs to."""
        parts, owner = indexed_parts(shapes)
        rings, part = shapely.get_rings(shapely.normalize(parts), return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        at = as_complex(xy)
        edge = np.flatnonzero((ring[:-1] == ring[1:]) & (at[:-1] != at[1:]))  # with the outside on its left
        ring, way = ring[edge], at[edge + 1] - at[edge]
        following = np.where(np.diff(ring, append=-1) == 0, np.arange(len(edge)) + 1, np.searchsorted(ring, ring))
        turn = np.angle(way[following] * way.conj()) / 2
        convex = turn < -1e-9
        tangent = way / abs(way) * np.exp(1j * turn)
        return cls(at[edge + 1][convex], tangent[convex], -turn[convex], owner[part[ring]][convex])

    def joined(self, other: "Corners", chosen: Bools) -> "Corners":
        """These corners, and the chosen ones of the others."""
        mine, theirs = ((each.at, each._tangent, each._spread, each.owner) for each in (self, other))
        at, tangent, spread, owner = (np.append(one, two[chosen]) for one, two in zip(mine, theirs, strict=True))
        return Corners(at, tangent, spread, owner)

    def in_the_way(self, starts: Leeway, ends: Leeway) -> tuple[Ints, Ints]:
        """Return pairs of a line and a corner that it may come to touch. A pair may be repeated."""
        widest = np.maximum(starts.metres, ends.metres)
        if not len(self.at) or not len(lines := np.flatnonzero(widest)):
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        if self._grid is None or self._grid.reach < widest.max():
            self._grid = _Grid(self.at, float(widest.max()))
        line, corner = self._grid.near(starts.at[lines], ends.at[lines], widest[lines])
        if not len(line := lines[line]):
            return line, corner
        at, tangent, spread = self.at[corner], self._tangent[corner].conj(), self._spread[corner]
        (back, back_half), (on, on_half) = starts.take(line).seen_from(at), ends.take(line).seen_from(at)
        halves, ways = np.array([back_half, on_half]), np.array([-back, on]) * tangent
        angles = np.angle([ways, -ways]) * (halves < np.pi)  # for a tangent in each of its two directions
        low, high = (
            np.maximum((angles - halves).max(axis=1), -spread),
            np.minimum((angles + halves).min(axis=1), spread),
        )
        touches = (low <= high).any(axis=0)
        return line[touches], corner[touches]


class _Grid:
    """Each cell lists the points within `reach` of any piece of a line, one step long, whose middle is in the cell."""

    def __init__(self, points: Complexes, reach: float) -> None:
        area = (np.ptp(points.real) + 1) * (np.ptp(points.imag) + 1)
        self._step = max(
            _SHORTEST_STEP, 4 * reach, math.sqrt(area / len(points)) / 2, 2 * math.sqrt(area / _MOST_CELLS)
        )
        self._points, self.reach, self._side = points, reach, self._step / 2
        radius = self._step / 2 + reach + self._side / math.sqrt(2)
        cells = math.ceil(radius / self._side)
        self._origin = complex(points.real.min(), points.imag.min()) - (cells + 1) * self._side * (1 + 1j)
        self._shape = [int(np.ptp(each) / self._side) + 2 * cells + 4 for each in (points.real, points.imag)]
        own, found = (points - self._origin) / self._side, []
        for shift in (np.arange(-cells, cells + 1)[:, None] * 1j + np.arange(-cells, cells + 1)).ravel():
            middle = np.floor(own.real) + 1j * np.floor(own.imag) + shift + (0.5 + 0.5j)
            near = np.flatnonzero(abs(middle - own) <= radius / self._side)
            found.append((self._cell(middle[near]), near.astype(np.int32)))
        cell, point = map(np.concatenate, zip(*found, strict=True))
        self._listed = point[np.argsort(cell, kind="stable")]
        self._first = np.append(0, np.cumsum(np.bincount(cell, minlength=math.prod(self._shape))))

    def near(self, starts: Complexes, ends: Complexes, metres: Floats) -> tuple[Ints, Ints]:
        """Return pairs of a line and a point, among which are all points within the line's `metres` of it."""
        ways = ends - starts
        counts = (abs(ways) / self._step).astype(int) + 1
        if counts.sum() > _BATCH and (half := len(starts) // 2):
            one, two = (self.near(starts[part], ends[part], metres[part]) for part in (np.s_[:half], np.s_[half:]))
            return np.append(one[0], two[0] + half), np.append(one[1], two[1])
        line, piece = expand_ranges(np.zeros_like(counts), counts)
        middles = (starts - self._origin).take(line) + (piece + 0.5) * (ways / counts).take(line)
        cell = self._cell(middles / self._side)
        look, entry = expand_ranges(self._first.take(cell), self._first.take(cell + 1))
        line, point = line.take(look), self._listed.take(entry)
        across = np.exp(-1j * np.angle(ways)) / metres
        kept = np.flatnonzero(abs(((self._points.take(point) - starts.take(line)) * across.take(line)).imag) <= 1)
        return line.take(kept), point.take(kept)

    def _cell(self, places: Complexes) -> Ints:
        """A place beyond the grid gets a cell on its rim, which is empty."""
        columns, rows = self._shape
        return np.asarray(
            np.clip(places.imag, 0, rows - 1).astype(int) * columns + np.clip(places.real, 0, columns - 1).astype(int)
        )
