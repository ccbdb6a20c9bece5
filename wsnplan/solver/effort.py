"""How much work each level of effort does. It counts steps, never seconds, so that a seed always gives one plan."""

import math
from dataclasses import dataclass, replace

_FULL_SIZE = 60  # devices; a smaller network gets proportionally fewer steps
_LARGE = 100  # devices; in a larger network the total work grows only with the square root of its size
_FEWEST = 40  # steps, however small the network
_OVERHEAD = 40  # what an attempt of the descent costs before its first device, counted in devices


@dataclass(frozen=True)
class Effort:
    samples: int  # demand points in one footprint
    sites: int  # candidate sites for each device
    rounds: tuple[int, ...]  # the sweeps of each round of annealing
    rebuilds: int  # steps of ruin and recreate after a round, for a plan that cannot be refined
    # The descent's fewest attempts, and a budget of work that buys more for a small plan.
    attempts: tuple[int, int] = (0, 0)
    curve: tuple[float, ...] = ()  # the shares of the plan's cost at which the curve has a point
    curve_sweeps: int = 0  # for each of those points
    cells: int = 0  # in one sensing range, for the lower bound
    cell_pairs: float = 0  # the most pairs of cells that the lower bound holds in memory
    refines: bool = True
    keeps_free_start: bool = False  # whether the search ends at once if the start gets its routes for nothing

    @staticmethod
    def scaled(steps: int, devices: int) -> int:
        share = min(devices / _FULL_SIZE, math.sqrt(_LARGE / max(devices, 1)))
        return min(steps, max(_FEWEST, math.ceil(steps * share)))

    def with_dearer_links(self) -> "Effort":
        """Testing wall corners for a tolerance makes each step slower, so fewer steps keep the time about the same."""
        fewest, work = self.attempts
        return replace(self, rounds=tuple(n * 4 // 5 for n in self.rounds), attempts=((fewest + 1) // 2, work // 4))

    def with_batteries(self) -> "Effort":
        """Following the load makes each step slower. The first round settles the gateways, so it is a long one."""
        rounds = tuple(max(sweeps * 3 // 5, self.rounds[0]) for sweeps in (sum(self.rounds[:2]), *self.rounds[2:]))
        return replace(self, rounds=rounds, attempts=(self.attempts[0] // 3, 0), curve=self._half_curve)

    def with_speckled_footprints(self) -> "Effort":
        """Spend the work on demand points, since a search soon overfits few of them, and draw fewer viewsheds."""
        rounds = tuple(n // 4 for n in self.rounds)
        return replace(self, samples=4 * self.samples, sites=self.sites // 4, rounds=rounds, curve=self._half_curve)

    @property
    def _half_curve(self) -> tuple[float, ...]:
        """Every other point of the curve, with the last one kept."""
        return self.curve[::-2][::-1]

    def attempts_with(self, devices: int) -> int:
        fewest, work = self.attempts
        return max(fewest, self.scaled(work, min(devices, _LARGE)) // (devices + _OVERHEAD))


_CURVE = (0.95, 0.9, 0.8, 0.65, 0.45, 0.2)
EFFORTS = {
    "quick": Effort(250, 80, (45,), 100, (1, 200), (0.9, 0.7, 0.35), 3, 5, 1.5e6),
    "normal": Effort(600, 200, (150, 400), 300, (6, 3_000), _CURVE, 8, 11, 25e6),
    "thorough": Effort(1000, 350, (300, 1500, 1500, 1500, 1500), 2000, (16, 30_000), _CURVE, 60, 18, 80e6),
}
COMPLETION = Effort(250, 50, (20,), 60, refines=False)
