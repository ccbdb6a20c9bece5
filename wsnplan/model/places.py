"""The priority places of a job with cameras, each with what a camera must show of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, gathered, inside
from wsnplan.geometry.shapes import NOTHING, areal, merged

AIMED_WITHIN = 2.0  # degrees by which a crew may miss a camera's heading and its tilt
BESIDE = 0.05  # metres by which a line may have been moved off a wall
_HAIR = 1e-4  # metres on each side of a line, which are judged as the line is
_ON_IT = 1e-6  # metres


@dataclass(frozen=True, eq=False)
class Place:
    """A single point, line or polygon of a feature of `--priority`."""

    feature: int  # counted through all layers
    name: str
    shape: Geometry
    density: float  # pixels for each metre
    facing: float | None  # the way that people face there, measured like a node's heading
    has_own_density: bool = False


class PriorityMap:
    """Tells which place each part of the priority shapes belongs to.

    Where places overlap, a point comes before a line and a line before a polygon, and then the one that needs more.
    """

    def __init__(self, places: Sequence[Place], on_site: Sequence[Geometry]) -> None:
        """`on_site` are the priority shapes as they must be sensed, with at most one of each dimension."""
        self.places = sorted(places, key=precedence)
        self._on_site = {dimension_of(shape): shape for shape in on_site}
        self.densities: Floats = np.array([place.density for place in self.places])
        self.facings: Floats = np.array([place.facing for place in self.places], dtype=float)  # NaN for any
        self.dimensions: Ints = np.array([dimension_of(place.shape) for place in self.places])

    @cached_property
    def regions(self) -> Shapes:
        """For each place, its point or else the area in which it is the one that counts."""
        regions = np.array([place.shape for place in self.places], dtype=object)
        is_line, is_area = self.dimensions == LINES, self.dimensions == GROUND
        regions[is_line] = shapely.buffer(regions[is_line], BESIDE)
        whole, (later, earlier) = regions.copy(), shapely.STRtree(regions).query(regions, "intersects")
        overlaps = (earlier < later) & (self.dimensions[earlier] == self.dimensions[later]) & (is_line | is_area)[later]
        for index in np.unique(later[overlaps]).tolist():
            regions[index] = shapely.difference(whole[index], merged(whole[earlier[overlaps & (later == index)]]))
        strip = shapely.buffer(self._on_site.get(LINES, NOTHING), _HAIR, quad_segs=1)
        regions[is_line] = [areal(each) for each in shapely.intersection(regions[is_line], strip)]
        regions[is_area] = shapely.difference(regions[is_area], strip)
        return regions

    def part_of(self, index: int, shapes: Sequence[Geometry] | None = None) -> Geometry:
        """What a place has of these shapes, which are one of each dimension, or else of all that must be sensed."""
        dimension, region = int(self.dimensions[index]), self.regions[index]
        listed = self._on_site.values() if shapes is None else shapes
        whole = gathered([shape for shape in listed if dimension_of(shape) == dimension], dimension)
        if dimension == POINTS:
            return gathered([region] * bool(shapely.dwithin(whole, region, _ON_IT)), POINTS)
        return inside(whole, region)

    def at(self, xy: Floats) -> Ints:
        """The index of the place at each point, or of the nearest."""
        distinct, which = np.unique(as_complex(xy), return_inverse=True)
        points, found = shapely.points(as_xy(distinct)), np.full(len(distinct), len(self.places))
        np.minimum.at(found, *self._tree.query(points, "dwithin", _ON_IT))
        if (is_beside := found == len(self.places)).any():
            found[is_beside] = self._tree.nearest(points[is_beside])
        return np.asarray(found[which])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.regions)


def precedence(place: Place) -> tuple[int, float, bool]:
    return dimension_of(place.shape), -place.density, place.facing is None
