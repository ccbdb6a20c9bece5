"""Single points of failure."""

from collections.abc import Callable, Collection, Iterable

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Ints
from wsnplan.network.graph import Graph


def critical_nodes(graph: Graph) -> Collection[int]:
    """The nodes whose loss would leave another with no route to any sink. Sinks do not fail."""
    return _search(graph.near.__getitem__, graph.sinks)[1].keys()


def dependants(links: csr_matrix, sinks: Ints) -> dict[int, Ints]:
    """Map each critical node to the nodes that its loss would leave with no route."""
    met, spans = _search(links.tolil().rows.__getitem__, sinks.tolist())
    order = np.array(met, dtype=int)
    return {node: np.concatenate([order[span] for span in spans[node]]) for node in sorted(spans)}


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
