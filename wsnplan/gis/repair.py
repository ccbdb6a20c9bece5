"""Make invalid polygons valid without losing ground."""

import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import areal, merged


def repaired(polygon: Geometry) -> Geometry:
    """Ground stays if it is inside the shell and no hole. A polygon drawn flat comes back as its lines."""
    shell, *holes = (_filled(ring) for ring in shapely.get_rings(polygon))
    if shell.is_empty:
        return shapely.make_valid(polygon)
    astray = [hole for hole in holes if not shapely.intersects(shell, hole)]  # an island wound the wrong way
    return merged([areal(shapely.difference(shell, merged(holes))), *astray])


def _filled(ring: Geometry) -> Geometry:
    # make_valid drops ground that the ring goes around twice; a buffer of 0 drops one half of a bow tie.
    polygon = shapely.Polygon(ring)
    return merged([shapely.make_valid(polygon), shapely.buffer(polygon, 0)])
