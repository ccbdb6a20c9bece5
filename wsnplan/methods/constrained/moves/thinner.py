"""Take away the devices that the goal does not need, or the money does not buy."""

from collections.abc import Iterable

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.methods.constrained.moves.filler import TOLERANCE
from wsnplan.methods.constrained.state.board import Board
from wsnplan.progress import Progress

_SLIGHT = 1e-6  # of a footprint, added to each loss, so that of idle devices the dearest goes first


def prune(board: Board, aim: Floats, progress: Progress, suspects: Iterable[int] | None = None) -> None:
    """Take away any of the suspects, or of their neighbours, while no more than `aim` is missing."""
    waiting = set(board.movable(suspects))
    while len(nodes := _devices(board, waiting)):
        progress.check()
        worth, weights = board.tally.losses(nodes)
        spare = np.maximum(aim - board.tally.missing(), 0)
        may_go = (weights <= spare[:, None] + TOLERANCE).all(axis=0)
        waiting = set(nodes[may_go].tolist())
        for node in _cheapest_first(board, nodes[may_go], worth[may_go]):
            waiting.discard(node)
            if (neighbours := board.try_lift(node)) is not None:
                waiting |= set(board.movable(neighbours))
                break
    for sink in board.movable(board.network.sinks):
        if len(board.network.sinks) > 1 and not board.network.near[sink] - board.network.sinks:
            board.lift(sink)


def trim(board: Board, cap: float, progress: Progress) -> bool:
    """Take away those that sense least for their price, until the rest costs at most `cap`. False if it cannot."""
    needed: set[int] = set()
    while board.cost > cap:
        progress.check()
        nodes = _devices(board, board.movable())
        if not len(nodes := nodes[board.poses.price[nodes] > 0]):
            return False
        order = _cheapest_first(board, nodes, board.tally.losses(nodes)[0])
        for node in order:
            if node not in needed:
                if (neighbours := board.try_lift(node)) is not None:
                    needed -= neighbours
                    break
                needed.add(node)
        else:
            if not any(_lift_with_dependants(board, node) for node in order):
                return False
            needed.clear()
    return True


def _lift_with_dependants(board: Board, node: int) -> bool:
    """No device of a ring can go alone."""
    mark, network = board.mark(), board.network
    board.lift(node)
    while faulty := network.too_far() or next((cut.side for _, cut in network.weak(network.hops())), set[int]()):
        if faulty & board.fixed:
            board.undo(mark)
            return False
        for other in sorted(faulty):
            board.lift(other)
    return True


def _devices(board: Board, nodes: Iterable[int]) -> Ints:
    return np.array(sorted(set(nodes) - board.network.sinks), dtype=int)


def _cheapest_first(board: Board, nodes: Ints, losses: Floats) -> list[int]:
    return list(
        nodes[np.argsort(-board.poses.price[nodes] / (losses + _SLIGHT) + losses * _SLIGHT, kind="stable")].tolist()
    )
