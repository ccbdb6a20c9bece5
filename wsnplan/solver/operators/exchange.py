"""Drop the least useful devices, and add better ones in the gaps."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from wsnplan.solver.operators import ALL_COVERED, Operator, Step
from wsnplan.solver.operators.insertion import Insertion
from wsnplan.solver.operators.removal import Removal
from wsnplan.solver.tuning import MOVES

_LEAST_NOISE = 0.002  # footprints on each loss, so that equally useless devices take turns


class Exchange(Operator):
    """Brings the cost to the step's target, and swaps a device for a new one wherever that senses more."""

    def apply(self, step: Step) -> None:
        solution, removal, nodes = self.solution, self.operators[Removal], self.solution.devices()
        offers = self._offers(len(nodes), step.target_cost)
        losses = solution.losses(nodes) + self.rng.random(len(nodes)) * (_LEAST_NOISE + step.temperature)
        spare = islice(removal.candidates(nodes, losses), 8 + int(MOVES.exchange_share * len(nodes)))
        gone: set[int] = set()
        self._make_room(spare, step.target_cost, np.inf, gone)
        for pose, gain, neighbours in offers:
            mark = solution.mark()
            if not self._make_room(spare, step.target_cost - self.poses.price(pose), gain, gone):
                solution.undo(mark)
                break
            if not solution.admits(pose) or solution.try_add(pose, neighbours - gone) is None:
                solution.undo(mark)
        else:  # there is money left, so sensors that need relays are tried too
            self.operators[Insertion].fill(ALL_COVERED, step.target_cost)
        removal.trim(step.target_cost)

    def _offers(self, devices: int, max_price: float) -> list[tuple[int, float, set[int]]]:
        """Return poses that lie apart and need no relay, each with its gain and its neighbours, the best first."""
        solution, poses, insertion = self.solution, self.poses, self.operators[Insertion]
        wanted = solution.counts.uncovered_points & self.space.groups.in_sight
        gaps, _ = insertion.draw(wanted, 16 + int(MOVES.exchange_gaps * devices))
        if not len(gaps):
            return []
        candidates, gains = insertion.candidates(gaps, max_price)
        any_link_will_do = not (solution.max_hops or solution.has_soft_constraints)
        row, node = solution.links(candidates, MOVES.exchange_links if any_link_will_do else None)
        ends = np.searchsorted(row, np.arange(len(candidates) + 1))
        order = np.argsort(-gains / (poses.price(candidates) + 1e-9), kind="stable")
        if self.problem.goal.needs_routes:
            order = order[np.diff(ends)[order] > 0]
        return [
            (int(candidates[number]), float(gains[number]), set(node[ends[number] : ends[number + 1]].tolist()))
            for number in order[poses.apart(candidates[order])].tolist()
        ]

    def _make_room(self, spare: Iterator[tuple[int, float]], cost: float, max_loss: float, gone: set[int]) -> bool:
        """Remove spare nodes, and note them in `gone`, until that cost is reached. Fail if too much would be lost."""
        while self.solution.cost > cost:
            node, loss = next(spare, (-1, np.inf))
            if loss >= max_loss:
                return False
            if self.solution.try_remove(node):
                max_loss -= loss
                gone.add(node)
        return True
