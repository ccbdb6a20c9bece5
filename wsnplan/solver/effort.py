"""How much work each level of effort does. It counts steps, never seconds, so that a seed always gives one plan."""

import math
from dataclasses import dataclass, replace

_FULL_SIZE = 60  # devices; a smaller network gets proportionally fewer steps
_LARGE = 100  # devices; in a larger network the total work grows only with the square root of its size
_FEWEST_STEPS = 40  # however small the network
_OVERHEAD = 40  # the time that an attempt of the descent takes before its first device, counted in devices


@dataclass(frozen=True, kw_only=True)
class Effort:
    points: int  # demand points in one footprint
    locations: int  # candidate locations for each device
    rounds: tuple[int, ...]  # the steps of each round of annealing
    rebuilds: int  # the steps of ruin and recreate after a round, for a plan that cannot be refined
    descents: int = 0  # the fewest attempts to do without some devices, by gradient refinement
    descent_work: int = 0  # devices times attempts; this buys a small plan further attempts
    curve: tuple[float, ...] = ()  # the shares of the plan's cost at which the curve has a point
    curve_steps: int = 0  # the steps of annealing for each of those points
    cells: int = 0  # the lower bound's cells along one sensing range
    cell_pairs: float = 0  # the most pairs of cells that the lower bound holds in memory

    @staticmethod
    def scaled(steps: int, devices: int) -> int:
        """Return how many of these steps a network of that size gets."""
        share = min(devices / _FULL_SIZE, math.sqrt(_LARGE / max(devices, 1)))
        return min(steps, max(_FEWEST_STEPS, math.ceil(steps * share)))

    def descents_for(self, devices: int) -> int:
        return max(self.descents, self.scaled(self.descent_work, min(devices, _LARGE)) // (devices + _OVERHEAD))

    def for_tolerance(self) -> "Effort":
        """Testing the corners of walls makes each step slower, so fewer steps keep the time about the same."""
        rounds = tuple(steps * 4 // 5 for steps in self.rounds)
        return replace(self, rounds=rounds, descents=(self.descents + 1) // 2, descent_work=self.descent_work // 4)

    def for_soft_constraints(self) -> "Effort":
        """Following the loads makes each step slower. The first round settles the gateways, so it is a long one."""
        rounds = tuple(max(steps * 3 // 5, self.rounds[0]) for steps in (sum(self.rounds[:2]), *self.rounds[2:]))
        return replace(self, rounds=rounds, descents=self.descents // 3, descent_work=0, curve=self._half_curve)

    def for_speckled_footprints(self) -> "Effort":
        """A search soon overfits few demand points, so it gets more of those, and fewer viewsheds and steps."""
        rounds = tuple(steps // 4 for steps in self.rounds)
        return replace(
            self, points=4 * self.points, locations=self.locations // 4, rounds=rounds, curve=self._half_curve
        )

    @property
    def _half_curve(self) -> tuple[float, ...]:
        """Every other point of the curve, with the last one kept."""
        return self.curve[::-2][::-1]


EFFORTS = {
    "quick": Effort(
        points=250,
        locations=80,
        rounds=(45,),
        rebuilds=100,
        descents=1,
        descent_work=200,
        curve=(0.9, 0.7, 0.35),
        curve_steps=3,
        cells=5,
        cell_pairs=1.5e6,
    ),
    "normal": Effort(
        points=600,
        locations=200,
        rounds=(150, 400),
        rebuilds=300,
        descents=6,
        descent_work=3_000,
        curve=(0.95, 0.9, 0.8, 0.65, 0.45, 0.2),
        curve_steps=8,
        cells=11,
        cell_pairs=25e6,
    ),
    "thorough": Effort(
        points=1000,
        locations=350,
        rounds=(300, 1500, 1500, 1500, 1500),
        rebuilds=2000,
        descents=16,
        descent_work=30_000,
        curve=(0.95, 0.9, 0.8, 0.65, 0.45, 0.2),
        curve_steps=60,
        cells=18,
        cell_pairs=80e6,
    ),
}
COMPLETION = Effort(points=250, locations=50, rounds=(20,), rebuilds=60)
