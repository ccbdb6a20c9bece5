"""How much work each level of effort does. It counts steps, never seconds, so that a seed always gives one plan."""

import math
from dataclasses import dataclass

_FULL_SIZE = 60  # devices; a smaller network has fewer arrangements, and gets that much less work
_OVERHEAD = 40  # what an attempt costs before its first device, in devices


@dataclass(frozen=True)
class Effort:
    samples: int  # in one footprint
    places: int  # for each device
    rounds: tuple[int, ...]  # the sweeps of each cooling
    curve_sweeps: int
    fewest_attempts: int
    attempt_work: int  # shared out among the attempts, by their size
    cells: int  # in one range, for the lower bound
    cell_pairs: float  # the most that it holds

    def sweeps(self, full: int, devices: int) -> int:
        return math.ceil(full * min(1, (devices + 6) / _FULL_SIZE))

    def attempts(self, devices: int) -> int:
        return max(self.fewest_attempts, self.sweeps(self.attempt_work, devices) // (devices + _OVERHEAD))


EFFORTS = {
    "quick": Effort(350, 100, (90,), 4, 3, 500, 7, 6e6),
    "normal": Effort(600, 200, (200, 600), 20, 6, 2_500, 11, 25e6),
    "thorough": Effort(1000, 350, (300, 1500, 1500, 1500, 1500), 60, 16, 25_000, 18, 80e6),
}
