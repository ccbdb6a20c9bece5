"""How much work each level of effort does. It counts steps, never seconds, so that a seed always gives one plan."""

import math
from dataclasses import dataclass

_FULL_SIZE = 60  # devices; a smaller network has fewer arrangements, and gets that much less work
_FEWEST = 40  # sweeps, however small the network
_OVERHEAD = 40  # what an attempt costs before its first device, in devices


@dataclass(frozen=True)
class Effort:
    samples: int  # in one footprint
    places: int  # for each device
    rounds: tuple[int, ...]  # the sweeps of each cooling
    curve_sweeps: int
    attempts: tuple[int, int]  # at relaxing: the fewest, and the work that is shared out among them by their size
    cells: int  # in one range, for the lower bound
    cell_pairs: float  # the most that it holds

    def sweeps(self, full: int, devices: int) -> int:
        return min(full, max(_FEWEST, math.ceil(full * devices / _FULL_SIZE)))

    def attempts_with(self, devices: int) -> int:
        fewest, work = self.attempts
        return max(fewest, self.sweeps(work, devices) // (devices + _OVERHEAD))


EFFORTS = {
    "quick": Effort(samples=350, places=100, rounds=(90,), curve_sweeps=4, attempts=(3, 500), cells=7, cell_pairs=6e6),
    "normal": Effort(
        samples=600, places=200, rounds=(150, 400), curve_sweeps=12, attempts=(6, 3_000), cells=11, cell_pairs=25e6
    ),
    "thorough": Effort(
        samples=1000,
        places=350,
        rounds=(300, 1500, 1500, 1500, 1500),
        curve_sweeps=60,
        attempts=(16, 30_000),
        cells=18,
        cell_pairs=80e6,
    ),
}
