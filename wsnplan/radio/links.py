"""The one interface that decides whether two nodes have a link."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
import shapely

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_xy
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.occluder import PairTest
from wsnplan.model.device import RANGE_TOLERANCE
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress


class LinkTests(NamedTuple):
    linked: PairTest
    exactly: PairTest  # the same with no tolerance


@dataclass(frozen=True)
class LinkModel(ABC):
    """A link counts only if it holds wherever its two ends are set down within their tolerances.

    A node's tolerance is its own or the model's, whichever is less. Under every model, each end must lie in the other's
    radio pattern. Links work in both directions, so no answer depends on the order of `i` and `j`.
    """

    tolerance: float = field(default=0, kw_only=True)  # metres
    # Whether signals fade with distance and pass through walls, in place of ending at a range or a wall. Most pairs
    # are then in reach and each is costly to test, so only those are tested that a route may need.
    is_gradual: ClassVar[bool] = False

    @abstractmethod
    def margin(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """How far each pair is from losing its link, in the model's own unit.

        A link exists where this is at least 0.
        """

    @abstractmethod
    def prepare(self, nodes: NodeArrays, progress: Progress) -> LinkTests:
        """Return functions that equal `margin(nodes, i, j) >= 0`, and are quicker when they are asked often.

        They follow any later lowering of `nodes.tolerance`.
        """

    @cached_property
    def exact(self) -> "LinkModel":
        """The same model for nodes that stand exactly at their places."""
        return replace(self, tolerance=0)

    def tolerances(self, own: Floats) -> Floats:
        return np.asarray(np.fmin(own, self.tolerance))

    def reach(self, nodes: NodeArrays) -> Floats:
        """For each node, a distance in metres beyond which it has no link to any of these nodes."""
        return nodes.radio_range + 2 * RANGE_TOLERANCE

    def usual_range(self, device: DeviceType) -> float:
        """The metres that a link between two such devices can be expected to span, by which to space them."""
        return device.radio.reach

    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The longest link that each pair could be planned with if nothing stood in its way, in metres."""
        lost = self.tolerances(nodes.tolerance.take(i)) + self.tolerances(nodes.tolerance.take(j))
        return self.pattern_range(nodes, i, j) - lost

    def pattern_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The longest link that the radio patterns of each pair allow, in metres."""
        return np.asarray(np.minimum(nodes.radio_range.take(i), nodes.radio_range.take(j)))

    def leeway(self, nodes: NodeArrays, i: Ints) -> Leeway:
        return Leeway(nodes.at.take(i), self.tolerances(nodes.tolerance.take(i)), nodes.axis.take(i))

    def spare_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The metres of range that the patterns have left when both ends stand at their places."""
        offsets, ranges = nodes.at.take(j) - nodes.at.take(i), self.pattern_range(nodes, i, j)
        for kind, device in enumerate(nodes.types):
            for ends, way in () if device.radio.is_disc else ((i, 1), (j, -1)):
                rows = np.flatnonzero(nodes.kind.take(ends) == kind)
                towards = device.radio.range_at(np.angle(way * offsets[rows]) - nodes.heading[ends[rows]])
                ranges[rows] = np.minimum(ranges[rows], towards)
        return np.asarray(ranges + RANGE_TOLERANCE - abs(offsets))

    def least_spare_range(self, nodes: NodeArrays, i: Ints, j: Ints, starts: Leeway, ends: Leeway) -> Floats:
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
