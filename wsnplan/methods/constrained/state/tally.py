"""How often each sample is sensed."""

from collections.abc import Sequence

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.bits import BITS, Words, bits_set, packed, unpacked
from wsnplan.methods.constrained.table.sightings import Sightings

_HALFWAY = 0.4  # what a sample is worth that a sensor leaves still short, against one that it completes
_MOST_WAITING = 200  # changes


class Tally:
    """A sample is short while fewer than `times` poles sense it. Its worth is its weight, unless it is neglected.

    Changes wait until a figure is asked for, and are then counted together.
    """

    def __init__(self, sightings: Sightings, times: int) -> None:
        self._sightings, self._times = sightings, times
        self._count = np.zeros((len(sightings.every), BITS), dtype=np.int16)
        self._weights = np.stack([~sightings.is_priority, sightings.is_priority]) * sightings.weight
        self.worth = sightings.weight.copy()
        self._short: Words = sightings.every.copy()
        self._ripe: Words = np.zeros_like(self._short)  # one more sensor would do
        self._tight: Words = np.zeros_like(self._short)  # with none to spare
        self._lifted: Words = np.zeros((0, len(self._short)), dtype=np.uint64)  # scratch, left empty
        self._waiting: list[tuple[Ints, Words, int]] = []

    @property
    def short(self) -> Words:
        self._catch_up()
        return self._short

    def count(self, pose: int, mates: Sequence[int], change: int) -> None:
        """Add a sensor or take it away. What its mates on the pole sense counts once."""
        self._waiting.append((*self._own(pose, mates), change))
        if len(self._waiting) >= _MOST_WAITING:
            self._catch_up()

    def missing(self, among: Words | None = None) -> Floats:
        """The weight that is short, of the target and of the priority places."""
        return np.asarray(self._weights @ bits_set(self.short if among is None else self.short & among))

    def lack(self) -> float:
        return float(self.worth @ bits_set(self.short))

    def gains(self, poses: Ints) -> Floats:
        word, mask, starts = self._sightings.entries(poses)
        return self._gains(word, self.short.take(word) & mask, self._ripe.take(word) & mask, starts)

    def gains_in_place_of(self, trials: Ints) -> Floats:
        """What each row of poses would gain in place of its first, while all other nodes stayed."""
        short, size = self.short, len(self._short)
        if len(self._lifted) < len(trials):
            self._lifted = np.zeros((len(trials), size), dtype=np.uint64)
        word, mask, starts = self._sightings.entries(trials.ravel())
        slot = word + np.repeat(np.arange(len(trials)) * size, np.diff(starts[:: trials.shape[1]], append=len(word)))
        own = np.repeat(np.arange(trials.size) % trials.shape[1] == 0, np.diff(starts, append=len(word)))
        lifted = self._lifted.ravel()
        lifted[slot[own]] = mask[own]
        shared = lifted.take(slot) & mask
        lifted[slot[own]] = 0
        freed: Words = shared & self._tight.take(word)
        ripe: Words = self._ripe.take(word) & mask & ~shared | freed if self._times > 1 else freed
        return self._gains(word, short.take(word) & mask | freed, ripe, starts).reshape(trials.shape)

    def losses(self, poses: Ints) -> tuple[Floats, Floats]:
        """What would fall short without each: its worth, and two rows of weights as from `missing`."""
        self._catch_up()
        word, mask, starts = self._sightings.entries(poses)
        lost = bits_set(self._tight.take(word) & mask)
        weights = np.add.reduceat(self._weights.take(word, axis=1) * lost, starts, axis=1)
        return np.add.reduceat(self.worth.take(word) * lost, starts), weights

    def overlap(self, pose: int, mates: Sequence[int]) -> float:
        """The share of what a pose senses that its mates do too."""
        whole = bits_set(self._sightings.of(pose)[1]).sum(dtype=int)
        return float(1 - bits_set(self._own(pose, mates)[1]).sum(dtype=int) / whole) if whole else 0.0

    def _gains(self, word: Ints, short: Words, ripe: Words, starts: Ints) -> Floats:
        gained: Floats | Ints = bits_set(short)
        if self._times > 1:
            gained = _HALFWAY * gained + (1 - _HALFWAY) * bits_set(ripe)
        return np.asarray(np.add.reduceat(self.worth.take(word) * gained, starts))

    def _own(self, pose: int, mates: Sequence[int]) -> tuple[Ints, Words]:
        word, mask = self._sightings.of(pose)
        if mates and self._times > 1:
            mask = mask & ~self._sightings.sensed_by(np.array(mates))[word]
        return word, mask

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        for word, mask, change in self._waiting:
            bits = unpacked(mask)
            self._count[word] = (
                self._count.take(word, axis=0) + bits if change > 0 else self._count.take(word, axis=0) - bits
            )
        if len(self._waiting) > 1:
            word = np.unique(np.concatenate([word for word, _, _ in self._waiting]))
        self._waiting.clear()
        count = self._count.take(word, axis=0)
        self._short[word] = packed(count < self._times) & self._sightings.every[word]
        self._tight[word] = packed(count == self._times)
        if self._times > 1:
            self._ripe[word] = packed(count == self._times - 1)
