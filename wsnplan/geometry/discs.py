"""The ground that many equal discs cover between them, without an overlay of them all."""

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_complex
from wsnplan.geometry.shapes import polygons_of, segments

_HAIR = 1e-7  # metres; the discs of a lattice meet in single points, which rounding shifts


def covered_core(xy: Floats, radius: float, corners: int) -> tuple[Shapes, Bools]:
    """Return polygons that the discs around these points cover, and which discs lie wholly within those polygons.

    A disc is a regular polygon with a corner due east. Three discs cover the triangle between their centres if they
    share a point and also cover the middle of each side.
    """
    origin = xy.mean(axis=0)
    try:
        mesh = Delaunay(xy - origin)
    except QhullError:  # all in a row
        return np.empty(0, dtype=object), np.zeros(len(xy), dtype=bool)
    ends = as_complex(mesh.points)[mesh.simplices]
    offsets = np.hstack([_equidistant(ends)[:, None] - ends, (np.roll(ends, 1, axis=1) - ends) / 2])
    is_covered = np.asarray(_in_disc(offsets, radius, corners).all(axis=1))

    rim = segments(*xy[_outer_sides(mesh, is_covered)])
    faces = polygons_of(shapely.polygonize(rim))
    core = faces[is_covered[mesh.find_simplex(shapely.get_coordinates(shapely.point_on_surface(faces)) - origin)]]
    is_within = np.zeros(len(xy), dtype=bool)
    is_within[mesh.simplices[is_covered]] = True
    is_within[shapely.STRtree(shapely.points(xy)).query(rim, "dwithin", radius)[1]] = False
    return core, is_within


def _equidistant(ends: Complexes) -> Complexes:
    """Return the circumcentre of each row of three points. It is far away or not finite if they are collinear."""
    one, other = (ends[:, 1:] - ends[:, :1]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(ends[:, 0] + one * other * (one - other).conj() / (2j * (one.conj() * other).imag))


def _in_disc(offsets: Complexes, radius: float, corners: int) -> Bools:
    half = np.pi / corners
    with np.errstate(invalid="ignore"):
        towards_side = abs(offsets) * np.cos(np.angle(offsets) % (2 * half) - half)
    return np.asarray(towards_side <= radius * np.cos(half) + _HAIR)


def _outer_sides(mesh: Delaunay, among: Bools) -> Ints:
    """Return the two ends, as two rows, of each side that only one of the chosen triangles has."""
    triangle, opposite = np.nonzero(among[:, None] & ~np.append(among, False)[mesh.neighbors])
    return np.stack([mesh.simplices[triangle, (opposite + turn) % 3] for turn in (1, 2)])
