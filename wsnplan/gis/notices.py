"""Warnings about the nodes of a finished plan."""

from wsnplan.assessment import Assessment
from wsnplan.geometry.shapes import grown, lies_in, merged
from wsnplan.geometry.walls import FACADE
from wsnplan.model.nodes import positions
from wsnplan.wording import counted


def node_warnings(plan: Assessment) -> list[str]:
    xy = positions([node for node in plan.nodes if node.works])
    roofs = grown(merged(plan.site.obstacles.get("buildings", [])), -FACADE)
    counts = {
        "Inside a building, so taken to stand on its roof, where that building does not block": lies_in(
            roofs, xy
        ).sum(),
        "Outside the boundary, and counted all the same": (~lies_in(grown(plan.site.boundary, FACADE), xy)).sum(),
        "Marked failed, so left out of every figure": len(plan.nodes) - len(xy),
    }
    return [f"{what}: {counted(int(count), 'node')}." for what, count in counts.items() if count]
