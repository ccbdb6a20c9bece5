"""Make invalid shapes valid without losing ground."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, Shapes, as_complex
from wsnplan.geometry.shapes import areal, indexed_parts, merged, polygons_of

_Vertices = Sequence[tuple[float, float]] | Floats


def line_through(xy: _Vertices) -> Geometry:
    """Return the line through the vertices, or a point if there is only one."""
    return shapely.Point(xy[0]) if len(xy) == 1 else shapely.LineString(xy)


def polygon_of(rings: Sequence[_Vertices]) -> Geometry:
    """Build a polygon from a shell and its holes. A ring may be open, and a shell that is too short gives a line."""
    if not rings or len(rings[0]) < 3:
        return line_through(rings[0] if rings else [])
    return shapely.Polygon(rings[0], [ring for ring in rings[1:] if len(ring) > 2])


def made_valid(parts: Shapes, rows: Ints) -> tuple[Shapes, Ints, Ints]:
    """Return valid single parts with the row of each, and the rows that needed a repair."""
    invalid = ~shapely.is_valid(parts)
    parts = parts.copy()
    for index in np.flatnonzero(invalid):
        is_polygon = shapely.get_dimensions(parts[index]) == 2
        parts[index] = (repaired if is_polygon else shapely.make_valid)(parts[index])
    parts, origin = indexed_parts(parts)
    has_area = shapely.get_dimensions(parts) == 2
    # The upright faces of a 3D building collapse to lines, which are dropped if the feature also has an area.
    kept = has_area | ~invalid[origin] | ~np.isin(rows[origin], rows[origin][has_area])
    return parts[kept], rows[origin][kept], np.unique(rows[invalid])


def repaired(polygon: Geometry) -> Geometry:
    """Keep the ground that is inside the shell and in no hole. A polygon with no area comes back as lines."""
    shell, *holes = (_filled(ring) for ring in shapely.get_rings(polygon))
    if shell.is_empty:
        return shapely.make_valid(polygon)
    # A hole that lies outside the shell is an island wound the wrong way.
    astray = [hole for hole in holes if not shapely.intersects(shell, hole) or shapely.touches(shell, hole)]
    ground = merged([areal(shapely.difference(shell, merged(holes))), *astray])
    return merged([shell, *holes]) if ground.is_empty else ground


def _filled(ring: Geometry) -> Geometry:
    """Return all ground around which the ring winds, in either direction. Each of GEOS's repairs drops some of it."""
    faces = polygons_of(shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.LineString(ring)))))
    corners = as_complex(shapely.get_coordinates(ring))
    windings = []
    for inside in as_complex(shapely.get_coordinates(shapely.point_on_surface(faces))):
        rays = corners - inside
        windings.append(np.angle(rays[1:] * rays[:-1].conj()).sum())
    return merged(faces[np.abs(windings) > np.pi])
