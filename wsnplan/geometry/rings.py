"""An index of the rings of a very large area, since GEOS takes longer for a local query the larger the area is."""

import weakref

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Shapes

_LARGE = 30_000  # vertices
_known: dict[int, "Rings"] = {}  # keyed by the id of each area, and removed when that area is freed


class Rings:
    """Gives GEOS only the rings near a query, so the answers are just as exact."""

    def __init__(self, area: Geometry) -> None:
        self._rings, polygon = shapely.get_rings(shapely.get_parts(area), return_index=True)
        self._is_hole = np.diff(polygon, prepend=-1) == 0
        self._filled = shapely.polygons(self._rings)
        self._tree = shapely.STRtree(self._filled)
        shapely.prepare(self._filled)

    def hold(self, xy: Floats) -> Bools:
        """Whether each point is inside the area or on its edge, which is so if more shells than holes contain it."""
        points = shapely.points(xy.reshape(-1, 2))
        point, ring = self._tree.query(points)
        is_hole, depth = self._is_hole[ring], np.zeros(len(point))
        depth[~is_hole] += shapely.intersects(self._filled[ring[~is_hole]], points[point[~is_hole]])
        depth[is_hole] -= shapely.contains_properly(self._filled[ring[is_hole]], points[point[is_hole]])
        return (np.bincount(point, depth, len(points)) > 0).reshape(xy.shape[:-1])

    def near(self, shape: Geometry) -> Shapes:
        """Polygons that are the same as the area within this shape's bounds, but lack the holes elsewhere."""
        if not len(near := np.sort(self._tree.query(shape))):
            return np.empty(0, dtype=object)
        return np.asarray(shapely.polygons(self._rings[near], indices=np.cumsum(~self._is_hole[near]) - 1))


def rings_of(shape: Geometry) -> Rings | None:
    """Return the cached index of a large area, or None for any other shape."""
    key = id(shape)
    is_area = isinstance(shape, shapely.Polygon | shapely.MultiPolygon)
    if key not in _known and is_area and shapely.get_num_coordinates(shape) > _LARGE:
        _known[key] = Rings(shape)
        weakref.finalize(shape, _known.pop, key, None)
    return _known.get(key)
