"""What a method is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.model.device import Device
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node
from wsnplan.progress import Progress
from wsnplan.site.ground import Site

Columns: TypeAlias = Mapping[str, tuple[type, Sequence[Any]]]
Table: TypeAlias = tuple[str, Shapes, Columns]  # a layer's geometry type, shapes and columns


@dataclass(frozen=True)
class Task:
    site: Site
    device: Device
    goal: Goal
    sinks: Floats  # where the user wants them; may be none
    existing: Sequence[Node]  # installed nodes, with those sinks among them
    seed: int
    effort: str
    as_published: bool
    progress: Progress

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
    is_final: bool = False  # completion has nothing to offer


def by_rank(values: Sequence[Any], plan: Assessment) -> list[Any]:
    """A value for each proposed node as a column of the plan, with None for added nodes."""
    return [None if node.rank is None else values[node.rank] for node in plan.nodes]


def check_count(count: float, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"{what} would need over {most:,} nodes on this site: "
            "check that --sensing-range and --radio-range are in metres, or plan a smaller boundary."
        )
