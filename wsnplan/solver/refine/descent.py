"""Drop devices and slide the rest into the holes, for as long as the goal still holds."""

import math
from collections.abc import Sequence

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.incumbent import Incumbent
from wsnplan.solver.refine.restarts import Restarts
from wsnplan.solver.refine.slide import GradientRefinement

_FURTHER_STEPS = 160
_HAULS = 3
_WORTH_A_HAUL = 0.001  # freeing a smaller share of the devices is not worth another refinement
_PROMISING = 2  # an attempt is refined further if it misses under this many times the best one
_TRIES_OF_ROWS = 3  # before a long stride is given up
_ROWS_ABOUT, _ROWS_WITHIN = 1.06, 0.005  # the factor around the guess that is searched, and the precision


class Descent:
    def __init__(
        self, solution: Solution, refinement: GradientRefinement, incumbent: Incumbent, rng: np.random.Generator
    ) -> None:
        self._problem, self._is_open = solution.space.problem, solution.space.scale.is_open
        self._refinement, self._incumbent = refinement, incumbent
        self._restarts = Restarts(solution, refinement, rng)

    def taut(self, start: Assessment) -> Assessment:
        """Shorten the chains of links. The plan that results may sense a little less."""
        nodes = start.nodes
        for _ in range(_HAULS):
            if len(shorter := self._restarts.with_taut_chains(nodes)) >= (1 - _WORTH_A_HAUL) * len(nodes):
                break
            nodes = self._refinement(shorter)
        return start if nodes is start.nodes else self._problem.assess(nodes)

    def in_rows(self, best: Assessment, guess: int, progress: Progress) -> Assessment:
        """Bisect for the fewest devices in staggered rows, around a guess.

        This is quicker than thinning a large plan.
        """
        if self._excess(best) > 0 or not self._restarts.suits_rows(best.nodes):
            return best
        too_few, enough = int(guess / _ROWS_ABOUT), min(_devices(best), math.ceil(guess * _ROWS_ABOUT))
        while enough - too_few > max(2, _ROWS_WITHIN * enough):
            count = (too_few + enough) // 2
            progress.stage("Refining positions", 0)
            starts = (self._restarts.in_rows(best.nodes, count, variant) for variant in range(_TRIES_OF_ROWS))
            tries = (self._problem.assess(self._refinement(start)) for start in starts)
            if met := next((tried for tried in tries if self._excess(tried) <= 0), None):
                best, enough = met, count
            else:
                too_few = count
        return best

    def fewest(self, best: Assessment, floor: int, attempts: int, progress: Progress) -> Assessment:
        """Return the plan with fewest devices that meets the goal, or failing any, the one that misses least.

        The stride, which is the number of devices dropped at once, grows with each success and halves on a failure.
        """
        losses = np.sort(self._restarts.losses(best.nodes))
        stride, made = max(1, int(np.searchsorted(np.cumsum(losses), -2 * self._excess(best)))), 0
        while made < attempts and (_devices(best) > floor or self._excess(best) > 0):
            closest, stride = best, min(stride, _devices(best) - floor) if self._excess(best) <= 0 else 0
            if stride:
                thinned = self._restarts.without_cheapest(best.nodes, stride)
                if not (stride := _devices(best) - sum(node.is_device for node in thinned)):
                    break
                progress.stage("Refining positions", made / attempts)
                closest, made = self._tried(thinned, math.inf), made + 1
            for number in range(self._further_tries(best, stride, attempts - made)):
                progress.stage("Refining positions", made / attempts)
                if self._excess(closest) <= 0:
                    break
                tried = self._tried(self._restarts.another(closest, number), closest.missed_measure)
                closest, made = min(closest, tried, key=self._excess), made + 1
            if self._excess(closest) <= 0:
                spent = closest.missed_measure - best.missed_measure
                growth = min(-self._excess(closest) / spent, 2) if spent > 0 else 2
                best, stride = closest, max(1, int(stride * growth))
            elif stride < 2:
                return best if stride else closest
            else:
                stride //= 2
        return best

    def _excess(self, plan: Assessment) -> float:
        """The m2 that a plan misses beyond what is allowed, and infinity if it breaks any other rule."""
        return math.inf if any(self._incumbent.rank(plan)[:2]) else plan.missed_measure - self._incumbent.allowed

    def _further_tries(self, best: Assessment, stride: int, left: int) -> int:
        """Return how many restarts follow a failed attempt. Among walls there are none, since annealing does better."""
        if stride > 1:
            return min(left, _TRIES_OF_ROWS - 1) if self._restarts.suits_rows(best.nodes) else 0
        return left if self._is_open and self._restarts.may_jump else 0

    def _tried(self, start: Sequence[Node], to_beat: float) -> Assessment:
        tried = self._problem.assess(self._refinement(start))
        if self._is_open and self._excess(tried) > 0 and tried.missed_measure < _PROMISING * to_beat:
            further = self._problem.assess(self._refinement(tried.nodes, _FURTHER_STEPS, step_scale=0.3))
            return min(tried, further, key=self._excess)
        return tried


def _devices(plan: Assessment) -> int:
    return int(plan.is_device.sum())
