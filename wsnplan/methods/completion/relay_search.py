"""A* over the places for relays, with each line of sight worked out only when the search gets there."""

import heapq

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.places import Places, headings_for

_BATCH = 32  # places looked from at once


class RelaySearch:
    """The places are those for relays, followed by the island's own nodes."""

    def __init__(self, mesh: Mesh, places: Places, island: list[int], goals: set[int]) -> None:
        self._mesh, self._places, self._island, self._goals = mesh, places, np.array(island), goals
        self._turns, self._first_node = headings_for(mesh.radio), places.for_relays.n
        self._xy = np.vstack([places.for_relays.data, mesh.xy(island)])
        self._hops, self._came_from = np.full(len(self._xy), -1), np.full(len(self._xy), -1)

    def path(self) -> list[tuple[Floats, float]]:
        """The place and heading of each relay from the island to any goal; none if there is no such chain."""
        mesh, xy, hops = self._mesh, self._xy, self._hops
        nearest_goal = cKDTree(mesh.xy(self._goals))
        fresh: Ints = np.arange(self._first_node, len(xy))
        hops[fresh] = 0
        queue: list[tuple[float, int]] = []
        while len(fresh) or queue:
            estimates = hops[fresh] + nearest_goal.query(xy[fresh])[0] / mesh.radio.reach
            for entry in zip(estimates.round(9).tolist(), fresh.tolist(), strict=True):
                heapq.heappush(queue, entry)
            fresh = self._reach_from(np.array([heapq.heappop(queue)[1] for _ in range(min(_BATCH, len(queue)))]))
            row, turn = np.nonzero(self._facing(fresh, self._came_from[fresh]))
            links = np.bincount(mesh.links(xy[fresh[row]], self._turns[turn], self._goals)[0], minlength=len(row))
            if links.any():
                last = np.lexsort((-links, hops[fresh[row]], links == 0))[0]
                return self._back_from(fresh[row[[last]]], turn[last])[::-1]
        return []

    def _reach_from(self, batch: Ints) -> Ints:
        """Record and return the new places that these can link to."""
        hops = self._hops
        observer, seen = self._places.relays_heard_from(self._xy[batch])
        observer, seen = batch[observer[hops[seen] < 0]], seen[hops[seen] < 0]
        heard, is_relay = np.asarray(self._facing(seen, observer).any(axis=1)), observer < self._first_node
        heard[is_relay] &= self._onward(observer[is_relay], seen[is_relay]).any(axis=1)
        nodes = self._island[observer[~is_relay] - self._first_node]
        heard[~is_relay] &= self._mesh.reaches(nodes, self._xy[seen[~is_relay]])
        observer, seen = observer[heard], seen[heard]
        order = np.lexsort((observer, hops[observer], seen))
        fresh, first = np.unique(seen[order], return_index=True)
        self._came_from[fresh] = observer[order[first]]
        hops[fresh] = hops[self._came_from[fresh]] + 1
        return np.asarray(fresh)

    def _back_from(self, place: Ints, turn: int) -> list[tuple[Floats, float]]:
        path = [(self._xy[place[0]], float(self._turns[turn]))]
        while self._hops[before := self._came_from[place]].all():
            path.append((self._xy[before[0]], float(self._turns[self._onward(before, place).argmax()])))
            place = before
        return path

    def _facing(self, here: Ints, there: Ints) -> Bools:
        """The headings at which a relay here has that place in range."""
        return self._mesh.radio.covers(as_complex(self._xy[there] - self._xy[here])[:, None], self._turns)

    def _onward(self, here: Ints, there: Ints) -> Bools:
        """The same, of those at which it still hears the node before it."""
        return self._facing(here, there) & self._facing(here, self._came_from[here])
