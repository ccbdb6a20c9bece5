"""How much work each level of effort does. It counts steps, never seconds, so that a seed always gives one plan."""

import math
from dataclasses import dataclass

_FULL_SIZE, _LARGE = 40, 100  # nodes: fewer have fewer arrangements, and among more luck evens out
_FEWEST = 25  # sweeps


@dataclass(frozen=True)
class Effort:
    samples: int  # in one footprint
    places: int  # in one footprint
    rounds: tuple[int, ...]  # the sweeps of each cooling
    rebuilds: int  # after each, where places are few
    curve: tuple[float, ...]  # the shares of the plan's cost that it has a point for

    @staticmethod
    def scaled(work: int, nodes: int) -> int:
        share = min(nodes / _FULL_SIZE, math.sqrt(_LARGE / max(nodes, 1)))
        return min(work, max(_FEWEST, math.ceil(work * share)))


_CURVE = (0.95, 0.9, 0.8, 0.65, 0.45, 0.2)
EFFORTS = {
    "quick": Effort(samples=250, places=60, rounds=(40,), rebuilds=150, curve=(0.9, 0.7, 0.35)),
    "normal": Effort(samples=800, places=170, rounds=(60, 200), rebuilds=400, curve=_CURVE),
    "thorough": Effort(samples=1200, places=280, rounds=(150, 600, 600, 600), rebuilds=2000, curve=_CURVE),
}
COMPLETING = Effort(samples=250, places=60, rounds=(20,), rebuilds=80, curve=())
