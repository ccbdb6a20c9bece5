"""What a plan has to achieve."""

from collections.abc import Mapping
from dataclasses import dataclass, field

FORGIVEN = 1e-5  # of the target, when all of it is asked for


@dataclass(frozen=True)
class Goal:
    coverage: float | None  # None for the most that the budget buys
    max_hops: int | None = None
    budget: float | None = None
    k_coverage: int = 1
    k_connectivity: int = 1
    stock: Mapping[str | None, float] = field(default_factory=dict)  # of the models that have a limit

    @property
    def is_redundant(self) -> bool:
        return self.k_coverage > 1 or self.k_connectivity > 1

    @property
    def needed_coverage(self) -> float:
        """What the goal is met at."""
        return min(self.coverage or 0, 1 - FORGIVEN)

    @property
    def sought_coverage(self) -> float:
        """What no further device is bought beyond."""
        return 1 - FORGIVEN if self.coverage is None else self.needed_coverage

    def is_spent_by(self, cost: float) -> bool:
        """Whether the budget has no room for another device that costs 1."""
        return self.budget is not None and cost + 1 > self.budget
