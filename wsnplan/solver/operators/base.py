"""The interface of the operators that simulated annealing applies in each sweep."""

from typing import NamedTuple, Protocol

from wsnplan.solver.problem import Problem


class Sweep(NamedTuple):
    temperature: float  # in footprints: a choice that senses this much less is e times less likely
    cap: float  # the cost that the solution should have after this sweep
    most: float  # the cost that it must never exceed
    rate: float  # the footprints that one unit of money is worth


class Operator(Protocol):
    def supports(self, problem: Problem) -> bool:
        """Whether the operator is of use for this problem."""

    def apply(self, sweep: Sweep) -> None:
        """Change the solution, and leave every network constraint satisfied."""
