"""Nodes as arrays. Every device senses and no sink does, until the search is over."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_complex
from wsnplan.methods.base import Task
from wsnplan.model.device import Device, Pattern
from wsnplan.model.nodes import Node, headings, positions, sink_indices


@dataclass(frozen=True)
class Layout:
    """The sinks come first, and the user's first among them."""

    at: Complexes
    heading: Floats
    sinks: int
    fixed: int

    @classmethod
    def of(cls, task: Task, nodes: Sequence[Node]) -> "Layout":
        """A device that serves as a sink gets a plain sink beside it, since that costs nothing."""
        sinks = [nodes[index] for index in sink_indices(nodes)]
        nodes = [*sinks, *(node for node in nodes if node.is_device)]
        return cls(as_complex(positions(nodes)), headings(nodes), len(sinks), len(task.sinks))

    @property
    def devices(self) -> int:
        return len(self.at) - self.sinks

    @property
    def is_sink(self) -> Bools:
        return np.arange(len(self.at)) < self.sinks

    def without(self, devices: Ints | Sequence[int]) -> "Layout":
        return Layout(np.delete(self.at, devices), np.delete(self.heading, devices), self.sinks, self.fixed)

    def with_more(self, at: Complexes, heading: Floats) -> "Layout":
        return Layout(np.append(self.at, at), np.append(self.heading, heading), self.sinks, self.fixed)

    def nodes(self, device: Device) -> list[Node]:
        all_round = Pattern(device.radio.reach)
        return [
            Node(at.real, at.imag, None, all_round, is_sink=True)
            if number < self.sinks
            else Node(at.real, at.imag, device.sensing, device.radio, device.heading(heading % (2 * np.pi)))
            for number, (at, heading) in enumerate(zip(self.at.tolist(), self.heading.tolist(), strict=True))
        ]
