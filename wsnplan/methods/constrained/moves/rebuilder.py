"""Pull down a few nodes and build that part anew, which can reroute a chain or trade one model for several."""

import math

import numpy as np

from wsnplan.geometry.arrays import Floats, best_first
from wsnplan.methods.constrained.moves.filler import Filler
from wsnplan.methods.constrained.moves.mender import Mender
from wsnplan.methods.constrained.moves.shifter import Shifter
from wsnplan.methods.constrained.moves.thinner import prune, trim
from wsnplan.methods.constrained.state.board import Board
from wsnplan.progress import Progress

_GO_ON = 0.6  # the chance that one more node is pulled down
_WEAKEST, _SINKS, _ABANDON = 0.3, 0.12, 0.25  # chances: to start from a weak node, from a sink, to drop what is cut off
_OVERDRAFT = 3  # of the dearest device, that may be spent before trimming


class Rebuilder:
    def __init__(self, board: Board, rng: np.random.Generator, progress: Progress) -> None:
        self._board, self._random, self._progress = board, rng, progress
        self.mender = Mender(board, rng, progress)
        self.filler, self.shifter = Filler(board, self.mender, rng, progress), Shifter(board, rng, progress)
        self._dearest = max(model.price for model in board.poses.models[: board.poses.gateway])

    def rebuild(self, aim: Floats, cap: float, rate: float, *, settles: bool) -> bool:
        """Fill towards the aim within the cap. On False the board is to be undone."""
        board, rng = self._board, self._random
        mark, before = board.mark(), set(board.nodes.tolist())
        if not (gone := self._pull_down()):
            return False
        if rng.random() < _ABANDON:
            for node in board.movable(board.network.too_far()):
                board.lift(node)
        board.barred[gone[0]] = True
        is_whole = self.mender.mend(sorted(board.touched(mark)), cap + _OVERDRAFT * self._dearest)
        if is_whole:
            prune(board, np.zeros(2), self._progress, board.touched(mark))
            self.filler.fill(aim, cap + self._dearest * (rng.random() < 0.3), patient=False, focus=gone)
            if settles:
                self.shifter.shift(board.movable(set(board.nodes.tolist()) - before), 0, rate, cap)
            prune(board, aim, self._progress, board.touched(mark))
        board.barred[:] = False
        return is_whole and trim(board, cap, self._progress)

    def _pull_down(self) -> list[int]:
        board, poses, rng = self._board, self._board.poses, self._random
        sinks = board.movable(board.network.sinks)
        devices = np.array([node for node in board.movable() if node not in board.network.sinks], dtype=int)
        if not len(devices):
            return []
        if rng.random() < _WEAKEST:
            losses = board.tally.losses(devices)[0] / (poses.price[devices] + 1e-9)
            centre = int(devices[np.argmin((losses + 0.02 * losses.mean()) * rng.exponential(size=len(devices)))])
        else:
            centre = int(rng.choice(devices))
        count, gone = int(rng.geometric(1 - _GO_ON)), []
        distance = abs(poses.at[devices] - poses.at[centre]) * rng.uniform(0.5, 1, len(devices))
        if sinks and rng.random() < _SINKS:
            gone.append(self._move_a_sink(sinks, centre))
        for node in devices[best_first(-distance, count)].tolist():
            board.lift(node)
            gone.append(node)
        return gone[::-1] if len(gone) == 2 else gone

    def _move_a_sink(self, sinks: list[int], centre: int) -> int:
        """It goes to where a device was. Under a hop limit, it may go altogether."""
        board, poses, zone = self._board, self._board.poses, self._board.table.zone
        sink = min(sinks, key=lambda sink: (zone[sink] != zone[centre], abs(poses.at[sink] - poses.at[centre])))
        if zone[sink] == zone[centre]:
            board.lift(sink)
            new = int(poses.sinks_at(np.array([centre]))[0])
            if (math.isinf(board.network.max_hops) or self._random.random() < 0.5) and new not in board:
                board.put(new)
        return sink
