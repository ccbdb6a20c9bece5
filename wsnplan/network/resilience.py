"""Single points of failure, and node-disjoint paths.

By Menger's theorem, a node with K disjoint paths to the gateways keeps a route after any K - 1 failures.
"""

import math
from collections.abc import Callable, Collection, Container, Iterable
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Ints
from wsnplan.network.graph import Cut, Graph

Neighbours: TypeAlias = Callable[[int], set[int]]


def critical_nodes(graph: Graph) -> Collection[int]:
    """The nodes whose loss would leave another that relays with no route to any gateway. Gateways do not fail."""
    return _cut_vertices(graph.onward, graph.gateways)[1].keys()


def dependants(links: csr_matrix, gateways: Ints) -> dict[int, Ints]:
    """Map each critical node to the nodes that its loss would leave with no route. `links` is a `relay_graph`."""
    among_relays = links.multiply(links.T).tocsr()
    met, spans = _cut_vertices(among_relays.tolil().rows.__getitem__, gateways.tolist())
    cut_off = {node: [other for span in spans[node] for other in met[span]] for node in spans}

    # A node that does not relay is cut off by any node on which all of its routed neighbours depend.
    routed, carriers = {*met, *gateways.tolist()}, links.T.tolil().rows
    if leaves := [node for node, others in enumerate(carriers) if others and node not in routed]:
        depends_on = {node: {node} for node in met}
        for node, others in cut_off.items():
            for other in others:
                depends_on[other].add(node)
        for leaf in leaves:
            needs = [depends_on.get(other, set()) for other in carriers[leaf] if other in routed]
            for node in set.intersection(*needs) if needs else ():
                cut_off.setdefault(node, []).append(leaf)
    return {node: np.array(cut_off[node], dtype=int) for node in sorted(cut_off)}


def _cut_vertices(
    near: Callable[[int], Iterable[int]], gateways: Iterable[int]
) -> tuple[list[int], dict[int, list[slice]]]:
    """Tarjan's depth-first search for cut vertices, with all gateways as one root.

    Returns the nodes in the order of their visits, and for each cut vertex the slices of that list which it cuts off.
    """
    order = dict.fromkeys(gateways, 0)
    low = dict(order)
    met: list[int] = []
    spans: dict[int, list[slice]] = {}
    stack = [(gateway, iter(near(gateway))) for gateway in order]
    while stack:
        node, others = stack[-1]
        for other in others:
            if (rank := order.get(other)) is None:
                met.append(other)
                order[other] = low[other] = len(met)
                stack.append((other, iter(near(other))))
                break
            if rank < low[node]:
                low[node] = rank
        else:
            stack.pop()
            if order[node]:
                above = stack[-1][0]
                low[above] = min(low[above], low[node])
                if 0 < order[above] <= low[node]:
                    spans.setdefault(above, []).append(slice(order[node] - 1, len(met)))
    return met, spans


def cut_around(
    near: Neighbours, start: int, paths: int, firm: Collection[int], safe: Container[int] = (), most: float = math.inf
) -> Cut | None:
    """Return None if `start` has that many node-disjoint paths, and otherwise a cut that separates it.

    Any number of paths may end at a `firm` node, such as a gateway. One path may end at each `safe` node, which is
    already known to have its paths; that keeps the search local. A search that visits more than `most` nodes gives up,
    and returns the visited nodes as a cut.
    """
    first = near(start)
    if not first.isdisjoint(firm):
        return None
    before = {node: start for node in first if node in safe}  # on each path so far, the node that leads to this one
    for _ in range(paths - len(before)):
        if (cut := _add_path(near, start, firm, safe, before, most)) is not None:
            return cut
    return None


def _add_path(
    near: Neighbours, start: int, firm: Collection[int], safe: Container[int], before: dict[int, int], most: float
) -> Cut | None:
    """Find an augmenting path by breadth-first search and record it in `before`, or else return the cut.

    In the residual network, a node that is already on a path can only be left backwards along that path.
    """
    # For each node reached: the node that the search left, and the neighbour that it entered.
    came: dict[int, tuple[int, int]] = {start: (start, start)}
    entered, queue = {start}, [start]
    for node in queue:
        if len(came) > most:
            break
        fresh = near(node) - entered
        if node in before and node not in entered:  # reached backwards, so its own path may be undone further
            fresh.add(node)
        entered |= fresh
        for other in fresh:
            if other in firm or (other in safe and other not in before):
                _reroute(came, before, node, other, keeps_end=other not in firm)
                return None
            if (onward := before.get(other, other)) not in came:
                came[onward] = node, other
                queue.append(onward)
    return Cut(set(came), entered - came.keys())


def _reroute(came: dict[int, tuple[int, int]], before: dict[int, int], node: int, end: int, *, keeps_end: bool) -> None:
    """Record the augmenting path in `before`, by walking it back from its end."""
    if keeps_end:
        before[end] = node
    while came[node][0] != node:
        node, entered = came[node]
        if entered == node:
            del before[node]
        else:
            before[entered] = node
