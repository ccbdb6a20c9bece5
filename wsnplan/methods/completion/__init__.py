"""Completion: add few sensors and relays to a method's nodes until the goal holds on this map.

The method's nodes never move, and go only to keep within a budget. The search runs on sample points; each round
ends with a check on exact geometry.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from shapely import Geometry

from wsnplan.gaps import Limit
from wsnplan.methods.base import SLIVERS, Completed, Task
from wsnplan.methods.completion.cover import Cover
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places
from wsnplan.methods.completion.prune import prune, trim
from wsnplan.methods.completion.relays import Connector
from wsnplan.methods.completion.search import Search
from wsnplan.methods.constrained import COMPLETING, solve
from wsnplan.model.nodes import Node
from wsnplan.sensing.footprints import unsensed

_MAX_ROUNDS = 40  # a guard: each round leaves a fraction of the last one's gaps
_OVERDRAFT = 1.5  # of a budget, spent before trimming, so that added nodes can displace less useful ones
_EXCHANGES = 5  # the most times that this is tried


def complete(task: Task, nodes: Sequence[Node], *, with_relays: bool = True) -> Completed:
    """Without relays, a sensor that has no link becomes a sink. The hop limit is left for later."""
    if not task.is_plain:
        return solve(replace(task, goal=replace(task.goal, max_hops=None)), COMPLETING, nodes, "completion")[0]
    goal, target = task.goal, task.site.target
    budget, failed = goal.budget or math.inf, [node for node in nodes if not node.works]
    places, mesh = Places(task), Mesh(task, [node for node in nodes if node.works])
    connector = Connector(task, mesh, places, with_relays=with_relays)

    def standing() -> tuple[int, float]:
        """Less is better: the nodes with no route, and then the area that is not sensed."""
        return sum(map(len, mesh.islands(mesh.nodes))), _unsensed(task, target, mesh.all_nodes()).area

    best, best_nodes = (len(nodes), math.inf), mesh.all_nodes()
    if goal.budget and mesh.cost <= budget:
        best = standing()
    for _ in range(_EXCHANGES):
        gaps = _fill(task, mesh, places, connector, _OVERDRAFT * budget)
        if mesh.cost <= budget:
            has_looked = gaps.area > _allowed(task) and not goal.is_spent_by(mesh.cost)
            return Completed([*mesh.all_nodes(), *failed], Limit(places.out_of_sight(gaps) if has_looked else None))
        trim(task, mesh, budget)
        before, now = best, standing()
        if now < best:
            best, best_nodes = now, mesh.all_nodes()
        if now >= (before[0], before[1] - SLIVERS * target.area):
            break
    return Completed([*best_nodes, *failed])


def _fill(task: Task, mesh: Mesh, places: Places, connector: Connector, most_cost: float) -> Geometry:
    """Join every node, and add sensors until the goal holds or they cost too much. Returns the gaps before pruning."""
    connector.settle_empty_zones()
    connector.connect()
    allowed, added = _allowed(task), mesh.added()
    first_gaps = _unsensed(task, task.site.target, [node for number, node in mesh.nodes.items() if number not in added])
    gaps = _unsensed(task, first_gaps, list(added.values()))
    for round_number in range(_MAX_ROUNDS):
        if gaps.area <= allowed or mesh.cost >= most_cost:
            break
        task.progress.stage("Filling gaps", 1 - 1 / (1 + round_number))
        cover = Cover(task, places, gaps, mesh.relay_positions())
        wanted = cover.units(gaps.area - allowed)
        if cover.coverable < wanted:  # then get close to all that can be had, without a device for each last sliver
            hidden = cover.units(gaps.area) - cover.coverable
            wanted = cover.coverable - min(hidden, cover.units(SLIVERS * task.site.target.area))
        sensors = Search(task, mesh, connector, cover).run(wanted, most_cost)
        if not sensors:
            break
        gaps = _unsensed(task, gaps, sensors)
    prune(task, mesh, first_gaps, max(allowed - gaps.area, 0), mesh.added(), mesh.movable())
    return gaps


def _allowed(task: Task) -> float:
    return float((1 - task.goal.sought_coverage) * task.site.target.area)


def _unsensed(task: Task, ground: Geometry, sensors: Sequence[Node]) -> Geometry:
    return unsensed(ground, sensors, task.site.sight, task.progress)
