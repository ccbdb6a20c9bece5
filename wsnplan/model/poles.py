"""Devices that stand so close together that they see from one place, and fail together."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints

SAME_POLE = 1.0  # metres


def poles_of(xy: Floats) -> Ints:
    """Number the poles from 0, and return each point's. Points within `SAME_POLE` of each other share a pole."""
    pairs = cKDTree(xy).query_pairs(SAME_POLE, output_type="ndarray")
    graph = csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(xy), len(xy)))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=int)
