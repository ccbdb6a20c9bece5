"""Simulated annealing in which the network is whole at every step, and the count of devices follows the goal."""

import math

import numpy as np

from wsnplan.geometry.bits import count_of
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.coarse.fleet import Fleet
from wsnplan.methods.optimize.coarse.moves import Mover
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.coarse.turnover import turn_over
from wsnplan.progress import Progress

_HOT, _WARM, _COLD = 0.025, 0.01, 0.003  # temperatures, as shares of a footprint
_FREEZING = 0.1  # of the sweeps, in which the temperature falls from cold to nothing
_FASTEST = 0.02  # of the devices: the most by which the count changes in a sweep
_THINNING = 0.93  # of the devices are kept in each sweep while there are too many
_BRISK = 300  # sweeps; a shorter cooling changes the count more boldly


class Annealer:
    def __init__(self, task: Task, table: Table, fleet: Fleet, random: np.random.Generator) -> None:
        self._table, self.fleet, self._random = table, fleet, random
        self._mover = Mover(table, fleet, random, task.progress)
        self._keeps_zones = task.goal.budget is None  # a budget goes where it senses most
        self._footprint = table.scale.footprint / table.samples.area_each

    def unsensed(self) -> int:
        return count_of(self._table.poses.unsensed(self.fleet.devices))

    def cool(self, sweeps: int, allowed: float, most: float, progress: Progress) -> None:
        """Seek the fewest devices, and at most `most`, that leave only `allowed` samples unsensed."""
        self._shrink_to(most)
        wanted, boldness = float(len(self.fleet.devices)), math.sqrt(max(1, _BRISK / sweeps))
        for sweep, heat in enumerate(self._temperatures(_HOT, sweeps)):
            progress.stage(f"Annealing {len(self.fleet.devices):,} devices", sweep / sweeps)
            self._mover.sweep(heat)
            count = len(self.fleet.devices)
            # Each device gives up about `heat` samples to noise, which cooling wins back without further devices.
            lacking = (self.unsensed() - count * heat - allowed) / self._footprint
            change = min(max(boldness * lacking, -_FASTEST * count), _FASTEST * count)
            wanted = min(max(wanted + change, (1 - _FASTEST) * count - 2, 1), (1 + _FASTEST) * count + 1, most)
            turn_over(self._table, self.fleet, round(wanted), heat, self._random, keep_zones=self._keeps_zones)
        self._mover.sweep(0)

    def thin_to(self, count: int, sweeps: int) -> None:
        """Seek the most coverage with this many devices."""
        self._shrink_to(count)
        for heat in self._temperatures(_WARM, sweeps):
            self._mover.sweep(heat)
            turn_over(self._table, self.fleet, count, heat, self._random, keep_zones=False)
        self._mover.sweep(0)

    def _shrink_to(self, most: float) -> None:
        for _ in range(2 * len(self.fleet.devices)):  # a bound, since a part with no sink may have nothing to spare
            if (count := len(self.fleet.devices)) <= most:
                break
            self._mover.sweep(_WARM * self._footprint)
            turn_over(self._table, self.fleet, int(max(most, _THINNING * count)), 0, self._random, keep_zones=False)

    def _temperatures(self, hottest: float, sweeps: int) -> list[float]:
        freezing = math.ceil(_FREEZING * sweeps)
        shares = np.append(np.geomspace(hottest, _COLD, sweeps - freezing), np.linspace(_COLD, 0, freezing))
        return list((shares * self._footprint).tolist())
