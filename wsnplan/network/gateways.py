"""Which nodes serve as gateways, and how the gateways are joined."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from wsnplan.geometry.arrays import Floats, Ints, best_first
from wsnplan.geometry.points import neighbouring_pairs

_SHORTLIST = 64  # the nodes nearest the middle, whose hops are counted


def most_central(links: csr_matrix, xy: Floats, eligible: Ints) -> int:
    """Return a node near the middle of the largest linked group of `eligible` nodes, with fewest hops to the rest."""
    group = connected_components(links, directed=False)[1][eligible]
    sizes = np.bincount(group)[group]
    largest = eligible[sizes == sizes.max()]
    off_centre = np.hypot(*(xy[largest] - xy[eligible].mean(axis=0)).T)
    members = eligible[group == group[eligible == largest[off_centre.argmin()]]]
    shortlist = members[best_first(-np.hypot(*(xy[members] - xy[members].mean(axis=0)).T).round(6), _SHORTLIST)]
    return int(shortlist[dijkstra(links, indices=shortlist, unweighted=True)[:, members].sum(axis=1).argmin()])


def backhaul(xy: Floats) -> Ints:
    """Return the edges of the minimum spanning tree of the points, as pairs of indices."""
    pairs = neighbouring_pairs(xy)  # the tree is part of the triangulation
    lengths = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T) + 1  # scipy reads a length of 0 as no edge
    tree = minimum_spanning_tree(csr_matrix((lengths, tuple(pairs.T)), shape=(len(xy), len(xy))))
    return np.column_stack(tree.nonzero())
