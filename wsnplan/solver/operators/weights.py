"""Change the weights of demand points during annealing, so that sensors turn to the points that the goal needs."""

import math

import numpy as np

from wsnplan.solver.operators import Operator, Step
from wsnplan.solver.tuning import ANNEALING


class LowerTargetWeight(Operator):
    """Lowers the target's weight while it is sensed beyond its goal, so that sensors turn to the priority places."""

    def apply(self, step: Step) -> None:
        counts, matrix = self.solution.counts, self.space.matrix
        has_spare = counts.uncovered()[0] < step.allowed_uncovered[0] - 1
        if has_spare or (counts.weight < matrix.weight).any():
            factor = ANNEALING.weight_fall if has_spare else 1 / ANNEALING.weight_fall
            weight = np.clip(counts.weight * factor, 0.01 * matrix.weight, matrix.weight)
            counts.set_weight(np.where(matrix.is_priority, counts.weight, weight))


class RaiseUncoveredWeight(Operator):
    """Where no point may be missed, raises the weight of uncovered points in the second half of a schedule."""

    def apply(self, step: Step) -> None:
        if step.done <= 0.5:
            return
        solution, counts, in_sight = self.solution, self.solution.counts, self.space.groups.in_sight
        spare = step.allowed_uncovered - counts.uncovered(~in_sight)
        is_urgent = (spare < 0.01) & (counts.uncovered() > step.allowed_uncovered)  # the target, the priority places
        is_urgent[0] &= solution.cost + solution.mean_price <= (self.problem.goal.budget or math.inf)
        if is_urgent.any():
            is_raised = is_urgent[self.space.matrix.is_priority.astype(int)] & (counts.uncovered_points & in_sight != 0)
            raised = np.minimum(counts.weight * ANNEALING.weight_rise, np.maximum(counts.weight, 0.5))
            counts.set_weight(np.where(is_raised, raised, counts.weight))
