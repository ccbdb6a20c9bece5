"""The one interface that decides whether two nodes have a link."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.geometry.corners import Leeway
from wsnplan.geometry.occluder import PairTest
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import Progress


class LinkTests(NamedTuple):
    linked: PairTest
    exactly: PairTest  # the same with no tolerance


@dataclass(frozen=True)
class LinkModel(ABC):
    """A link counts only if it holds wherever its two ends are set down within their tolerances.

    A node's tolerance is its own or the model's, whichever is less. Links work in both directions, so no
    answer depends on the order of `i` and `j`.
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

    def leeway(self, nodes: NodeArrays, i: Ints) -> Leeway:
        return Leeway(nodes.at.take(i), self.tolerances(nodes.tolerance.take(i)), nodes.axis.take(i))

    @abstractmethod
    def reach(self, nodes: NodeArrays) -> Floats:
        """For each node, a distance in metres beyond which it has no link to any of these nodes."""

    @abstractmethod
    def max_range(self, nodes: NodeArrays, i: Ints, j: Ints) -> Floats:
        """The longest link that each pair could be planned with if nothing stood in its way, in metres."""

    def usual_range(self, device: DeviceType) -> float:
        """The metres that a link between two such devices can be expected to span, by which to space them."""
        return device.radio.reach
