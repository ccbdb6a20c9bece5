"""The places that the user allows for devices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Complexes, Floats, Ints, Shapes, as_complex, distinct
from wsnplan.geometry.extents import GROUND, LINES, POINTS, gathered, inside, outside, parts_of
from wsnplan.geometry.shapes import grown, merged, segments
from wsnplan.geometry.walls import FACADE, GRAZE, STUB

_ON_IT = 1e-3  # metres


@dataclass(frozen=True)
class Candidates:
    shapes: Shapes
    heights: Floats  # each one's own mount height, or NaN

    def at(self, xy: Floats) -> Ints:
        """Return the index of the candidate that each point is on, or -1.

        Where several match, a point is preferred to a line and a line to a polygon, and then the tallest is taken.
        """
        point, shape = shapely.STRtree(self.shapes).query(shapely.points(xy), "dwithin", _ON_IT)
        order = np.lexsort((shape, -self.heights[shape], shapely.get_dimensions(self.shapes[shape])))
        on_one, best = np.unique(point[order], return_index=True)
        found = np.full(len(xy), -1)
        found[on_one] = shape[order[best]]
        return found


@dataclass(frozen=True)
class Mounts:
    """Where a new device may be mounted: anywhere on `ground`, anywhere along `lines`, and at the points of `posts`."""

    ground: Geometry
    lines: Geometry
    posts: Floats

    @property
    def is_empty(self) -> bool:
        return bool(self.ground.is_empty and not self.has_fixtures)

    @property
    def has_fixtures(self) -> bool:
        """Whether there are any lines or points to mount on."""
        return bool(len(self.posts) or not self.lines.is_empty)

    def axes(self, xy: Floats, reach: float) -> Complexes:
        """Return the unit direction of the line that each point is on, if it is straight within `reach`, and else 0."""
        axes = np.zeros(len(xy), dtype=complex)
        if self.lines.is_empty or not reach:
            return axes
        point, edge = self._edges.query(shapely.points(xy), "dwithin", reach)
        ends = (
            as_complex(shapely.get_coordinates(self._edges.geometries[edge])).reshape(-1, 2)
            - as_complex(xy)[point, None]
        )
        is_on = shapely.dwithin(self._edges.geometries[edge], shapely.points(xy[point]), GRAZE)
        axes[point[is_on]] = np.exp(1j * np.angle(ends[is_on, 1] - ends[is_on, 0]))
        axes[point[abs((ends * axes[point, None].conj()).imag).max(axis=1) > _ON_IT]] = 0
        return axes

    @cached_property
    def _edges(self) -> shapely.STRtree:
        xy, line = shapely.get_coordinates(shapely.get_parts(self.lines), return_index=True)
        joined = (line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1)
        return shapely.STRtree(segments(xy[:-1][joined], xy[1:][joined]))


def anywhere_on(ground: Geometry) -> Mounts:
    return Mounts(ground, shapely.MultiLineString(), np.empty((0, 2)))


def mounts_among(candidates: Shapes, mountable: Geometry, allowed: Geometry, solid: Geometry) -> Mounts:
    """Keep the candidates in the `allowed` area.

    Lines lose the parts that run through something `solid`, and polygons keep only their `mountable` ground.
    """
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
