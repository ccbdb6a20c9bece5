"""The places and headings that the coarse search chooses among, and ways to draw from them."""

import math
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex, as_xy, scatter
from wsnplan.geometry.bits import Words
from wsnplan.geometry.points import corner_points, grid_points, rim_points, thinned
from wsnplan.geometry.shapes import areal
from wsnplan.methods.base import Task
from wsnplan.methods.completion.places import headings_for
from wsnplan.methods.optimize.coarse.poses import Poses
from wsnplan.methods.optimize.coarse.samples import Samples
from wsnplan.methods.optimize.effort import Effort
from wsnplan.methods.optimize.scale import Scale
from wsnplan.model.device import Device

_MOST_SAMPLES, _MOST_POSES = 6e6, 3e6  # a larger job gets a coarser table, to stay within a few gigabytes
_FEWEST_FOOTPRINTS = 8  # a smaller site is sampled as if it held this many
_TRIES = 16  # poses tried for each gap


class Table:
    """Places lie on a jittered grid, along every outline and at every corner, which is where narrow ways are seen."""

    def __init__(self, task: Task, zones: set[int], scale: Scale, effort: Effort) -> None:
        site, self.scale, self._zones = task.site, scale, task.site.zones
        turns, self._is_one_zone = _turns(task.device), len(zones) == 1
        footprint = min(scale.footprint, site.target.area / _FEWEST_FOOTPRINTS)
        each = footprint / effort.samples * scale.reach / scale.radius  # a narrow beam has a wide circle to look over
        self.samples = Samples(site.target, math.sqrt(max(each, site.target.area / _MOST_SAMPLES)), task.progress)

        ground = areal(site.zones.patches[np.isin(site.zones.zone, list(zones))])
        each = min(min(scale.served, footprint) / effort.places * turns**0.75, (task.device.radio.reach / 4) ** 2)
        self.step = step = math.sqrt(max(each, ground.area * turns / _MOST_POSES))
        rims = [thinned(corner_points(ground), step / 4), thinned(rim_points(ground, step), 0.8 * step)]
        xy = np.vstack([*rims, grid_points(ground, step, task.progress)])
        x0, y0, x1, _ = site.boundary.bounds
        self._corner, self._width = complex(x0, y0), x1 - x0
        keys = self._key(as_complex(xy))
        order = np.argsort(keys, kind="stable")
        self._between = (keys[order][1:] + keys[order][:-1]) / 2
        self.poses = Poses(task, self.samples, turns)
        self.poses.add(xy[order])
        self._centres = scale.centre * np.exp(1j * self.poses.headings)

    def centre(self, poses: Ints) -> Complexes:
        """The middle of each footprint, walls aside."""
        return np.asarray(self.poses.at(poses) + self._centres[poses % self.poses.turns])

    def zone(self, poses: Ints) -> Ints:
        """A number from 0 up for the zone of each. Ask only once all places are added."""
        return np.asarray(self._zone_of_place[poses // self.poses.turns])

    def pose_near(self, centres: Complexes, turn: Ints) -> Ints:
        """For each, the place in the same row of the grid that is nearest to giving that centre."""
        return np.searchsorted(self._between, self._key(centres - self._centres[turn])) * self.poses.turns + turn

    def for_gaps(self, unsensed: Words, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """Draw unsensed samples, and return a good pose for each with what it would gain."""
        gaps = self.samples.draw(unsensed, count, rng)[:, None]
        spread = self.scale.radius * rng.uniform(0.1, 0.8, gaps.shape)
        centres = gaps + spread * scatter(rng, len(gaps), _TRIES)
        tried = self.pose_near(centres, rng.integers(self.poses.turns, size=centres.shape))
        gains = self.poses.gains(tried.ravel(), unsensed).reshape(tried.shape)
        return tried[np.arange(len(tried)), gains.argmax(axis=1)], gains.max(axis=1)

    def best_apart(self, poses: Ints, gains: Ints) -> Ints:
        """Those that gain something, and have no better one close enough to overlap; the best first."""
        order = np.argsort(-gains, kind="stable")
        poses = poses[order[gains[order] > 0]]
        close = cKDTree(as_xy(self.centre(poses))).query_pairs(2 * self.scale.radius, output_type="ndarray")
        return np.delete(poses, close[:, 1])

    @cached_property
    def _zone_of_place(self) -> Ints:
        if self._is_one_zone:
            return np.ones(len(self.poses.xy), dtype=int)
        return self._zones.at(self.poses.xy) + 1

    def _key(self, points: Complexes) -> Floats:
        local = points - self._corner
        return np.asarray(np.floor(local.imag / self.step) * 2 * self._width + np.clip(local.real, 0, self._width))


def _turns(device: Device) -> int:
    """A third more than completion tries, and a multiple of its headings for relays, which the first network has."""
    for_relays, for_sensors = len(headings_for(device.radio)), len(headings_for(device.sensing, device.radio))
    return for_relays * round(4 / 3 * for_sensors / for_relays)
