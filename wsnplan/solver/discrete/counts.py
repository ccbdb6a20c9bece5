"""How many nodes sense each demand point."""

from collections import defaultdict

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.bits import BITS, Words, bits_set, packed, unpacked
from wsnplan.solver.discrete.matrix import CoverageMatrix

MOST_ROWS = 128  # of trials that are scored at once
_PARTLY = 0.4  # the share of a point's worth that a sensor gains if the point is still short of K
_BATCH = 2000  # changes


class CoverCounts:
    """A point is short while fewer than `times` nodes sense it. Its worth is its weight, unless annealing alters it.

    Changes are queued, and are counted together when a figure is next asked for.
    """

    def __init__(self, matrix: CoverageMatrix, times: int) -> None:
        self._matrix, self._times = matrix, times
        self._count = np.zeros((len(matrix.every), BITS), dtype=np.uint16)
        self._weights = np.stack([~matrix.is_priority, matrix.is_priority]) * matrix.weight
        self._short: Words = matrix.every.copy()
        self._one_short: Words = np.zeros_like(self._short)  # kept only where `times` is over 1
        self._just_enough: Words = np.zeros_like(self._short)
        self._scratch: Words = np.zeros(MOST_ROWS * len(self._short), dtype=np.uint64)  # always left empty
        self._waiting: defaultdict[int, int] = defaultdict(int)
        self.set_worth(matrix.weight)

    def set_worth(self, worth: Floats) -> None:
        self.worth, self._is_uniform = worth, bool((worth[1:] == worth[-1]).all())

    def change(self, pose: int, by: int) -> None:
        self._waiting[pose] += by

    @property
    def short(self) -> Words:
        if self._waiting:
            changes = np.array([item for item in self._waiting.items() if item[1]], dtype=int).reshape(-1, 2)
            self._waiting.clear()
            changes = changes[np.argsort(-changes[:, 1], kind="stable")]  # so that no count is ever below 0
            for start in range(0, len(changes), _BATCH):
                self._apply(*changes[start : start + _BATCH].T)
        return self._short

    def missing(self, among: Words | None = None) -> Floats:
        """Return the weight of the short points: one figure for the target, and one for the priority places."""
        return np.asarray(self._weights @ bits_set(self.short if among is None else self.short & among))

    def lack(self) -> float:
        """Return the total worth of the short points."""
        return float(self.worth @ bits_set(self.short))

    def gains(self, poses: Ints) -> Floats:
        """The worth that each pose would add."""
        word, mask, starts = self._matrix.entries(poses)
        gains = self._sums(word, self.short.take(word) & mask, starts)
        if self._times > 1:
            gains = _PARTLY * gains + (1 - _PARTLY) * self._sums(word, self._one_short.take(word) & mask, starts)
        return gains

    def gains_in_place_of(self, trials: Ints) -> Floats:
        """What each pose of a row would add if the node in the row's first pose were gone, and all others stayed."""
        short, rows = self.short, np.arange(len(trials)) * len(self._short)
        own_word, own, own_starts = self._matrix.entries(trials[:, 0])
        own_slot = own_word + np.repeat(rows, np.diff(own_starts, append=len(own)))
        word, mask, starts = self._matrix.entries(trials.ravel())
        slot = np.repeat(rows, np.diff(starts[:: trials.shape[1]], append=len(word)))
        slot += word

        def sensed_of(points: Words, flipped: Words) -> Floats:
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
        """The worth that would fall short without each of these nodes."""
        return self._sums(*self._at_stake(poses))

    def weights_lost(self, poses: Ints) -> Floats:
        """Return the weight that would fall short without each node, in a row for the target and one for priority."""
        word, lost, starts = self._at_stake(poses)
        return np.asarray(np.add.reduceat(self._weights.take(word, axis=1) * bits_set(lost), starts, axis=1))

    def _at_stake(self, poses: Ints) -> tuple[Ints, Words, Ints]:
        word, mask, starts = self._matrix.entries(poses)
        return word, ~self.short.take(word) & self._just_enough.take(word) & mask, starts

    def _sums(self, word: Ints, bits: Words, starts: Ints) -> Floats:
        if self._is_uniform:
            return np.asarray(np.add.reduceat(bits_set(bits), starts, dtype=np.int32) * self.worth[-1])
        return np.asarray(np.add.reduceat(self.worth.take(word) * bits_set(bits), starts))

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
        self._short[word] = packed(count < self._times) & self._matrix.every[word]
        self._just_enough[word] = packed(count == self._times)
        if self._times > 1:
            self._one_short[word] = packed(count == self._times - 1)
