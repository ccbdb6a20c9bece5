"""Drop the least useful devices, and add better ones in the gaps."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators.base import Sweep
from wsnplan.solver.operators.insertion import GreedyInsertion
from wsnplan.solver.operators.removal import GreedyRemoval
from wsnplan.solver.problem import Problem

_GAPS = 0.3  # gaps that are tried for each device
_SWAPS = 0.15  # the largest share of the devices that is considered for removal in one sweep
_LINKS = 6  # nearest nodes that a new device is tested against
_JITTER = 0.002  # footprints


class Exchange:
    """Brings the cost to the sweep's cap, and swaps a device for a new one wherever that senses more."""

    def __init__(
        self, solution: Solution, insertion: GreedyInsertion, removal: GreedyRemoval, rng: np.random.Generator
    ) -> None:
        self._solution, self._insertion, self._removal, self._rng = solution, insertion, removal, rng

    def supports(self, problem: Problem) -> bool:
        return True

    def apply(self, sweep: Sweep) -> None:
        solution, nodes = self._solution, self._solution.devices()
        candidates = self._offers(len(nodes), sweep.cap)
        losses = solution.counts.losses(solution.pose[nodes]) if len(nodes) else np.empty(0)
        losses += self._rng.random(len(nodes)) * (_JITTER + sweep.temperature)
        spare = islice(self._removal.candidates(nodes, losses), 8 + int(_SWAPS * len(nodes)))
        gone: set[int] = set()
        self._make_room(spare, sweep.cap, np.inf, gone)
        for pose, gain, neighbours in candidates:
            mark, price = solution.mark(), float(solution.poses.price(np.array(pose)))
            if not self._make_room(spare, sweep.cap - price, gain, gone):
                solution.undo(mark)
                break
            if not solution.admits(pose) or solution.try_add(pose, neighbours - gone) is None:
                solution.undo(mark)
        else:  # there is money left, so sensors that need relays are tried too
            self._insertion.fill(np.zeros(2), sweep.cap, patient=False)
        self._removal.trim(sweep.cap)

    def _offers(self, devices: int, cap: float) -> list[tuple[int, float, set[int]]]:
        """Poses that lie apart and have a link if they need one, with their gains and neighbours, the best first."""
        solution, poses = self._solution, self._solution.poses
        wanted = solution.counts.short & solution.space.islands.in_sight
        if not len(gaps := self._insertion.draw(wanted, 16 + int(_GAPS * devices))[0]):
            return []
        candidates, gains = self._insertion.candidates(gaps, cap)
        row, node = solution.links(candidates, None if solution.max_hops or solution.lifetime else _LINKS)
        ends = np.searchsorted(row, np.arange(len(candidates) + 1))
        order = np.argsort(-gains / (poses.price(candidates) + 1e-9), kind="stable")
        order = order[np.diff(ends)[order] >= solution.space.problem.goal.needs_routes]
        return [
            (int(candidates[number]), float(gains[number]), set(node[ends[number] : ends[number + 1]].tolist()))
            for number in order[poses.apart(candidates[order])].tolist()
        ]

    def _make_room(self, spare: Iterator[tuple[int, float]], cap: float, most_loss: float, gone: set[int]) -> bool:
        """Remove spare nodes until the cost is within the cap, unless that loses too much."""
        while self._solution.cost > cap:
            node, loss = next(spare, (-1, np.inf))
            if loss >= most_loss:
                return False
            if self._solution.try_remove(node):
                most_loss -= loss
                gone.add(node)
        return True
