"""The places that the user allows for devices."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.extents import GROUND, LINES, POINTS, gathered, inside, outside, parts_of
from wsnplan.geometry.repeats import distinct
from wsnplan.geometry.shapes import grown, merged
from wsnplan.geometry.walls import FACADE, GRAZE, STUB

_ON_IT = 1e-3  # metres


@dataclass(frozen=True)
class Candidates:
    shapes: Shapes
    heights: Floats  # each one's own mount height, or NaN

    def at(self, xy: Floats) -> Ints:
        """The one that each point is on, or -1: a point before a line before a polygon, and then the tallest."""
        point, shape = shapely.STRtree(self.shapes).query(shapely.points(xy), "dwithin", _ON_IT)
        order = np.lexsort((shape, -self.heights[shape], shapely.get_dimensions(self.shapes[shape])))
        on_one, best = np.unique(point[order], return_index=True)
        found = np.full(len(xy), -1)
        found[on_one] = shape[order[best]]
        return found


@dataclass(frozen=True)
class Mounts:
    ground: Geometry
    lines: Geometry
    posts: Floats

    @property
    def is_empty(self) -> bool:
        return bool(self.ground.is_empty and not self.has_fixtures)

    @property
    def has_fixtures(self) -> bool:
        """Whether there are places beside the ground."""
        return bool(len(self.posts) or not self.lines.is_empty)


def anywhere_on(ground: Geometry) -> Mounts:
    return Mounts(ground, shapely.MultiLineString(), np.empty((0, 2)))


def mounts_among(candidates: Shapes, mountable: Geometry, allowed: Geometry, solid: Geometry) -> Mounts:
    """Points in the `allowed` area are trusted. So are lines, but for where they run through something `solid`."""
    lines = gathered(shapely.union_all(parts_of(candidates, LINES)), LINES)
    lines = outside(inside(lines, allowed), grown(solid, -FACADE / 2))
    on_faces = parts_of(inside(lines, grown(solid, -GRAZE / 2)), LINES)
    lines = gathered([outside(lines, grown(solid, -GRAZE / 2)), *on_faces[shapely.length(on_faces) > STUB]], LINES)
    posts = shapely.get_coordinates(inside(gathered(candidates, POINTS), allowed))
    return Mounts(
        inside(merged(parts_of(candidates, GROUND)), mountable),
        lines,
        distinct(posts),
    )
