"""The gaps as weighted sample points, and what a sensor would gain in each pose."""

import math

import numpy as np
import shapely
from scipy.sparse import csr_matrix, vstack
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, Ints, as_complex, expand_ranges
from wsnplan.geometry.points import grid_points
from wsnplan.geometry.shapes import polygons_of
from wsnplan.methods.base import Task
from wsnplan.methods.completion.places import Places, headings_for

_SAMPLE_STEPS = 12  # in one range
_FEWEST_SAMPLES = 2000  # small gaps are sampled more finely
_UNITS_IN_A_CELL = 256  # weights are whole numbers, so that sums and ties are the same on every machine


class Cover:
    """A pose is a place with a heading. `gain` stays up to date as poses are taken and given up."""

    def __init__(self, task: Task, places: Places, gaps: Geometry, more_places: Floats) -> None:
        self._task = task
        pattern = task.device.sensing
        step = min(min(places.scale, math.sqrt(pattern.area)) / _SAMPLE_STEPS, math.sqrt(gaps.area / _FEWEST_SAMPLES))
        self._unit = step**2 / _UNITS_IN_A_CELL
        samples, areas = _sample(gaps, step)
        weights = np.rint(areas / self._unit).astype(np.int64)
        samples, self._weight = samples[weights > 0], weights[weights > 0]  # specks come and go with rounding
        self._samples = cKDTree(samples)
        self._headings = headings_for(pattern, task.device.radio)

        xy = np.vstack([more_places, places.for_sensors(samples)])
        sensed = self._sensed_from(xy)
        extra = places.for_hidden(samples[sensed.getnnz(axis=0) == 0])
        self._by_pose = vstack([sensed, self._sensed_from(extra)], format="csr")
        self._by_sample = self._by_pose.T.tocsr()
        self._times = np.zeros(len(samples), dtype=int)

        self.xy = np.vstack([xy, extra])
        self.gain: Ints = self._by_pose @ self._weight
        self.covered = 0
        self.coverable = int(self._weight[self._by_sample.getnnz(axis=1) > 0].sum())

    def units(self, area: float) -> int:
        return max(math.ceil(area / self._unit), 1)

    def place_of(self, poses: Ints) -> Ints:
        return poses // len(self._headings)

    def poses_at(self, places: Ints) -> Ints:
        return (places[:, None] * len(self._headings) + np.arange(len(self._headings))).ravel()

    def pose(self, pose: int) -> tuple[Floats, float | None]:
        place, heading = divmod(pose, len(self._headings))
        return self.xy[place], self._task.device.heading(self._headings[heading])

    def radios(self, poses: Ints) -> tuple[Floats, Floats, Ints]:
        """The places and headings of these poses that differ to a radio, and which of those each pose has."""
        turns = len(self._headings)
        kinds, kind = np.unique(
            poses - poses % turns if self._task.device.radio.is_disc else poses, return_inverse=True
        )
        return self.xy[kinds // turns], self._headings[kinds % turns], kind

    def take(self, pose: int) -> None:
        samples = self._samples_of(pose)
        self._times[samples] += 1
        self._shift(samples[self._times[samples] == 1], -1)

    def give_up(self, pose: int) -> None:
        samples = self._samples_of(pose)
        self._times[samples] -= 1
        self._shift(samples[self._times[samples] == 0], +1)

    def loss(self, pose: int) -> int:
        """What giving up a taken pose would uncover."""
        samples = self._samples_of(pose)
        return int(self._weight[samples[self._times[samples] == 1]].sum())

    def _samples_of(self, pose: int) -> Ints:
        return np.asarray(self._by_pose.indices[self._by_pose.indptr[pose] : self._by_pose.indptr[pose + 1]])

    def _shift(self, samples: Ints, sign: int) -> None:
        if len(samples):
            which, entry = expand_ranges(self._by_sample.indptr[samples], self._by_sample.indptr[samples + 1])
            poses, weights = self._by_sample.indices[entry], self._weight[samples]
            first = poses.min()
            change = np.bincount(poses - first, weights[which]).astype(np.int64)
            self.gain[first : first + len(change)] += sign * change
            self.covered -= sign * int(weights.sum())

    def _sensed_from(self, xy: Floats) -> csr_matrix:
        task, pattern, turns = self._task, self._task.device.sensing, len(self._headings)
        poses, samples = [np.empty(0, dtype=np.int32)], [np.empty(0, dtype=np.int32)]
        for place, sample in task.site.sight.visible_pairs(xy, self._samples, pattern.reach, task.progress):
            offsets = as_complex(self._samples.data[sample] - xy[place])
            for turn, heading in enumerate(self._headings):
                inside = pattern.covers(offsets, heading)
                poses.append((place[inside] * turns + turn).astype(np.int32))
                samples.append(sample[inside].astype(np.int32))
        entries = np.concatenate(poses), np.concatenate(samples)
        return csr_matrix((np.ones(len(entries[0]), dtype=np.int8), entries), shape=(len(xy) * turns, self._samples.n))


def _sample(gaps: Geometry, step: float) -> tuple[Floats, Floats]:
    """Points in the gaps with the area that each stands for. No gap goes without one."""
    points, areas = [], []
    for gap in polygons_of(gaps):
        # A long sliver fills little of its bounding box, which a fine grid would have to cover whole.
        xy = grid_points(gap, max(step, math.sqrt(gap.envelope.area / (100 * gap.area / step**2 + 400))))
        if not len(xy):
            xy = shapely.get_coordinates(shapely.point_on_surface(gap))
        points.append(xy)
        areas.append(np.full(len(xy), gap.area / len(xy)))
    return np.concatenate(points), np.concatenate(areas)
