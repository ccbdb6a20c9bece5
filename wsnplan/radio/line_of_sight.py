"""The link model of a radio range and a clear line."""

from dataclasses import dataclass, replace

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.occluder import Occluder, PairTest
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress
from wsnplan.sensing.patterns import PatternSensing


@dataclass(frozen=True)
class LineOfSight:
    """Two nodes have a link if each lies in the other's radio pattern and nothing blocks the line between them.

    The margin is in metres of range, and is minus infinity for a pair in range whose line is blocked.
    """

    occluder: Occluder

    def reach(self, nodes: NodeArrays) -> Floats:
        return nodes.radio_range + 2 * RANGE_TOLERANCE

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        return np.asarray(np.minimum(nodes.radio_range.take(i), nodes.radio_range.take(j)))

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        margin = self._spare_range(nodes, i, j)
        near = np.flatnonzero(margin >= 0)
        margin[near[~self.occluder.clear(nodes.mount_points(i[near]), nodes.mount_points(j[near]))]] = -np.inf
        return margin

    def prepare(self, nodes: NodeArrays, progress: Progress) -> PairTest:
        first, place = nodes.places()
        clear = self.occluder.lines_among(nodes.mount_points(first), float(self.reach(nodes).max()), progress)

        def linked(i: Ints, j: Ints) -> Bools:
            heard = self._spare_range(nodes, i, j) >= 0
            near = np.flatnonzero(heard)
            heard[near] = clear(place.take(i.take(near)), place.take(j.take(near)))
            return heard

        return linked

    def service_areas(self, nodes: NodeArrays, progress: Progress) -> Shapes:
        radios = replace(nodes, types=[DeviceType(each.radio, each.radio) for each in nodes.types])
        return PatternSensing(self.occluder).footprints(radios, progress)

    def _spare_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        offsets, ranges = nodes.at.take(j) - nodes.at.take(i), self.max_range(nodes, i, j)
        for kind, device in enumerate(nodes.types):
            for ends, way in () if device.radio.is_disc else ((i, 1), (j, -1)):
                rows = np.flatnonzero(nodes.kind.take(ends) == kind)
                towards = device.radio.range_at(np.angle(way * offsets[rows]) - nodes.heading[ends[rows]])
                ranges[rows] = np.minimum(ranges[rows], towards)
        return np.asarray(ranges + RANGE_TOLERANCE - abs(offsets))
