"""Sensors as they stand at one step: which may overlap, and which points each senses."""

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.geometry.walls import Walls
from wsnplan.model.device import Pattern

_ANGLES = 4096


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
    """Pair `i` is of sensor `own[i]`, in ascending order, and another that may sense some of the same ground."""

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
