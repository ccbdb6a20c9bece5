"""The link model of a radio range and a clear line."""

from dataclasses import dataclass, replace

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.occluder import Occluder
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

    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        margin = self.spare_range(nodes, i, j)
        near = np.flatnonzero(margin >= 0)
        margin[near[~self.occluder.clear(nodes.mount_points(i[near]), nodes.mount_points(j[near]))]] = -np.inf
        if not self.tolerance:
            return margin
        used, among_used = np.unique(np.append(i, j), return_inverse=True)
        nodes, (i, j) = nodes.take(used), among_used.reshape(2, -1)
        starts, ends = self.leeway(nodes, i), self.leeway(nodes, j)
        margin = np.minimum(margin, self.least_spare_range(nodes, i, j, starts, ends))
        near = np.flatnonzero(margin >= 0)
        stays_clear = self.occluder.moving_lines_among(nodes.mount_points())
        margin[near[~stays_clear(i[near], j[near], starts.take(near), ends.take(near))]] = -np.inf
        return margin

    def prepare(self, nodes: NodeArrays, progress: Progress) -> LinkTests:
        first, place = nodes.places()
        clear = self.occluder.lines_among(nodes.mount_points(first), float(self.reach(nodes).max()), progress)

        def exactly(i: Ints, j: Ints) -> Bools:
            heard = self.spare_range(nodes, i, j) >= 0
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
            holds = self.least_spare_range(nodes, i, j, starts, ends) >= 0
            near = np.flatnonzero(holds)
            holds[near] = stays_clear(place[i[near]], place[j[near]], starts.take(near), ends.take(near))
            heard[heard] = holds
            return heard

        return LinkTests(linked, exactly)

    def service_areas(self, nodes: NodeArrays, progress: Progress) -> Shapes:
        """The ground that each node's signal reaches."""
        radios = replace(nodes, types=[DeviceType(each.radio, each.radio) for each in nodes.types])
        return PatternSensing(self.occluder).footprints(radios, progress)
