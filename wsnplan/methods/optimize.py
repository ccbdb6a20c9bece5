"""The cheapest devices that meet the goal, or the most coverage that a budget buys."""

from dataclasses import replace

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.methods.base import Findings, Proposal
from wsnplan.methods.settings import NoSettings
from wsnplan.model.nodes import Node, gateway_indices, positions
from wsnplan.solver.bounds import proven_bound
from wsnplan.solver.problem import Problem
from wsnplan.solver.solve import CurvePoint, optimize
from wsnplan.wording import Words, amount, counted, percent

_LAST_PERCENT = 0.01


def propose(problem: Problem, settings: NoSettings) -> Proposal:
    problem.progress.stage("Proving a lower bound", 0)
    bound = proven_bound(problem)  # first, so that the search can reuse its memory
    done, cheaper = optimize(problem.during(0.06, 1))

    def describe(plan: Assessment) -> Findings:
        return replace(curve_findings(CurvePoint.of(plan), cheaper, plan.goal.words), lower_bound=bound)

    return Proposal(done.nodes, describe, limit=done.limit, stray_gateways=_stray_gateways(problem, list(done.nodes)))


def _stray_gateways(problem: Problem, nodes: list[Node]) -> list[Node]:
    """The gateways beyond the user's or the first. Under a hop limit, only the first in each further island counts."""
    gateways, own = gateway_indices(nodes), max(len(problem.gateway_positions), 1)
    stray = np.arange(own, len(gateways))
    if problem.trades_gateways and not len(problem.gateway_positions):
        return []  # their number is the plan's answer
    if problem.goal.max_hops and not problem.trades_gateways:
        island = problem.site.islands.at(positions(nodes)[gateways])
        stray = np.intersect1d(stray[island[stray] >= 0], np.unique(island, return_index=True)[1])
    return [nodes[index] for index in gateways[stray]]


def curve_findings(own: CurvePoint, cheaper: list[CurvePoint], words: Words) -> Findings:
    """Keep the points that rise in devices, cost and coverage, up to the plan's own."""
    points = [own]
    for point in cheaper:
        if all(less < more for less, more in zip(point, points[0], strict=True)):
            points.insert(0, point)
    return Findings(details={"curve": [point._asdict() for point in points]}, remarks=_last_percent(points, words))


def _last_percent(curve: list[CurvePoint], words: Words) -> list[str]:
    if len(curve) < 2:
        return []
    devices, cost, coverage = min(
        curve[:-1], key=lambda point: abs(curve[-1].coverage - _LAST_PERCENT - point.coverage)
    )
    at_cost = "" if cost == devices else f" at a cost of {amount(cost)}"
    return [f"For comparison, {counted(devices, words.device)}{at_cost} can {words.sense} {percent(coverage)}."]
