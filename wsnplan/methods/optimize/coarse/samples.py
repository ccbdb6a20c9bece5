"""The target as sample points that each stand for the same area."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes
from wsnplan.geometry.bits import PointWords, Words, bits_set, unpacked
from wsnplan.geometry.points import grid_points
from wsnplan.progress import Progress


class Samples(PointWords):
    def __init__(self, target: Geometry, step: float, progress: Progress) -> None:
        xy = grid_points(target, step, progress)
        super().__init__(xy if len(xy) else shapely.get_coordinates(shapely.point_on_surface(target)), progress)
        self.area_each = float(target.area) / self.count

    def draw(self, among: Words, count: int, random: np.random.Generator) -> Complexes:
        """Some of these samples at random; none if there are none."""
        ends = np.cumsum(bits_set(among), dtype=int)
        drawn = random.integers(ends[-1], size=count) if ends[-1] else ends[:0]
        word = np.searchsorted(ends, drawn, side="right")
        bit = (np.cumsum(unpacked(among[word]), axis=1) >= (ends[word] - drawn)[:, None]).argmax(axis=1)
        return np.asarray(self.points[word, bit])
