"""What a plan has to achieve."""

from dataclasses import dataclass

FORGIVEN = 1e-5  # of the target, when all of it is asked for


@dataclass(frozen=True)
class Goal:
    coverage: float
    max_hops: int | None = None

    @property
    def needed_coverage(self) -> float:
        return min(self.coverage, 1 - FORGIVEN)
