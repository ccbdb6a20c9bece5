"""A target whose features count unequally, as in the maximal covering problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.extents import GROUND, LINES, POINTS, dimension_of, indexed_parts_of, parts_of, sizes_of
from wsnplan.geometry.shapes import grown
from wsnplan.geometry.walls import FACADE

_ON_IT = 1e-6  # metres
_BESIDE = 2.5 * FACADE  # a line of the target may have been moved this far, off a wall


@dataclass(frozen=True)
class Weights:
    """`density` is the weight of a square metre, a metre or a point of the target within each of the `areas`.

    Where areas overlap, their densities add up.
    """

    areas: Shapes
    density: Floats

    @classmethod
    def spread(cls, features: Shapes, values: Floats, boundary: Geometry, target: Geometry) -> "Weights":
        """Spread each feature's weight evenly over its part of the target, less its share outside the boundary."""
        dimension = dimension_of(target)
        parts, feature = indexed_parts_of(features, dimension)
        within, part = indexed_parts_of(
            shapely.intersection(parts, grown(boundary, FACADE * (dimension != GROUND))), dimension
        )
        whole = np.bincount(feature, sizes_of(parts), len(values))
        inside = np.bincount(feature[part], sizes_of(within), len(values))
        areas = shapely.buffer(features, _BESIDE, cap_style="flat") if dimension == LINES else features
        _, area, size = _overlaps(shapely.STRtree(areas), parts_of(target, dimension))
        there = np.bincount(area, size, len(values))
        return cls(areas, values * inside / np.maximum(whole * there, 1e-300) * (there > 0))

    def at(self, xy: Floats) -> Floats:
        """The density at each point."""
        return self.of_each(shapely.points(xy))

    def of_each(self, parts: Shapes) -> Floats:
        """The weight of each single polygon, line or point of the target."""
        part, area, size = _overlaps(self._tree, parts)
        return np.asarray(np.bincount(part, size * self.density[area], len(parts)), dtype=float)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.areas)


def _overlaps(areas: shapely.STRtree, parts: Shapes) -> tuple[Ints, Ints, Floats]:
    """Each pair of a part and an area that meet, with the size of the part within the area."""
    if not len(parts) or (dimension := dimension_of(parts[0])) == POINTS:
        part, area = areas.query(parts, "dwithin", _ON_IT)
        return part, area, np.ones(len(part))
    part, area = areas.query(parts, "intersects")
    shared = shapely.intersection(parts[part], areas.geometries[area])
    return part, area, shapely.length(shared) if dimension == LINES else shapely.area(shared)
