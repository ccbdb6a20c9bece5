"""A network that changes a node at a time, and what the goal asks of its routes."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools, Ints
from wsnplan.network.menger import Cut, Neighbours, cut_around
from wsnplan.progress import Progress


class Network:
    """Each node needs a route of at most `max_hops`, and `paths` separate ones. Nodes on one pole fail together."""

    def __init__(self, paths: int, max_hops: float = math.inf) -> None:
        self.paths, self.max_hops = paths, max_hops
        self.near: dict[int, set[int]] = {}
        self.sinks: set[int] = set()
        self.excused: set[int] = set()  # from the separate paths, which no place for a relay can give them
        self._pole: dict[int, int] = {}
        self._on_pole: dict[int, set[int]] = {}
        self._labels: dict[int, int] | None = None  # each is at least the node's hops, and over some neighbour's

    @classmethod
    def of(cls, links: csr_matrix, sinks: Ints, pole: Ints, paths: int, max_hops: float = math.inf) -> "Network":
        network, is_sink = cls(paths, max_hops), np.isin(np.arange(len(pole)), sinks)
        for node, row in enumerate(links.tolil().rows):
            network.attach(node, {other for other in row if other < node}, int(pole[node]), is_sink=is_sink[node])
        return network

    def attach(self, node: int, neighbours: set[int], pole: int, *, is_sink: bool) -> None:
        self._labels, self.near[node] = None, neighbours
        for other in neighbours:
            self.near[other].add(node)
        if is_sink:
            self.sinks.add(node)
        else:
            self._pole[node] = pole
            self._on_pole.setdefault(pole, set()).add(node)

    def detach(self, node: int) -> set[int]:
        self._labels, neighbours = None, self.near.pop(node)
        for other in neighbours:
            self.near[other].discard(node)
        self.sinks.discard(node)
        if (pole := self._pole.pop(node, None)) is not None:
            self._on_pole[pole].discard(node)
            if not self._on_pole[pole]:
                del self._on_pole[pole]
        return neighbours

    def limit_hops(self, max_hops: float) -> None:
        self.max_hops, self._labels = max_hops, None

    def hops(self, limit: float = math.inf) -> dict[int, int]:
        """Of the nodes that have a route within the limit."""
        found, ring, layer = dict.fromkeys(self.sinks, 0), self.sinks, 0
        while ring and (layer := layer + 1) <= limit:
            ring = set().union(*map(self.near.__getitem__, ring)).difference(found)
            found.update(dict.fromkeys(ring, layer))
        return found

    def too_far(self) -> set[int]:
        """With no route, or none that is short enough."""
        if self._labels is None:
            if len(hops := self.hops(self.max_hops)) < len(self.near):
                return self.near.keys() - hops.keys()
            self._labels = hops
        return set()

    def island(self, node: int) -> set[int]:
        found, ring = {node}, {node}
        while ring := set().union(*map(self.near.__getitem__, ring)) - found:
            found |= ring
        return found

    def weak(self, suspects: Iterable[int]) -> Iterator[tuple[int, Cut]]:
        """Those of the suspects that have too few separate paths. Nearer ones first make it quicker."""
        safe_nodes: set[int] = set()
        safe_poles: set[int] = set()
        for node in suspects if self.paths > 1 else ():
            if node in self.sinks or node in self.excused:
                continue
            if (cut := cut_around(self.near.__getitem__, node, self.paths, self.sinks, safe_nodes)) is None:
                safe_nodes.add(node)
                cut = self._cut_of_poles(node, safe_poles) if self._shares_poles else None
            if cut is not None:
                yield node, cut

    def replace(self, old: int, new: int, neighbours: set[int], pole: int) -> bool:
        """Put a node with these links in the place of another, if all routes hold as well as they did."""
        if self.too_far() or (labels := self._labels) is None or not (neighbours or old in self.sinks):
            return False
        is_sink, old_pole = old in self.sinks, self._pole.get(old, pole)
        shares = pole in self._on_pole or len(self._on_pole.get(old_pole, ())) > 1
        had = self.detach(old)
        self.attach(new, neighbours, pole, is_sink=is_sink)
        label = labels.pop(old)
        labels[new] = 0 if is_sink else 1 + min(map(labels.__getitem__, neighbours))
        if labels[new] <= self.max_hops and self._still_led(labels, had, label):
            self._labels = labels
        if not self.too_far() and (self._holds([new, *had]) if shares else self._bypassed(new, had - neighbours)):
            return True
        del labels[new]
        self.detach(new)
        self.attach(old, had, old_pole, is_sink=is_sink)
        self._labels, labels[old] = labels, label
        return False

    def remove(self, node: int) -> set[int] | None:
        """Take a node out if all routes hold without it, and return its neighbours."""
        if self.too_far() or (labels := self._labels) is None:
            return None
        is_sink, pole = node in self.sinks, self._pole.get(node, 0)
        had, label = self.detach(node), labels.pop(node)
        if self._still_led(labels, had, label):
            self._labels = labels
        if not self.too_far() and self._holds(had):
            return had
        self.attach(node, had, pole, is_sink=is_sink)
        self._labels, labels[node] = labels, label
        return None

    def unlink(self, one: int, other: int) -> bool:
        """Give up a link, if all routes hold without it."""
        if self.too_far() or (labels := self._labels) is None:
            return False
        self.near[one].discard(other)
        self.near[other].discard(one)
        if not self._still_led(labels, (one, other), 0):
            self._labels = None
        if not self.too_far() and self._bypassed(one, [other]):
            return True
        self.near[one].add(other)
        self.near[other].add(one)
        self._labels = labels
        return False

    @property
    def _shares_poles(self) -> bool:
        return len(self._on_pole) < len(self._pole)

    def _still_led(self, labels: dict[int, int], nodes: Iterable[int], above: int) -> bool:
        near, label = self.near, labels.__getitem__
        return all(min(map(label, near[node]), default=math.inf) < label(node) for node in nodes if label(node) > above)

    def _holds(self, suspects: Iterable[int]) -> bool:
        return next(self.weak(suspects), None) is None

    def _bypassed(self, node: int, lost: Iterable[int]) -> bool:
        """A new cut would part the ends of a lost link, so it is enough that each can reach the other or a sink."""
        if self.paths == 1:
            return True
        if self._shares_poles:
            return not lost or self._holds([node, *lost])
        near = self.near.__getitem__
        for other in lost:
            if len(near(node) & near(other)) < self.paths:
                for start, end in ((node, other), (other, node)):
                    if start not in self.sinks and cut_around(near, start, self.paths, self.sinks | {end}):
                        return False
        return True

    def _cut_of_poles(self, node: int, safe: set[int]) -> Cut | None:
        pole = self._pole[node]
        if pole in safe or (cut := cut_around(self._poles_near(), pole, self.paths, (-1,), safe)) is None:
            safe.add(pole)
            return None
        return Cut(*(set().union(*(self._on_pole[each] for each in poles)) for poles in (cut.side, cut.gate)))

    def _poles_near(self) -> Neighbours:
        """All sinks count as the pole -1."""
        pole_of, on_pole, near = self._pole.get, self._on_pole, self.near
        return lambda pole: {pole_of(other, -1) for node in on_pole[pole] for other in near[node]} - {pole}


def weak_nodes(links: csr_matrix, sinks: Ints, pole: Ints, paths: int, progress: Progress) -> Bools:
    """Mark each node that has a route, but would lose all to some failure of fewer than `paths` nodes or poles."""
    weak, network = np.zeros(len(pole), dtype=bool), Network.of(links, sinks, pole, paths)

    def outwards() -> Iterator[int]:
        for node in network.hops():
            progress.check()
            if not weak[node]:
                yield node

    for _, cut in network.weak(outwards()):
        weak[list(cut.side)] = True
    return weak
