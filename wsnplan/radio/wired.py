"""The link model of wired devices."""

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress
from wsnplan.radio.links import LinkModel, LinkTests


class NoLinks(LinkModel):
    """No two nodes have a link, not even on one pole."""

    def reach(self, nodes: NodeArrays) -> Floats:
        return np.zeros(len(nodes))

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        return np.full(len(i), -np.inf)

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        return np.full(len(i), -np.inf)

    def prepare(self, nodes: NodeArrays, progress: Progress) -> LinkTests:
        def never(i: Ints, j: Ints) -> Bools:
            return np.zeros(len(i), dtype=bool)

        return LinkTests(never, never)
