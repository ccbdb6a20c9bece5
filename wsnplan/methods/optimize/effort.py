"""How much work each level of effort does. It counts steps, never seconds, so that a seed always gives one plan."""

import math
from dataclasses import dataclass

_FULL_SIZE = 60  # devices; a smaller network has fewer arrangements, and gets that much less work
_LARGE = 100  # devices; in a larger network luck evens out, and the work grows only with the root of its size
_FEWEST = 40  # sweeps, however small the network
_OVERHEAD = 40  # what an attempt costs before its first device, in devices


@dataclass(frozen=True)
class Effort:
    samples: int  # in one footprint
    places: int  # for each device
    rounds: tuple[int, ...]  # the sweeps of each cooling
    curve: tuple[float, ...]  # the shares of the plan's devices that it has a point for
    curve_work: tuple[int, int]  # sweeps and steps of relaxing, for each point
    attempts: tuple[int, int]  # at relaxing: the fewest, and the work that is shared out among them by their size
    hops: int  # of a device into a gap, for a plan that another search starts from
    cells: int  # in one range, for the lower bound
    cell_pairs: float  # the most that it holds

    def sweeps(self, full: int, devices: int) -> int:
        share = min(devices / _FULL_SIZE, math.sqrt(_LARGE / max(devices, 1)))
        return min(full, max(_FEWEST, math.ceil(full * share)))

    def attempts_with(self, devices: int) -> int:
        fewest, work = self.attempts
        return max(fewest, self.sweeps(work, min(devices, _LARGE)) // (devices + _OVERHEAD))


_CURVE = (0.95, 0.9, 0.8, 0.65, 0.45, 0.2)
EFFORTS = {
    "quick": Effort(
        samples=250,
        places=80,
        rounds=(45,),
        curve=(0.9, 0.7, 0.35),
        curve_work=(3, 0),
        attempts=(1, 200),
        hops=0,
        cells=5,
        cell_pairs=1.5e6,
    ),
    "normal": Effort(
        samples=600,
        places=200,
        rounds=(150, 400),
        curve=_CURVE,
        curve_work=(12, 3),
        attempts=(6, 3_000),
        hops=3,
        cells=11,
        cell_pairs=25e6,
    ),
    "thorough": Effort(
        samples=1000,
        places=350,
        rounds=(300, 1500, 1500, 1500, 1500),
        curve=_CURVE,
        curve_work=(60, 8),
        attempts=(16, 30_000),
        hops=8,
        cells=18,
        cell_pairs=80e6,
    ),
}
