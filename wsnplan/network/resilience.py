"""Single points of failure."""

from collections.abc import Callable, Collection, Iterable

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Ints
from wsnplan.network.graph import Graph


def critical_nodes(graph: Graph) -> Collection[int]:
    """The nodes whose loss would leave another that relays with no route to any sink. Sinks do not fail."""
    return _search(graph.onward, graph.sinks)[1].keys()


def dependants(links: csr_matrix, sinks: Ints) -> dict[int, Ints]:
    """Map each critical node to the nodes that its loss would leave with no route. `links` is a `relay_graph`."""
    among_relays = links.multiply(links.T).tocsr()
    met, spans = _search(among_relays.tolil().rows.__getitem__, sinks.tolist())
    cut_off = {node: [other for span in spans[node] for other in met[span]] for node in spans}

    # A node that does not relay is cut off by any node on which all of its routed neighbours depend.
    routed, carriers = {*met, *sinks.tolist()}, links.T.tolil().rows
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


def _search(near: Callable[[int], Iterable[int]], sinks: Iterable[int]) -> tuple[list[int], dict[int, list[slice]]]:
    """Tarjan's depth-first search for cut vertices, with all sinks as one root.

    Returns the nodes in the order of their visits, and for each cut vertex the slices of that list which it cuts off.
    """
    order = dict.fromkeys(sinks, 0)
    low = dict(order)
    met: list[int] = []
    spans: dict[int, list[slice]] = {}
    stack = [(sink, iter(near(sink))) for sink in order]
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
