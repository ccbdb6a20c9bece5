"""Routes to the gateways, the paths that they leave after a failure, and the order in which to install the nodes.

The routing is LDM's (section 6 of the paper): each node keeps its neighbours that are one layer nearer to a gateway.
"""

import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import dijkstra

from wsnplan.geometry.arrays import Bools, Floats, Ints, as_complex
from wsnplan.model.battery import Sender
from wsnplan.network.balance import spread_parents
from wsnplan.network.load_tree import longest_lived
from wsnplan.progress import Progress


@dataclass(frozen=True)
class Routing:
    """One entry for each node; -1 in `layer`, `parent` and `sink` means none."""

    layer: Ints
    parent: Ints
    sink: Ints  # the gateway at which the node's route ends, under the name of its column in a plan
    next_hops: csr_matrix  # row: a node; columns: its neighbours one layer in
    n_paths: Floats  # the number of shortest routes
    load: Ints  # the number of devices whose data the node carries, itself included

    @property
    def routed(self) -> Bools:
        return self.layer >= 0

    def hop_table(self, node: int) -> Ints:
        """Return the node's neighbours that are one layer nearer to a gateway, with its parent first."""
        hops = self.next_hops.indices[self.next_hops.indptr[node] : self.next_hops.indptr[node + 1]]
        return np.asarray(hops[np.argsort(hops != self.parent[node], kind="stable")])


def hop_layers(links: csr_matrix, gateways: Ints, limit: float = np.inf) -> Ints:
    """Return each node's fewest hops to any gateway, or -1 where it reaches none within `limit`."""
    if not len(gateways):
        return np.full(links.shape[0], -1)
    hops = dijkstra(links, indices=gateways, unweighted=True, min_only=True, limit=limit)
    return np.where(np.isfinite(hops), hops, -1).astype(int)


def within_hops(links: csr_matrix, sources: Ints, hops: float, progress: Progress) -> csr_matrix:
    """Return a row for each source, which marks the nodes that it reaches in at most so many hops, itself included."""
    links = links.astype(bool)
    reached = frontier = identity(links.shape[0], dtype=bool, format="csr")[sources]
    while frontier.nnz and (hops := hops - 1) >= 0:
        progress.check()
        frontier = (frontier @ links) > reached
        reached = reached + frontier
    return reached


def rings(layer: Ints) -> list[Ints]:
    """The nodes of each layer, from the gateways outwards."""
    order = np.argsort(layer, kind="stable")
    return [*np.split(order, np.searchsorted(layer[order], np.arange(layer.max() + 1)))[1:]]


def carried(layer: Ints, parent: Ints, own: Ints) -> Ints:
    """Add to each node's own amount those of all the nodes that send through it."""
    total = own.copy()
    for ring in reversed(rings(layer)[1:]):
        np.add.at(total, parent[ring], total[ring])
    return total


def route(links: csr_matrix, gateways: Ints, is_device: Bools, senders: Sequence[Sender] = ()) -> Routing:
    """Route over a `relay_graph`. The load is spread, and the stronger link settles a tie or a choice of gateway.

    Where any of the `senders` has a battery, the load is spread so that the first of those to be empty lasts longest.
    """
    size = links.shape[0]
    layer = hop_layers(links, gateways)
    entries = links.tocoo()
    here, there, strength = entries.col, entries.row, entries.data
    inward = (layer[here] > 0) & (layer[there] == layer[here] - 1)
    next_hops = csr_matrix((np.ones(inward.sum()), (here[inward], there[inward])), shape=links.shape)
    next_hops.sort_indices()
    outer = rings(layer)[1:]
    strongest = np.zeros(size)
    np.maximum.at(strongest, here[inward], strength[inward])
    # A gateway has no load to spare, so a node that hears several is offered only the strongest.
    offered = np.flatnonzero(inward & ((layer[here] > 1) | (strength == strongest[here])))
    offered = offered[np.lexsort((there[offered], -strength[offered], here[offered]))]
    first = np.searchsorted(here[offered], np.arange(size + 1))
    if any(sender.battery for sender in senders):
        tables = {
            node: there[offered[first[node] : first[node + 1]]].tolist() for node in np.flatnonzero(layer >= 0).tolist()
        }
        chosen, parent = longest_lived(dict(enumerate(senders)), tables), np.full(size, -1)
        for node, parent_of in chosen.items():
            parent[node] = parent_of if layer[node] > 1 else tables[node][0]
        load = carried(layer, parent, (is_device & (layer >= 0)).astype(int))
    else:
        parent, load = spread_parents(first.tolist(), there[offered].tolist(), outer, is_device & (layer >= 0))

    gateway, n_paths = np.where(layer == 0, np.arange(size), -1), (layer == 0).astype(float)
    for ring in outer:
        gateway[ring] = gateway[parent[ring]]
        n_paths[ring] = np.minimum(next_hops[ring] @ n_paths, sys.float_info.max)
    return Routing(layer, parent, gateway, next_hops, n_paths, load)


def installation_order(routing: Routing, xy: Floats) -> list[int | None]:
    """Return each node's position in the order, from 1, or None for a node with no route.

    One gateway's network is finished before the next is begun, layer by layer. The crew walks round the gateway for
    one layer and back for the next, so that each layer starts near where the last one ended.
    """
    routed = np.flatnonzero(routing.routed)
    gateway, layer = routing.sink[routed], routing.layer[routed]
    offsets = as_complex(xy[routed] - xy[gateway])
    bulk = np.zeros(len(xy), dtype=complex)  # the walk turns back on the side of the gateway that has the fewest nodes
    np.add.at(bulk, gateway, offsets)
    bearing = np.angle(offsets * np.exp(-1j * np.angle(bulk[gateway]))).round(6)
    order: list[int | None] = [None] * len(xy)
    for place, node in enumerate(routed[np.lexsort((np.where(layer % 2, bearing, -bearing), layer, gateway))], 1):
        order[node] = place
    return order


def stored_paths(
    hop_tables: Mapping[int, Sequence[int]],
    start: int,
    failed: Collection[int] = (),
    failed_links: Collection[tuple[int, int]] = (),
) -> Iterator[list[int]]:
    """Yield each shortest path from `start` that avoids what has failed, the primary route first.

    `hop_tables` has the nodes with a route; a gateway's table is empty.
    """
    if start not in hop_tables or start in failed:
        return
    broken = {frozenset(link) for link in failed_links}
    dead_ends = set(failed)  # remembered so that each is explored only once, and not for every path
    found = 0
    stack = [(start, iter(hop_tables[start]), found)]
    while stack:
        node, hops, found_before = stack[-1]
        if not hop_tables[node]:
            found += 1
            yield [step for step, _, _ in stack]
        for hop in hops:
            if hop in hop_tables and hop not in dead_ends and frozenset((node, hop)) not in broken:
                stack.append((hop, iter(hop_tables[hop]), found))
                break
        else:
            stack.pop()
            if found == found_before:
                dead_ends.add(node)
