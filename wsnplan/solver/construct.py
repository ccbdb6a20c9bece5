"""The phases that lead from the given nodes to a first solution, and a few brief ones that others call on."""

import math

import numpy as np

from wsnplan.solver.operators import Step
from wsnplan.solver.operators.gateways import TradeGateways
from wsnplan.solver.operators.insertion import Insertion
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.operators.route_repair import Remedy, RouteRepair
from wsnplan.solver.search import Search
from wsnplan.solver.tuning import CHECKS, MOVES

_FIRST_GATEWAYS, _FEW_LOCATIONS = 12, 1_000  # the locations tried for the first gateway, if there are under so many
_ROOMY = 1.5  # no further island is opened once this many times what the budget can sense is in sight
_OVERDRAFTS = 5  # the most times that a budget is overspent and trimmed
_CLEAR_GAIN = 0.05  # footprints; a smaller gain may be an error of sampling


def load(search: Search) -> None:
    """Put down the fixed nodes and those of the start, and give them their routes."""
    solution, poses = search.solution, search.space.poses
    numbers = solution.add_all(np.append(poses.fixed, poses.start)).tolist()
    solution.fixed = dict(zip(numbers, search.space.fixed, strict=False))
    if any(node.cost and not node.is_gateway for node in search.space.fixed):
        search.max_cost = math.inf  # all of a paper's nodes are joined first, and `fit_budget` then chooses among them
    remedies = Remedy.GATEWAYS if search.problem.trades_gateways else Remedy.RELAYS
    search.operators[RouteRepair].mend(search.max_cost, remedies | Remedy.FORCE)
    solution.unbar()


def fit_budget(search: Search) -> None:
    """Remove nodes, a paper's too, until the budget holds. Overspending then lets better nodes displace a paper's."""
    solution, fixed, before = search.solution, search.solution.fixed, search.solution.pose.copy()
    has_papers_nodes, search.max_cost = search.max_cost > search.budget, search.budget
    solution.fixed = {number: node for number, node in fixed.items() if node.is_gateway or not node.cost}
    search.operators[TradeGateways].fit(search.budget)
    for _ in range(_OVERDRAFTS if has_papers_nodes else 0):
        mark, uncovered = solution.mark(), solution.counts.uncovered_weight()
        search.operators[Insertion].fill(search.allowed_uncovered, CHECKS.overdraft * search.budget)
        fits = search.operators[Removal].trim(search.budget)
        if not fits or solution.counts.uncovered_weight() > uncovered - _CLEAR_GAIN:
            solution.undo(mark)
            break
    kept = [number for number in fixed if solution.pose[number] == before[number]]
    solution.fixed = {number: solution.fixed.get(number, fixed[number]) for number in kept}


def judge_start(search: Search) -> None:
    """Check the starting solution, so that the search never ends on a worse plan."""
    solution = search.solution
    if not len(search.space.poses.start) or solution.lacks_a_gateway:
        return
    solution.follow_soft_constraints()
    if search.problem.trades_gateways:
        allowed_uncovered = np.maximum(search.allowed_uncovered, solution.counts.uncovered())
        search.operators[TradeGateways].apply(Step(allowed_uncovered=allowed_uncovered, max_cost=search.budget))
    search.check(refines=search.problem.goal.k_coverage > 1)  # other starts have been refined already


def stop_if_routes_are_free(search: Search) -> None:
    """Stop if the wired start needs no relay and no more gateways than any plan does, since nothing is cheaper."""
    solution, problem, start = search.solution, search.problem, search.space.poses.start
    is_unchanged = len(start) and set(solution.pose[solution.devices()].tolist()) == set(start.tolist())
    has_fewest = len(solution.graph.gateways) == max(len(problem.gateway_positions), 1)
    is_cheapest = solution.gateway_cost <= problem.least_gateway_cost * (1 + 1e-9)
    if is_unchanged and has_fewest and is_cheapest and not search.incumbent.best.plan.faulty.any():
        search.run(search.phases.after_annealing)
        search.is_stopped = True


def open_groups(search: Search) -> None:
    """Open as few islands as have enough in sight for the goal and a small reserve, and then as few of their groups."""
    problem, counts, groups, matrix = search.problem, search.solution.counts, search.space.groups, search.space.matrix
    cheapest = min((each.price for each in problem.device_types if each.sensing), default=0)
    affordable = _ROOMY * search.budget / cheapest / problem.goal.k_coverage if cheapest else math.inf
    has_candidates = problem.site.user_places.candidates is not None
    reserve = 0 if has_candidates else CHECKS.in_sight_reserve * matrix.weight_of(matrix.every)  # last gaps are costly

    def open_enough(spare: float, *, new_island: bool) -> None:
        while True:
            in_sight = groups.in_sight_of_islands if new_island else groups.in_sight
            is_lacking = counts.uncovered(~in_sight) > search.allowed_uncovered - (spare, 0)
            is_lacking[0] &= counts.uncovered(in_sight)[0] < affordable
            wanted = counts.uncovered_points * is_lacking[matrix.is_priority.astype(int)]
            if not groups.open_best(wanted, CHECKS.island_gain if spare else 0, new_island=new_island):
                return

    open_enough(0, new_island=True)
    open_enough(reserve, new_island=True)
    open_enough(0, new_island=False)
    open_enough(reserve / 4, new_island=False)  # a further group takes tight nodes, so less is kept in reserve


def try_first_gateways(search: Search) -> None:
    """Try other places for the first gateway while the goal is missed, since disjoint routes may not lead far."""
    solution, poses = search.solution, search.space.poses
    if solution.graph.near:
        return
    gateways = poses.of(poses.listed, poses.first_gateway)
    gateways = search.rng.permutation(gateways[poses.allowed[gateways]])
    best, least = gateways[:0], math.inf
    for first in [best, *gateways[: _FIRST_GATEWAYS if len(gateways) < _FEW_LOCATIONS else 0, None]]:
        solution.restore(first)
        if (
            search.operators[Insertion].fill(search.allowed_uncovered, search.budget, patience=MOVES.patience)
            != "routes"
        ):
            return
        if solution.counts.uncovered_weight() < least:
            best, least = solution.snapshot(), solution.counts.uncovered_weight()
    solution.restore(best)


def lower_goal_if_unreachable(search: Search) -> None:
    """Find out how much can be sensed if construction fell short for want of routes, so that annealing aims at that."""
    if search.limiting_factor == "routes":
        search.meet_goal_exactly(refines=False)


def start_afresh(search: Search) -> None:
    """Remove all but the gateways and the fixed nodes."""
    search.solution.limit_hops(is_on=False)
    search.solution.restore(search.solution.pose[search.solution.gateways()])
    search.run([RouteRepair])


def confirm_estimates(search: Search) -> None:
    """Replace any estimates of what the nodes sense by exact answers."""
    if len(search.space.matrix.confirm(search.solution.snapshot())):
        search.space.groups.survey(search.space.matrix)
        search.solution.recount()


def keep_reserve(search: Search) -> None:
    search.incumbent.keep_reserve(search.rng)
