"""Single points of failure."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from wsnplan.geometry.arrays import Bools, Ints


def critical_nodes(links: csr_matrix, sinks: Ints) -> Bools:
    """Mark each node whose loss would leave another with no route to any sink. Sinks don't fail.

    This is Tarjan's search for cut vertices, with all sinks taken as one root.
    """
    size = links.shape[0]
    order, low = [-1] * size, [0] * size
    critical, first, linked = [False] * size, links.indptr.tolist(), links.indices

    def neighbours(node: int) -> Iterator[int]:
        others: list[int] = linked[first[node] : first[node + 1]].tolist()
        return iter(others)

    for sink in sinks:
        order[sink] = 0
    visited = 0
    stack = [(sink, neighbours(sink)) for sink in sinks.tolist()]
    while stack:
        node, others = stack[-1]
        for other in others:
            if order[other] < 0:
                visited += 1
                order[other] = low[other] = visited
                stack.append((other, neighbours(other)))
                break
            low[node] = min(low[node], order[other])
        else:
            stack.pop()
            if order[node]:
                above = stack[-1][0]
                low[above] = min(low[above], low[node])
                critical[above] |= 0 < order[above] <= low[node]
    return np.array(critical, dtype=bool)
