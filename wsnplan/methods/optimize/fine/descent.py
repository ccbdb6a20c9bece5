"""Drop devices, and relax the rest into the holes, for as long as the goal still holds."""

import math

import numpy as np

from wsnplan.methods.optimize.fine.judge import Judge, Judged
from wsnplan.methods.optimize.fine.relax import Relaxer
from wsnplan.methods.optimize.fine.starts import Starts
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import Scale
from wsnplan.progress import Progress

_STEPS_AMONG_WALLS, _STEPS_IN_THE_OPEN, _FURTHER_STEPS = 30, 80, 160
_HAULS = 3
_WORTH_A_HAUL = 0.001  # of the devices; to free fewer, a whole city would be relaxed and completed again
_PROMISING = 2  # times the least that any attempt with as many devices has missed
_TRIES_AMONG_WALLS = 2  # for the last device: there the annealing has tried far more than relaxing can
_TRIES_OF_ROWS = 3  # before a long stride is given up
_ROWS_ABOUT, _ROWS_WITHIN = 1.06, 0.005  # the factor each way that is searched, and the share at which it ends


class Descent:
    def __init__(self, scale: Scale, judge: Judge, relaxer: Relaxer, starts: Starts) -> None:
        self._is_open, self._judge, self._relaxer = scale.is_open, judge, relaxer
        self._starts = starts
        self._steps = _STEPS_IN_THE_OPEN if scale.is_open else _STEPS_AMONG_WALLS

    def polished(self, start: Judged) -> Judged:
        return _better(start, self._judge(self._relaxer.relaxed(start.layout, self._steps)))

    def fuller(self, best: Judged, hops: int) -> Judged:
        """More coverage from as many devices."""
        rank = 0
        for _ in range(hops):
            start = self._starts.into_largest_gap(best, rank)
            tried = self._judge(self._relaxer.relaxed(start, 2 * self._steps, boldness=2))
            best, rank = (tried, rank) if tried.missed < best.missed else (best, rank + 1)
        return best

    def taut(self, start: Judged) -> Judged:
        """Annealing leaves chains of links slack and coiled, which costs many devices where the radio is short."""
        layout = start.layout
        for _ in range(_HAULS):
            shorter = self._starts.taken_up(layout)
            if shorter.devices >= (1 - _WORTH_A_HAUL) * layout.devices:
                break
            layout = self._relaxer.relaxed(shorter, self._steps)
        return start if layout is start.layout else self._judge(layout)

    def in_rows(self, best: Judged, guess: int, allowed: float, progress: Progress) -> Judged:
        """Bisect for the fewest devices in rows, about a guess. Thinning a large plan gets there slowly."""
        if best.missed > allowed or not self._starts.suits_rows(best.layout):
            return best
        too_few, enough = int(guess / _ROWS_ABOUT), min(best.layout.devices, math.ceil(guess * _ROWS_ABOUT))
        while enough - too_few > max(2, _ROWS_WITHIN * enough):
            count = (too_few + enough) // 2
            progress.stage(f"Relaxing {count:,} devices", 0)
            starts = (self._starts.in_rows(best.layout, count, variant) for variant in range(_TRIES_OF_ROWS))
            tries = (self._judge(self._relaxer.relaxed(start, self._steps)) for start in starts)
            if met := next((tried for tried in tries if tried.missed <= allowed), None):
                best, enough = met, count
            else:
                too_few = count
        return best

    def fewest(self, best: Judged, allowed: float, floor: int, attempts: int, progress: Progress) -> Judged:
        """The plan with fewest devices that misses at most `allowed` m2; failing any, the one that misses least.

        The stride, which is the number of devices dropped at once, grows with each success and halves on a failure.
        """
        losses = np.sort(self._judge.losses(best.layout)[best.layout.sinks :])
        stride, made = max(1, int(np.searchsorted(np.cumsum(losses), 2 * (allowed - best.missed)))), 0
        while made < attempts and (best.layout.devices > floor or best.missed > allowed):
            closest, stride = best, min(stride, best.layout.devices - floor) if best.missed <= allowed else 0
            if stride:
                thinned = self._starts.without_cheapest(best.layout, stride)
                if not (stride := best.layout.devices - thinned.devices):
                    break
                progress.stage(f"Relaxing {thinned.devices:,} devices", made / attempts)
                closest, made = self._tried(thinned, math.inf, allowed), made + 1
            for number in range(self._further_tries(best.layout, stride, attempts - made)):
                progress.stage(f"Relaxing {closest.layout.devices:,} devices", made / attempts)
                if closest.missed <= allowed:
                    break
                tried = self._tried(self._starts.another(closest, number), closest.missed, allowed)
                closest, made = _better(closest, tried), made + 1
            if closest.missed <= allowed:
                spent = closest.missed - best.missed
                growth = min((allowed - closest.missed) / spent, 2) if spent > 0 else 2
                best, stride = closest, max(1, int(stride * growth))
            elif stride < 2:
                return best if stride else closest
            else:
                stride //= 2
        return best

    def _further_tries(self, layout: Layout, stride: int, left: int) -> int:
        if stride > 1:
            return min(left, _TRIES_OF_ROWS - 1) if self._starts.suits_rows(layout) else 0
        return left if self._is_open else min(left, _TRIES_AMONG_WALLS - 1)

    def _tried(self, start: Layout, to_beat: float, allowed: float) -> Judged:
        tried = self._judge(self._relaxer.relaxed(start, self._steps))
        if self._is_open and allowed < tried.missed and tried.gaps.area < _PROMISING * to_beat:
            return _better(tried, self._judge(self._relaxer.relaxed(tried.layout, _FURTHER_STEPS, boldness=0.3)))
        return tried


def _better(one: Judged, other: Judged) -> Judged:
    return other if other.missed < one.missed else one
