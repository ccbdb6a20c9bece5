"""Courtyards, and scraps that the boundary cuts off behind a building."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import merged, polygons_of
from wsnplan.site.zones import Zones

_NEVER_ENCLOSED = 0.2  # a piece with at least this share of its parcel's open ground is never enclosed


def enclosed_ground(boundary: Geometry, solid: Geometry, zones: Zones, *, with_gateways: bool) -> Geometry:
    """Return the small pieces of open ground that no chain of links joins to the largest piece of their parcel.

    If `with_gateways` is set, such a piece can get a gateway, so it is enclosed only if it has no mountable ground.
    """
    patches = shapely.STRtree(zones.patches)
    enclosed = []
    for parcel in polygons_of(boundary):
        pieces = polygons_of(shapely.difference(parcel, solid))
        if len(pieces) < 2:
            continue
        areas = shapely.area(pieces)
        piece, patch = patches.query(pieces, "intersects")
        zone = zones.zone[patch]
        linked = piece if with_gateways else piece[np.isin(zone, zone[piece == areas.argmax()])]
        small = areas < min(_NEVER_ENCLOSED * areas.sum(), areas.max())
        small[linked] = False
        enclosed += list(pieces[small])
    return merged(enclosed)
