"""The given nodes and the relays that could be bought, with the links among them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_xy
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.model.poles import poles_of
from wsnplan.network.graph import relay_graph
from wsnplan.progress import Progress
from wsnplan.radio.links import LinkModel

_BATCH = 20_000  # pairs that are tested between two checks for a cancelled run


def margins(links: LinkModel, nodes: NodeArrays, pairs: Ints, progress: Progress) -> Floats:
    """The margin of each pair, between nodes that stand exactly at their places."""
    found: list[Floats] = [np.zeros(0)]
    for start in range(0, len(pairs), _BATCH):
        progress.check()
        found.append(links.exact.margin(nodes, *pairs[start : start + _BATCH].T))
    return np.concatenate(found)


@dataclass(frozen=True, eq=False)
class LinkTable:
    """A link is listed if it holds between the exact places. `confirm` tests it within the tolerance, which is dear."""

    nodes: Sequence[Node]  # the given ones come first
    given: int  # how many of those there are
    links: LinkModel
    pairs: Ints  # a row for each link
    spare: Floats  # each link's margin, which is -1 once it is known to fail within the tolerance
    strength: Floats  # each link's margin under the stricter model, if there is one
    _confirmed: set[int] = field(default_factory=set)

    @classmethod
    def of(
        cls, given: Sequence[Node], offers: Sequence[Node], links: LinkModel, progress: Progress, span: float = math.inf
    ) -> "LinkTable":
        """Two of the `offers` are tested only if they are at most `span` metres apart."""
        nodes = [*given, *offers]
        arrays = NodeArrays.of(nodes)
        xy, reach = as_xy(arrays.at), float(links.reach(arrays).max())
        from_given = cKDTree(xy[: len(given)]).sparse_distance_matrix(cKDTree(xy), reach, output_type="ndarray")
        pairs = np.column_stack([from_given["i"], from_given["j"]])[from_given["i"] < from_given["j"]]
        among_offers = cKDTree(xy[len(given) :]).query_pairs(min(span, reach), output_type="ndarray")
        pairs = np.vstack([pairs, len(given) + among_offers])
        pairs = pairs[np.lexsort(pairs.T)]
        pairs = pairs[arrays.relays[pairs].any(axis=1)]
        spare = margins(links, arrays, pairs, progress)
        return cls(nodes, len(given), links, pairs[spare >= 0], spare[spare >= 0], spare[spare >= 0])

    def judged_by(self, stricter: LinkModel, progress: Progress) -> tuple["LinkTable", "LinkTable"]:
        """Return this table with the strengths of a model that has fewer links, and the table of those links alone."""
        strength = margins(stricter, self.arrays, self.pairs, progress)
        kept = strength >= 0
        fewer = LinkTable(self.nodes, self.given, stricter, self.pairs[kept], strength[kept], strength[kept])
        return replace(self, strength=strength), fewer

    def with_node(self, index: int, node: Node) -> "LinkTable":
        """Return the table with another node in place of the one at this index."""
        nodes = [*self.nodes[:index], node, *self.nodes[index + 1 :]]
        arrays, others = NodeArrays.of(nodes), np.delete(np.arange(len(nodes)), index)
        others = others[arrays.relays[others] | arrays.relays[index]]
        own = np.column_stack([np.full(len(others), index), others])
        spare, kept = self.links.exact.margin(arrays, *own.T), (self.pairs != index).all(axis=1)
        pairs, spare = np.vstack([self.pairs[kept], own[spare >= 0]]), np.append(self.spare[kept], spare[spare >= 0])
        return replace(self, nodes=nodes, pairs=pairs, spare=spare, strength=spare.copy(), _confirmed=set())

    @cached_property
    def arrays(self) -> NodeArrays:
        return NodeArrays.of(self.nodes)

    @cached_property
    def poles(self) -> Ints:
        return poles_of(as_xy(self.arrays.at))

    @cached_property
    def gateways(self) -> Ints:
        return np.flatnonzero([node.is_gateway for node in self.nodes[: self.given]])

    def links_of(self, node: int) -> tuple[Ints, Floats]:
        """The node's neighbours, and the strength of the link to each."""
        row = slice(*self._numbers.indptr[node : node + 2])
        links = self._link_of_entry[row]
        holds = self.spare[links] >= 0
        return self._numbers.indices[row][holds], self.strength[links[holds]]

    def confirm(self, chosen: Sequence[int]) -> bool:
        """Test the links among these nodes within their tolerances. Returns whether all of them hold."""
        is_chosen = np.isin(np.arange(len(self.nodes)), chosen)
        may_move = self.links.tolerances(self.arrays.tolerance) > 0
        rows = np.flatnonzero(is_chosen[self.pairs].all(axis=1) & may_move[self.pairs].any(axis=1))
        if not len(rows := np.array([row for row in rows.tolist() if row not in self._confirmed], dtype=int)):
            return True
        self._confirmed.update(rows.tolist())
        fails = self.links.margin(self.arrays, *self.pairs[rows].T) < 0
        self.spare[rows[fails]] = -1
        return not fails.any()

    def cheapest_route(self, node: int, prices: Floats, link_prices: Floats, most_hops: int | None) -> list[int] | None:
        """Return the nodes between this one and a gateway, or None if no route is short enough.

        Each node on the way costs its price, which is infinite for one to avoid. Link prices must be above 0.
        """
        entries, size = self._numbers, len(self.nodes)
        tolls = np.where(self.arrays.relays, prices, np.inf)
        weights = np.where(self.spare >= 0, link_prices, np.inf)[self._link_of_entry] + tolls[entries.indices]
        cost, before = dijkstra(
            csr_matrix((weights, entries.indices, entries.indptr), (size, size)), indices=node, return_predecessors=True
        )
        route = [int(self.gateways[cost[self.gateways].argmin()])]
        if math.isinf(cost[route[0]]):
            return None
        while before[route[-1]] != node:
            route.append(int(before[route[-1]]))
        return route[1:] if len(route) <= (most_hops or math.inf) else self._within(node, weights, most_hops or 0)

    def _within(self, node: int, weights: Floats, most_hops: int) -> list[int] | None:
        """Bellman and Ford's search, in which round h finds the cheapest routes of at most h hops."""
        entries, costs = self._numbers, [np.full(len(self.nodes), np.inf)]
        costs[0][self.gateways] = 0
        has_links: Bools = np.diff(entries.indptr) > 0
        for _ in range(most_hops):
            least = np.minimum.reduceat(costs[-1][entries.indices] + weights, entries.indptr[:-1][has_links])
            costs.append(costs[-1].copy())
            costs[-1][has_links] = np.minimum(costs[-1][has_links], least)
        if math.isinf(costs.pop()[node]):
            return None
        route = [node]
        while route[-1] not in self.gateways:
            row = slice(*entries.indptr[route[-1] : route[-1] + 2])
            route.append(int(entries.indices[row][(costs.pop()[entries.indices[row]] + weights[row]).argmin()]))
        return route[1:-1]

    @cached_property
    def _numbers(self) -> csr_matrix:
        """A row for each node, with 1 more than the number of its link to each neighbour."""
        everyone = np.ones(len(self.nodes), dtype=bool)
        return relay_graph(self.pairs[:, 0], self.pairs[:, 1], everyone, 1.0 + np.arange(len(self.pairs)))

    @cached_property
    def _link_of_entry(self) -> Ints:
        return np.asarray(self._numbers.data.astype(int) - 1)
