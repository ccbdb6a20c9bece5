"""How long the routes become when any one node fails. Nodes on one pole fail together, and gateways do not fail."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Ints
from wsnplan.model.nodes import Node, positions
from wsnplan.model.poles import poles_of
from wsnplan.network.graph import Change, Cut, Graph


class Backups:
    """The routes after each failure. Only the nodes whose every shortest route crosses the failed pole are searched."""

    def __init__(
        self, hops: Mapping[int, int], onward: Callable[[int], Iterable[int]], poles: Iterable[Collection[int]]
    ) -> None:
        """`hops` has the nodes with a route, and `onward` gives the neighbours through which a node may send."""
        self._hops, self._onward = hops, onward
        self._senders: dict[int, list[int]] = defaultdict(list)  # each node's neighbours that are one hop farther out
        self._next_hops = Counter[int]()
        for node, count in hops.items():
            for other in onward(node) if count > 1 else ():
                if hops.get(other) == count - 1:
                    self._senders[other].append(node)
                    self._next_hops[node] += 1

        self.worst: dict[int, float] = dict(hops)  # each node's most hops, which are infinite if a failure cuts it off
        self.worst_failure: dict[int, Collection[int]] = {}  # for the nodes whose routes any failure lengthens
        self.most_hops = 0  # after any one failure, among the nodes that keep a route
        self.links: set[tuple[int, int]] = set()  # from a node to its next hop, on the routes that have changed
        farthest_first = sorted(hops, key=hops.__getitem__, reverse=True)
        for failed in poles:
            changed = self.after(failed)
            unchanged = next((hops[node] for node in farthest_first if node not in changed and node not in failed), 0)
            self.most_hops = max(self.most_hops, unchanged)
            for node, (length, next_hop) in changed.items():
                if length > self.worst[node]:
                    self.worst[node], self.worst_failure[node] = length, failed
                if next_hop is not None:
                    self.most_hops = max(self.most_hops, int(length))
                    self.links.add((node, next_hop))

    def after(self, failed: Collection[int]) -> dict[int, tuple[float, int | None]]:
        """Return the new hops and the new next hop of each node that loses all of its shortest routes."""
        gone, lost_next_hops, queue = set(failed), Counter[int](), list(failed)
        for node in queue:
            for sender in self._senders.get(node, ()):
                lost_next_hops[sender] += 1
                if lost_next_hops[sender] == self._next_hops[sender] and sender not in gone:
                    gone.add(sender)
                    queue.append(sender)
        found: dict[int, tuple[float, int | None]] = dict.fromkeys(queue[len(failed) :], (math.inf, None))
        offers, senders = [], defaultdict(list)
        for node in found:
            for other in self._onward(node):
                if other in found:
                    senders[other].append(node)
                elif other not in gone and other in self._hops:
                    offers.append((self._hops[other] + 1, node, other))
        heapq.heapify(offers)
        while offers:
            count, node, next_hop = heapq.heappop(offers)
            if count < found[node][0]:
                found[node] = count, next_hop
                for sender in senders[node]:
                    heapq.heappush(offers, (count + 1, sender, node))
        return found


def backups_of(nodes: Sequence[Node], links: csr_matrix, layer: Ints) -> Backups:
    """`links` is a `relay_graph`, and `layer` has each node's hops, or -1."""
    fallible, carriers = np.flatnonzero([node.works and not node.is_gateway for node in nodes]), links.T.tocsr()
    poles = defaultdict(list)
    for node, pole in zip(fallible.tolist(), poles_of(positions(nodes)[fallible]).tolist(), strict=True):
        poles[pole].append(node)

    def onward(node: int) -> list[int]:
        return list(carriers.indices[carriers.indptr[node] : carriers.indptr[node + 1]].tolist())

    return Backups({node: hops for node, hops in enumerate(layer.tolist()) if hops >= 0}, onward, poles.values())


class BackupHops:
    """Every node keeps a route of at most `most_hops` links when any one pole fails."""

    def __init__(self, most_hops: int) -> None:
        self._most_hops = most_hops
        self._known: tuple[int, dict[int, int], Backups] | None = None  # for one version of the graph

    def allows(self, graph: Graph, change: Change) -> bool:
        if not change.lost and (change.node not in graph.near or _hears_a_gateway(graph, change.node)):
            return True
        worst = self._backups(graph)[1].worst
        return all(worst.get(node, math.inf) <= self._most_hops for node in graph.near.keys() - graph.excused)

    def violation(self, graph: Graph, node: int, trusted: Container[int]) -> Cut | None:
        hops, backups = self._backups(graph)
        if backups.worst.get(node, math.inf) <= self._most_hops:
            return None
        failed = set(backups.worst_failure.get(node, ()))
        after = hops | {other: count for other, (count, _) in backups.after(failed).items()}
        ends = {other: self._most_hops - 1 - int(count) for other, count in after.items() if count < self._most_hops}
        return Cut({node}, failed, {other: relays for other, relays in ends.items() if other not in failed})

    def _backups(self, graph: Graph) -> tuple[dict[int, int], Backups]:
        if self._known is None or self._known[0] != graph.version:
            hops = graph.hops()
            self._known = graph.version, hops, Backups(hops, graph.onward, graph.on_pole.values())
        return self._known[1:]


def _hears_a_gateway(graph: Graph, node: int) -> bool:
    return not graph.gateways.isdisjoint({node, *graph.near[node]})
