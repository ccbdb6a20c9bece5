"""Where the sinks go that the user has not placed."""

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import dijkstra

from wsnplan.geometry.arrays import Bools, Ints, best_first
from wsnplan.methods.constrained.state.board import Board
from wsnplan.network.set_cover import SetCover
from wsnplan.progress import Progress

_MOST_PAIRS = 4e7  # of a place and a node
_BATCH = 500  # places whose links are tested at once
_CENTRAL, _TRIES = 400, 30  # places weighed for a sink's hops, and how many of the best are tried


class Gateways:
    def __init__(self, board: Board, random: np.random.Generator, progress: Progress) -> None:
        self._board, self._poses, self._random, self._progress = board, board.poses, random, progress
        self._all = self._poses.of(np.arange(len(self._poses.places.xy)), self._poses.gateway)

    def serve(self, max_hops: int, fewer: int = 0) -> None:
        """Place few sinks, so that each node that senses or is fixed is in reach; or with `fewer`, most are."""
        board, network = self._board, self._board.network
        old, devices = board.movable(network.sinks), np.array(sorted(network.near.keys() - network.sinks), dtype=int)
        if not len(devices):
            return
        is_served = len(network.hops(max_hops)) == len(network.near)
        mark = board.mark()
        for sink in old:
            board.lift(sink)
        needed = (board.tally.losses(devices)[0] > 0) | np.isin(devices, list(board.fixed))
        waiting = np.flatnonzero(needed & ~np.isin(devices, list(network.hops(max_hops))))
        chosen: list[int] = []
        if len(waiting):
            sinks, rows = self._reaches(old, devices, waiting, max_hops)
            cover = SetCover(rows, self._random, self._progress)
            chosen = cover.fewest(list(range(len(old))))
            if fewer and len(chosen) == len(old) > fewer:
                chosen = cover.most_with(chosen, len(old) - fewer)
            chosen = sorted(set(sinks[chosen].tolist()))
        if is_served and (len(chosen) >= len(old) or not (chosen or network.sinks)):
            board.undo(mark)
            return
        for sink in chosen or ([] if network.sinks else old[:1]):
            board.put(sink)

    def centre(self) -> None:
        """Move each to where its nodes have fewest hops, on a pole of its own if that is as good."""
        board, poses, network = self._board, self._poses, self._board.network
        for sink in board.movable(network.sinks):
            self._progress.check()
            own, rest = np.array(sorted(network.island(sink) - network.sinks), dtype=int), network.sinks - {sink}
            if not len(own):
                continue
            hops = dijkstra(self._graph(own), unweighted=True)
            direct = np.isin(own, list(set().union(*(network.near[other] for other in rest))))
            by_others = hops[direct].min(axis=0, initial=np.inf)
            by_this = hops[np.isin(own, list(network.near[sink]))].min(axis=0, initial=np.inf)
            served = np.flatnonzero(by_this <= by_others)
            middle = poses.at[own[served[np.minimum(hops[np.ix_(served, served)], len(own)).sum(axis=1).argmin()]]]
            spread = abs(poses.at[self._all] - middle) * self._random.uniform(0.3, 1, len(self._all))
            tried = np.append(sink, self._all[best_first(-spread, _CENTRAL)])
            heard = self._hearing(tried, own).toarray() > 0
            total = np.array([np.minimum(hops[row].min(axis=0, initial=np.inf), by_others).sum() for row in heard])
            total += 0.5 * ~board.has_room(tried, alone=True) * (tried != sink)
            total[0] += 0.5 * bool(board.mates(sink))
            for best in best_first(-total, _TRIES).tolist():
                if best == 0 or (
                    tried[best] not in board
                    and board.try_swap(sink, int(tried[best]), set(board.links(tried[[best]])[1].tolist()) - {sink})
                ):
                    break

    def _reaches(self, old: list[int], devices: Ints, waiting: Ints, max_hops: int) -> tuple[Ints, Bools]:
        """Places for sinks, the old ones first, and for each the waiting devices that it would serve."""
        board, poses, table = self._board, self._poses, self._board.table
        others = self._random.permutation(self._all[table.is_open[table.zone[self._all]]])
        beside = poses.sinks_at(devices[waiting])
        is_installed = np.isin(devices[waiting], list(board.fixed))
        sinks = np.concatenate([old, others[: int(_MOST_PAIRS / len(devices))], beside[~is_installed]]).astype(int)
        step = self._graph(devices) + identity(len(devices), format="csr")
        within = identity(len(devices), format="csr")[:, waiting]
        for _ in range(min(max_hops - 1, len(devices))):
            self._progress.check()
            before, within = within.nnz, (step @ within).sign()
            if within.nnz == before:
                break
        parts = [self._hearing(some, devices) @ within for some in np.array_split(sinks, len(sinks) // _BATCH + 1)]
        rows = np.vstack([part.toarray() > 0 for part in parts])
        if len(lonely := np.flatnonzero(~rows.any(axis=0))):  # no allowed place is in reach, so its own pole must do
            sinks = np.append(sinks, beside[lonely])
            rows = np.vstack([rows, (self._hearing(beside[lonely], devices) @ within).toarray() > 0])
        keys = np.packbits(rows, axis=1)
        distinct = np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True)[1]
        kept = np.union1d(np.arange(len(old)), distinct)
        return sinks[kept], rows[kept]

    def _hearing(self, sinks: Ints, devices: Ints) -> csr_matrix:
        self._progress.check()
        row, node = self._board.links(sinks)
        row, node = row[np.isin(node, devices)], node[np.isin(node, devices)]
        return csr_matrix((np.ones(len(row)), (row, np.searchsorted(devices, node))), shape=(len(sinks), len(devices)))

    def _graph(self, devices: Ints) -> csr_matrix:
        network = self._board.network
        near = [sorted(network.near[node] - network.sinks) for node in devices.tolist()]
        columns = np.searchsorted(devices, [other for row in near for other in row])
        first = np.cumsum([0, *map(len, near)])
        return csr_matrix((np.ones(len(columns)), columns, first), shape=(len(devices), len(devices)))
