"""How many nodes sense each demand point."""

from collections import defaultdict

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.bits import BITS, Words, bits_set, packed, unpacked
from wsnplan.solver.discrete.matrix import CoverageMatrix
from wsnplan.solver.tuning import DISCRETISATION

MOST_ROWS = 128  # the most nodes whose trials are scored at once
_BATCH = 2000  # changes that are counted at once
_PARTLY = DISCRETISATION.partial_credit


class CoverCounts:
    """A point is uncovered while fewer than `times` nodes sense it.

    Changes are queued, and are counted when a figure is next asked for.
    """

    def __init__(self, matrix: CoverageMatrix, times: int) -> None:
        self._matrix, self._times = matrix, times
        self._count = np.zeros((len(matrix.every), BITS), dtype=np.uint16)
        self.weights_by_class = np.stack([~matrix.is_priority, matrix.is_priority]) * matrix.weight
        self._uncovered: Words = matrix.every.copy()
        self._one_short: Words = np.zeros_like(self._uncovered)  # the points that one more node would cover
        self._just_enough: Words = np.zeros_like(self._uncovered)  # the points that one node fewer would uncover
        self._scratch: Words = np.zeros(MOST_ROWS * len(self._uncovered), dtype=np.uint64)  # always left empty
        self._waiting: defaultdict[int, int] = defaultdict(int)
        self._weight, self._is_uniform = matrix.weight, bool((matrix.weight[1:] == matrix.weight[-1]).all())

    def change(self, pose: int, by: int) -> None:
        self._waiting[pose] += by

    @property
    def uncovered_points(self) -> Words:
        if self._waiting:
            changes = np.array([item for item in self._waiting.items() if item[1]], dtype=int).reshape(-1, 2)
            self._waiting.clear()
            changes = changes[np.argsort(-changes[:, 1], kind="stable")]  # so that no count is ever below 0
            for start in range(0, len(changes), _BATCH):
                self._apply(*changes[start : start + _BATCH].T)
        return self._uncovered

    def uncovered(self, among: Words | None = None) -> Floats:
        """Return the weight of the uncovered points: one figure for the target, and one for priority places."""
        return np.asarray(
            self.weights_by_class @ bits_set(self.uncovered_points if among is None else self.uncovered_points & among)
        )

    def uncovered_weight(self) -> float:
        """Return the sum of those two figures."""
        return float(self._weight @ bits_set(self.uncovered_points))

    def gains(self, poses: Ints) -> Floats:
        """Return the weight that a node in each pose would add."""
        word, mask, starts = self._matrix.entries(poses)
        gains = self._sums(word, self.uncovered_points.take(word) & mask, starts)
        if self._times > 1:
            gains = _PARTLY * gains + (1 - _PARTLY) * self._sums(word, self._one_short.take(word) & mask, starts)
        return gains

    def gains_in_place_of(self, trials: Ints) -> Floats:
        """Return what each pose of a row would add if the node in the row's first pose were gone."""
        short, rows = self.uncovered_points, np.arange(len(trials)) * len(self._uncovered)
        own_word, own, own_starts = self._matrix.entries(trials[:, 0])
        own_slot = own_word + np.repeat(rows, np.diff(own_starts, append=len(own)))
        word, mask, starts = self._matrix.entries(trials.ravel())
        slot = np.repeat(rows, np.diff(starts[:: trials.shape[1]], append=len(word)))
        slot += word

        def sensed_of(points: Words, flipped: Words) -> Floats:
            """Sum what each trial senses of these points, with the bits flipped that its row's node changes."""
            self._scratch[own_slot] = flipped
            bits = points.take(word)
            bits ^= self._scratch.take(slot)
            bits &= mask
            self._scratch[own_slot] = 0
            return self._sums(word, bits, starts).reshape(trials.shape)

        freed = own & self._just_enough.take(own_word)
        gains = sensed_of(short, freed)
        if self._times > 1:
            flipped = freed | own & self._one_short.take(own_word)
            gains = _PARTLY * gains + (1 - _PARTLY) * sensed_of(self._one_short, flipped)
        return gains

    def losses(self, poses: Ints) -> Floats:
        """Return the weight that would be uncovered without each of the nodes in these poses."""
        return self._sums(*self._at_stake(poses))

    def losses_by_class(self, poses: Ints) -> Floats:
        """Return the same in a row for the target and one for the priority places."""
        word, lost, starts = self._at_stake(poses)
        return np.asarray(np.add.reduceat(self.weights_by_class.take(word, axis=1) * bits_set(lost), starts, axis=1))

    def _at_stake(self, poses: Ints) -> tuple[Ints, Words, Ints]:
        word, mask, starts = self._matrix.entries(poses)
        return word, ~self.uncovered_points.take(word) & self._just_enough.take(word) & mask, starts

    def _sums(self, word: Ints, bits: Words, starts: Ints) -> Floats:
        if self._is_uniform:
            return np.asarray(np.add.reduceat(bits_set(bits), starts, dtype=np.int32) * self._weight[-1])
        return np.asarray(np.add.reduceat(self._weight.take(word) * bits_set(bits), starts))

    def _apply(self, poses: Ints, changes: Ints) -> None:
        word, mask, starts = self._matrix.entries(poses)
        order = np.argsort(word)
        word, by = word[order], np.repeat(changes, np.diff(starts, append=len(mask)))[order]
        # Four counts are added at once, as one 64-bit number. A borrow between them is paid back within the sum.
        steps = unpacked(mask[order]).astype(np.uint16).view(np.int64) * by[:, None]
        starts = np.flatnonzero(np.diff(word, prepend=-1))
        word = word[starts]
        count = (self._count.view(np.int64).take(word, axis=0) + np.add.reduceat(steps, starts)).view(np.uint16)
        self._count[word] = count
        self._uncovered[word] = packed(count < self._times) & self._matrix.every[word]
        self._just_enough[word] = packed(count == self._times)
        if self._times > 1:
            self._one_short[word] = packed(count == self._times - 1)
