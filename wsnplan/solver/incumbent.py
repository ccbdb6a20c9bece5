"""The best plans that exact geometry has judged, and what they teach the discrete search about the goal."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Ints, as_xy
from wsnplan.geometry.extents import POINTS, dimension_of
from wsnplan.model.nodes import gateway_indices, total_cost
from wsnplan.solver.discrete.counts import CoverCounts
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.problem import SLIVERS
from wsnplan.solver.tuning import CHECKS

_KEPT = 3  # plans; more than the best is kept, since lowering the goal changes their order


class Rank(NamedTuple):
    """The better plan sorts first."""

    faults: int
    priority_lacking: float  # beyond what is out of reach
    target_lacking: float  # beyond what may be missed
    misses_goal: bool
    penalised_cost: float
    nodes: int
    missed: float


class Found(NamedTuple):
    plan: Assessment
    poses: Ints  # of the solution that it came from


class Incumbent:
    """Keeps the best plan, and two forms of what the goal allows to stay unsensed.

    `allowed_measure` is in the target's own measure, such as m2. `allowed_uncovered` is the weight of demand points
    that corresponds to it, followed by the same for the priority places.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution, self._space, self._site = solution, solution.space, solution.problem.site
        self.price = solution.mean_price
        self.allowed_measure = (1 - solution.problem.goal.sought_coverage) * self._site.target_measure
        self._tolerated = 0.0  # the share of the priority places that is out of reach
        self.allowed_uncovered = np.array([self.allowed_measure * self._space.demand.unit, 0])
        self._found: list[Found] = []
        self._has_reserve = False

    @property
    def best(self) -> Found:
        self._found = sorted(self._found, key=lambda found: self.rank(found.plan))[:_KEPT]
        return self._found[0]

    @property
    def least_cost(self) -> float:
        """The penalised cost of the best plan that suffices, or infinity while there is none."""
        return self.penalised_cost(self.best.plan) if self._found and self.suffices(self.best.plan) else math.inf

    def enter(self, plan: Assessment) -> None:
        """Note a plan that the solution has led to."""
        self._found.append(Found(plan, self._solution.snapshot()))
        self.calibrate(plan)
        if not self.rank(plan).priority_lacking:
            self.allowed_uncovered[1] = max(self.allowed_uncovered[1], self._solution.counts.uncovered()[1])

    def calibrate(self, plan: Assessment) -> None:
        """Correct `allowed_uncovered` for the error of sampling, by comparing the solution with its exact plan."""
        estimate, unit = float(self._solution.counts.uncovered()[0]), self._space.demand.unit
        self.allowed_uncovered[0] = estimate + (self.allowed_measure - plan.missed_measure) * unit
        if self._site.terrain and plan.missed_measure > self.allowed_measure:
            # The demand points miss specks of shadow, whose area shrinks in proportion to the gaps that they do show.
            self.allowed_uncovered[0] = max(
                self.allowed_uncovered[0], estimate * self.allowed_measure / plan.missed_measure
            )

    def keep_reserve(self, rng: np.random.Generator) -> None:
        """Aim a little over the goal if simulated installations of the solution lose much of its coverage."""
        solution, poses, matrix = self._solution, self._solution.poses, self._space.matrix
        sensors = solution.pose[solution.devices()]
        if self._has_reserve or not len(sensors):
            return
        nodes = poses.nodes.take(np.tile(sensors, CHECKS.installations))
        along_axis, any_way = nodes.axis * rng.choice([-1, 1], len(nodes)), np.exp(2j * np.pi * rng.random(len(nodes)))
        metres = self._site.links.tolerances(nodes.tolerance) * np.sqrt(rng.random(len(nodes)))
        at = nodes.at + metres * np.where(nodes.axis, along_axis, any_way)
        at = np.where(self._site.sight.clear(as_xy(nodes.at), as_xy(at)), at, nodes.at)
        installed = poses.add_copies(replace(nodes, at=at))
        matrix.add_poses(installed)
        missing = []
        for each in installed.reshape(CHECKS.installations, -1):
            counts = CoverCounts(matrix, self._space.problem.goal.k_coverage)
            for pose in [*each.tolist(), *poses.fixed.tolist()]:
                counts.change(pose, 1)
            missing.append(counts.uncovered()[0])
        lost = (np.mean(missing) - solution.counts.uncovered()[0]) / self._space.demand.unit
        too_much = lost - CHECKS.installation_loss * self.allowed_measure
        self.allowed_measure -= float(np.clip(too_much, 0, CHECKS.most_reserve * self.allowed_measure))
        self._has_reserve = True

    def add_detail(self, plan: Assessment) -> bool:
        """Add demand points and locations where the plan has gaps that the solution cannot see or close."""
        solution, groups = self._solution, self._space.groups
        is_blind = self.allowed_uncovered[0] - solution.counts.uncovered(~groups.in_sight)[0] < CHECKS.blind
        of_target = bool(is_blind and self.rank(plan).target_lacking)
        has_grown = self._space.add_detail(plan, solution.counts.uncovered_points, of_target=of_target)
        if has_grown:
            solution.recount()
            self.calibrate(plan)
            if not self._tolerated:
                self.allowed_uncovered[1] = min(
                    self.allowed_uncovered[1], solution.counts.uncovered(~groups.in_sight)[1]
                )
        return has_grown

    def lower_goal_to(self, plan: Assessment) -> None:
        """Lower a goal that is out of reach to a little under what this plan senses, to avoid buying for slivers."""
        if (missed := plan.missed_measure) > self.allowed_measure:
            # Each device that gateways are planned for must be heard if it can be.
            slivers = 0 if self._site.is_star and dimension_of(self._site.target) == POINTS else SLIVERS
            self.allowed_measure = missed + min(missed, slivers * (self._site.target_measure - missed))
        self._tolerated = max(self._tolerated, plan.priority_lacking * (1 + 1e-3))
        self.calibrate(plan)
        self.allowed_uncovered[1] = self._solution.counts.uncovered()[1]

    def suffices(self, plan: Assessment) -> bool:
        """Whether the plan senses enough."""
        rank = self.rank(plan)
        return not (rank.priority_lacking or rank.target_lacking)

    def rank(self, plan: Assessment) -> Rank:
        return Rank(
            faults=int(plan.faulty.sum()) + len(plan.nodes) * plan.over_budget,
            priority_lacking=max(plan.priority_lacking - self._tolerated, 0),
            target_lacking=max(plan.missed_measure - self.allowed_measure * (1 + 1e-9), 0),
            misses_goal=not plan.covers,
            penalised_cost=self.penalised_cost(plan),
            nodes=len(plan.nodes),
            missed=plan.missed_measure,
        )

    def penalised_cost(self, plan: Assessment) -> float:
        return total_cost(plan.nodes) + self.price * self._solution.gateway_penalty * len(gateway_indices(plan.nodes))
