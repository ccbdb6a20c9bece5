"""The link model for nodes that a crew sets down a little off their planned places."""

from dataclasses import dataclass

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_xy
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.occluder import PairTest
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress
from wsnplan.radio.line_of_sight import LineOfSight


@dataclass(frozen=True)
class WithTolerance:
    """A link of the `exact` model counts only if it holds wherever its two ends are set down within their tolerances.

    A node's tolerance is its own or the `usual` one in metres, whichever is less.
    """

    exact: LineOfSight
    usual: float

    def tolerances(self, own: Floats) -> Floats:
        return np.asarray(np.fmin(own, self.usual))

    def reach(self, nodes: NodeArrays) -> Floats:
        return self.exact.reach(nodes)

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        lost = self.tolerances(nodes.tolerance.take(i)) + self.tolerances(nodes.tolerance.take(j))
        return self.exact.max_range(nodes, i, j) - lost

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        margin = self.exact.margin(nodes, i, j)
        if not self.usual:
            return margin
        used, among_used = np.unique(np.append(i, j), return_inverse=True)
        nodes, (i, j) = nodes.take(used), among_used.reshape(2, -1)
        starts, ends = self._leeway(nodes, i), self._leeway(nodes, j)
        margin = np.minimum(margin, self._spare_range(nodes, i, j, starts, ends))
        near = np.flatnonzero(margin >= 0)
        stays_clear = self.exact.occluder.moving_lines_among(nodes.mount_points())
        margin[near[~stays_clear(i[near], j[near], starts.take(near), ends.take(near))]] = -np.inf
        return margin

    def prepare(self, nodes: NodeArrays, progress: Progress) -> PairTest:
        return self.narrowed(nodes, self.exact.prepare(nodes, progress))

    def narrowed(self, nodes: NodeArrays, linked_exactly: PairTest) -> PairTest:
        """Turn a prepared test of the exact model into one of this model. It follows changes to `nodes.tolerance`."""
        if not self.usual:
            return linked_exactly
        first, place = nodes.places()
        stays_clear = self.exact.occluder.moving_lines_among(nodes.mount_points(first))

        def linked(i: Ints, j: Ints) -> Bools:
            heard = linked_exactly(i, j)
            i, j = i[heard], j[heard]
            starts, ends = self._leeway(nodes, i), self._leeway(nodes, j)
            holds = self._spare_range(nodes, i, j, starts, ends) >= 0
            near = np.flatnonzero(holds)
            holds[near] = stays_clear(place[i[near]], place[j[near]], starts.take(near), ends.take(near))
            heard[heard] = holds
            return heard

        return linked

    def service_areas(self, nodes: NodeArrays, progress: Progress) -> Shapes:
        return self.exact.service_areas(nodes, progress)

    def _leeway(self, nodes: NodeArrays, i: Ints) -> Leeway:
        return Leeway(nodes.at.take(i), self.tolerances(nodes.tolerance.take(i)), nodes.axis.take(i))

    def _spare_range(self, nodes: NodeArrays, i: Ints, j: Ints, starts: Leeway, ends: Leeway) -> Floats:
        """Return the metres of range that are left when the two ends are set down in their worst places."""
        offsets, lost = ends.at - starts.at, starts.metres + ends.metres
        longest = abs(offsets) + lost
        if starts.axis.any() or ends.axis.any():
            one, other = starts.metres * starts.axis, ends.metres * ends.axis
            extremes = offsets + np.array([one + other, one - other, other - one, -one - other])
            longest = abs(extremes).max(axis=0) + lost - abs(one) - abs(other)
        spare = self.exact.max_range(nodes, i, j) - longest
        for kind, device in enumerate(nodes.types):
            for own, way in () if device.radio.is_disc else ((i, 1), (j, -1)):
                rows = np.flatnonzero((nodes.kind.take(own) == kind) & (lost > 0))
                relative = way * offsets[rows] * np.exp(-1j * nodes.heading[own[rows]])
                spare[rows] = np.minimum(spare[rows], _to_edge(device.radio.outline, relative) - lost[rows])
        return np.asarray(spare + RANGE_TOLERANCE)


def _to_edge(outline: Complexes, points: Complexes) -> Floats:
    return np.asarray(shapely.distance(shapely.LinearRing(as_xy(outline)), shapely.points(as_xy(points))))
