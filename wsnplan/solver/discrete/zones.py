"""Which candidate sites a chain of links can join. Each zone that is used needs a sink, so few are opened."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.bits import Words, bits_set
from wsnplan.network.graph import adjacency
from wsnplan.progress import Progress
from wsnplan.solver.discrete.matrix import CoverageMatrix
from wsnplan.solver.discrete.poses import Poses

_BATCH = 100  # sites whose links are all tested at once
_NEAREST = 8


class SiteZones:
    """Links are tested among the sites for relays and the given nodes. Any other site follows one that it hears."""

    def __init__(self, poses: Poses, progress: Progress) -> None:
        self._poses, self._progress = poses, progress
        self._reach = max(each.radio.reach for each in poses.types[: poses.gateway]) + 1e-6
        given = np.append(poses.fixed, poses.start) // poses.variants
        self._hubs = poses.of(np.union1d(np.flatnonzero(poses.sites.for_relays), given), poses.gateway)
        self._tree = cKDTree(as_xy(poses.nodes.at[self._hubs]), balanced_tree=False)
        self._of_hub = np.unique(self._components(), return_inverse=True)[1]
        self.is_open: Bools = np.zeros(self._of_hub.max() + 1, dtype=bool)
        self._of_site: Ints = np.zeros(0, dtype=int)
        sums: Floats = np.column_stack([np.bincount(self._of_hub, column) for column in self._tree.data.T])
        self.middle = as_complex(sums) / np.bincount(self._of_hub)
        self.is_open[self.of(given * poses.variants)] = True

    def of(self, poses: Ints) -> Ints:
        if len(self._of_site) * self._poses.variants < len(self._poses):
            sites = np.arange(len(self._of_site), len(self._poses) // self._poses.variants)
            self._of_site = np.append(self._of_site, self._follow(self._poses.of(sites, self._poses.gateway)))
        return np.asarray(self._of_site.take(poses // self._poses.variants))

    def survey(self, matrix: CoverageMatrix) -> None:
        """Note what can be sensed from each zone. This must follow any new sites or demand points."""
        poses = self._poses
        zone = self.of(poses.listed * poses.variants)
        order = np.argsort(zone, kind="stable")
        found = []
        for number, sites in enumerate(np.split(order, np.searchsorted(zone[order], np.arange(1, len(self.is_open))))):
            word = np.flatnonzero(seen := matrix.sensed_by(poses.at_sites(poses.listed[sites])))
            found.append((np.full(len(word), number), word, seen[word]))
        self._zone, self._word, self._mask = map(np.concatenate, zip(*found, strict=True))
        self.in_sight: Words = np.zeros_like(matrix.every)  # what some pose in an open zone senses
        self.open(self.is_open)

    def open(self, zones: Bools) -> None:
        poses = self._poses
        self.is_open |= zones
        poses.allowed[poses.at_sites(poses.listed[zones[self.of(poses.listed * poses.variants)]])] = True
        np.bitwise_or.at(self.in_sight, self._word[zones[self._zone]], self._mask[zones[self._zone]])

    def open_best(self, wanted: Words, worth: Floats, least: float = 0) -> bool:
        """Open the zone that brings most of these points into sight, if they are worth over `least`."""
        fresh = bits_set(self._mask & (wanted & ~self.in_sight)[self._word]) * worth[self._word]
        gains = np.bincount(self._zone, fresh, len(self.is_open))
        if gains.max() > least:
            self.open(np.arange(len(gains)) == gains.argmax())
        return bool(gains.max() > least)

    def _components(self) -> Ints:
        """Near neighbours settle most of it. All links are then tested from each site outside the largest zone."""
        xy, size = self._tree.data, len(self._hubs)
        zone: Ints = np.arange(size)

        def join(one: Ints, other: Ints) -> Ints:
            self._progress.check()
            tried = zone[one] != zone[other]
            tried[tried] = self._poses.linked(self._hubs[one[tried]], self._hubs[other[tried]])
            merges = adjacency(zone[one[tried]], zone[other[tried]], size)
            return np.asarray(connected_components(merges, directed=False)[1][zone])

        for near in self._tree.query(xy, range(2, _NEAREST + 2), distance_upper_bound=self._reach)[1].T:
            zone = join(np.flatnonzero(near < size), near[near < size])
        largest = int(np.argmax(zone == np.bincount(zone).argmax()))
        for start in range(0, len(apart := np.flatnonzero(zone != zone[largest])), _BATCH):
            some = apart[start : start + _BATCH]
            if len(some := some[zone[some] != zone[largest]]):
                near = cKDTree(xy[some]).sparse_distance_matrix(self._tree, self._reach, output_type="ndarray")
                zone = join(some[near["i"]], near["j"])
        return zone

    def _follow(self, poses: Ints) -> Ints:
        """The zone of the nearest hub that each pose hears, and failing any, that of the nearest."""
        if len(self.is_open) == 1:
            return np.zeros(len(poses), dtype=int)
        xy = as_xy(self._poses.nodes.at[poses])
        hub, waiting = self._tree.query(xy)[1], np.arange(len(poses))
        for rank in range(1, min(_NEAREST, len(self._hubs)) + 1):
            near = hub.copy() if rank == 1 else self._tree.query(xy[waiting], [rank])[1][:, 0]
            heard = self._poses.linked(poses[waiting], self._hubs[near])
            hub[waiting[heard]], waiting = near[heard], waiting[~heard]
        return np.asarray(self._of_hub[hub])
