"""The gradient of the sensed area: what each sensor gains by moving or turning.

Only the bare stretches of a footprint's edge count. Those lie on the target, and are where this sensor alone decides
whether the ground counts as sensed. Following the edges finds gaps far smaller than any grid of samples could.
"""

import math
from typing import NamedTuple

import numpy as np
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, expand_ranges
from wsnplan.geometry.scanlines import Scanlines
from wsnplan.solver.problem import Problem
from wsnplan.solver.refine.overlaps import Overlaps, Reach
from wsnplan.solver.scale import Scale

_ARCS, _POINTS = 24, 24  # arcs in an outline, and points on each arc that no single neighbour covers
_SHADOW_POINTS = 8
_SCANLINES = 1000  # in a footprint's radius
_NEAREST_CORNER = 1 / 30  # of that radius; a nearer corner swings its shadow too wildly for the gradient to hold
_GOLDEN = (math.sqrt(5) - 1) / 2


class Gradient(NamedTuple):
    force: Complexes  # m2 a metre
    torque: Floats  # m2 a radian
    is_shaded: Bools  # whether the edge of a shadow contributes to it


class CoverageGradient:
    def __init__(self, problem: Problem, target: Geometry, scale: Scale) -> None:
        pattern = scale.pattern
        self._reach, self._sight, self._radius = Reach(pattern), problem.site.sight, scale.radius
        self._others = problem.goal.k_coverage - 1  # the number of other sensors that sense a bare point
        self._target = Scanlines(target, scale.radius / _SCANLINES)
        self._ring = np.append(pattern.outline, pattern.outline[0])
        self._along = np.append(0, np.cumsum(abs(np.diff(self._ring))))

    def __call__(self, at: Complexes, facing: Complexes, step: int) -> Gradient:
        """`step` shifts the points along the edges, so that their errors cancel over a few calls."""
        overlaps, phase = Overlaps(self._reach, self._sight, at, facing), step * _GOLDEN % 1
        sensor, offset, normal = self._bare_outlines(overlaps, phase)
        shaded, swept = self._bare_shadows(overlaps, phase)
        both, push = np.append(sensor, shaded), np.append(normal, swept)
        return Gradient(
            np.bincount(both, push.real, len(at)) + 1j * np.bincount(both, push.imag, len(at)),
            np.bincount(sensor, (offset.conj() * normal).imag, len(at)).astype(float),
            np.bincount(shaded[swept != 0], minlength=len(at)) > 0,
        )

    def _bare_outlines(self, overlaps: Overlaps, phase: float) -> tuple[Ints, Complexes, Complexes]:
        """Each bare point's sensor, its offset from that, and its outward normal times the length it stands for."""
        halves = np.arange(2 * _ARCS * _POINTS) / (2 * _POINTS) + phase
        outline = np.interp(halves / _ARCS % 1 * self._along[-1], self._along, self._ring)
        points, bounds = outline[1::2].reshape(_ARCS, _POINTS), outline[::2]
        normals = -1j * (np.roll(bounds, -1) - bounds)

        own = overlaps.own
        starts = overlaps.senses(np.arange(len(own)), bounds[::_POINTS])
        ends = np.roll(starts, -1, axis=1)
        pair, arc = np.divmod(np.flatnonzero(starts & ends), _ARCS)
        whole = np.bincount(own[pair] * _ARCS + arc, minlength=len(overlaps.at) * _ARCS).reshape(-1, _ARCS)
        is_open = whole <= self._others

        pair, arc = np.divmod(np.flatnonzero((starts ^ ends) & is_open[own]), _ARCS)
        row = np.cumsum(is_open).reshape(is_open.shape)[own[pair], arc] - 1
        sensor, open_arc = np.nonzero(is_open)
        bare = _times(len(sensor), row, overlaps.senses(pair, points[arc])) == self._others - whole[is_open, None]
        row, point = np.divmod(np.flatnonzero(bare), _POINTS)
        sensor, point = sensor[row], open_arc[row] * _POINTS + point
        offset = overlaps.facing[sensor] * points.take(point)
        there = overlaps.at[sensor] + offset
        kept = np.flatnonzero(overlaps.sees(sensor, there))
        kept = kept[self._target.hold(there[kept])]
        return sensor[kept], offset[kept], overlaps.facing[sensor[kept]] * normals.take(point[kept])

    def _bare_shadows(self, overlaps: Overlaps, phase: float) -> tuple[Ints, Complexes]:
        """Each shadow edge's sensor and its gradient. The edge pivots on its corner, against the sensor's move."""
        sensor, ray, corner, length, side = overlaps.shadow_edges()
        if not len(sensor):
            return sensor, ray
        beyond = length[:, None] * (np.arange(_SHADOW_POINTS) + phase) / _SHADOW_POINTS
        offsets = ray[:, None] * (corner[:, None] + beyond)
        first = np.searchsorted(overlaps.own, np.arange(len(overlaps.at) + 1))
        edge, pair = expand_ranges(first[sensor], first[sensor + 1])
        covered = overlaps.senses(pair, (offsets / overlaps.facing[sensor, None])[edge])
        bare: Bools = _times(len(sensor), edge, covered) == self._others
        bare[bare] = self._target.hold((overlaps.at[sensor, None] + offsets)[bare])
        swept = (bare * beyond).mean(axis=1) * length / np.maximum(corner, _NEAREST_CORNER * self._radius)
        return sensor, 1j * ray * side * swept


def _times(count: int, rows: Ints, covered: Bools) -> Ints:
    """Sum the rows of `covered` into `count` rows. `rows` says which one each belongs to."""
    width = covered.shape[1]
    return np.bincount((rows[:, None] * width + np.arange(width))[covered], minlength=count * width).reshape(-1, width)
