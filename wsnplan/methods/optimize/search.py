"""The coarse and the fine search, in turn."""

import math

import numpy as np

from wsnplan.geometry.bits import count_of
from wsnplan.methods.base import SLIVERS, Task
from wsnplan.methods.completion import complete
from wsnplan.methods.completion.places import Places
from wsnplan.methods.optimize.bound import quick_bound
from wsnplan.methods.optimize.coarse.anneal import Annealer
from wsnplan.methods.optimize.coarse.start import first_fleet, first_nodes
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.effort import Effort
from wsnplan.methods.optimize.fine.descent import Descent
from wsnplan.methods.optimize.fine.judge import Judge, Judged
from wsnplan.methods.optimize.fine.relax import Relaxer
from wsnplan.methods.optimize.fine.starts import Starts
from wsnplan.methods.optimize.layout import Layout
from wsnplan.methods.optimize.scale import Scale
from wsnplan.progress import Progress


class Search:
    def __init__(self, task: Task, effort: Effort, places: Places, scale: Scale, random: np.random.Generator) -> None:
        self._task, self._effort = task, effort
        self._affordable = task.affordable() or math.inf
        self.allowed = (1 - task.goal.sought_coverage) * task.site.target.area  # m2 that may stay unsensed

        nodes, zones = first_nodes(task, places)
        table = Table(task, zones, scale, effort)
        self._hidden = count_of(table.poses.out_of_sight())
        self._aim = self.allowed / table.samples.area_each
        if self._hidden > self._aim:  # then get close to all that can be had, without a device for each last sliver
            self._aim = self._hidden + min(self._hidden, SLIVERS * table.samples.count)
        fleet = first_fleet(task, places, table, nodes, self._aim, random)
        self._floor = quick_bound(task)
        self._annealer = Annealer(task, table, fleet, random)
        self.judge, self._relaxer = Judge(task, table.samples), Relaxer(task, places.ground, scale)
        self._starts = Starts(task, places.ground, scale, self.judge, random)
        self._descent = Descent(scale, self.judge, self._relaxer, self._starts)

    def best(self, progress: Progress) -> Judged:
        found = self._annealed(progress.span(0, 0.8))
        best, last = min(found, key=self._rank), found[-1]
        to_beat = best.layout.devices - 1 if best.missed <= self.allowed else self._affordable
        if last.missed > self.allowed and (last.layout.devices < to_beat or not best.is_whole):
            best = min(self._completed(last), best, key=self._rank)
        if (taut := self._descent.taut(best)) is not best:
            best = min(best, taut if taut.missed <= self.allowed else self._completed(taut), key=self._rank)
        best = self._descent.in_rows(best, last.layout.devices, self.allowed, progress.span(0.8, 0.8))
        attempts = self._effort.attempts_with(best.layout.devices)
        return self._descent.fewest(best, self.allowed, self._floor, attempts, progress.span(0.8, 1))

    def fuller(self, best: Judged) -> Judged:
        return self._descent.fuller(best, self._effort.hops)

    def smaller_plans(self, best: Judged, progress: Progress) -> list[Judged]:
        """Plans with ever fewer devices: each briefly annealed, or the last one thinned while that does better."""
        found, last, thinning_wins, devices = [], best, True, best.layout.devices
        counts = sorted({min(round(share * devices), devices - 1) for share in self._effort.curve} - {0}, reverse=True)
        for number, count in enumerate(counts):
            progress.stage("Trying fewer devices, for the curve", number / len(counts))
            self._annealer.thin_to(count, self._effort.sweeps(self._effort.curve_work[0], count))
            annealed = self._settled(self._annealer.fleet.layout())
            if thinning_wins:
                last = self._settled(self._starts.thinned_to(last.layout, count))
                thinning_wins = last.layout.devices == count and last.missed <= annealed.missed
            found.append(last if thinning_wins else annealed)
        return found

    def _settled(self, layout: Layout) -> Judged:
        return self.judge(self._relaxer.relaxed(layout, self._effort.curve_work[1], boldness=0.5))

    def _annealed(self, progress: Progress) -> list[Judged]:
        """Each round corrects the next for what the samples overrate and for what relaxing adds."""
        annealer, found, aim, most = self._annealer, [], self._aim, self._affordable
        ends = np.cumsum([0, *self._effort.rounds]) / sum(self._effort.rounds)
        for number, full in enumerate(self._effort.rounds):
            sweeps = self._effort.sweeps(full, int(min(len(annealer.fleet.devices), most)))
            annealer.cool(sweeps, aim, most, progress.span(ends[number], ends[number + 1]))
            found.append(judged := self._descent.polished(self.judge(annealer.fleet.layout())))
            aim = max(self._hidden, self._aim + annealer.unsensed() - judged.gaps.area / self.judge.grain)
            if judged.missed <= self.allowed and (most := judged.layout.devices - 1) < self._floor:
                break
        return found

    def _completed(self, short: Judged) -> Judged:
        """Completion samples the exact gaps, so it finds slivers and nooks that the table lacks."""
        quiet = self._task.quiet()
        done = complete(quiet, short.layout.nodes(quiet.device))
        judged = self.judge(Layout.of(quiet, done.nodes))
        if done.limit.out_of_sight is not None:
            self.allowed = judged.gaps.area
        return self._descent.polished(judged)

    def _rank(self, judged: Judged) -> tuple[float, float]:
        return judged.layout.devices if judged.missed <= self.allowed else math.inf, judged.missed
