"""A tree of links that holds the nodes together while they slide."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy
from wsnplan.geometry.points import neighbouring_pairs
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.layout import Layout
from wsnplan.model.poles import SAME_POLE

_GIVE = 0.001  # of the range, which a tightened link keeps in hand
_TUGS, _SHOVES = 30, 3
_ROOM = 0.01  # of the least distance, that a shove adds, since the ground's edge may push a node back
_NEAREST = 8


class Tethers:
    """Where the nodes start out of range, the tree has tethers that are not links yet, and draws them in."""

    _holds: Bools  # which tethers are links

    def __init__(self, task: Task, layout: Layout) -> None:
        self._radio, self._walls, self._sinks = task.device.radio, task.site.radio, layout.sinks
        self._is_free = np.arange(len(layout.at)) >= layout.fixed
        xy = as_xy(layout.at)
        in_range = cKDTree(xy).query_pairs(self._radio.reach, output_type="ndarray")
        self._span(layout.at, layout.heading, np.vstack([in_range, neighbouring_pairs(xy)]))

    def retie(self, at: Complexes, heading: Floats) -> None:
        """Take the shortest links that there are now, so that the longer ones stop holding nodes back."""
        near = cKDTree(as_xy(at)).query(as_xy(at), _NEAREST + 1, distance_upper_bound=self._radio.reach)[1]
        node, rank = np.nonzero(near < len(at))
        self._span(at, heading, np.column_stack([np.append(self._a, node), np.append(self._b, near[node, rank])]))

    def ends(self) -> tuple[list[int], list[int]]:
        return self._a.tolist(), self._b.tolist()

    def tightened(self, at: Complexes) -> Complexes:
        return tightened(at, self._a, self._b, self._is_free, self._radio.reach, _TUGS)

    def held_back(self, at: Complexes, heading: Floats, moved: Complexes, turned: Floats) -> Bools:
        """The nodes that must stay as they were, for the step of the others to break no link."""
        a, b, holds = self._a, self._b, self._holds.copy()
        held, changed = np.zeros(len(at), dtype=bool), np.arange(len(a))
        while len(changed):
            now = np.where(held, at, moved)
            ends = a[changed], b[changed]
            holds[changed] = self._in_range(now, np.where(held, heading, turned), *ends) & self._clear(now, *ends)
            broken = self._holds & ~holds
            fresh = np.zeros_like(held)
            fresh[a[broken]] = fresh[b[broken]] = True
            fresh &= ~held
            held |= fresh
            changed = np.flatnonzero(fresh[a] | fresh[b])
        self._holds = holds
        return held

    def _span(self, at: Complexes, heading: Floats, pairs: Ints) -> None:
        size = len(at)
        a, b = np.divmod(np.unique(pairs.min(axis=1) * size + pairs.max(axis=1)), size)
        a, b = a[a < b], b[a < b]
        clear = self._clear(at, a, b)
        a, b = a[clear], b[clear]
        cost = 2 + abs(at[a] - at[b]) / self._radio.reach + ~self._in_range(at, heading, a, b)
        sinks = np.arange(self._sinks)  # joined at no cost through one more node, whose edges are then left out
        ends = np.append(a, sinks).astype(np.int32), np.append(b, np.full_like(sinks, size)).astype(np.int32)
        graph = csr_matrix((np.append(cost, np.ones(len(sinks))), ends), shape=(size + 1, size + 1))
        self._a, self._b = minimum_spanning_tree(graph)[:size, :size].nonzero()
        self._holds = self._in_range(at, heading, self._a, self._b)

    def _in_range(self, at: Complexes, heading: Floats, a: Ints, b: Ints) -> Bools:
        span = at[b] - at[a]
        heard: Bools = abs(span) <= self._radio.reach
        if not self._radio.is_disc:
            heard &= (a < self._sinks) | self._radio.covers(span, heading[a])
            heard &= (b < self._sinks) | self._radio.covers(-span, heading[b])
        return heard

    def _clear(self, at: Complexes, a: Ints, b: Ints) -> Bools:
        if self._walls.solid.is_empty:
            return np.ones(len(a), dtype=bool)
        return self._walls.clear(as_xy(at[a]), as_xy(at[b]))


class Stays(Tethers):
    """Given links, each with a range of its own, that are all kept. With redundancy, nodes also keep off each other."""

    def __init__(self, task: Task, layout: Layout, one: Ints, other: Ints, ranges: Floats) -> None:
        self._walls, self._is_free = task.site.radio, np.arange(len(layout.at)) >= layout.fixed
        self._apart = 1.001 * SAME_POLE if task.goal.is_redundant else 0
        self._a, self._b, self._holds = one, other, np.ones(len(one), dtype=bool)
        self._ranges = csr_matrix((ranges, (one, other)), shape=(len(layout.at),) * 2)

    def retie(self, at: Complexes, heading: Floats) -> None:
        pass

    def tightened(self, at: Complexes) -> Complexes:
        at = tightened(at, self._a, self._b, self._is_free, self._range(self._a, self._b), _TUGS)
        for _ in range(_SHOVES if self._apart else 0):
            a, b = cKDTree(as_xy(at)).query_pairs(self._apart * (1 + _ROOM / 2), output_type="ndarray").T
            shove = np.exp(1j * np.angle(at[b] - at[a])) * self._apart * (1 + _ROOM) - (at[b] - at[a])
            shove /= 1 + (self._is_free[a] & self._is_free[b])
            np.subtract.at(at, a, shove * self._is_free[a])
            np.add.at(at, b, shove * self._is_free[b])
        return at

    def held_back(self, at: Complexes, heading: Floats, moved: Complexes, turned: Floats) -> Bools:
        held = super().held_back(at, heading, moved, turned)
        while self._apart:
            close = cKDTree(as_xy(np.where(held, at, moved))).query_pairs(self._apart, output_type="ndarray")
            if held[close].all():
                break
            held[close] = True
            held |= super().held_back(at, heading, np.where(held, at, moved), turned)
        return held

    def _in_range(self, at: Complexes, heading: Floats, a: Ints, b: Ints) -> Bools:
        return np.asarray(abs(at[b] - at[a]) <= self._range(a, b))

    def _range(self, a: Ints, b: Ints) -> Floats:
        return np.asarray(self._ranges[a, b]).ravel() if len(a) else np.empty(0)


def tightened(at: Complexes, first: Ints, second: Ints, is_free: Bools, reach: Floats | float, tugs: int) -> Complexes:
    """Draw the free ends of each overlong pair together, until all are in reach or the tugs run out."""
    at, limit = at.copy(), np.broadcast_to(reach * (1 - _GIVE), len(first))
    for _ in range(tugs):
        span = at[second] - at[first]
        length = abs(span)
        if (length < limit * (1 + _GIVE / 2)).all():
            break
        long = np.flatnonzero(length > limit)
        a, b = first[long], second[long]
        excess = span[long] * (1 - limit[long] / length[long]) / (1 + (is_free[a] & is_free[b]))
        np.add.at(at, a, excess * is_free[a])
        np.subtract.at(at, b, excess * is_free[b])
    return at
