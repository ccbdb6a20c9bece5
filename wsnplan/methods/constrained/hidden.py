"""What too few of the places for a device can see, on exact geometry."""

import math

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.assessment import Assessment
from wsnplan.geometry.extents import POINTS, dimension_of, parts_of
from wsnplan.geometry.points import corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import grown, merged
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.table.needs import along
from wsnplan.model.device import Pattern
from wsnplan.model.nodes import Node
from wsnplan.sensing.coverage import Coverage
from wsnplan.sensing.footprints import footprints
from wsnplan.site.zones import CLEARANCE

_STEPS = 6  # of a grid in one range; edges and lines get twice as many
_DOT = 1e-3  # metres around a point


def out_of_sight(task: Task, plan: Assessment) -> Geometry:
    """As an area. A device is taken to see all round, as far as the best on offer does."""
    site, progress = task.site, task.progress
    reach = max((model.sensing.reach for model in task.offer if model.sensing), default=0)
    gaps = [gap for gap in (plan.missed, *plan.missed_priority) if not gap.is_empty]
    nodes = [node for node in plan.nodes if node.sensing and node.works]
    if reach:
        ground, step = grown(site.mountable, -CLEARANCE), min(reach, math.sqrt(site.boundary.area) / 3) / _STEPS
        spread = [thinned(rim_points(ground, step / 2), step / 2), grid_points(ground, step, progress)]
        xy = np.vstack([site.mounts.posts, along(site.mounts.lines, step / 2), corner_points(ground), *spread])
        near = shapely.STRtree(shapely.get_parts(gaps)).query_nearest(shapely.points(xy), reach + _DOT)[0]
        nodes += task.raised([Node(x, y, Pattern(reach), task.gateway) for x, y in xy[np.unique(near)].tolist()])
    seen = Coverage(
        nodes, footprints(nodes, site.sight_screen, progress), site.sight_screen, task.goal.k_coverage, progress
    )
    hidden = shapely.difference(grown(site.boundary.envelope, 1), seen.counted)
    for points in [gap for gap in gaps if dimension_of(gap) == POINTS]:  # one on a roof lies in no footprint
        dots, blind = (shapely.buffer(parts_of(some, POINTS), _DOT) for some in (points, seen.missed(points)))
        hidden = merged([shapely.difference(hidden, merged(dots)), *blind])
    return hidden
