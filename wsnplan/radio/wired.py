"""The link model of wired devices."""

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.occluder import PairTest
from wsnplan.geometry.shapes import NOTHING
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress
from wsnplan.radio.line_of_sight import LineOfSight


class NoLinks(LineOfSight):
    """No two nodes have a link, not even on one pole."""

    def reach(self, nodes: NodeArrays) -> Floats:
        return np.zeros(len(nodes))

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        return np.full(len(i), -np.inf)

    def prepare(self, nodes: NodeArrays, progress: Progress) -> PairTest:
        return lambda i, j: np.zeros(len(i), dtype=bool)

    def service_areas(self, nodes: NodeArrays, progress: Progress) -> Shapes:
        return np.full(len(nodes), NOTHING, dtype=object)
