"""Routes among points that hear each other within a range, by plain search."""

import numpy as np
from scipy.sparse.csgraph import shortest_path


def hops(linked, failed=()):
    """From node 0, which is the gateway."""
    linked = np.array(linked, dtype=float)
    linked[list(failed)] = linked[:, list(failed)] = 0
    return shortest_path(linked, unweighted=True, indices=0)


def within(xy, metres):
    return np.hypot(*(xy[:, None] - xy).T) <= metres


def hops_after_each_failure(linked):
    """A row for each failed node but the gateway, in which that node has 0."""
    rows = np.array([hops(linked, [failed]) for failed in range(1, len(linked))])
    rows[np.arange(len(rows)), np.arange(1, len(linked))] = 0
    return rows
