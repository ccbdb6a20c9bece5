"""The one interface of the changes to a `Solution`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TypeVar, cast

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.solver.discrete.solution import Solution

ALL_COVERED: Floats = np.zeros(2)  # as `allowed_uncovered`


@dataclass(kw_only=True)
class Step:
    """What the operators are to work towards in one step of the search."""

    # The weight that may stay uncovered: of the target, and of the priority places.
    allowed_uncovered: Floats = field(default_factory=ALL_COVERED.copy)
    keeps_coverage: bool = False  # whether that is a hard limit, so that the step can only lower the cost
    target_cost: float = math.inf  # the cost that the solution should have after the step
    max_cost: float = math.inf  # the cost that it must never exceed
    temperature: float = 0  # a choice that is this much worse is e times less likely
    rate: float = 0  # the footprints that one unit of money is worth
    attempts: int | None = None  # how many changes a slow operator tries; by default, more in a larger network
    done: float = 1  # the share of its schedule that is behind, which sets the penalty for an excess


class Operator(ABC):
    """Changes the solution, and leaves every hard constraint satisfied."""

    def __init__(self, operators: "Operators") -> None:
        self.operators, self.solution, self.rng = operators, operators.solution, operators.rng
        self.space, self.poses, self.problem = self.solution.space, self.solution.poses, self.solution.problem

    @abstractmethod
    def apply(self, step: Step) -> None: ...


_Operator = TypeVar("_Operator", bound=Operator)


class Operators:
    """The operators of one solution, by their classes. Each is made when it is first asked for."""

    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self.solution, self.rng = solution, rng
        self._made: dict[type[Operator], Operator] = {}

    def __getitem__(self, kind: type[_Operator]) -> _Operator:
        if kind not in self._made:
            self._made[kind] = kind(self)
        return cast(_Operator, self._made[kind])
