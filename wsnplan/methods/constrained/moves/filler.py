"""Add sensors where they gain most for their price, each with its routes."""

import math
from collections.abc import Sequence

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, best_first
from wsnplan.geometry.bits import Words, bits_set
from wsnplan.methods.constrained.moves.mender import Mender
from wsnplan.methods.constrained.state.board import Board
from wsnplan.progress import Progress

_WORDS, _POSES, _SHORTLIST = 2, 24, 10  # drawn of each sort for a sensor, tried for each word, and tested for links
_NOISE = 0.1
_HASTY, _PATIENT = 2, 200  # failures to find routes, before giving up
TOLERANCE = 1e-9


class Filler:
    def __init__(self, board: Board, mender: Mender, random: np.random.Generator, progress: Progress) -> None:
        self._board, self._poses, self._mender = board, board.poses, mender
        self._random, self._progress = random, progress
        offer = self._poses.models[: self._poses.gateway]
        self._free = 1e-3 * max(model.price for model in offer) or 1.0
        self._relay = min(model.price for model in offer) + self._free
        self._cheapest = min((model.price for model in offer if model.sensing), default=0)
        self._lacked_stock = False

    def lacks(self, aim: Floats) -> bool:
        return bool((self._board.tally.missing() > aim + TOLERANCE).any())

    def fill(self, aim: Floats, cap: float, *, patient: bool, focus: Sequence[int] = ()) -> str | None:
        """Until at most `aim` is missing. Returns what stopped it sooner: "budget", "stock" or "routes"."""
        board, mender = self._board, self._mender
        untried, failures = board.table.in_sight, 0
        self._lacked_stock = mender.lacked_money = False
        focus = list(focus)
        while (lacking := board.tally.missing() - aim).max() > TOLERANCE:
            self._progress.check()
            if board.cost + self._cheapest > cap:
                mender.lacked_money = True
                break
            words = self._draw(untried, lacking > TOLERANCE, focus, priority_first=failures % 2 == 0)
            if not len(words) or failures >= (_PATIENT if patient else _HASTY):
                break
            if (
                pose := self._best_for(words, untried, float(lacking[0]) if lacking[1] <= 0 else math.inf, cap)
            ) is None:
                failures += not patient
                continue
            mark = board.mark()
            board.put(pose)
            if mender.mend([pose], cap) and pose in board:
                focus = focus if not patient else [pose]
            else:
                board.undo(mark)
                mender.bar([pose])
                failures += 1
        board.barred[:] = False
        if not self.lacks(aim):
            return None
        return "budget" if mender.lacked_money else "stock" if self._lacked_stock else "routes"

    def _draw(self, untried: Words, lacks: Bools, focus: list[int], *, priority_first: bool) -> Ints:
        """Words with samples that are short: some anywhere, some at the edge of what is sensed, some near the focus."""
        tally, sightings = self._board.tally, self._board.table.sightings
        worth = bits_set(tally.short & untried) * tally.worth * lacks[sightings.is_priority.astype(int)]
        if (preferred := worth * (sightings.is_priority == priority_first)).any():
            worth = preferred
        near = np.zeros(len(worth), dtype=bool)
        if focus:
            near[sightings.entries(np.array(focus))[0]] = True
        drawn = []
        for ends in map(np.cumsum, (worth, worth * (tally.short != sightings.every), worth * near)):
            if ends[-1] > 0:
                drawn.append(np.searchsorted(ends, self._random.uniform(0, ends[-1], _WORDS), side="right"))
        return np.unique(np.concatenate(drawn)) if drawn else np.empty(0, dtype=int)

    def _best_for(self, words: Ints, untried: Words, enough: float, cap: float) -> int | None:
        """A word for which no pose is to be had is struck from the untried ones."""
        board, short = self._board, self._board.tally.short
        sensing = [board.table.sightings.sensing(word, short[word]) for word in words.tolist()]
        drawn = [
            some if len(some) <= _POSES else some[self._random.integers(len(some), size=_POSES)] for some in sensing
        ]
        if not len(poses := self._sifted(np.unique(np.concatenate(drawn)), cap)):
            sensing = [self._sifted(some, cap) for some in sensing]
            untried[words[[not len(some) for some in sensing]]] = 0
            if not len(poses := self._random.permutation(np.unique(np.concatenate(sensing)))[: 4 * _POSES]):
                return None
        gains = board.tally.gains(poses)
        gains = (np.minimum(gains, enough) + 0.05 * gains) * np.exp(_NOISE * self._random.standard_normal(len(poses)))
        price = self._poses.price[poses] + self._free
        best = best_first(gains / price, _SHORTLIST)
        poses, gains, price = poses[best], gains[best], price[best]
        for pose in poses[np.argsort(-gains / (price + self._relay * self._relays_for(poses)))].tolist():
            if board.admits(pose):
                return int(pose)
            board.barred[pose] = True
        return None

    def _sifted(self, poses: Ints, cap: float) -> Ints:
        board, table = self._board, self._board.table
        poses = poses[(poses < self._poses.new) & table.is_open[table.zone[poses]] & board.has_room(poses)]
        stocked, affordable = board.in_stock(poses), self._poses.price[poses] <= cap - board.cost
        if len(poses) and not (stocked & affordable).any():
            self._lacked_stock |= not stocked.any()
            self._mender.lacked_money |= bool(stocked.any())
        return np.asarray(poses[stocked & affordable])

    def _relays_for(self, poses: Ints) -> Floats:
        """A guess at how many further devices each would need for its routes."""
        board, network = self._board, self._board.network
        if not len(board.nodes):
            return np.zeros(len(poses))
        row, node = board.links(poses)
        counts = np.where(self._poses.is_sink[node], network.paths, 1)
        if math.isfinite(network.max_hops):
            counts *= np.isin(node, list(network.hops(network.max_hops - 1)))
        links = np.bincount(row, counts, len(poses))
        hops = abs(self._poses.at[poses, None] - self._poses.at[board.nodes]).min(axis=1) // self._poses.reach[poses]
        return np.asarray(np.maximum(network.paths - links, 0) * np.maximum(hops, 1))
