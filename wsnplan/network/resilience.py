"""Single points of failure."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools, Ints


def critical_nodes(links: csr_matrix, sinks: Ints) -> Bools:
    """Mark each node whose loss would leave another with no route to any sink. Sinks don't fail."""
    critical = np.zeros(links.shape[0], dtype=bool)
    critical[list(_search(links, sinks)[1])] = True
    return critical


def dependants(links: csr_matrix, sinks: Ints) -> dict[int, Ints]:
    """For each critical node, those that its loss would leave with no route."""
    met, spans = _search(links, sinks)
    order = np.array(met, dtype=int)
    return {node: np.concatenate([order[span] for span in spans[node]]) for node in sorted(spans)}


def _search(links: csr_matrix, sinks: Ints) -> tuple[list[int], dict[int, list[slice]]]:
    """Tarjan's search for cut vertices, with the sinks as one root: the nodes as met, and the runs each cuts off."""
    size = links.shape[0]
    order, low, first, linked = [-1] * size, [0] * size, links.indptr.tolist(), links.indices
    met: list[int] = []
    spans: dict[int, list[slice]] = {}

    def neighbours(node: int) -> Iterator[int]:
        others: list[int] = linked[first[node] : first[node + 1]].tolist()
        return iter(others)

    for sink in sinks:
        order[sink] = 0
    stack = [(sink, neighbours(sink)) for sink in sinks.tolist()]
    while stack:
        node, others = stack[-1]
        for other in others:
            if order[other] < 0:
                met.append(other)
                order[other] = low[other] = len(met)
                stack.append((other, neighbours(other)))
                break
            low[node] = min(low[node], order[other])
        else:
            stack.pop()
            if order[node]:
                above = stack[-1][0]
                low[above] = min(low[above], low[node])
                if 0 < order[above] <= low[node]:
                    spans.setdefault(above, []).append(slice(order[node] - 1, len(met)))
    return met, spans
