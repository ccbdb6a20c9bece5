"""Starting solutions that come from solving a simpler problem. The search never ends on a worse plan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Protocol, TypeAlias

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.geometry.shapes import lies_in
from wsnplan.model.device import WIRE
from wsnplan.model.device_type import DeviceType
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node, positions, sink_indices, total_cost
from wsnplan.model.poles import SAME_POLE
from wsnplan.site.ground import UserPlaces
from wsnplan.solver.effort import Effort
from wsnplan.solver.problem import Problem
from wsnplan.solver.scale import measure

Solve: TypeAlias = Callable[[Problem], Sequence[Node]]  # returns the given nodes, and then the new ones
_MOST_OF_THE_SITE = 0.3
_LONG = 1.5  # sensing ranges; sensors that are spaced for coverage then mostly hear each other
_APART = 1.02 * SAME_POLE
_AROUND = (np.array([[1.01], [1.5], [2.1], [3.1]]) * _APART * np.exp(2j * np.pi * np.arange(12) / 12)).ravel()


class Start(Protocol):
    def supports(self, problem: Problem) -> bool:
        """Whether this start is of use for the problem."""

    def nodes(self, problem: Problem, solve: Solve) -> list[Node]:
        """Return the new nodes of a starting solution."""

    def effort_after(self, effort: Effort) -> Effort:
        """Return the effort to spend on the search from this start."""


class BestSingleType:
    """The cheapest plan with only one type of sensor from a catalogue, so that a mix is never dearer."""

    def supports(self, problem: Problem) -> bool:
        return len(problem.device_types) > 1

    def nodes(self, problem: Problem, solve: Solve) -> list[Node]:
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
                best = plan if best is None else min(best, plan, key=_standing)
        return [] if best is None else list(best.nodes[len(problem.given_nodes()) :])

    def effort_after(self, effort: Effort) -> Effort:
        return effort


class Wired:
    """Where links are long, or no device relays: the plan that needs no routes, to which gateways are then added.

    It spares the search nearly all tests of links, and no plan with routes can have cheaper devices.
    """

    def supports(self, problem: Problem) -> bool:
        (device, *_), links = problem.device_types, problem.site.links
        if not (problem.trades_gateways and device.sensing and device.radio.is_disc and problem.affordable() != 0):
            return False
        return not device.relays or (links.is_gradual and problem.usual_range >= _LONG * device.sensing.reach)

    def nodes(self, problem: Problem, solve: Solve) -> list[Node]:
        goal, (device,) = problem.goal, problem.device_types
        budget = None if goal.budget is None else goal.budget - problem.least_gateway_cost
        wired = replace(
            problem,
            site=replace(problem.site, is_wired=True),
            device_types=(replace(device, radio=WIRE),),
            goal=replace(goal, budget=budget, max_hops=None, k_connectivity=0, lifetime=None),
            given_gateways=(),
            existing=[replace(node, is_sink=False) for node in problem.existing if node.sensing],
        )
        return [device.fitted_to(node) for node in solve(wired) if not node.is_installed]

    def effort_after(self, effort: Effort) -> Effort:
        return replace(effort, rounds=tuple(sweeps // 2 for sweeps in effort.rounds), keeps_free_start=True)


class Twins:
    """For K-coverage: a plan that senses everything once, with K sensors a little over a metre apart for each one.

    Among walls that is close to the best there is, since a nook that needs one sensor needs K. Annealing moves one
    sensor at a time, and seldom finds it.
    """

    def supports(self, problem: Problem) -> bool:
        return 1 < problem.goal.k_coverage <= (problem.affordable() or math.inf) and _can_be_relaxed(problem)

    def nodes(self, problem: Problem, solve: Solve) -> list[Node]:
        nodes, rng = list(solve(_relaxed(problem))[len(problem.sinks) :]), problem.random()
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

    def effort_after(self, effort: Effort) -> Effort:
        return replace(effort, sites=effort.sites // 3, rounds=(effort.rounds[0] // 4,))


class Unconstrained:
    """On open ground: the plan without the further constraints, since only that search finds regular rows."""

    def supports(self, problem: Problem) -> bool:
        goal = problem.goal
        if (problem.is_plain and not (goal.max_hops or goal.lifetime)) or goal.k_coverage > 1:
            return False
        if problem.site.priority and problem.goal.budget is not None:  # the money would be spent on the wrong places
            return False
        scale = measure(problem, problem.device_types[0]) if _can_be_relaxed(problem) else None
        return scale is not None and scale.is_open and scale.is_flat

    def nodes(self, problem: Problem, solve: Solve) -> list[Node]:
        return list(solve(_relaxed(problem).on_flat_ground())[len(problem.sinks) :])

    def effort_after(self, effort: Effort) -> Effort:
        (first, *later), (fewest, work) = effort.rounds, effort.attempts
        rounds = first // 2, *(sweeps // 4 for sweeps in later)
        return replace(effort, sites=effort.sites // 2, rounds=rounds, attempts=((fewest + 2) // 3, work // 4))


STARTS: tuple[Start, ...] = BestSingleType(), Wired(), Twins(), Unconstrained()


def _can_be_relaxed(problem: Problem) -> bool:
    site = problem.site
    if (
        problem.existing
        or site.weights
        or site.user_places.candidates is not None
        or dimension_of(site.target) != GROUND
    ):
        return False
    return bool(site.target.area >= _MOST_OF_THE_SITE * site.mountable.area) and problem.goal.budget != 0


def _relaxed(problem: Problem) -> Problem:
    """The problem of sensing the target once, with at most one route for each node."""
    goal, gateways = problem.goal, problem.least_gateway_cost
    budget = goal.budget and gateways + (goal.budget - gateways) // goal.k_coverage
    goal = Goal(goal.coverage, budget=budget, k_connectivity=min(goal.k_connectivity, 1))
    return replace(problem, goal=goal, site=replace(problem.site, priority=(), user_places=UserPlaces()))


def _may_beat(problem: Problem, device: DeviceType, best: Assessment) -> bool:
    """Whether a plan of this type alone could beat the best so far, if each device sensed its whole pattern."""
    site, goal = problem.site, problem.goal
    if dimension_of(site.target) != GROUND or site.weights or problem.existing or best.priority_lacking:
        return True
    share = (device.sensing.area if device.sensing else 0) / goal.k_coverage / float(site.target.area)
    if best.goal_met and best.coverage >= goal.sought_coverage:
        fewest = math.ceil(goal.sought_coverage / share - 1e-9)
        return fewest <= device.stock and fewest * device.price < total_cost(best.nodes)
    return device.affordable(goal.budget) * share > best.coverage or bool(best.faulty.any())


def _standing(plan: Assessment) -> tuple[float, ...]:
    """Return a key by which the better plan sorts first. Free sinks come before the cost, except for a hop limit."""
    short = max(plan.goal.sought_coverage - plan.coverage, 0)
    sinks = 0 if plan.goal.max_hops else sum(not plan.nodes[sink].cost for sink in sink_indices(plan.nodes))
    return plan.faulty.sum() + plan.over_budget, plan.priority_lacking, short, sinks, total_cost(plan.nodes)
