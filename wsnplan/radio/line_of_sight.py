"""The link model of a radio range and a clear line."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, Shapes, as_xy
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.occluder import Occluder
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress
from wsnplan.radio.links import LinkModel, LinkTests
from wsnplan.sensing.patterns import PatternSensing


@dataclass(frozen=True)
class LineOfSight(LinkModel):
    """Two nodes have a link if each lies in the other's radio pattern and nothing blocks the line between them.

    The margin is in metres of range, and is minus infinity for a pair in range whose line is blocked.
    """

    occluder: Occluder

    def reach(self, nodes: NodeArrays) -> Floats:
        return nodes.radio_range + 2 * RANGE_TOLERANCE

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        lost = self.tolerances(nodes.tolerance.take(i)) + self.tolerances(nodes.tolerance.take(j))
        return self.pattern_range(nodes, i, j) - lost

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        margin = self._spare_range(nodes, i, j)
        near = np.flatnonzero(margin >= 0)
        margin[near[~self.occluder.clear(nodes.mount_points(i[near]), nodes.mount_points(j[near]))]] = -np.inf
        if not self.tolerance:
            return margin
        used, among_used = np.unique(np.append(i, j), return_inverse=True)
        nodes, (i, j) = nodes.take(used), among_used.reshape(2, -1)
        starts, ends = self.leeway(nodes, i), self.leeway(nodes, j)
        margin = np.minimum(margin, self._least_spare_range(nodes, i, j, starts, ends))
        near = np.flatnonzero(margin >= 0)
        stays_clear = self.occluder.moving_lines_among(nodes.mount_points())
        margin[near[~stays_clear(i[near], j[near], starts.take(near), ends.take(near))]] = -np.inf
        return margin

    def prepare(self, nodes: NodeArrays, progress: Progress) -> LinkTests:
        first, place = nodes.places()
        clear = self.occluder.lines_among(nodes.mount_points(first), float(self.reach(nodes).max()), progress)

        def exactly(i: Ints, j: Ints) -> Bools:
            heard = self._spare_range(nodes, i, j) >= 0
            near = np.flatnonzero(heard)
            heard[near] = clear(place.take(i.take(near)), place.take(j.take(near)))
            return heard

        if not self.tolerance:
            return LinkTests(exactly, exactly)
        stays_clear = self.occluder.moving_lines_among(nodes.mount_points(first))

        def linked(i: Ints, j: Ints) -> Bools:
            heard = exactly(i, j)
            i, j = i[heard], j[heard]
            starts, ends = self.leeway(nodes, i), self.leeway(nodes, j)
            holds = self._least_spare_range(nodes, i, j, starts, ends) >= 0
            near = np.flatnonzero(holds)
            holds[near] = stays_clear(place[i[near]], place[j[near]], starts.take(near), ends.take(near))
            heard[heard] = holds
            return heard

        return LinkTests(linked, exactly)

    def service_areas(self, nodes: NodeArrays, progress: Progress) -> Shapes:
        """The ground that each node's signal reaches."""
        radios = replace(nodes, types=[DeviceType(each.radio, each.radio) for each in nodes.types])
        return PatternSensing(self.occluder).footprints(radios, progress)

    def pattern_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The longest link that the radio patterns of each pair allow, in metres."""
        return np.asarray(np.minimum(nodes.radio_range.take(i), nodes.radio_range.take(j)))

    def _spare_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The metres of range that the patterns have left when both ends stand at their places."""
        offsets, ranges = nodes.at.take(j) - nodes.at.take(i), self.pattern_range(nodes, i, j)
        for kind, device in enumerate(nodes.types):
            for ends, way in () if device.radio.is_disc else ((i, 1), (j, -1)):
                rows = np.flatnonzero(nodes.kind.take(ends) == kind)
                towards = device.radio.range_at(np.angle(way * offsets[rows]) - nodes.heading[ends[rows]])
                ranges[rows] = np.minimum(ranges[rows], towards)
        return np.asarray(ranges + RANGE_TOLERANCE - abs(offsets))

    def _least_spare_range(self, nodes: NodeArrays, i: Ints, j: Ints, starts: Leeway, ends: Leeway) -> Floats:
        """The same for pairs that have some to spare, when both ends are set down in their worst places."""
        offsets, lost = ends.at - starts.at, starts.metres + ends.metres
        longest = abs(offsets) + lost
        if starts.axis.any() or ends.axis.any():
            one, other = starts.metres * starts.axis, ends.metres * ends.axis
            extremes = offsets + np.array([one + other, one - other, other - one, -one - other])
            longest = abs(extremes).max(axis=0) + lost - abs(one) - abs(other)
        spare = self.pattern_range(nodes, i, j) - longest
        for kind, device in enumerate(nodes.types):
            for own, way in () if device.radio.is_disc else ((i, 1), (j, -1)):
                rows = np.flatnonzero((nodes.kind.take(own) == kind) & (lost > 0))
                relative = way * offsets[rows] * np.exp(-1j * nodes.heading[own[rows]])
                spare[rows] = np.minimum(spare[rows], _to_edge(device.radio.outline, relative) - lost[rows])
        return np.asarray(spare + RANGE_TOLERANCE)


def _to_edge(outline: Complexes, points: Complexes) -> Floats:
    return np.asarray(shapely.distance(shapely.LinearRing(as_xy(outline)), shapely.points(as_xy(points))))
