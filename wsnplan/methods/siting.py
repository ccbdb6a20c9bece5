"""Where the papers' methods may put a node, and where they put the gateway."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.geometry.shapes import areal, grown, lies_in, nearest_on
from wsnplan.model.device import RANGE_TOLERANCE, Pattern
from wsnplan.model.nodes import Node
from wsnplan.site.ground import Site
from wsnplan.site.islands import CLEARANCE
from wsnplan.solver.problem import Problem

SIDES = {"right": (1, 0), "left": (-1, 0), "up": (0, 1), "down": (0, -1)}  # in LDM's order


def area_of_interest(site: Site) -> Geometry:
    """Return the mountable ground within the target, or all mountable ground if the two do not overlap."""
    area = areal(shapely.intersection(site.mountable, site.target))
    return site.mountable if area.is_empty else area


def inset(area: Geometry) -> Geometry:
    """The area less a margin for rounding, unless that leaves nothing."""
    inner = grown(area, -CLEARANCE)
    return area if inner.is_empty else inner


def usable(area: Geometry, xy: Floats) -> Bools:
    """Whether each point lies in the area or on its edge.

    This replaces LDM's count of ray crossings, which goes wrong where a ray only touches an edge.
    """
    return lies_in(grown(area, RANGE_TOLERANCE), xy)


def fusion_node(boundary: Geometry, area: Geometry, spacing: float) -> Floats:
    """Return the place of LDM's gateway: the centre of the bounding box, or the first usable step from it on an axis.

    If no step right, left, up or down lands in the area, the paper's search never ends. The nearest usable place is
    then taken.
    """
    corners = np.reshape(boundary.bounds, (2, 2))
    centre = corners.mean(axis=0)
    steps = np.arange(np.ptp(corners, axis=0).max() / 2 // spacing + 2)
    tried = centre + (spacing * steps[:, None, None] * np.array(list(SIDES.values()))).reshape(-1, 2)
    found: Floats = tried[usable(area, tried)][:1]
    return found if len(found) else nearest_on(inset(area), centre[None])


def gateways(problem: Problem) -> list[Node]:
    """Gateways that do not sense: the user's, or one near the middle of the largest ground that links can span."""
    xy, islands = problem.gateway_positions, problem.site.islands
    if not len(xy):
        ground = problem.site.mountable
        if len(islands.patches):
            largest = np.bincount(islands.island, shapely.area(islands.patches)).argmax()
            ground = shapely.MultiPolygon(list(islands.patches[islands.island == largest]))
        xy = nearest_on(ground, shapely.get_coordinates(ground.centroid).round(2))
    return [Node(x, y, None, Pattern(problem.device.radio.reach), is_gateway=True) for x, y in xy.tolist()]
