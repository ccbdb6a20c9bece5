"""Completion: add few sensors and relays to a method's nodes until the goal holds on this map.

The method's nodes never move, and go only to keep within a budget. The search runs on sample points; each round
ends with a check on exact geometry.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import shapely
from shapely import Geometry

from wsnplan.geometry.shapes import areal, merged
from wsnplan.methods.base import Task
from wsnplan.methods.completion.cover import Cover
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places
from wsnplan.methods.completion.prune import prune, trim
from wsnplan.methods.completion.relays import Connector
from wsnplan.methods.completion.search import Search
from wsnplan.model.nodes import Node
from wsnplan.sensing.footprints import footprints

_MAX_ROUNDS = 40  # a guard: each round leaves a fraction of the last one's gaps
_SLIVERS = 0.002  # of the target: the most that is left unsensed by choice once the goal is out of reach
_OVERDRAFT = 1.5  # of a budget, spent before trimming, so that added nodes can displace less useful ones


@dataclass(frozen=True)
class Completed:
    nodes: Sequence[Node]
    out_of_sight: Geometry | None = None  # only where the coverage goal is missed


def complete(task: Task, nodes: Sequence[Node]) -> Completed:
    goal, working = task.goal, [node for node in nodes if node.works]
    places, mesh = Places(task), Mesh(task, working)
    budget = goal.budget or math.inf
    was_valid = mesh.cost <= budget and not mesh.islands(mesh.nodes)
    connector = Connector(task, mesh, places)
    connector.settle_empty_zones()
    connector.connect()

    allowed = (1 - goal.sought_coverage) * task.site.target.area
    gaps = first_gaps = _unsensed(task, task.site.target, working)
    gaps = _unsensed(task, gaps, list(mesh.added().values()))
    for round_number in range(_MAX_ROUNDS):
        if gaps.area <= allowed or mesh.cost >= _OVERDRAFT * budget:
            break
        task.progress.stage("Filling gaps", 0.8 - 0.4 / (1 + round_number))
        cover = Cover(task, places, gaps, mesh.relay_positions())
        wanted = cover.units(gaps.area - allowed)
        if cover.coverable < wanted:  # then get close to all that can be had, without a device for each last sliver
            hidden = cover.units(gaps.area) - cover.coverable
            wanted = cover.coverable - min(hidden, cover.units(_SLIVERS * task.site.target.area))
        sensors = Search(task, mesh, connector, cover).run(wanted, _OVERDRAFT * budget)
        if not sensors:
            break
        gaps = _unsensed(task, gaps, sensors)
    prune(task, mesh, first_gaps, spare=max(allowed - gaps.area, 0))

    if mesh.cost > budget:
        task.progress.stage("Keeping to the budget", 0.8)
        trim(task, mesh, budget)
        if was_valid and _unsensed(task, task.site.target, mesh.all_nodes()).area >= first_gaps.area:
            return Completed(nodes)
    has_looked = gaps.area > allowed and not goal.is_spent_by(mesh.cost)
    failed = [node for node in nodes if not node.works]
    return Completed([*mesh.all_nodes(), *failed], places.out_of_sight(gaps) if has_looked else None)


def _unsensed(task: Task, ground: Geometry, sensors: Sequence[Node]) -> Geometry:
    return areal(shapely.difference(ground, merged(footprints(sensors, task.site.sight, task.progress))))
