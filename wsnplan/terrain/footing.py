"""What a pole stands on: the ground, and any roof."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Shapes, as_complex
from wsnplan.geometry.shapes import grown, lies_in, merged
from wsnplan.geometry.walls import FACADE, GRAZE
from wsnplan.terrain.surface import Surface


class Footing:
    def __init__(self, surface: Surface, buildings: Shapes, heights: Floats) -> None:
        self.surface, known = surface, np.isfinite(heights)
        self._buildings, self._heights = shapely.STRtree(buildings[known]), heights[known]
        self._roofs: Geometry = grown(merged(buildings), -FACADE) if known.any() else merged([])

    def ground(self, xy: Floats) -> Floats:
        return self.surface.at(as_complex(xy))

    def roof(self, xy: Floats) -> Floats:
        """The height of the tallest building under each point, or 0 where there is none or it is unknown."""
        roof = np.zeros(len(xy))
        if len(self._heights) and len(inside := np.flatnonzero(lies_in(self._roofs, xy))):
            point, building = self._buildings.query(shapely.points(xy[inside]), "dwithin", GRAZE)
            np.maximum.at(roof, inside[point], self._heights[building])
        return roof
