"""Move, turn or exchange nodes. Those that share little ground are weighed together, and then moved one by one."""

from collections.abc import Sequence
from itertools import count

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, as_xy
from wsnplan.methods.constrained.state.board import Board
from wsnplan.progress import Progress

_BATCH = 60  # nodes
_SHORTLIST = 3  # trials whose links are tested
_CLASH = 2.1  # footprint radii, beside the spacing of places
_LEAST_HEAT = 1e-7  # so that a node roams among equally good poses


class Shifter:
    def __init__(self, board: Board, random: np.random.Generator, progress: Progress) -> None:
        self._board, self._random, self._progress = board, random, progress

    def shift(self, nodes: Sequence[int], heat: float, rate: float, cap: float) -> None:
        """Each takes the best of some poses nearby that keep all routes. Money is worth `rate` footprints a unit.

        A pose that is worse by `heat` than another is e times less likely to be taken.
        """
        if not len(nodes):
            return
        board, poses = self._board, self._board.poses
        trials = poses.trials_for(self._random.permutation(np.array(nodes)), self._random)
        bias = (heat + _LEAST_HEAT) * self._random.gumbel(size=trials.shape) - rate * poses.price[trials]
        bias[:, 1:][trials[:, 1:] == trials[:, :1]] = -np.inf
        for rows in self._apart(trials[:, 0]):
            self._progress.check()
            self._move(trials[rows], board.tally.gains_in_place_of(trials[rows]) + bias[rows], cap)

    def _apart(self, nodes: Ints) -> list[list[int]]:
        """Their indices in batches, within which none is close to another."""
        poses = self._board.poses
        xy, radius = poses.spans(nodes)
        radius = _CLASH / 2 * radius + poses.places.step / 2
        one, other = cKDTree(as_xy(xy)).query_pairs(2 * radius.max(), output_type="ndarray").T
        close = abs(xy[one] - xy[other]) < radius[one] + radius[other]
        earlier: list[list[int]] = [[] for _ in nodes]
        for first, second in zip(one[close].tolist(), other[close].tolist(), strict=True):
            earlier[second].append(first)
        batches: dict[int, list[int]] = {}
        batch_of: list[int] = []
        for node, rivals in enumerate(earlier):
            taken = {batch_of[rival] for rival in rivals}
            batch_of.append(next(batch for batch in count() if batch not in taken))
            batches.setdefault(batch_of[-1], []).append(node)
        return [rows[start : start + _BATCH] for rows in batches.values() for start in range(0, len(rows), _BATCH)]

    def _move(self, trials: Ints, scores: Floats, cap: float) -> None:
        board, poses = self._board, self._board.poses
        extra, spare = poses.price[trials] - poses.price[trials[:, :1]], max(cap - board.cost, 0)
        is_elsewhere = poses.pole[trials] != poses.pole[trials[:, :1]]
        scores[(extra > spare) | (is_elsewhere & ~board.has_room(trials))] = -np.inf
        best = np.argsort(-scores, axis=1)[:, :_SHORTLIST]
        row, rank = np.nonzero(np.take_along_axis(scores, best, axis=1) > scores[:, :1])
        if not len(row):
            return
        column = best[row, rank]
        tried = trials[row, column]
        heard: list[set[int]] = [set() for _ in tried]
        for trial, node in zip(*(ends.tolist() for ends in board.links(tried, also=tried)), strict=True):
            heard[trial].add(node)
        near, last = board.network.near, -1
        refused: list[set[int]] = []
        moves = zip(trials[row, 0].tolist(), tried.tolist(), extra[row, column].tolist(), heard, strict=True)
        for old, new, dearer, neighbours in moves:
            if old != last:
                last, refused = old, []
            if old in near and dearer <= spare and board.admits(new, old):
                neighbours = {other for other in neighbours if other in near and other != old}
                if not any(neighbours <= links for links in refused):
                    refused.append(set(neighbours))
                    spare -= dearer * board.try_swap(old, new, neighbours)
