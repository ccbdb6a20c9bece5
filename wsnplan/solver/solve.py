"""The solver's two entry points."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from wsnplan.assessment import Assessment
from wsnplan.model.nodes import Node, total_cost
from wsnplan.solver.effort import COMPLETION, EFFORTS, Effort
from wsnplan.solver.finish import finish
from wsnplan.solver.problem import Completed, Problem
from wsnplan.solver.scale import measure
from wsnplan.solver.search import Search
from wsnplan.solver.starts import STARTS
from wsnplan.solver.unit_prices import as_bought, at_unit_price, unit_of


class CurvePoint(NamedTuple):
    devices: int
    cost: float
    coverage: float

    @classmethod
    def of(cls, plan: Assessment, price: float = 1) -> "CurvePoint":
        cost = round(total_cost(plan.nodes) * price, 8)
        return cls(int(plan.is_device.sum()), int(cost) if cost == int(cost) else cost, plan.coverage)


def optimize(problem: Problem, *, with_curve: bool = True) -> tuple[Completed, list[CurvePoint]]:
    """Find the cheapest plan that meets the goal, or the most coverage that the budget buys.

    Also returns the points of the cost and coverage curve for some cheaper plans, the most expensive first.
    """
    (device, *others), priced = problem.device_types, problem
    if is_counted := not others and device.sensing is not None:
        problem = at_unit_price(problem, device)
    effort, nodes = EFFORTS[problem.effort], list[Node]()
    if problem.site.tolerance and len(problem.site.radio.pieces):
        effort = effort.with_dearer_links()
    if problem.goal.lifetime:
        effort = effort.with_batteries()
    if problem.site.terrain and (scale := measure(problem, device)) and scale.is_speckled:
        effort = effort.with_speckled_footprints()
    if start := next((each for each in STARTS if each.supports(problem)), None):
        nodes = start.nodes(problem.during(0, 0.5), lambda simpler: optimize(simpler, with_curve=False)[0].nodes)
        effort, problem = start.effort_after(effort), problem.during(0.5, 1)
    done, cheaper = _solve(problem, effort if with_curve else replace(effort, curve=()), problem.given_nodes(), nodes)
    if is_counted:
        done = replace(done, nodes=as_bought(priced, device, done.nodes))
    return done, [CurvePoint.of(plan, unit_of(priced, device) if is_counted else 1) for plan in cheaper]


def complete(problem: Problem, nodes: Sequence[Node]) -> Completed:
    """Add few sensors and relays until the goal holds. The given nodes never move, but a budget may remove some."""
    return _solve(problem, COMPLETION, nodes, (), "completion")[0]


def _solve(
    problem: Problem, effort: Effort, fixed: Sequence[Node], start: Sequence[Node], origin: str = "method"
) -> tuple[Completed, list[Assessment]]:
    given = problem.assess(fixed) if fixed else None
    if given and len(given.roots) and given.goal_met and given.coverage >= problem.goal.sought_coverage:
        return Completed(fixed), []
    search = Search(problem, effort, given, start, origin)
    search.run(problem.progress.span(0.1, 0.9))
    cheaper = search.cheaper_plans(problem.progress.span(0.9, 1)) if effort.curve else []
    return finish(search), cheaper
