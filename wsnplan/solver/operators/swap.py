"""Swap wired devices among few candidates.

The other operators try poses near a node or a gap. That misses the best pose where footprints are large and ragged, as
those of gateways are. This one draws from all poses that sense an uncovered point.
"""

import numpy as np

from wsnplan.geometry.arrays import Ints
from wsnplan.geometry.bits import BITS, count_of, unpacked
from wsnplan.solver.cover import CoverSearch, CoverTable
from wsnplan.solver.operators import Operator, Step

_MOST_PAIRS = 1.5e8  # of a pose and a demand point


class Swap(Operator):
    """Heeds no routes. It makes the step's number of attempts, and ends on the best solution that it met."""

    @property
    def fits_in_memory(self) -> bool:
        return len(self.poses.listed) * (self.poses.variants - 1) * count_of(self.space.matrix.every) <= _MOST_PAIRS

    def apply(self, step: Step) -> None:
        solution, poses, matrix, now = self.solution, self.poses, self.space.matrix, self.solution.snapshot()
        offered = np.flatnonzero(poses.allowed)
        offered = offered[~poses.is_gateway(offered) & ~np.isin(poses.pole_of(offered), poses.pole_of(poses.fixed))]
        offered = np.union1d(offered, now)
        needs = unpacked(matrix.every).ravel() * self.problem.goal.k_coverage
        for pose in solution.pose[list(solution.fixed)].tolist():
            needs[self._bits_of(pose)] -= 1
        bits = np.flatnonzero(needs > 0)  # the table's points
        point_of_bit = np.full(len(needs), -1, dtype=np.int32)
        point_of_bit[bits] = np.arange(len(bits))

        def row_of(pose: int) -> Ints:
            points = point_of_bit[self._bits_of(pose)]
            return np.asarray(points[points >= 0])

        def corrections(rows: list[int]) -> dict[int, Ints]:
            return {
                int(np.searchsorted(offered, pose)): row_of(pose) for pose in matrix.confirm(offered[rows]).tolist()
            }

        table = CoverTable(
            rows=list(map(row_of, offered.tolist())),
            prices=poses.price(offered),
            poles=poses.pole_of(offered),
            kinds=poses.stock_kind[poses.kind(offered)],
            stock=np.array([each.stock for each in poses.types], dtype=float),
            needs=needs[bits],
            weights=solution.counts.weights_by_class[:, bits // BITS],
            allowed_uncovered=step.allowed_uncovered,
        )
        search = CoverSearch(table, np.searchsorted(offered, now).tolist(), self.rng)
        best = search.run(step.attempts or 1, step.max_cost, self.problem.progress, corrections)
        self.space.groups.survey(matrix)
        solution.recount()
        solution.restore(offered[best])

    def _bits_of(self, pose: int) -> Ints:
        word, mask, _ = self.space.matrix.entries(np.array([pose]))
        entry, bit = np.nonzero(unpacked(mask))
        return np.asarray(word[entry] * BITS + bit)
