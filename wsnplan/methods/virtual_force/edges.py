"""Outlines as the source of forces and torques. Points are complex numbers."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.shapes import edges_of, lies_in

_HEADINGS = 16  # edges are sorted into this many groups by their direction
_NEAREST = 3  # pieces that are measured for each point
_MOST_PIECES = 300_000


@dataclass(frozen=True)
class Nearest:
    """For each point: the nearest place on an edge (`foot`), the vector to it (`gap`), and the outward normal."""

    foot: Complexes
    gap: Complexes
    outward: Complexes

    @property
    def distance(self) -> Floats:
        return abs(self.gap)


class _Outline:
    """An outline cut into short pieces, so that a k-d tree of their midpoints can find the nearest."""

    def __init__(self, starts: Complexes, ends: Complexes) -> None:
        self.starts, self.ends = starts, ends
        self.outward = 1j * (ends - starts) / abs(ends - starts)
        self._middles = cKDTree(as_xy((starts + ends) / 2))

    @classmethod
    def of(cls, shape: Geometry, piece: float) -> "_Outline":
        starts, ends = map(as_complex, edges_of(shapely.segmentize(shape, max(piece, shape.length / _MOST_PIECES))))
        return cls(starts[starts != ends], ends[starts != ends])

    def nearest(self, points: Complexes) -> Nearest:
        piece = self._middles.query(as_xy(points), range(1, min(_NEAREST, len(self.starts)) + 1))[1]
        start, side = self.starts[piece], self.ends[piece] - self.starts[piece]
        feet = start + side * np.clip(((points[:, None] - start) / side).real, 0, 1)
        best = np.arange(len(points)), abs(feet - points[:, None]).argmin(axis=1)
        return Nearest(feet[best], feet[best] - points, self.outward[piece[best]])


class Ground:
    """An area that points are kept in."""

    def __init__(self, area: Geometry, piece: float) -> None:
        self._area, self._edges = area, _Outline.of(area, piece)

    def confine(self, points: Complexes) -> Complexes:
        """Move each point that lies outside the area to the nearest place in it."""
        off, points = ~lies_in(self._area, as_xy(points)), points.copy()
        points[off] = self._edges.nearest(points[off]).foot
        return points

    def room(self, points: Complexes) -> tuple[Floats, Complexes]:
        """Return each point's depth inside the area, which is negative outside, and the direction in which it grows."""
        nearest = self._edges.nearest(points)
        depth = np.where(lies_in(self._area, as_xy(points)), 1, -1) * nearest.distance
        return depth, np.where(depth == 0, -nearest.outward, -nearest.gap / np.where(depth == 0, 1, depth))


class Boundary:
    """The paper has a rectangle's nearest X and Y sides.

    Here they are the nearest edge, and the nearest one across it.
    """

    def __init__(self, boundary: Geometry, piece: float) -> None:
        self._all = edges = _Outline.of(boundary, piece)
        group = _direction(edges.outward)
        self._across = {}
        for own in np.unique(group).tolist():
            crosswise = abs((group - own + _HEADINGS // 2) % _HEADINGS - _HEADINGS // 2) >= _HEADINGS // 4
            self._across[own] = _Outline(edges.starts[crosswise], edges.ends[crosswise]) if crosswise.any() else edges

    def sides(self, points: Complexes) -> tuple[Nearest, Nearest]:
        first = self._all.nearest(points)
        group, found = _direction(first.outward), np.empty((3, len(points)), dtype=complex)
        for own in np.unique(group).tolist():
            across = self._across[own].nearest(points[group == own])
            found[:, group == own] = across.foot, across.gap, across.outward
        return first, Nearest(*found)

    def torques(self, points: Complexes, headings: Floats) -> Floats:
        """Equations 3 to 8: the turns that would face each side, weighted towards the nearer one. In radians."""
        first, second = self.sides(points)
        turns = [np.pi - (np.pi - np.angle(side.outward) + headings) % (2 * np.pi) for side in (first, second)]
        weight = (second.distance + 1e-9) / (first.distance + second.distance + 2e-9)
        return np.asarray(weight * turns[0] + (1 - weight) * turns[1])


def _direction(outward: Complexes) -> Ints:
    """Parallel edges share a group, whichever way they face."""
    return np.asarray(np.rint(np.angle(outward) / np.pi * _HEADINGS).astype(int) % _HEADINGS)
