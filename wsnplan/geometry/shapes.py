"""Operations on shapely shapes that the rest of the core shares."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from shapely import Geometry, GeometryType

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.rings import rings_of
from wsnplan.geometry.threads import in_threads

NOTHING = shapely.Polygon()
_MANY = 1000  # polygons; more are handled in parts, since GEOS slows down on large inputs
_CROWDED = 1000  # a cluster with more polygons is merged in quarters, on threads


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


def areal(shape: Geometry | Shapes) -> Geometry:
    """Keep the area of an overlay's result, without the lines and points where its inputs only touched."""
    polygons = polygons_of(shape)
    return shapely.multipolygons(polygons) if len(polygons) else shapely.MultiPolygon()


def merged(shapes: Shapes | Sequence[Geometry]) -> Geometry:
    if not len(shapes):
        return NOTHING
    polygons = polygons_of(shapes)
    return areal(_united_by_clusters(polygons) if len(polygons) > _MANY else shapely.union_all(polygons))


def multipolygons(shapes: Shapes | Sequence[Geometry]) -> Shapes:
    """Return the polygons of each shape as one multipolygon, without any lines or points."""
    parts, index = indexed_parts(shapes)
    is_area = shapely.get_type_id(parts) == GeometryType.POLYGON
    gathered = np.full(len(shapes), shapely.MultiPolygon(), dtype=object)
    if is_area.any():
        shapely.multipolygons(parts[is_area], indices=index[is_area], out=gathered)
    return gathered


def grown(shape: Geometry, metres: float) -> Geometry:
    """Offset an outline, inwards if negative, keeping its corners sharp and its vertices few."""
    if isinstance(shape, shapely.MultiPolygon) and shapely.get_num_geometries(shape) > _MANY:
        parts = grown(polygons_of(shape), metres)
        return merged(parts) if metres > 0 else areal(parts)
    offset = shapely.buffer(shape, metres, join_style="mitre", mitre_limit=2)
    # GEOS now and then returns a mitred buffer that crosses itself, on which any overlay would fail.
    return offset if np.all(shapely.is_valid(offset)) else shapely.buffer(shapely.make_valid(offset), 0)


def segments(starts: Floats, ends: Floats) -> Shapes:
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)), dtype=object)


def edges_of(shape: Geometry) -> tuple[Floats, Floats]:
    """The starts and ends of an outline's edges, each with the outside on its left."""
    xy, ring = shapely.get_coordinates(shapely.get_rings(shapely.normalize(polygons_of(shape))), return_index=True)
    joined = ring[:-1] == ring[1:]
    return xy[:-1][joined], xy[1:][joined]


def lies_in(shape: Geometry, xy: Floats) -> Bools:
    """Whether each point is inside `shape` or on its edge."""
    if rings := rings_of(shape):
        return rings.hold(xy)
    # Not intersects_xy, which crashes where QGIS's older GEOS has taken the place of shapely's own.
    shapely.prepare(shape)
    return np.asarray(shapely.intersects(shape, shapely.points(xy)))


def nearest_on(shape: Geometry, xy: Floats) -> Floats:
    """Return, for each point, the nearest point of `shape`: itself if it lies inside."""
    shapely.prepare(shape)
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(xy)))[::2])


def _united_by_clusters(polygons: Shapes) -> Shapes:
    """Return the union of each cluster of nearby polygons, which is much quicker than one union of them all."""
    one, other = shapely.STRtree(polygons).query(polygons)
    boxes_meet = csr_matrix((np.ones(len(one)), (one, other)), shape=(len(polygons),) * 2)
    cluster = connected_components(boxes_meet, directed=False)[1]
    order = np.argsort(cluster, kind="stable")
    clusters = np.split(polygons[order], np.flatnonzero(np.diff(cluster[order])) + 1)
    return np.array([_united(members) for members in clusters], dtype=object)


def _united(polygons: Shapes) -> Geometry:
    if len(polygons) > _CROWDED:
        quarters = [quarter for half in _halves(polygons) for quarter in _halves(half)]
        polygons = np.array(list(in_threads(shapely.union_all, quarters)), dtype=object)
    return shapely.union_all(polygons) if len(polygons) > 1 else polygons[0]


def _halves(polygons: Shapes) -> list[Shapes]:
    corners = shapely.bounds(polygons)[:, :2]
    return np.array_split(polygons[np.argsort(corners[:, np.ptp(corners, axis=0).argmax()], kind="stable")], 2)
