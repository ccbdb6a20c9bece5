"""Starting solutions that come from solving a simpler problem, and the effort that is left to spend after each."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.geometry.shapes import lies_in
from wsnplan.model.device import WIRE
from wsnplan.model.device_type import DeviceType
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node, gateway_indices, positions, total_cost
from wsnplan.model.poles import SAME_POLE
from wsnplan.site.ground import UserPlaces
from wsnplan.solver.effort import Effort
from wsnplan.solver.problem import Problem

Solve: TypeAlias = Callable[[Problem], Sequence[Node]]  # returns the given nodes, and then the new ones
Start: TypeAlias = Callable[[Problem, Solve], list[Node]]  # returns the new nodes of a starting solution
_APART = 1.02 * SAME_POLE
# The offsets at which a twin is tried: four rings of twelve, the nearest first.
_AROUND = (np.array([[1.01], [1.5], [2.1], [3.1]]) * _APART * np.exp(2j * np.pi * np.arange(12) / 12)).ravel()


def best_single_type(problem: Problem, solve: Solve) -> list[Node]:
    """Return the best plan with only one type of sensor from a catalogue, so that a mix is never dearer."""
    money = problem.goal.budget and problem.goal.budget - problem.least_gateway_cost
    sensors = [each for each in problem.device_types if each.sensing and each.affordable(money)]
    sensors.sort(key=lambda each: each.price / (each.sensing.area if each.sensing else 1))
    best: Assessment | None = None
    for number, device in enumerate(sensors):
        if best is None or _may_beat(problem, device, best):
            progress = problem.progress.part(device.record.model or "", number, len(sensors))
            try:
                plan = problem.assess(solve(replace(problem, device_types=(device,), progress=progress)))
            except InputError:  # the type is too small for this site, though a mix may still have a use for it
                continue
            best = plan if best is None else min(best, plan, key=_rank)
    return [] if best is None else list(best.nodes[len(problem.given_nodes()) :])


def wired(problem: Problem, solve: Solve) -> list[Node]:
    """Return the plan that needs no routes. It takes no tests of links, and no plan with routes has cheaper devices."""
    goal, (device,) = problem.goal, problem.device_types
    budget = None if goal.budget is None else goal.budget - problem.least_gateway_cost
    simpler = replace(
        problem,
        site=replace(problem.site, is_wired=True),
        device_types=(replace(device, radio=WIRE),),
        goal=replace(goal, budget=budget, max_hops=None, k_connectivity=0, lifetime=None),
        given_gateways=(),
        existing=[replace(node, is_gateway=False) for node in problem.existing if node.sensing],
    )
    return [device.fitted_to(node) for node in solve(simpler) if not node.is_installed]


def after_wired(effort: Effort) -> Effort:
    return replace(effort, rounds=tuple(steps // 2 for steps in effort.rounds))


def twins(problem: Problem, solve: Solve) -> list[Node]:
    """For K-coverage: take a plan that senses everything once, and put K sensors a little over a metre apart for each.

    Among walls that is close to the best there is, since a nook that needs one sensor needs K. Annealing moves one
    sensor at a time, and seldom finds it.
    """
    nodes, rng = list(solve(_relaxed(problem))[len(problem.gateway_positions) :]), problem.random()
    taken = as_complex(positions([node for node in nodes if node.is_device]))
    for node in [node for node in nodes if node.sensing]:
        problem.progress.check()
        around = complex(node.x, node.y) + _AROUND * np.exp(2j * np.pi * rng.random())
        around = around[lies_in(problem.site.free_ground, as_xy(around))]
        for _ in range(problem.goal.k_coverage - 1):
            close = taken[abs(taken - complex(node.x, node.y)) < 5 * _APART]
            if len(free := around[(abs(around[:, None] - close) >= _APART).all(axis=1)]):
                taken = np.append(taken, free[0])
                nodes.append(replace(node, x=float(free[0].real), y=float(free[0].imag), tolerance=None))
    return nodes


def after_twins(effort: Effort) -> Effort:
    return replace(effort, locations=effort.locations // 3, rounds=(effort.rounds[0] // 4,))


def unconstrained(problem: Problem, solve: Solve) -> list[Node]:
    """On open ground: return the plan without the further constraints, since only that search finds regular rows."""
    return list(solve(_relaxed(problem).on_flat_ground())[len(problem.gateway_positions) :])


def after_unconstrained(effort: Effort) -> Effort:
    first, *later = effort.rounds
    rounds = first // 2, *(steps // 4 for steps in later)
    descents, work = (effort.descents + 2) // 3, effort.descent_work // 4
    return replace(effort, locations=effort.locations // 2, rounds=rounds, descents=descents, descent_work=work)


def _relaxed(problem: Problem) -> Problem:
    """Return the problem of sensing the target once, with at most one route for each node."""
    goal, for_gateways = problem.goal, problem.least_gateway_cost
    budget = goal.budget and for_gateways + (goal.budget - for_gateways) // goal.k_coverage
    goal = Goal(goal.coverage, budget=budget, k_connectivity=min(goal.k_connectivity, 1))
    return replace(problem, goal=goal, site=replace(problem.site, priority=(), user_places=UserPlaces()))


def _may_beat(problem: Problem, device: DeviceType, best: Assessment) -> bool:
    """Whether a plan of this type alone could beat the best so far, if each device sensed its whole pattern."""
    site, goal = problem.site, problem.goal
    if dimension_of(site.target) != GROUND or site.weights or problem.existing or best.priority_lacking:
        return True
    share_each = (device.sensing.area if device.sensing else 0) / goal.k_coverage / float(site.target.area)
    if best.goal_met and best.coverage >= goal.sought_coverage:
        fewest = math.ceil(goal.sought_coverage / share_each - 1e-9)
        return fewest <= device.stock and fewest * device.price < total_cost(best.nodes)
    return device.affordable(goal.budget) * share_each > best.coverage or bool(best.faulty.any())


def _rank(plan: Assessment) -> tuple[float, ...]:
    """Return a key by which the better plan sorts first. Without a hop limit, free gateways count before the cost."""
    shortfall = max(plan.goal.sought_coverage - plan.coverage, 0)
    free_gateways = 0 if plan.goal.max_hops else sum(not plan.nodes[each].cost for each in gateway_indices(plan.nodes))
    return plan.faulty.sum() + plan.over_budget, plan.priority_lacking, shortfall, free_gateways, total_cost(plan.nodes)
