"""Operations on shapely shapes that the rest of the core shares."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry, GeometryType

from wsnplan.geometry.arrays import Floats, Ints, Shapes

NOTHING = shapely.Polygon()


def indexed_parts(shapes: Geometry | Shapes | Sequence[Geometry]) -> tuple[Shapes, Ints]:
    """Break shapes into single points, lines and polygons, none empty, each with the index of its shape."""
    parts, index = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        index = index[inner]
    kept = ~shapely.is_empty(parts)
    return parts[kept], index[kept]


def polygons_of(shapes: Geometry | Shapes | Sequence[Geometry]) -> Shapes:
    parts = indexed_parts(shapes)[0]
    return np.asarray(parts[shapely.get_type_id(parts) == GeometryType.POLYGON])


def areal(shape: Geometry) -> Geometry:
    """Keep the area of an overlay's result, without the lines and points where its inputs only touched."""
    return shapely.MultiPolygon(list(polygons_of(shape)))


def merged(shapes: Shapes | Sequence[Geometry]) -> Geometry:
    return areal(shapely.union_all(polygons_of(shapes))) if len(shapes) else NOTHING


def grown(shape: Geometry, metres: float) -> Geometry:
    """Offset an outline, inwards if negative, keeping its corners sharp and its vertices few."""
    return shapely.buffer(shape, metres, join_style="mitre", mitre_limit=2)


def segments(starts: Floats, ends: Floats) -> Shapes:
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), dtype=object)


def rim_points(shapes: Geometry | Shapes, step: float) -> Floats:
    """Return the vertices of the outlines, with more added so that none are over `step` apart."""
    rings = shapely.segmentize(shapely.get_rings(polygons_of(shapes)), step)
    return np.unique(shapely.get_coordinates(rings), axis=0)


def grid_points(shape: Geometry, step: float) -> Floats:
    """Return one point from each cell of a grid, where it falls inside `shape`.

    The points are jittered, the same way on every run, so that no row runs along a straight wall.
    """
    found = [np.empty((0, 2))]
    jitter = np.random.default_rng(0)
    for part in polygons_of(shape):
        x0, y0, x1, y1 = part.bounds
        corners = np.stack(np.meshgrid(np.arange(x0, x1, step), np.arange(y0, y1, step)), axis=-1).reshape(-1, 2)
        xy = corners + step * jitter.uniform(0.2, 0.8, corners.shape)
        shapely.prepare(part)
        found.append(xy[shapely.contains_xy(part, *xy.T)])
    return np.concatenate(found)


def nearest_on(shape: Geometry, xy: Floats) -> Floats:
    """Return, for each point, the nearest point of `shape`: itself if it lies inside."""
    shapely.prepare(shape)
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(xy)))[::2])
