"""What a method is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.gaps import Limit
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.model.device import Device, Pattern
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node, at_height, positions, stands
from wsnplan.model.offer import Model
from wsnplan.progress import Progress
from wsnplan.site.ground import Site

Columns: TypeAlias = Mapping[str, tuple[type, Sequence[Any]]]
Table: TypeAlias = tuple[str, Shapes, Columns]  # a layer's geometry type, shapes and columns
SLIVERS = 0.002  # of the target: the most that is left unsensed by choice once the goal is out of reach


@dataclass(frozen=True)
class Task:
    site: Site
    offer: Sequence[Model]
    goal: Goal
    sinks: Floats  # where the user wants them; may be none
    sink_heights: Floats  # their own, or NaN
    existing: Sequence[Node]  # installed nodes, with those sinks among them
    seed: int
    effort: str
    as_published: bool
    progress: Progress

    @cached_property
    def device(self) -> Device:
        """For the searches that know one model only."""
        (model,) = self.offer
        if model.sensing is None:
            raise ValueError("The only model on offer does not sense.")
        return Device(model.sensing, model.radio)

    @property
    def gateway(self) -> Pattern:
        """The radio of a new sink."""
        return Pattern(max([model.radio.reach for model in self.offer] + [n.radio.reach for n in self.existing]))

    @property
    def is_plain(self) -> bool:
        """One model may stand anywhere, and must sense the whole of a flat site once."""
        is_bought = len(self.offer) == 1 and self.offer[0].sensing is not None and self.goal.budget != 0
        return is_bought and self.site.asked.is_whole_site and not self.goal.is_redundant and not self.site.terrain

    def on_flat_ground(self) -> "Task":
        return replace(self, site=replace(self.site, terrain=None))

    def simplified(self) -> "Task":
        """On flat ground, if the terrain is too slight to block any line between the poles that there may be."""
        terrain, candidates = self.site.terrain, self.site.asked.candidates
        if terrain is None:
            return self
        own: list[Floats] = [
            self.sink_heights,
            stands(self.existing)[:, 2],
            candidates.heights if candidates else np.empty(0),
        ]
        lowest = float(np.nanmin(np.concatenate([[terrain.heights.mount], *own])))
        sensing = [device.sensing for device in self.offer] + [node.sensing for node in self.existing]
        reach = max((pattern.reach for pattern in sensing if pattern), default=0)
        is_flat = terrain.sight.is_like_flat(reach, lowest) and terrain.radio.is_like_flat(self.gateway.reach, lowest)
        return self.on_flat_ground() if is_flat else self

    def raised(self, nodes: Sequence[Node]) -> list[Node]:
        """Give nodes that were placed with no thought of height that of their sink or their candidate."""
        of_sinks = dict(zip(map(tuple, self.sinks.tolist()), self.sink_heights.tolist(), strict=True))
        heights = self.site.asked.mount_heights(positions(nodes)).tolist()
        return [
            at_height(node, of_sinks.get((node.x, node.y), height) if node.is_sink else height)
            if node.mount_height is None and not node.is_installed
            else node
            for node, height in zip(nodes, heights, strict=True)
        ]

    def quiet(self) -> "Task":
        """For a step whose own stages would confuse the report of progress."""
        return replace(self, progress=Progress(is_cancelled=self.progress.is_cancelled))

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def affordable(self) -> int | None:
        """How many devices the budget buys, if there is one."""
        return None if self.goal.budget is None else math.floor(self.goal.budget)


@dataclass(frozen=True)
class Findings:
    """A method's own figures on the finished plan."""

    columns: Columns = field(default_factory=dict)  # a value for each node
    details: Mapping[str, Any] = field(default_factory=dict)
    layers: Mapping[str, Table] = field(default_factory=dict)
    remarks: Sequence[str] = ()  # the chief details, in words
    lower_bound: int = 0  # proven for the coverage goal


@dataclass(frozen=True)
class Proposal:
    nodes: Sequence[Node]  # each is found again in the plan by its `rank`, unless a budget has dropped it
    describe: Callable[[Assessment], Findings]
    warnings: Sequence[str] = ()
    limit: Limit = Limit()
    stray_sinks: Sequence[Node] = ()  # added for ground that no link reaches


@dataclass(frozen=True)
class Completed:
    nodes: Sequence[Node]
    limit: Limit = Limit()  # only where the coverage goal is missed


def by_rank(values: Sequence[Any], plan: Assessment) -> list[Any]:
    """A value for each proposed node as a column of the plan, with None for added nodes."""
    return [None if node.rank is None else values[node.rank] for node in plan.nodes]


def check_count(count: float, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"{what} would need over {most:,} nodes on this site: "
            "check that --sensing-range and --radio-range are in metres, or plan a smaller boundary."
        )
