"""Give every node the routes that the goal asks for: by relays, or else by giving the node up."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from wsnplan.methods.constrained.moves.joiner import Joiner
from wsnplan.methods.constrained.state.board import Board
from wsnplan.network.menger import Cut
from wsnplan.progress import Progress

_MOST_CHAINS = 60  # for each suspect and path; new relays need paths of their own, and that must end


class Mender:
    def __init__(self, board: Board, random: np.random.Generator, progress: Progress) -> None:
        self._board, self._network, self._progress = board, board.network, progress
        for_relays = board.poses.places.for_relays
        self._joiners = [Joiner(board, np.flatnonzero(for_relays), random, progress)]
        if not for_relays.all():
            self._joiners.append(Joiner(board, np.arange(len(for_relays)), random, progress))
        self._sinks = board.poses.of(np.flatnonzero(for_relays), board.poses.gateway)
        self.lacked_money = False  # since this was last cleared
        self.adds_sinks = False  # for a group that no relays can join
        self._was_limited = False  # the last chain

    def mend(self, suspects: Iterable[int], cap: float, *, stubborn: bool = False) -> bool:
        """False if a fixed node is left without. To be stubborn is to add sinks for those, or to excuse them."""
        queue, board = deque(suspects), self._board
        chains = _MOST_CHAINS * self._network.paths * (len(queue) + 1)
        checked: set[int] = set()
        weak = self._network.weak(self._drained(queue, checked))
        while True:
            self._progress.check()
            if (cut := self._stranded()) is None:
                if (found := next(weak, None)) is None:
                    return True
                queue.appendleft(found[0])
                cut = found[1]
            if chain := self._chain(cut, cap, stubborn=stubborn) if (chains := chains - 1) > 0 else []:
                queue.extend(chain)
                continue
            if self.adds_sinks and not cut.gate:
                self.add_sink(cut.side)
            elif gone := board.movable(cut.side):
                queue.extend(sorted(set().union(*map(board.lift, gone), checked)))
                self.bar(gone)
            elif not stubborn:
                return False
            elif cut.gate:
                self._network.excused |= cut.side
            elif self._was_limited:
                queue.extend(sorted(set().union(*map(board.lift, sorted(cut.side)))))
            else:
                self.add_sink(cut.side)
            weak = self._network.weak(self._drained(queue, checked))

    def bar(self, poses: Iterable[int]) -> None:
        """With all others at their places whose radio is no better."""
        table = self._board.poses
        for pose in poses:
            self._board.barred[pose] = True
            if pose < table.new and table.models[table.kind[pose]].radio.is_disc:
                same = slice(first := pose - pose % table.variants, first + table.variants)
                self._board.barred[same] |= table.reach[same] <= table.reach[pose]

    def add_sink(self, side: set[int]) -> None:
        """Near the middle of its zone, on a pole of its own, and failing all places, beside a node."""
        board, poses, nodes = self._board, self._board.poses, np.array(sorted(side))
        sinks = self._sinks[np.isin(board.table.zone[self._sinks], board.table.zone[nodes])]
        middle = poses.at[sinks if len(sinks) else nodes].mean()
        node = nodes[[abs(poses.at[nodes] - middle).argmin()]]
        sinks = np.append(sinks[poses.linked(np.repeat(node, len(sinks)), sinks)], poses.sinks_at(node))
        spare = [pose not in board for pose in sinks.tolist()]
        rank = np.lexsort((abs(poses.at[sinks] - middle), ~board.has_room(sinks, alone=True), sinks >= poses.new))
        board.put(int(sinks[rank[np.array(spare)[rank]][0]]))

    def _drained(self, queue: deque[int], checked: set[int]) -> Iterator[int]:
        while queue:
            if (node := queue.popleft()) in self._board:
                checked.add(node)
                yield node

    def _stranded(self) -> Cut | None:
        """The smallest group with no route; failing that, the nodes whose routes are too long, but not too long yet."""
        network = self._network
        if not (far := network.too_far()):
            return None
        if not (waiting := far - network.hops().keys() if math.isfinite(network.max_hops) else far):
            return Cut(set(self._board.movable(far)) or {min(far)}, set())
        islands = []
        while waiting:
            islands.append(network.island(min(waiting)))
            waiting = waiting - islands[-1]
        return Cut(min(islands, key=len), set())

    def _chain(self, cut: Cut, cap: float, *, stubborn: bool) -> list[int]:
        """Put down a chain across the cut, or a sink if it is the first group in its zone, and return that."""
        board, zone, self._was_limited = self._board, self._board.table.zone, False
        if not cut.gate and not np.isin(zone[list(self._network.near.keys() - cut.side)], zone[list(cut.side)]).any():
            self.add_sink(cut.side)
            return [min(cut.side)]
        if not cut.gate and any(self._network.near[node] - cut.side for node in cut.side):
            return []  # they have routes, though too long ones
        for joiner in self._joiners if stubborn else self._joiners[:1]:
            mark, chain = board.mark(), joiner.chain(cut, cap - board.cost)
            self._was_limited = joiner.was_limited
            self.lacked_money |= joiner.was_limited
            for pose in chain:
                if not board.admits(pose):
                    board.undo(mark)
                    return []
                board.put(pose)
            if chain or joiner.was_limited:
                return chain
        return []
