"""What a plan has to achieve."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wsnplan.model.airtime import Traffic
from wsnplan.model.protocols import Limits
from wsnplan.wording import SENSING, Words

FORGIVEN = 1e-5  # the share of the target that may be missed when all of it is asked for


@dataclass(frozen=True)
class Goal:
    coverage: float | None  # None for the most that the budget buys
    max_hops: int | None = None
    budget: float | None = None
    k_coverage: int = 1
    k_connectivity: int = 1  # separate routes for each node; wired devices need none
    # How many can be bought of each model that has a limit.
    stock: Mapping[str | None, float] = field(default_factory=dict)
    lifetime: float | None = None  # the days that every battery must last
    words: Words = SENSING  # in which sentences speak of it
    backup_hops: int | None = None  # the most hops after any one failure
    limits: Limits = field(default_factory=Limits)  # of the radio's protocol and region
    traffic: Traffic = field(default_factory=Traffic)

    @property
    def hop_limit(self) -> int | None:
        """The most hops that both the user and the protocol allow."""
        return min(filter(None, (self.max_hops, self.limits.hops)), default=None)

    @property
    def needs_routes(self) -> bool:
        return self.k_connectivity > 0

    @property
    def is_redundant(self) -> bool:
        return self.k_coverage > 1 or self.k_connectivity > 1

    @property
    def needed_coverage(self) -> float:
        """The coverage at which the goal is met."""
        return min(self.coverage or 0, 1 - FORGIVEN)

    @property
    def sought_coverage(self) -> float:
        """The coverage at which the solver stops buying devices. With only a budget, that is full coverage."""
        return 1 - FORGIVEN if self.coverage is None else self.needed_coverage
