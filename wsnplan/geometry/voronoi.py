"""The ground that is nearest to each of some points."""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import Voronoi, cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.geometry.shapes import areal, polygons_of, segments

_FAR = 10 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])  # widths of the area; points there close every cell


class VoronoiCells:
    def __init__(self, xy: Floats, area: Geometry) -> None:
        self._xy, self._area, self._tree = xy, area, cKDTree(xy)

    def at(self, xy: Floats) -> Ints:
        """The index of the point that is nearest to each of these places."""
        return np.asarray(self._tree.query(xy)[1], dtype=int)

    def united(self, is_chosen: Bools) -> Geometry:
        """The cells of the chosen points, within the area."""
        if not is_chosen.any():
            return shapely.MultiPolygon()
        sides, ends = self._edges
        one, other = np.pad(is_chosen, (0, len(_FAR)))[sides]
        faces = polygons_of(shapely.polygonize([shapely.union_all(segments(*ends[:, one != other]))]))
        faces = faces[is_chosen[self.at(shapely.get_coordinates(shapely.point_on_surface(faces)))]]
        return areal(shapely.intersection(areal(faces), self._area))

    @cached_property
    def _edges(self) -> tuple[Ints, Floats]:
        """The two points that each edge lies between, and its two ends."""
        corners = np.vstack([self._xy, np.reshape(self._area.bounds, (2, 2))])
        middle, width = corners.mean(axis=0), np.ptp(corners, axis=0).max()
        diagram = Voronoi(np.vstack([self._xy - middle, width * _FAR]))
        return diagram.ridge_points.T, (diagram.vertices + middle)[np.transpose(diagram.ridge_vertices)]
