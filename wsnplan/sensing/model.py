"""The one interface that decides whether a node senses a place."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.bits import PointWords, Words
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.progress import SILENT, Progress


class Entries(NamedTuple):
    """Part of a coverage matrix: each node senses the points of `mask` in a word of 64 points."""

    node: Ints
    word: Ints
    mask: Words


class Aim(NamedTuple):
    """A way to tilt a device other than the usual one."""

    step: float  # degrees further down
    centre: complex  # of its footprint, seen from a device that faces along the real axis


class SensingModel(Protocol):
    """A model that subclasses this gets the last three methods, which suit any device that cannot be tilted."""

    estimates: ClassVar[bool]  # whether `survey` may be wrong anywhere, so that the chosen nodes must be confirmed

    def envelope(self, device: DeviceType) -> Pattern | None:
        """A pattern that holds every footprint of that type of device, or None if it does not sense."""

    def footprints(self, nodes: NodeArrays, progress: Progress = SILENT) -> Shapes:
        """The ground that each node senses, exactly. It is empty for a node with no sensor."""

    def areas(self, nodes: NodeArrays, progress: Progress = SILENT) -> Floats:
        """The m² of each footprint, which may be an estimate. It only sets the spacings of the search."""

    def senses(self, nodes: NodeArrays, i: Ints, xy: Floats) -> Bools:
        """Whether each of the nodes `i` senses its point, exactly."""

    def survey(self, nodes: NodeArrays, points: PointWords, progress: Progress, *, exact: bool) -> Iterator[Entries]:
        """Yield which points the nodes sense, with all entries of one node in one batch.

        Unless `exact` is set, a point close to the edge of a shadow may be judged wrongly, which is much quicker.
        """

    def usual_pattern(self, device: DeviceType) -> Pattern | None:
        """The footprint on open, level ground. It sets the spacings of the search, and guides the refinement."""
        return self.envelope(device)

    def tilts(self, nodes: NodeArrays) -> Floats:
        """Each node's own tilt, or else the usual one for its place and heading. It is NaN if no tilt matters."""
        return np.full(len(nodes), np.nan)

    def other_aims(self, device: DeviceType, blind: float, most: int) -> list[Aim]:
        """At most so many further tilts to try, which bring the ground beyond `blind` metres into view."""
        return []
