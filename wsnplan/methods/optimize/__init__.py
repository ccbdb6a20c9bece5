"""The cheapest devices that meet the goal, or the most coverage that a budget buys."""

from dataclasses import replace

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.methods.base import Findings, Proposal, Task
from wsnplan.methods.optimize.answer import Point
from wsnplan.methods.optimize.bound import proven_bound
from wsnplan.methods.optimize.mix import cheapest
from wsnplan.methods.settings import NoSettings
from wsnplan.model.nodes import Node, positions, sink_indices
from wsnplan.wording import amount, counted, percent

_LAST_PERCENT = 0.01


def propose(task: Task, settings: NoSettings) -> Proposal:
    progress = task.progress
    answer = cheapest(replace(task, progress=progress.span(0, 0.88)))
    nodes, cheaper = answer.done.nodes, answer.cheaper(progress.span(0.88, 0.94))
    progress.stage("Proving a lower bound", 0.94)
    bound = proven_bound(task, sum(node.is_device for node in nodes))

    def describe(plan: Assessment) -> Findings:
        curve = _curve(plan, cheaper)
        return Findings(
            details={"curve": [point._asdict() for point in curve]}, remarks=_last_percent(curve), lower_bound=bound
        )

    return Proposal(nodes, describe, limit=answer.done.limit, stray_sinks=_stray_sinks(task, list(nodes)))


def _stray_sinks(task: Task, nodes: list[Node]) -> list[Node]:
    """Those beyond the user's or the first; under a hop limit, only the first on each further piece of ground."""
    sinks, own = sink_indices(nodes), max(len(task.sinks), 1)
    stray = np.arange(own, len(sinks))
    if task.goal.max_hops:
        zone = task.site.zones.at(positions(nodes)[sinks])
        stray = np.intersect1d(stray[zone[stray] >= 0], np.unique(zone, return_index=True)[1])
    return [nodes[index] for index in sinks[stray]]


def _curve(plan: Assessment, cheaper: list[Point]) -> list[Point]:
    """All rising, up to the plan's own."""
    points = [Point.of(plan)]
    for point in cheaper:
        if all(less < more for less, more in zip(point, points[0], strict=True)):
            points.insert(0, point)
    return points


def _last_percent(curve: list[Point]) -> list[str]:
    if len(curve) < 2:
        return []
    devices, cost, coverage = min(
        curve[:-1], key=lambda point: abs(curve[-1].coverage - _LAST_PERCENT - point.coverage)
    )
    at_cost = "" if cost == devices else f" at a cost of {amount(cost)}"
    return [f"For comparison, {counted(devices, 'device')}{at_cost} can sense {percent(coverage)}."]
