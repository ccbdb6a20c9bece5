"""The union of thousands of polygons."""

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from wsnplan.geometry.arrays import Shapes
from wsnplan.geometry.threads import in_threads

_CROWDED = 1000  # polygons in a cluster, from which its quarters are worth threads


def united_by_clusters(polygons: Shapes) -> Shapes:
    """Areas that lie apart. GEOS would carry each lone tree through every level of its overlays."""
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
