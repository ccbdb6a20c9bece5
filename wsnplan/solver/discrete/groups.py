"""Which candidate locations a chain of links can join."""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex, as_xy
from wsnplan.geometry.bits import Words, bits_set
from wsnplan.network.graph import adjacency
from wsnplan.solver.discrete.matrix import CoverageMatrix
from wsnplan.solver.discrete.poses import Poses
from wsnplan.solver.problem import Problem

_BATCH = 100  # locations whose links are all tested at once
_NEAREST = 8  # the hubs that are tried first for a link
_MANY_POSES = 2000  # a group with more is surveyed on its own, and the smaller ones all at once


class LocationGroups:
    """A group is a set of locations that links with the full tolerance can join. Nodes stand only in open groups.

    An island is a set of groups that links with no tolerance can join. Each island in use needs a gateway, and each
    further group in an island needs tight nodes, so the search opens few of either. Links are tested only among the
    hubs, which are the locations for relays and those of the given nodes. Any other location joins a hub that it hears.
    """

    def __init__(self, poses: Poses, problem: Problem) -> None:
        self._poses, self._progress = poses, problem.progress
        self._reach = max(each.radio.reach for each in problem.device_types) + 1e-6
        if problem.site.links.is_gradual or not any(each.relays for each in problem.device_types):
            self._reach = math.inf  # a gateway may serve ground that no chain joins, so islands say nothing
        self._hub_kind = max(poses.gateway_kinds.tolist(), key=lambda kind: poses.types[kind].radio.reach)
        given = np.append(poses.fixed, poses.start) // poses.variants
        self._hubs = poses.of(np.union1d(np.flatnonzero(poses.locations.for_relays), given), self._hub_kind)
        self._tree = cKDTree(as_xy(poses.nodes.at[self._hubs]), balanced_tree=False)
        self._group_of_hub = island = self._components(np.arange(len(self._hubs)), exactly=False)
        if problem.site.tolerance:
            island = self._components(island, exactly=True)
        self._island_of_group = island[np.unique(self._group_of_hub, return_index=True)[1]]
        self.islands = int(island.max()) + 1
        self.is_open: Bools = np.zeros(len(self._island_of_group), dtype=bool)  # for each group
        self._group_of_location: Ints = np.zeros(0, dtype=int)
        sums: Floats = np.column_stack([np.bincount(island, column) for column in self._tree.data.T])
        self.middle = as_complex(sums) / np.bincount(island)
        self.is_open[self.of(given * poses.variants)] = True

    def islands_of(self, poses: Ints) -> Ints:
        return np.asarray(self._island_of_group.take(self.of(poses)))

    def of(self, poses: Ints) -> Ints:
        if len(self._group_of_location) * self._poses.variants < len(self._poses):
            locations = np.arange(len(self._group_of_location), len(self._poses) // self._poses.variants)
            self._group_of_location = np.append(
                self._group_of_location, self._follow(self._poses.of(locations, self._hub_kind))
            )
        return np.asarray(self._group_of_location.take(poses // self._poses.variants))

    def survey(self, matrix: CoverageMatrix) -> None:
        """Recompute the demand points that each group can sense. This must follow any new locations or points."""
        poses, size, self._weight = self._poses, len(matrix.every), matrix.weight
        group = self.of(poses.listed * poses.variants)
        is_large = (np.bincount(group) * poses.variants > _MANY_POSES)[group]
        small = poses.at_locations(poses.listed[~is_large])
        word, mask, starts = matrix.entries(small)
        keys = np.repeat(self.of(small).astype(np.int64), np.diff(starts, append=len(word))) * size + word
        keys, entry = np.unique(keys, return_inverse=True)
        masks = np.zeros(len(keys), dtype=np.uint64)
        np.bitwise_or.at(masks, entry, mask)
        found = [(keys // size, keys % size, masks)]
        for number in np.unique(group[is_large]).tolist():
            seen = matrix.sensed_by(poses.at_locations(poses.listed[group == number]))
            word = np.flatnonzero(seen)
            found.append((np.full(len(word), number), word, seen[word]))
        self._group, self._word, self._mask = map(np.concatenate, zip(*found, strict=True))
        self.in_sight: Words = np.zeros_like(matrix.every)  # what some pose in an open group senses
        # What some pose in the island of such a group senses.
        self.in_sight_of_islands: Words = np.zeros_like(matrix.every)
        self.open(self.is_open)

    def open(self, groups: Bools) -> None:
        poses = self._poses
        self.is_open |= groups
        locations = poses.listed[groups[self.of(poses.listed * poses.variants)]]
        poses.allowed[poses.at_locations(locations)] = True
        for seen, chosen in (self.in_sight, groups), (self.in_sight_of_islands, self._in_islands_of(groups)):
            np.bitwise_or.at(seen, self._word[chosen[self._group]], self._mask[chosen[self._group]])

    def open_best(self, wanted: Words, least: float = 0, *, new_island: bool) -> bool:
        """Open the group that brings most of these points into sight, if they weigh over `least`.

        It lies in an island that is in use, unless `new_island` is set. Return whether there was such a group.
        """
        seen = self.in_sight_of_islands if new_island else self.in_sight
        fresh = bits_set(self._mask & (wanted & ~seen)[self._word]) * self._weight[self._word]
        gains = np.bincount(self._group, fresh, len(self.is_open)) * (new_island | self._in_islands_of(self.is_open))
        if gains.max() > least:
            # Among equals the largest wins, since a lone site at a wall's corner may have no sure link at all.
            sizes = np.bincount(self._group_of_hub) * (gains >= gains.max() * (1 - 1e-9))
            self.open(np.arange(len(gains)) == sizes.argmax())
        return bool(gains.max() > least)

    def _in_islands_of(self, groups: Bools) -> Bools:
        return np.asarray(np.bincount(self._island_of_group[groups], minlength=self.islands)[self._island_of_group] > 0)

    def _components(self, island: Ints, *, exactly: bool) -> Ints:
        """Merge the sets of hubs that have a link: first by near neighbours, then by all links of the smaller sets."""
        xy, size = self._tree.data, len(self._hubs)
        if math.isinf(self._reach):
            return np.zeros(size, dtype=int)

        def join(one: Ints, other: Ints) -> Ints:
            self._progress.check()
            tried = island[one] != island[other]
            tried[tried] = self._poses.linked(self._hubs[one[tried]], self._hubs[other[tried]], exactly=exactly)
            merges = adjacency(island[one[tried]], island[other[tried]], size)
            return np.asarray(connected_components(merges, directed=False)[1][island])

        for near in self._tree.query(xy, range(2, _NEAREST + 2), distance_upper_bound=self._reach)[1].T:
            island = join(np.flatnonzero(near < size), near[near < size])
        largest = int(np.argmax(island == np.bincount(island).argmax()))
        apart = np.flatnonzero(island != island[largest])
        for start in range(0, len(apart), _BATCH):
            some = apart[start : start + _BATCH]
            if len(some := some[island[some] != island[largest]]):
                near = cKDTree(xy[some]).sparse_distance_matrix(self._tree, self._reach, output_type="ndarray")
                island = join(some[near["i"]], near["j"])
        return np.asarray(np.unique(island, return_inverse=True)[1])

    def _follow(self, poses: Ints) -> Ints:
        """Return the group of the nearest hub that each pose hears, or else that of its nearest hub."""
        if len(self.is_open) == 1:
            return np.zeros(len(poses), dtype=int)
        xy = as_xy(self._poses.nodes.at[poses])
        hub, waiting = self._tree.query(xy)[1], np.arange(len(poses))
        for rank in range(1, min(_NEAREST, len(self._hubs)) + 1):
            near = hub.copy() if rank == 1 else self._tree.query(xy[waiting], [rank])[1][:, 0]
            heard = self._poses.linked(poses[waiting], self._hubs[near])
            hub[waiting[heard]], waiting = near[heard], waiting[~heard]
        return np.asarray(self._group_of_hub[hub])
