"""Which links some nodes must keep, so that all of them can move at once and cut no route."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from wsnplan.geometry.arrays import Bools, Ints, expand_ranges
from wsnplan.methods.optimize.coarse.fleet import Fleet

_BIT = [1 << bit for bit in range(62)]


class Ties:
    """Without these nodes, of which no two are linked, the network falls into parts.

    They are put back in order. One that joins groups of parts is a bridge, and must keep a link into each of those
    groups, to any node there. The others need one link to any node that stays.
    """

    def __init__(self, fleet: Fleet, nodes: Ints) -> None:
        self._fleet, self._is_sink = fleet, nodes < fleet.sinks
        stays = np.ones(len(fleet.pose), dtype=bool)
        stays[nodes] = False
        root, part = connected_components(fleet.graph(stays), connection="strong")
        rooted = np.zeros(root, dtype=bool)
        rooted[part[: fleet.sinks][stays[: fleet.sinks]]] = True
        part[rooted[part]] = root  # sinks need no links between them

        owner, pair = fleet.pairs_of(nodes)
        staying = stays[fleet.b[pair]]
        owner, pair = owner[staying], pair[staying]
        self._neighbour, self._first = fleet.b[pair], np.searchsorted(owner, np.arange(len(nodes) + 1))
        self._group = np.ones(len(pair), dtype=np.int64)  # as a bit
        self._needed = (~self._is_sink).astype(np.int64)
        self.is_bridge = np.zeros(len(nodes), dtype=bool)

        linked, parts = fleet.linked[pair], part[self._neighbour]
        holders, held = owner[linked], parts[linked]
        may_bridge = self._is_sink.copy()
        may_bridge[holders[1:][(holders[1:] == holders[:-1]) & (held[1:] != held[:-1])]] = True
        self._put_back(np.flatnonzero(may_bridge).tolist(), parts.tolist(), linked.tolist(), root)

    def kept_by(self, which: Ints, poses: Ints) -> Bools:
        """Whether each of these nodes, by its number among the movers, keeps its ties in that pose."""
        trial, entry = expand_ranges(self._first[which], self._first[which + 1])
        linked = self._fleet.hears(self._neighbour[entry], poses[trial], self._is_sink[which][trial])
        reached = np.zeros(len(poses), dtype=np.int64)
        np.bitwise_or.at(reached, trial[linked], self._group[entry[linked]])
        return np.asarray(reached & self._needed[which] == self._needed[which])

    def _put_back(self, nodes: list[int], parts: list[int], linked: list[bool], root: int) -> None:
        leader, first = list(range(root + 1)), self._first.tolist()

        def group_of(part: int) -> int:
            while leader[part] != part:
                leader[part] = leader[leader[part]]
                part = leader[part]
            return part

        for node in nodes:
            own = slice(first[node], first[node + 1])
            groups = [group_of(part) for part in parts[own]]
            joined = {group for group, link in zip(groups, linked[own], strict=True) if link}
            given = {group_of(root)} if self._is_sink[node] else set()
            if len(joined | given) > 1:
                bits = dict(zip(sorted(joined - given), _BIT, strict=False))
                self._group[own] = [bits.get(group, 0) for group in groups]
                self._needed[node], self.is_bridge[node] = sum(bits.values()), True
                head = max(joined | given)
                for group in joined | given:
                    leader[group] = head
