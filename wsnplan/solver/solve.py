"""The solver's two entry points."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Protocol

from wsnplan.assessment import Assessment
from wsnplan.model.nodes import Node, total_cost
from wsnplan.solver.anneal import cheaper_plans
from wsnplan.solver.discrete.space import SearchSpace
from wsnplan.solver.finish import finish
from wsnplan.solver.phases import choose_phases
from wsnplan.solver.problem import Completed, Problem
from wsnplan.solver.scale import Scale, scales_of
from wsnplan.solver.search import Phases, Search
from wsnplan.solver.unit_prices import as_bought, at_unit_price, unit_of


class Choice(Protocol):
    def __call__(self, problem: Problem, scales: Sequence[Scale | None]) -> Phases: ...


class CurvePoint(NamedTuple):
    devices: int
    cost: float
    coverage: float

    @classmethod
    def of(cls, plan: Assessment, price: float = 1) -> "CurvePoint":
        cost = round(total_cost(plan.nodes) * price, 8)
        return cls(int(plan.is_device.sum()), int(cost) if cost == int(cost) else cost, plan.coverage)


def optimize(
    problem: Problem, *, with_curve: bool = True, choose: Choice = choose_phases
) -> tuple[Completed, list[CurvePoint]]:
    """Find the cheapest plan that meets the goal, or the most coverage that the budget buys.

    Also return the points of the cost and coverage curve for some cheaper plans, the most expensive first.
    """
    device, *others = problem.device_types
    if others or device.sensing is None:
        done, cheaper = _solve(problem, problem.given_nodes(), choose, "method", with_curve=with_curve)
        return done, list(map(CurvePoint.of, cheaper))
    counted = at_unit_price(problem, device)
    done, cheaper = _solve(counted, counted.given_nodes(), choose, "method", with_curve=with_curve)
    curve = [CurvePoint.of(plan, unit_of(problem, device)) for plan in cheaper]
    return replace(done, nodes=as_bought(problem, device, done.nodes)), curve


def complete(problem: Problem, nodes: Sequence[Node]) -> Completed:
    """Add few sensors and relays until the goal holds. The given nodes never move, but a budget may remove some."""
    return _solve(problem, nodes, partial(choose_phases, completes=True), "completion", with_curve=False)[0]


def _solve(
    problem: Problem, fixed: Sequence[Node], choose: Choice, origin: str, *, with_curve: bool
) -> tuple[Completed, list[Assessment]]:
    given = problem.assess(fixed) if fixed else None
    if given and len(given.roots) and given.goal_met and given.coverage >= problem.goal.sought_coverage:
        return Completed(fixed), []
    if problem.goal.backup_hops:  # this rule is dear to test after every move, and most plans keep it unasked
        relaxed = replace(problem, goal=replace(problem.goal, backup_hops=None))
        done, cheaper = _solve(relaxed.during(0, 0.3), fixed, choose, origin, with_curve=with_curve)
        if not problem.assess(done.nodes).too_far_after_failure.any():
            return done, [plan for plan in cheaper if not problem.assess(plan.nodes).faulty.any()]
        problem = problem.during(0.3, 1)
    scales, start = scales_of(problem), list[Node]()
    phases = choose(problem, scales)
    if phases.start:

        def solve(simpler: Problem) -> Sequence[Node]:
            return optimize(simpler, with_curve=False, choose=choose)[0].nodes

        start, problem = phases.start(problem.during(0, 0.5), solve), problem.during(0.5, 1)
    search = Search(SearchSpace(problem, phases.effort, scales, given, start), phases, origin)
    for phase in phases.main:
        if not search.is_stopped:
            search.run([phase])
    cheaper = cheaper_plans(search) if with_curve else []
    return finish(search), cheaper
