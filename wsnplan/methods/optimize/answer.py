"""What a search gives back: its nodes, and on request some cheaper plans for the curve."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from wsnplan.assessment import Assessment
from wsnplan.methods.base import Completed
from wsnplan.model.nodes import total_cost
from wsnplan.progress import Progress


class Point(NamedTuple):
    devices: int
    cost: float
    coverage: float

    @classmethod
    def of(cls, plan: Assessment) -> "Point":
        return cls(int(plan.is_device.sum()), total_cost(plan.nodes), plan.coverage)


@dataclass(frozen=True)
class Answer:
    done: Completed
    cheaper: Callable[[Progress], list[Point]] = lambda progress: []  # the dearest first
