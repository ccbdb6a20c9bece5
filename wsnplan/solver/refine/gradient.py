"""The gradient of the sensed area: what each sensor gains by moving or turning.

Only the bare stretches of a footprint's edge count. A stretch is bare if it lies on the target, and this sensor decides
whether the ground there counts as sensed. Following the edges finds gaps far smaller than any grid of samples could.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy, expand_ranges
from wsnplan.geometry.scanlines import Scanlines
from wsnplan.geometry.walls import Walls
from wsnplan.model.device import Pattern
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import Scale

_ARCS, _POINTS = 24, 24  # arcs in an outline, and points on each arc that no single neighbour covers
_SHADOW_POINTS = 8  # on each edge of a shadow
_ANGLES = 4096  # in the table of a pattern's ranges
_SCANLINES = 1000  # rows of the target's raster in a footprint's radius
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

    def _bare_outlines(self, overlaps: "Overlaps", phase: float) -> tuple[Ints, Complexes, Complexes]:
        """Return each bare point's sensor, its offset from that, and its outward normal times its share of the edge."""
        halves = np.arange(2 * _ARCS * _POINTS) / (2 * _POINTS) + phase
        outline = np.interp(halves / _ARCS % 1 * self._along[-1], self._along, self._ring)
        points, bounds = outline[1::2].reshape(_ARCS, _POINTS), outline[::2]
        normals = -1j * (np.roll(bounds, -1) - bounds)

        # A neighbour that senses both ends of an arc is taken to sense all of it.
        own = overlaps.own
        starts = overlaps.senses(np.arange(len(own)), bounds[::_POINTS])
        ends = np.roll(starts, -1, axis=1)
        pair, arc = np.divmod(np.flatnonzero(starts & ends), _ARCS)
        whole = np.bincount(own[pair] * _ARCS + arc, minlength=len(overlaps.at) * _ARCS).reshape(-1, _ARCS)
        is_open = whole <= self._others

        # On the arcs that are left open, each point is tested against the neighbours that sense one end.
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

    def _bare_shadows(self, overlaps: "Overlaps", phase: float) -> tuple[Ints, Complexes]:
        """Return each shadow edge's sensor and gradient. The edge pivots on its corner, against the sensor's move."""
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


class Reach:
    """A lookup table of a pattern's range by angle, which is equally quick however many vertices the pattern has."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern, outline = pattern, pattern.outline
        self.middle = complex(outline.real.min() + outline.real.max(), outline.imag.min() + outline.imag.max()) / 2
        self.radius = float(abs(outline - self.middle).max())
        angles = 2 * np.pi * ((np.arange(_ANGLES + 1) + 0.5) / _ANGLES - 0.5)
        self._ranges = pattern.range_at(angles)
        # The sides that face the device bound its blind zone, and are the outer sides of the reversed outline.
        self._blind = Pattern.polygon(pattern.vertices[::-1]).range_at(angles) if pattern.vertices else np.zeros(1)
        self._is_blind = bool(self._blind.any())

    def towards(self, offsets: Complexes) -> Floats | float:
        if self.pattern.is_disc:
            return self.pattern.reach
        return self._ranges.take(_steps(offsets))

    def holds(self, offsets: Complexes) -> Bools:
        if not self._is_blind:
            return np.asarray(abs(offsets) <= self.towards(offsets))
        step, distance = _steps(offsets), abs(offsets)
        return np.asarray((distance <= self._ranges.take(step)) & (distance >= self._blind.take(step)))


def _steps(offsets: Complexes) -> Ints:
    return np.asarray((np.angle(offsets) * (_ANGLES / 2 / np.pi) + _ANGLES // 2).astype(int))


class Overlaps:
    """The pairs of sensors that may sense the same ground. `own` has each pair's first sensor, in ascending order."""

    def __init__(self, reach: Reach, sight: Walls, at: Complexes, facing: Complexes) -> None:
        self._reach, self.at, self.facing = reach, at, facing
        xy, longest = as_xy(at), reach.pattern.reach
        self._views = sight.horizons(xy, longest) if sight.any_within(xy, longest) else None
        pairs = cKDTree(as_xy(at + facing * reach.middle)).query_pairs(2 * reach.radius, output_type="ndarray")
        order = np.argsort(pairs.ravel(), kind="stable")
        self.own, self._other = pairs.ravel()[order], pairs[:, ::-1].ravel()[order]

    def senses(self, pairs: Ints, points: Complexes) -> Bools:
        """Whether the other of each pair senses a row of points, which are given in the own sensor's frame."""
        own, other, at, facing = self.own[pairs], self._other[pairs], self.at, self.facing
        turn, shift = (np.stack([facing[own], at[own] - at[other]]) / facing[other]).astype(np.complex64)[..., None]
        local = points.astype(np.complex64) * turn + shift
        sensed = self._reach.holds(local)
        if self._views is not None:
            inside = np.flatnonzero(sensed)
            sensor = other[inside // sensed.shape[1]]
            np.put(sensed, inside, self.sees(sensor, at[sensor] + facing[sensor] * local.take(inside)))
        return sensed

    def sees(self, sensor: Ints, points: Complexes) -> Bools:
        if self._views is None:
            return np.ones(len(sensor), dtype=bool)
        horizons, observer = self._views
        return horizons.sees(observer[sensor], as_xy(points))

    def shadow_edges(self) -> tuple[Ints, Complexes, Floats, Floats, Floats]:
        """Return each shadow edge's sensor, direction, distance to its corner, length, and side (1 for clockwise)."""
        if self._views is None:
            return np.empty(0, dtype=int), np.empty(0, dtype=complex), np.empty(0), np.empty(0), np.empty(0)
        horizons, observer_of = self._views
        observer, angle, before, after = horizons.corners_passed(self._reach.pattern.reach)
        sensor, ray, corner = np.argsort(observer_of)[observer], np.exp(1j * angle), np.minimum(before, after)
        length = np.minimum(np.maximum(before, after), self._reach.towards(ray / self.facing[sensor])) - corner
        some = length > 0
        return sensor[some], ray[some], corner[some], length[some], np.sign(after - before)[some]
