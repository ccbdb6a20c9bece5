"""Which nodes serve as sinks, and how the sinks are joined."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from wsnplan.geometry.arrays import Bools, Floats, Ints, best_first
from wsnplan.geometry.points import neighbouring_pairs
from wsnplan.network.routing import hop_layers
from wsnplan.network.set_cover import SetCover
from wsnplan.progress import Progress

_SHORTLIST = 64  # nodes that are scored for each sink
_MOST_PAIRS = 2e7  # of nodes; a larger network skips the set cover


def most_central(links: csr_matrix, xy: Floats, eligible: Ints) -> int:
    """Return a node near the middle of the largest linked group of `eligible` nodes, with fewest hops to the rest."""
    group = connected_components(links, directed=False)[1][eligible]
    sizes = np.bincount(group)[group]
    largest = eligible[sizes == sizes.max()]
    off_centre = np.hypot(*(xy[largest] - xy[eligible].mean(axis=0)).T)
    members = eligible[group == group[eligible == largest[off_centre.argmin()]]]
    shortlist = members[best_first(-np.hypot(*(xy[members] - xy[members].mean(axis=0)).T).round(6), _SHORTLIST)]
    return int(shortlist[dijkstra(links, indices=shortlist, unweighted=True)[:, members].sum(axis=1).argmin()])


def sinks_for_hop_limit(links: csr_matrix, sinks: Ints, served: Bools, max_hops: int, progress: Progress) -> list[int]:
    """Choose few nodes to become sinks, so that each `served` node with a route has one of at most `max_hops`.

    The choice is greedy, and a set cover then improves it unless the network is too large.
    """
    layer = hop_layers(links, sinks)
    too_far = served & (layer > max_hops)
    chosen = _farthest_first(links, layer, too_far, max_hops, progress)
    if len(chosen) > 1 and int(too_far.sum()) * len(layer) <= _MOST_PAIRS:
        serves = max_hops >= dijkstra(links, indices=np.flatnonzero(too_far), unweighted=True, limit=max_hops).T
        chosen = SetCover(csr_matrix(serves), np.random.default_rng(0), progress).fewest(chosen)
    return sorted(chosen)


def _farthest_first(links: csr_matrix, layer: Ints, too_far: Bools, max_hops: int, progress: Progress) -> list[int]:
    """Take the farthest node that is over the limit, and choose the sink in its reach that serves most such nodes.

    This repeats until all are served. Sinks that later ones have made redundant are then dropped.
    """
    times_served = np.zeros(len(layer), dtype=int)
    reached = {}
    while (waiting := too_far & (times_served == 0)).any():
        progress.check()
        hops = hop_layers(links, np.array([np.where(waiting, layer, -1).argmax()]), max_hops)
        near = np.flatnonzero(hops >= 0)
        shortlist = near[best_first(hops[near], _SHORTLIST)]
        within = dijkstra(links, indices=shortlist, unweighted=True, limit=max_hops) <= max_hops
        best = (within & waiting).sum(axis=1).argmax()
        reached[int(shortlist[best])] = members = np.flatnonzero(within[best] & too_far)
        times_served[members] += 1
    for sink, members in list(reached.items()):
        if (times_served[members] > 1).all():
            times_served[members] -= 1
            del reached[sink]
    return sorted(reached)


def backhaul(xy: Floats) -> Ints:
    """Return the edges of the minimum spanning tree of the points, as pairs of indices."""
    pairs = neighbouring_pairs(xy)  # the tree is part of the triangulation
    lengths = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T) + 1  # scipy reads a length of 0 as no edge
    tree = minimum_spanning_tree(csr_matrix((lengths, tuple(pairs.T)), shape=(len(xy), len(xy))))
    return np.column_stack(tree.nonzero())
