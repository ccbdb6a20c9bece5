"""Warnings about the nodes of a finished plan."""

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.shapes import grown, merged
from wsnplan.geometry.walls import FACADE
from wsnplan.model.nodes import positions
from wsnplan.wording import counted


def node_warnings(plan: Assessment) -> list[str]:
    xy = positions([node for node in plan.nodes if node.works])
    roofs = grown(merged(plan.site.obstacles.get("buildings", [])), -FACADE)
    inside = grown(plan.site.boundary, FACADE)
    shapely.prepare([roofs, inside])
    counts = {
        "Inside a building, so taken to stand on its roof, where that building does not block": np.sum(
            shapely.contains_xy(roofs, *xy.T)
        ),
        "Outside the boundary, and counted all the same": np.sum(~shapely.intersects_xy(inside, *xy.T)),
        "Marked failed, so left out of every figure": len(plan.nodes) - len(xy),
    }
    return [f"{what}: {counted(int(count), 'node')}." for what, count in counts.items() if count]
