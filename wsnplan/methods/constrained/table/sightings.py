"""Which sample points each pose senses, as bits."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.bits import BITS, PointWords, Words, bits_set, packed, unpacked
from wsnplan.geometry.screen import Outlook, Screen
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.table.poses import Poses
from wsnplan.model.device import RANGE_TOLERANCE, Pattern
from wsnplan.progress import Progress

_ANGLES = 4096
_BATCH = 100  # places whose lines are tested at once
_INSCRIBED = 1 - 1e-4  # a drawn footprint falls this far short of its arc


class Sightings:
    """Each pose has a run of entries, each a word's number and the samples that it senses there.

    Word 0 is empty, and every run starts with it, so that none is empty. The same entries are also kept by word.
    """

    def __init__(self, task: Task, poses: Poses) -> None:
        self._task, self._poses = task, poses
        self._reach = max(model.sensing.reach for model in poses.models if model.sensing) + RANGE_TOLERANCE
        self._at_place = np.full((len(poses.xy), poses.variants), -1)
        self._at_place[: len(poses.places.xy)] = np.arange(poses.new).reshape(-1, poses.variants)
        self._at_place[poses.place[poses.given], 0] = poses.given
        self.points: Complexes = np.zeros((1, BITS), dtype=complex)
        self.every: Words = np.zeros(1, dtype=np.uint64)
        self.weight: Floats = np.zeros(1)  # of each sample of a word, in footprints
        self.is_priority: Bools = np.zeros(1, dtype=bool)
        self._first: Ints = np.arange(len(poses) + 1)
        self._word: Ints = np.zeros(len(poses), dtype=np.int32)
        self._mask: Words = np.zeros(len(poses), dtype=np.uint64)
        self._by_word: list[tuple[Ints, Words]] = [(self._word[:0], self._mask[:0])]

    def add(
        self, xy: Floats, *, is_priority: bool, are_points: bool = False, in_gaps: bool = False
    ) -> tuple[slice, float]:
        """Add samples of no weight yet. Returns their words, and how many of them a well-placed sensor senses."""
        start, found = len(self.every), [(self._word[:0], self._word[:0], self._mask[:0])]
        singly = self._misjudged(xy, are_points, in_gaps)
        for some, by_line in (xy[~singly], False), (xy[singly], True):
            if len(some):
                found += self._survey(PointWords(some, self._task.progress), are_points, by_line)
        count = len(self.every) - start
        self.weight = np.append(self.weight, np.zeros(count))
        self.is_priority = np.append(self.is_priority, np.full(count, is_priority))
        pose, word, mask = (np.concatenate(column) for column in zip(*found, strict=True))

        order = np.argsort(word, kind="stable")
        ends = np.searchsorted(word[order], start + np.arange(1, count))
        self._by_word += zip(np.split(pose[order], ends), np.split(mask[order], ends), strict=True)
        self._task.progress.check()
        order = np.argsort(pose, kind="stable")
        slots = self._first[pose[order] + 1]
        self._word, self._mask = np.insert(self._word, slots, word[order]), np.insert(self._mask, slots, mask[order])
        self._first[1:] += np.cumsum(np.bincount(pose, minlength=len(self._poses)))
        return slice(start, start + count), self._typical(np.bincount(pose, bits_set(mask), len(self._poses)))

    def of(self, pose: int) -> tuple[Ints, Words]:
        run = slice(self._first[pose], self._first[pose + 1])
        return self._word[run], self._mask[run]

    def entries(self, poses: Ints) -> tuple[Ints, Words, Ints]:
        """The words and masks of all these poses, and where each pose's start."""
        first = self._first.take(poses)
        lengths = self._first.take(poses + 1) - first
        starts = np.cumsum(lengths) - lengths
        entry = np.repeat(first - starts, lengths)
        entry += np.arange(len(entry))
        return self._word.take(entry), self._mask.take(entry), starts

    def sensed_by(self, poses: Ints) -> Words:
        sensed = np.zeros_like(self.every)
        for some in np.array_split(poses, len(poses) // 50_000 + 1):
            self._task.progress.check()
            np.bitwise_or.at(sensed, *self.entries(some)[:2])
        return sensed

    def weight_of(self, samples: Words) -> float:
        """Of those that are in the target."""
        return float((self.weight * ~self.is_priority) @ bits_set(samples))

    def sensing(self, word: int, bits: np.uint64) -> Ints:
        """The poses that sense any of these samples."""
        poses, masks = self._by_word[word]
        return np.asarray(poses[(masks & bits) != 0])

    def _misjudged(self, xy: Floats, are_points: bool, in_gaps: bool) -> Bools:
        """The samples that must be right, and that a survey could get wrong: on roofs, and anywhere over terrain."""
        site = self._task.site
        if site.terrain and (are_points or in_gaps):
            return are_points | ~site.sight.hold(xy)
        return site.sight.hold(xy) if are_points else np.zeros(len(xy), dtype=bool)

    def _typical(self, counts: Ints) -> float:
        """Between what the weakest and the strongest model sense."""
        kind = self._poses.kind
        sensed = [counts[(kind == each) & (counts > 0)] for each in range(self._poses.gateway)]
        good = [np.quantile(some, 0.75) for some in sensed if len(some)] or [max(counts.max(), 1)]
        return float(np.sqrt(min(good) * max(good)))

    def _survey(self, words: PointWords, are_points: bool, by_line: bool) -> list[tuple[Ints, Ints, Words]]:
        sight, progress = self._task.site.sight_screen, self._task.progress
        places = words.near_any(self._poses.xy, self._reach)
        work, stands = partial(self._sensed, words, places, are_points), self._poses.stands[places]
        if by_line:  # with GEOS, whose prepared shapes no two threads may share
            batches = np.array_split(np.arange(len(places)), len(places) // _BATCH + 1)
            found = [work(batch, _LineByLine(sight, stands[batch], progress)) for batch in batches if len(batch)]
        else:
            found = list(sight.survey(stands, self._reach, work, progress))
        self.points, self.every = np.vstack([self.points, words.points]), np.append(self.every, words.every)
        return [entries for batch in found for entries in batch]

    def _sensed(
        self, words: PointWords, places: Ints, are_points: bool, batch: Ints, outlook: Outlook
    ) -> list[tuple[Ints, Ints, Words]]:
        poses, xy = self._poses, self._poses.xy[places[batch]]
        place, word = words.words_near(xy, self._reach)
        points = words.points[word]
        offsets = points - as_complex(xy)[place, None]
        distance = abs(offsets)
        seen = (distance <= self._reach) & unpacked(words.every[word])
        observer, there = place[np.nonzero(seen)[0]], as_xy(points[seen])
        seen[seen] = outlook.sees(observer, there)
        some = np.flatnonzero(seen.any(axis=1))
        place, word, offsets, distance, visible = (
            place[some],
            word[some],
            offsets[some],
            distance[some],
            packed(seen[some]),
        )
        angle = np.angle(offsets.astype(np.complex64)) if poses.variants > 2 or len(poses.given) else distance[:0]

        found: list[tuple[Ints, Ints, Words]] = []
        for column in self._at_place[places[batch]].T:
            for kind in np.unique(poses.kind[column[column >= 0]]).tolist():
                if pattern := poses.models[kind].sensing:
                    chosen = (column >= 0) & (poses.kind[column] == kind)
                    rows = slice(None) if chosen.all() else np.flatnonzero(chosen[place])
                    pose = column[place[rows]]
                    if are_points:
                        inside = pattern.covers(offsets[rows], poses.heading[pose, None])
                    elif pattern.is_disc:
                        inside = distance[rows] <= pattern.reach * _INSCRIBED
                    else:
                        inside = distance[rows] <= _ranges(pattern, angle[rows], poses.heading[pose, None])
                    kept = np.flatnonzero(mask := visible[rows] & packed(inside))
                    number = len(self.every) + word[rows][kept]
                    found.append((pose[kept].astype(np.int32), number.astype(np.int32), mask[kept]))
        return found


@dataclass(frozen=True)
class _LineByLine:
    sight: Screen
    stands: Floats
    progress: Progress

    def sees(self, observer: Ints, xy: Floats) -> Bools:
        self.progress.check()
        return self.sight.clear(self.stands[observer], xy)


def _ranges(pattern: Pattern, angle: Floats, heading: Floats) -> Floats:
    turned = (angle + (3 * np.pi - heading % (2 * np.pi)).astype(np.float32)) * np.float32(_ANGLES / 2 / np.pi)
    return np.asarray(_range_table(pattern).take(turned.astype(np.int32), mode="wrap"))


@lru_cache(maxsize=64)
def _range_table(pattern: Pattern) -> Floats:
    """From half a turn on, the least range within each step of angle."""
    ranges = pattern.range_at(np.pi + np.arange(_ANGLES + 1) * 2 * np.pi / _ANGLES)
    return np.asarray(np.minimum(ranges[:-1], ranges[1:]) * _INSCRIBED, dtype=np.float32)
