"""Warnings about the nodes of a finished plan."""

from dataclasses import replace

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Floats
from wsnplan.geometry.shapes import grown, lies_in, merged
from wsnplan.geometry.walls import FACADE
from wsnplan.model.nodes import positions
from wsnplan.radio.links import find_links
from wsnplan.wording import counted

_NEAR_MISS = 0.05  # metres


def node_warnings(plan: Assessment) -> list[str]:
    xy = positions([node for node in plan.nodes if node.works])
    counts = {
        "Inside a building, so taken to stand on its roof, where that building does not block": _on_roofs(plan, xy),
        "Outside the boundary, and counted all the same": (~lies_in(grown(plan.site.boundary, FACADE), xy)).sum(),
        f"Under {_NEAR_MISS * 100:g} cm out of radio range of a route, as when positions are rounded "
        "(--margin leaves room for that)": _near_misses(plan),
        "Marked failed, so left out of every figure": len(plan.nodes) - len(xy),
    }
    return [f"{what}: {counted(int(count), 'node')}." for what, count in counts.items() if count]


def _on_roofs(plan: Assessment, xy: Floats) -> int:
    """Only the buildings at a node are merged: usually none, of thousands."""
    buildings = shapely.STRtree(plan.site.obstacles.get("buildings", []))
    near = np.unique(buildings.query(shapely.points(xy), "dwithin", 3 * FACADE)[1])
    return int(lies_in(grown(merged(buildings.geometries[near]), -FACADE), xy).sum())


def _near_misses(plan: Assessment) -> int:
    """How many nodes with no route would hear one that has, were every radio a little stronger."""
    if not plan.unrouted.any():
        return 0
    stronger = [replace(node, radio=node.radio.scaled(1 + _NEAR_MISS / node.radio.reach)) for node in plan.nodes]
    hears_a_route = find_links(stronger, plan.site.links) @ plan.routing.routed > 0
    return int((hears_a_route & plan.unrouted).sum())
