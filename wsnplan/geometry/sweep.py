"""Exact visibility by an angular sweep, for many observers at once.

Wall edges never cross, so between two neighbouring corner directions the nearest edge stays the same.
A view is therefore a list of angular spans with at most one edge each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex, as_xy, expand_ranges
from wsnplan.geometry.shapes import areal, edges_of, segments

_STRIDE = 8.0  # more than a full turn, so that observer * _STRIDE + angle sorts all views in one array
_RAYS = 512  # for `sees_roughly`
_LEAST_STEP = 1e-3  # metres; a smaller jump in depth is just where two walls meet
_COMPASS = np.linspace(-np.pi, np.pi, 9)  # fixed breaks, so that the chord of a span with no edge stays out of range


class Edges:
    """The outline of a solid, each edge with open ground on its left."""

    def __init__(self, solid: Geometry) -> None:
        starts, ends = edges_of(solid)
        self._starts, self._ends = as_complex(starts), as_complex(ends)
        self._tree = shapely.STRtree(segments(starts, ends))

    def facing(self, xy: Floats, reach: float) -> tuple[Ints, Complexes, Complexes]:
        """Return the observer, start and end (relative to it) of each edge that faces it within `reach`."""
        observer, edge = self._tree.query(shapely.box(*(xy - reach).T, *(xy + reach).T))
        at = as_complex(xy).take(observer)
        start, end = self._starts.take(edge) - at, self._ends.take(edge) - at
        front = np.flatnonzero((start.conj() * end).imag > 0)
        return observer[front], start[front], end[front]


@dataclass(frozen=True)
class Horizons:
    """The nearest edge in every direction from each of some observers, small enough to keep for a million."""

    xy: Floats
    breaks: Floats  # observer * _STRIDE + the angle at which a span starts
    normal: Complexes  # of the span's edge: dot(p, n) = 1 along it, and n = 0 where there is none

    @classmethod
    def joined(cls, parts: Sequence["Horizons"]) -> "Horizons":
        firsts = np.cumsum([0, *(len(part.xy) for part in parts)])
        breaks = [part.breaks + first * _STRIDE for part, first in zip(parts, firsts, strict=False)]
        xy, normal = np.concatenate([part.xy for part in parts]), np.concatenate([part.normal for part in parts])
        return cls(xy, np.concatenate(breaks), normal)

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        """Whether each observer has a clear line to its point, which must lie within reach."""
        offset = as_complex(xy - self.xy.take(observer, axis=0))
        angle = np.minimum(np.angle(offset), np.pi - 1e-10)
        span = np.searchsorted(self.breaks, observer * _STRIDE + angle, side="right") - 1
        return np.asarray((offset * self.normal[span].conj()).real <= 1)

    def sees_roughly(self, observer: Ints, angle: Floats, distance: Floats) -> Bools:
        ray = np.minimum((angle * np.float32(_RAYS / 2 / np.pi) + _RAYS // 2).astype(int), _RAYS - 1)
        closeness = self.closeness(2 * np.pi * ((np.arange(_RAYS) + 0.5) / _RAYS - 0.5))
        return np.asarray(distance * closeness.take(ray + observer * _RAYS) <= 1)

    def corners_passed(self, reach: float) -> tuple[Ints, Floats, Floats, Floats]:
        """Where a view passes a corner: the observer, the angle, and the depths just below and above that angle."""
        observer = np.rint(self.breaks / _STRIDE).astype(int)
        span = np.flatnonzero(observer[1:] == observer[:-1]) + 1
        angle = self.breaks[span] - observer[span] * _STRIDE
        normals = self.normal[np.stack([span - 1, span])]
        before, after = 1 / np.maximum((np.exp(1j * angle) * normals.conj()).real, 1 / reach)
        steps = abs(before - after) > _LEAST_STEP
        return observer[span[steps]], angle[steps], before[steps], after[steps]

    def closeness(self, angles: Floats) -> Floats:
        """One over the distance to the first wall, for each observer at each of these ascending angles."""
        observer = np.rint(self.breaks / _STRIDE).astype(int)
        first = np.searchsorted(np.clip(angles, 1e-7 - np.pi, np.pi - 1e-7), self.breaks - observer * _STRIDE)
        counts = np.diff(observer * len(angles) + first, append=len(self.xy) * len(angles))
        normal = np.repeat(self.normal.astype(np.complex64), counts).reshape(-1, len(angles))
        return np.ascontiguousarray((normal * np.exp(-1j * angles).astype(np.complex64)).real)


class Views:
    """What each of some observers sees within `reach`."""

    def __init__(self, edges: Edges, xy: Floats, reach: float) -> None:
        self._xy = xy
        observer, start, end = edges.facing(xy, reach)
        compass = np.arange(len(xy))[:, None] * _STRIDE + _COMPASS
        keys = [observer * _STRIDE + np.angle(start), observer * _STRIDE + np.angle(end), compass.ravel()]
        self._breaks, rank = np.unique(np.concatenate(keys), return_inverse=True)
        self._observer = np.rint(self._breaks / _STRIDE).astype(int)
        self._angle = self._breaks - self._observer * _STRIDE
        first, last, compass_rank = np.split(rank, [len(start), 2 * len(start)])
        west = compass_rank.reshape(len(xy), -1)[:, [0, -1]][observer]

        # An edge that crosses due west is split there. Rounding alone can reverse one that is seen end on.
        wraps = keys[0] - keys[1] > 1
        edge = np.concatenate([np.arange(len(start)), np.flatnonzero(wraps)])
        piece, span = expand_ranges(
            np.concatenate([first, west[wraps, 0]]),
            np.concatenate([np.where(wraps, west[:, 1], np.maximum(first, last)), last[wraps]]),
        )
        # An edge is held as the normal n with dot(p, n) = 1 along it; the last entry stands for "no edge".
        self._normal = np.append(-1j * (end - start) / (start.conj() * end).imag, 0)
        self._farthest = np.append(np.maximum(abs(start), abs(end)), 2 * reach)
        self._edge = self._nearest(edge[piece], span)

    def _nearest(self, edge: Ints, span: Ints) -> Ints:
        middle = np.exp(0.5j * (self._angle[:-1] + self._angle[1:]))
        closeness = (middle[span] * self._normal[edge].conj()).real
        best = np.zeros(len(self._breaks))
        np.maximum.at(best, span, closeness)
        winners = closeness == best[span]
        nearest = np.full(len(self._breaks), -1)
        nearest[span[winners]] = edge[winners]
        return nearest

    def horizons(self) -> Horizons:
        turns = np.append(True, (np.diff(self._edge) != 0) | (np.diff(self._observer) != 0))
        turns &= np.diff(self._observer, append=-1) == 0  # an observer's last break closes its circle
        return Horizons(self._xy, self._breaks[turns], self._normal[self._edge[turns]])

    def clip(self, shapes: Shapes) -> Shapes:
        """Cut the shadows out of one shape for each observer."""
        shadowed = np.unique(self._observer[self._edge >= 0])
        clipped = shapes.copy()
        clipped[shadowed] = shapely.intersection(shapes[shadowed], self._polygons()[shadowed])
        return clipped

    def _polygons(self) -> Shapes:
        spans = np.flatnonzero(self._observer[:-1] == self._observer[1:])
        edge, observer = self._edge[spans], self._observer[spans]
        turns = (edge[:-1] != edge[1:]) | (edge[1:] < 0)
        needed = np.column_stack([np.append(True, turns), np.append(turns, True)]).ravel()
        edge, observer = np.repeat(edge, 2)[needed], np.repeat(observer, 2)[needed]
        ray = np.exp(1j * self._angle[np.column_stack([spans, spans + 1]).ravel()[needed]])
        corners = ray / np.maximum((ray * self._normal[edge].conj()).real, 1 / self._farthest[edge])

        # A corner reached along two edges comes out twice, a rounding error apart, and would make the ring invalid.
        last = np.append(observer[:-1] != observer[1:], True)
        following = np.arange(1, len(corners) + 1)
        following[last] = np.flatnonzero(np.roll(last, 1))
        apart = abs(corners - corners[following]) > 1e-7
        rings = shapely.linearrings((as_xy(corners) + self._xy[observer])[apart], indices=observer[apart])
        polygons: Shapes = shapely.polygons(rings)
        for knotted in np.flatnonzero(~shapely.is_valid(polygons)):
            polygons[knotted] = areal(shapely.make_valid(polygons[knotted]))
        return polygons
