"""The coverage matrix: which demand points each pose senses, with 64 points to a machine word."""

from collections.abc import Iterable, Iterator
from enum import Enum, auto

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.geometry.bits import BITS, PointWords, Words, bits_set, packed, unpacked
from wsnplan.sensing.coverage import sensors_of_points
from wsnplan.sensing.model import Entries, SensingModel
from wsnplan.solver.discrete.poses import Poses
from wsnplan.solver.problem import Problem

_BATCH = 20_000  # poses whose rows are read at once


class Precision(Enum):
    ROUGH = auto()  # a point at the edge of a shadow may be judged wrongly
    FINE = auto()  # shadows are exact, on flat ground
    EXACT = auto()  # line by line, which is also right for points on roofs and over terrain
    ESTIMATED = auto()  # any point may be judged wrongly, until `confirm` is called for the pose


class CoverageMatrix:
    """Each pose has a row of entries. An entry is the number of a word, and a mask of the points that are sensed in it.

    The row of a pose that senses nothing is entry 0, whose mask is empty, so that sums need no special case.
    """

    def __init__(self, problem: Problem, poses: Poses, surveyed: Ints) -> None:
        self._problem, self._poses, self._surveyed = problem, poses, surveyed
        self.points: Complexes = np.zeros((1, BITS), dtype=complex)
        self.every: Words = np.zeros(1, dtype=np.uint64)  # the bits that stand for a point
        self.weight: Floats = np.zeros(1)  # of each point of a word
        self.is_priority: Bools = np.zeros(1, dtype=bool)
        self._groups: list[tuple[PointWords, int, Precision]] = []
        self._confirmed: set[int] = set()
        self._first: Ints = np.zeros(len(poses), dtype=np.int64)
        self._length: Ints = np.ones(len(poses), dtype=int)
        self._word: Ints = np.zeros(1, dtype=np.int32)
        self._mask: Words = np.zeros(1, dtype=np.uint64)

    def add_points(self, xy: Floats, weights: Floats, precision: Precision, *, is_priority: bool) -> None:
        """Add demand points. The points of a word share one weight, so each distinct weight takes at least one."""
        if len(xy):
            words = PointWords(xy, self._problem.progress, weights)
            self._groups.append((words, len(self.every), precision))
            self.points, self.every = np.vstack([self.points, words.points]), np.append(self.every, words.every)
            self.weight = np.append(self.weight, words.weight)
            self.is_priority = np.append(self.is_priority, np.full(len(words.every), is_priority))
            self._store(self._survey(self._surveyed, *self._groups[-1]))

    def add_poses(self, poses: Ints) -> None:
        """Fill the rows of those among these poses that are new since the last call."""
        poses, more = poses[poses >= len(self._first)], len(self._poses) - len(self._first)
        if more:
            self._first, self._length = np.pad(self._first, (0, more)), np.append(self._length, np.ones(more, int))
            poses = poses[~self._poses.is_gateway(poses)]
            self._surveyed = np.append(self._surveyed, poses)
            self._store(entries for group in self._groups for entries in self._survey(poses, *group))

    def confirm(self, poses: Ints) -> Ints:
        """Make the rows of these poses exact, and return those of them that were estimated."""
        is_estimated = any(precision is Precision.ESTIMATED for *_, precision in self._groups)
        new = np.array(sorted(set(poses.tolist()) - self._confirmed) if is_estimated else [], dtype=int)
        if len(new):
            self._confirmed.update(new.tolist())
            self._first[new], self._length[new] = 0, 1
            self._store(entries for words, first, _ in self._groups for entries in self._exactly(new, words, first))
        return new

    def entries(self, poses: Ints) -> tuple[Ints, Words, Ints]:
        """Return the words and the masks of these poses' rows one after another, and where each row starts."""
        lengths = self._length.take(poses)
        starts = np.cumsum(lengths) - lengths
        entry = np.repeat(self._first.take(poses) - starts, lengths)
        entry += np.arange(len(entry))
        return self._word.take(entry).astype(np.intp), self._mask.take(entry), starts

    def sensed_by(self, poses: Ints) -> Words:
        sensed = np.zeros_like(self.every)
        for start in range(0, len(poses), _BATCH):
            self._problem.progress.check()
            np.bitwise_or.at(sensed, *self.entries(poses[start : start + _BATCH])[:2])
        return sensed

    def weight_of(self, points: Words) -> float:
        """The weight of those among these points that belong to the target."""
        return float((self.weight * ~self.is_priority) @ bits_set(points))

    def weights_sensed(self, poses: Ints, first_word: int) -> Floats:
        """The weight that each pose senses in the words from that one on."""
        word, mask, starts = self.entries(poses)
        return np.asarray(np.add.reduceat(self.weight[word] * bits_set(mask) * (word >= first_word), starts))

    def count_once(self, poses: Ints) -> None:
        """Remove from each of these rows the points of the earlier ones, since sensors on one pole count once."""
        for number, pose in enumerate(poses.tolist()[1:], 1):
            row = slice(self._first[pose], self._first[pose] + self._length[pose])
            self._mask[row] &= ~self.sensed_by(poses[:number])[self._word[row]]

    def _model_for(self, word: int) -> SensingModel:
        return self._problem.site.priority_sensing if self.is_priority[word] else self._problem.site.sensing

    def _survey(self, poses: Ints, words: PointWords, first_word: int, precision: Precision) -> Iterator[Entries]:
        model, progress = self._model_for(first_word), self._problem.progress
        if not len(poses):
            return
        if precision is Precision.EXACT:
            yield from self._exactly(poses, words, first_word)
            return
        nodes = self._poses.nodes.take(poses)
        for node, word, mask in model.survey(nodes, words, progress, exact=precision is Precision.FINE):
            yield Entries(poses[node], word + first_word, mask)

    def _exactly(self, poses: Ints, words: PointWords, first_word: int) -> Iterator[Entries]:
        model, progress = self._model_for(first_word), self._problem.progress
        slots, bit = np.flatnonzero(unpacked(words.every)), packed(np.eye(BITS, dtype=bool))
        xy = as_xy(words.points.take(slots))
        for some in np.array_split(poses, len(poses) * 10 // _BATCH + 1):
            progress.check()
            point, node = sensors_of_points(self._poses.nodes.take(some), xy, model).nonzero()
            node_and_word = node.astype(np.int64) * len(words.every) + slots[point] // BITS
            keys, entry = np.unique(node_and_word, return_inverse=True)
            mask = np.zeros(len(keys), dtype=np.uint64)
            np.bitwise_or.at(mask, entry, bit[slots[point] % BITS])
            yield Entries(some[keys // len(words.every)], keys % len(words.every) + first_word, mask)

    def _store(self, batches: Iterable[Entries]) -> None:
        """Add entries to their rows. A row that grows is copied to the end, so that the others need not move."""
        words, masks, size = [self._word], [self._mask], len(self._word)
        for pose, word, mask in batches:
            grown = np.unique(pose[self._first.take(pose) > 0])
            if len(grown):
                if self._first[grown].max() >= len(self._word):
                    self._word, self._mask = np.concatenate(words), np.concatenate(masks)
                    words, masks = [self._word], [self._mask]
                old_word, old_mask, _ = self.entries(grown)
                pose = np.append(np.repeat(grown, self._length[grown]), pose)
                word, mask = np.append(old_word, word), np.append(old_mask, mask)
            order = np.argsort(pose, kind="stable")
            starts = np.flatnonzero(np.diff(pose[order], prepend=-1))
            rows = pose[order[starts]]
            self._first[rows], self._length[rows] = size + starts, np.diff(starts, append=len(pose))
            words.append(word[order].astype(np.int32))
            masks.append(mask[order])
            size += len(pose)
        self._word, self._mask = np.concatenate(words), np.concatenate(masks)
