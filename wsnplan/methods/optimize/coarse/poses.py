"""What a sensor would sense in each pose, which is a place with a heading."""

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex
from wsnplan.geometry.bits import Words, bits_set, packed
from wsnplan.geometry.sweep import Horizons
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.coarse.samples import Samples

_RAYS = 512
_ANGLES = 2 * np.pi * ((np.arange(_RAYS) + 0.5) / _RAYS - 0.5)


class Poses:
    """Pose `place * turns + turn` has a run of entries, each a word's number and the samples that it senses there."""

    def __init__(self, task: Task, samples: Samples, turns: int) -> None:
        self._task, self.samples, self.turns = task, samples, turns
        self.headings = np.arange(turns) * 2 * np.pi / turns
        self._ranges = task.device.sensing.range_at(_ANGLES - self.headings[:, None]).astype(np.float32)
        self.xy: Floats = np.empty((0, 2))
        self._points = as_complex(self.xy)
        self._first: Ints = np.empty(0, dtype=int)
        self._length: Ints = np.empty(0, dtype=int)
        self._word: Ints = np.empty(0, dtype=np.int32)
        self._mask: Words = np.empty(0, dtype=np.uint64)

    def add(self, xy: Floats) -> Ints:
        """Add places, and return their numbers."""
        task, turns = self._task, self.turns
        first, length = np.zeros((2, len(xy), turns), dtype=int)
        words, masks, filled = [self._word], [self._mask], len(self._word)
        for batch, lengths, word, mask in task.site.sight.survey(
            xy, task.device.sensing.reach, self._sensed, task.progress
        ):
            first[batch] = (filled + np.cumsum(lengths) - lengths).reshape(-1, turns)
            length[batch] = lengths.reshape(-1, turns)
            words.append(word)
            masks.append(mask)
            filled += len(word)
        self._first, self._length = np.append(self._first, first), np.append(self._length, length)
        self._word, self._mask = np.concatenate(words), np.concatenate(masks)
        self.xy = np.vstack([self.xy, xy])
        self._points = as_complex(self.xy)
        return np.arange(len(self.xy) - len(xy), len(self.xy))

    def at(self, poses: Ints) -> Complexes:
        return np.asarray(self._points.take(poses // self.turns))

    def gains(self, poses: Ints, wanted: Words) -> Ints:
        """How many of the wanted samples each pose senses."""
        entry, starts = self._entries(poses)
        counts = bits_set(wanted.take(self._word.take(entry)) & self._mask.take(entry))
        return np.asarray(np.add.reduceat(counts, starts, dtype=np.int32))

    def gains_in_place_of(self, trials: Ints, plane: Ints, others: Ints) -> Ints:
        """What each row of trials would sense alone in place of its first, while the other rows' first stayed.

        Rows share a plane of bits only if they are too far apart to take over each other's ground.
        """
        lifted, free, size = trials[:, 0], self.unsensed(others), len(self.samples.every)
        entry = self._entries(lifted)[0]
        word = self._word.take(entry)
        own = self._mask.take(entry) & free.take(word)
        np.bitwise_and.at(free, word, ~own)
        planes = np.tile(free, plane.max(initial=0) + 1)
        planes[word + np.repeat(plane * size, self._length.take(lifted))] |= own
        entry, starts = self._entries(trials.ravel())
        slot = np.repeat(plane * size, np.diff(starts[:: trials.shape[1]], append=len(entry))) + self._word.take(entry)
        counts = bits_set(planes.take(slot) & self._mask.take(entry))
        return np.asarray(np.add.reduceat(counts, starts, dtype=np.int32).reshape(trials.shape))

    def unsensed(self, poses: Ints) -> Words:
        entry = self._entries(poses)[0]
        sensed = np.zeros_like(self.samples.every)
        np.bitwise_or.at(sensed, self._word.take(entry), self._mask.take(entry))
        return self.samples.every & ~sensed

    def sensed_once(self, poses: Ints) -> Words:
        entry = self._entries(poses)[0]
        entry = entry[np.argsort(self._word.take(entry), kind="stable")]
        word, mask = self._word.take(entry), self._mask.take(entry)
        turn = np.arange(len(word)) - np.searchsorted(word, word)
        layers = np.zeros((turn.max(initial=0) + 1, len(self.samples.every)), dtype=np.uint64)
        layers[turn, word] = mask
        so_far = np.bitwise_or.accumulate(layers)
        return np.asarray(so_far[-1] & ~np.bitwise_or.reduce(layers[1:] & so_far[:-1]))

    def out_of_sight(self) -> Words:
        """The samples that no pose senses."""
        sensed = np.zeros_like(self.samples.every)
        np.bitwise_or.at(sensed, self._word, self._mask)
        return self.samples.every & ~sensed

    def _entries(self, poses: Ints) -> tuple[Ints, Ints]:
        lengths = self._length.take(poses)
        starts = np.cumsum(lengths) - lengths
        entry = np.repeat(self._first.take(poses) - starts, lengths)
        entry += np.arange(len(entry))
        return entry, starts

    def _sensed(self, batch: Ints, horizons: Horizons) -> tuple[Ints, Ints, Ints, Words]:
        """The places, the number of entries of each of their poses, which is at least one, and the entries."""
        place, word = self.samples.words_near(horizons.xy, self._task.device.sensing.reach)
        offsets = (self.samples.points[word] - as_complex(horizons.xy)[place, None]).astype(np.complex64)
        x, y = np.ascontiguousarray(offsets.real), np.ascontiguousarray(offsets.imag)
        distance = np.sqrt(x * x + y * y)
        ray = np.minimum((np.arctan2(y, x) * np.float32(_RAYS / 2 / np.pi) + _RAYS // 2).astype(int), _RAYS - 1)
        seen = packed(distance * horizons.closeness(_ANGLES).take(ray + place[:, None] * _RAYS) <= 1)
        seen &= self.samples.every[word]
        some = np.flatnonzero(seen)
        place, word, seen, distance, ray = place[some], word[some], seen[some], distance[some], ray[some]
        masks = np.array([seen & packed(distance <= ranges.take(ray)) for ranges in self._ranges])
        turn, pair = np.nonzero(masks)
        pose = place[pair] * self.turns + turn
        lengths = np.bincount(pose, minlength=len(horizons.xy) * self.turns)
        blind = np.flatnonzero(lengths == 0)
        order = np.argsort(np.append(pose, blind), kind="stable")
        word, mask = (np.pad(values, (0, len(blind)))[order] for values in (word[pair], masks[turn, pair]))
        return batch, np.maximum(lengths, 1), word.astype(np.int32), np.asarray(mask, dtype=np.uint64)
