"""The nodes under search, and their links."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_xy, expand_ranges
from wsnplan.methods.optimize.coarse.airwaves import Airwaves
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.layout import Layout

_NEAREST = 12  # neighbours whose links are followed; with a long range the rest add only work
_CLASH = 1.3  # footprint radii
_SLACK = 1.4  # of the range, since nodes move between two listings


class Fleet:
    """Sinks come first. Pair `i` runs from node `a[i]` to node `b[i]`; each node's pairs start at `first`."""

    def __init__(self, table: Table, airwaves: Airwaves, pose: Ints, sinks: int, fixed: int) -> None:
        self._table, self._poses, self._airwaves = table, table.poses, airwaves
        self.pose, self.sinks, self.fixed = pose, sinks, fixed
        self._list_pairs(*cKDTree(self._xy(pose)).query_pairs(airwaves.radio.reach, output_type="ndarray").T)
        self.change(pose[:0], pose[:0])

    @property
    def devices(self) -> Ints:
        return self.pose[self.sinks :]

    def layout(self) -> Layout:
        poses = self._poses
        return Layout(poses.at(self.pose), poses.headings[self.pose % poses.turns], self.sinks, self.fixed)

    def move(self, nodes: Ints, poses: Ints) -> None:
        self.pose[nodes] = poses
        pair = self.pairs_of(nodes)[1]
        self.linked[pair] = self.linked[self._reverse[pair]] = self._test(pair)

    def change(self, gone: Ints, added: Ints) -> None:
        """Drop some devices, add others, and list the pairs anew: near ones, and a tree that holds all together."""
        kept = np.ones(len(self.pose), dtype=bool)
        kept[gone] = False
        tree = minimum_spanning_tree(self.graph(kept)).tocoo()
        number = np.cumsum(kept) - 1
        self.pose = np.append(self.pose[kept], added)
        node, near = self._nearest(self.pose, _NEAREST + 1, _SLACK)
        self._list_pairs(np.append(number[tree.row], node), np.append(number[tree.col], near))

    def clashes(self) -> Bools:
        """The pairs that share so much ground that each must know where the other goes."""
        centre = self._table.centre(self.pose)
        return np.asarray(abs(centre[self.a] - centre[self.b]) < _CLASH * self._table.scale.radius)

    def apart(self, priority: Floats, clash: Bools) -> Ints:
        """Nodes of finite priority, of which no two are linked or clash: each beats all its rivals that still wait."""
        rivals = np.flatnonzero(self.linked | clash)
        a, b = self.a[rivals], self.b[rivals]
        beaten = (priority[a] < priority[b]) | ((priority[a] == priority[b]) & (a < b))
        waiting, chosen = np.isfinite(priority), np.zeros(len(priority), dtype=bool)
        for _ in range(2):
            wins = waiting.copy()
            wins[a[beaten & waiting[b]]] = False
            chosen |= wins
            waiting &= ~wins
            waiting[a[wins[b]]] = False
        return np.flatnonzero(chosen)

    def hears(self, nodes: Ints, poses: Ints, are_sinks: Bools) -> Bools:
        return self._airwaves.linked(self.pose[nodes], nodes < self.sinks, poses, are_sinks)

    def would_link(self, poses: Ints, gone: Ints) -> Bools:
        """Whether a new device in each pose would have a link to a node that stays."""
        trial, near = self._nearest(poses, _NEAREST // 2, 1)
        linked = self.hears(near, poses[trial], np.zeros(len(trial), dtype=bool)) & ~np.isin(near, gone)
        return np.bincount(trial[linked], minlength=len(poses)) > 0

    def pairs_of(self, nodes: Ints) -> tuple[Ints, Ints]:
        return expand_ranges(self.first[nodes], self.first[nodes + 1])

    def graph(self, among: Bools) -> csr_matrix:
        links, size = np.flatnonzero(self.linked & among[self.a] & among[self.b]), len(self.pose)
        rows = np.searchsorted(links, self.first).astype(np.int32)
        return csr_matrix((np.ones(len(links)), self.b[links].astype(np.int32), rows), shape=(size, size))

    def _xy(self, poses: Ints) -> Floats:
        return as_xy(self._poses.at(poses))

    def _nearest(self, poses: Ints, count: int, ranges: float) -> tuple[Ints, Ints]:
        reach = ranges * self._airwaves.radio.reach
        near = cKDTree(self._xy(self.pose)).query(self._xy(poses), count, distance_upper_bound=reach)[1]
        trial, rank = np.nonzero(near < len(self.pose))
        return trial, near[trial, rank]

    def _list_pairs(self, a: Ints, b: Ints) -> None:
        size = len(self.pose)
        keys = np.sort(np.concatenate([a * size + b, b * size + a])[np.tile(a != b, 2)])
        keys = keys[np.diff(keys, prepend=-1) > 0]
        self.a, self.b = np.divmod(keys, size)
        self.first = np.searchsorted(self.a, np.arange(size + 1))
        self._reverse = np.searchsorted(keys, self.b * size + self.a)
        once = np.flatnonzero(self.a < self.b)
        self.linked = np.zeros(len(keys), dtype=bool)
        self.linked[once] = self.linked[self._reverse[once]] = self._test(once)

    def _test(self, pairs: Ints) -> Bools:
        return self.hears(self.a[pairs], self.pose[self.b[pairs]], self.b[pairs] < self.sinks)
