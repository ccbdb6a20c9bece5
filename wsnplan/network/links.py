"""Two-way, line-of-sight links."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Ints, as_complex
from wsnplan.geometry.screen import Screen
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.nodes import Node, by_pattern, headings, stands
from wsnplan.progress import SILENT, Progress

_BATCH = 20_000  # lines tested between two looks at the cancel button


def graph_of(first: Ints, second: Ints, size: int) -> csr_matrix:
    """The symmetric matrix of these edges, with each row's neighbours in ascending order."""
    ends = np.concatenate([first, second]), np.concatenate([second, first])
    graph = csr_matrix((np.ones(len(ends[0])), ends), shape=(size, size))
    graph.sort_indices()
    return graph


def find_links(nodes: Sequence[Node], radio: Screen, progress: Progress = SILENT) -> csr_matrix:
    """Link each two working nodes that lie in each other's range, with a clear line between them."""
    at, facing = stands(nodes), headings(nodes)
    xy = at[:, :2]
    longest = max(node.radio.reach for node in nodes)
    pairs = cKDTree(xy).query_pairs(longest + 2 * RANGE_TOLERANCE, output_type="ndarray")
    heard = np.zeros(pairs.shape, dtype=bool)
    for pattern, members in by_pattern(node.radio if node.works else None for node in nodes).items():
        ends = np.isin(pairs, members)
        here, there = pairs[ends], pairs[:, ::-1][ends]
        heard[ends] = pattern.covers(as_complex(xy[there] - xy[here]), facing[here])
    first, second = pairs[heard.all(axis=1)].T
    clear = np.zeros(len(first), dtype=bool)
    for start in range(0, len(first), _BATCH):
        progress.check()
        batch = slice(start, start + _BATCH)
        clear[batch] = radio.clear(at[first[batch]], at[second[batch]])
    return graph_of(first[clear], second[clear], len(nodes))
