"""The best plans that exact geometry has judged, and what they teach the discrete search about the goal."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Ints, as_xy
from wsnplan.geometry.extents import POINTS, dimension_of
from wsnplan.model.nodes import sink_indices, total_cost
from wsnplan.solver.discrete.counts import CoverCounts
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.problem import SLIVERS

_KEPT = 3  # since a goal that turns out to be out of reach changes their order
_INSTALLATIONS = 6  # that are simulated
_MAY_LOSE = 0.22  # of the gap that the goal allows may be added to it by installation
_MOST_RESERVE = 0.12  # of that gap
_BLIND = 0.01  # footprints; with less than this to spare, the demand points cannot tell whether the goal holds


class Found(NamedTuple):
    plan: Assessment
    poses: Ints  # of the solution that it came from


class Incumbent:
    """`aim` is the weight of demand points that may be missing, of the target and of the priority places."""

    def __init__(self, solution: Solution) -> None:
        self._solution, self._space, self._site = solution, solution.space, solution.space.problem.site
        self.price = solution.mean_price
        self.allowed = (1 - solution.space.problem.goal.sought_coverage) * self._site.target_measure  # to be missed
        self._tolerated = 0.0  # the share of the priority places that is out of reach
        self.aim = np.array([self.allowed * self._space.demand.unit, 0])
        self._found: list[Found] = []
        self._has_reserve = False

    @property
    def best(self) -> Found:
        self._found = sorted(self._found, key=lambda found: self.rank(found.plan))[:_KEPT]
        return self._found[0]

    @property
    def least_cost(self) -> float:
        """The penalized cost of the best plan that suffices, or infinity while there is none."""
        return self.penalized_cost(self.best.plan) if self._found and self.suffices(self.best.plan) else math.inf

    def enter(self, plan: Assessment) -> None:
        """Note a plan that the solution has led to."""
        self._found.append(Found(plan, self._solution.snapshot()))
        self.aim_by(plan)
        if not self.rank(plan)[1]:
            self.aim[1] = max(self.aim[1], self._solution.counts.missing()[1])

    def aim_by(self, plan: Assessment) -> None:
        """Correct the aim for the error of sampling, by comparing the solution's estimate with this exact plan."""
        estimate, unit = float(self._solution.counts.missing()[0]), self._space.demand.unit
        self.aim[0] = estimate + (self.allowed - plan.missed_measure) * unit
        if self._site.terrain and plan.missed_measure > self.allowed:
            # The survey overlooks specks of shadow, and those shrink in step with the gaps that it knows.
            self.aim[0] = max(self.aim[0], estimate * self.allowed / plan.missed_measure)

    def keep_reserve(self, rng: np.random.Generator) -> None:
        """Aim a little over the goal if simulated installations of the solution lose much of its coverage."""
        solution, poses, matrix = self._solution, self._solution.poses, self._space.matrix
        sensors = solution.pose[solution.devices()]
        if (
            self._has_reserve
            or not self._site.tolerance
            or self._space.problem.goal.coverage is None
            or not len(sensors)
        ):
            return
        nodes = poses.nodes.take(np.tile(sensors, _INSTALLATIONS))
        way = np.where(
            nodes.axis, nodes.axis * rng.choice([-1, 1], len(nodes)), np.exp(2j * np.pi * rng.random(len(nodes)))
        )
        at = nodes.at + self._site.links.tolerances(nodes.tolerance) * np.sqrt(rng.random(len(nodes))) * way
        at = np.where(self._site.sight.clear(as_xy(nodes.at), as_xy(at)), at, nodes.at)
        matrix.add_poses(installed := poses.add_copies(replace(nodes, at=at)))
        missing = []
        for each in installed.reshape(_INSTALLATIONS, -1):
            counts = CoverCounts(matrix, self._space.problem.goal.k_coverage)
            for pose in [*each.tolist(), *poses.fixed.tolist()]:
                counts.change(pose, 1)
            missing.append(counts.missing()[0])
        lost = (np.mean(missing) - solution.counts.missing()[0]) / self._space.demand.unit
        self.allowed -= float(np.clip(lost - _MAY_LOSE * self.allowed, 0, _MOST_RESERVE * self.allowed))
        self._has_reserve = True

    def add_detail(self, plan: Assessment) -> bool:
        """Refine the search space where it cannot show or mend what the solution's plan misses."""
        solution, islands = self._solution, self._space.islands
        is_blind = self.aim[0] - solution.counts.missing(~islands.in_sight)[0] < _BLIND
        has_grown = self._space.add_detail(plan, solution.counts.short, of_target=bool(is_blind and self.rank(plan)[2]))
        if has_grown:
            solution.recount()
            self.aim_by(plan)
            if not self._tolerated:
                self.aim[1] = min(self.aim[1], solution.counts.missing(~islands.in_sight)[1])
        return has_grown

    def lower_goal_to(self, plan: Assessment) -> None:
        """Lower a goal that is out of reach to a little under what this plan senses, to avoid buying for slivers."""
        if (missed := plan.missed_measure) > self.allowed:
            # Each device that gateways are planned for must be heard if it can be.
            slivers = 0 if self._site.is_star and dimension_of(self._site.target) == POINTS else SLIVERS
            self.allowed = missed + min(missed, slivers * (self._site.target_measure - missed))
        self._tolerated = max(self._tolerated, plan.priority_lacking * (1 + 1e-3))
        self.aim_by(plan)
        self.aim[1] = self._solution.counts.missing()[1]

    def suffices(self, plan: Assessment) -> bool:
        """Whether the plan senses enough."""
        return not any(self.rank(plan)[1:3])

    def rank(self, plan: Assessment) -> tuple[float, ...]:
        """Return a key by which the better plan sorts first."""
        missed, faults = plan.missed_measure, plan.faulty.sum() + len(plan.nodes) * plan.over_budget
        lacking = max(plan.priority_lacking - self._tolerated, 0), max(missed - self.allowed * (1 + 1e-9), 0)
        return faults, *lacking, not plan.covers, self.penalized_cost(plan), len(plan.nodes), missed

    def penalized_cost(self, plan: Assessment) -> float:
        return total_cost(plan.nodes) + self.price * self._solution.sink_worth * len(sink_indices(plan.nodes))
