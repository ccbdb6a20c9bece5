"""The one interface that decides whether two nodes have a link."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, Shapes, as_xy
from wsnplan.geometry.occluder import PairTest
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.model.nodes import Node
from wsnplan.network.graph import adjacency
from wsnplan.progress import SILENT, Progress

_BATCH = 20_000  # pairs tested between two checks for a cancelled run


class LinkModel(Protocol):
    """Links work in both directions, so no answer depends on the order of `i` and `j`."""

    def reach(self, nodes: NodeArrays) -> Floats:
        """For each node, a distance in metres beyond which it has no link to any node."""

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The longest link that each pair could have if nothing stood in its way, in metres."""

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """How far each pair is from losing its link, in the model's own unit.

        A link exists where this is at least 0.
        """

    def prepare(self, nodes: NodeArrays, progress: Progress) -> PairTest:
        """Return a function that equals `margin(nodes, i, j) >= 0`, and is quicker when it is asked often."""

    def service_areas(self, nodes: NodeArrays, progress: Progress) -> Shapes:
        """The ground that each node's signal reaches."""


def find_links(nodes: Sequence[Node], model: LinkModel, progress: Progress = SILENT) -> csr_matrix:
    """Return the symmetric matrix of all links between nodes that work."""
    arrays, works = NodeArrays.of(nodes), np.array([node.works for node in nodes], dtype=bool)
    pairs = cKDTree(as_xy(arrays.at)).query_pairs(model.reach(arrays).max(initial=0), output_type="ndarray")
    first, second = pairs[works[pairs].all(axis=1)].T
    linked = np.zeros(len(first), dtype=bool)
    for start in range(0, len(first), _BATCH):
        progress.check()
        batch = slice(start, start + _BATCH)
        linked[batch] = model.margin(arrays, first[batch], second[batch]) >= 0
    return adjacency(first[linked], second[linked], len(nodes))
