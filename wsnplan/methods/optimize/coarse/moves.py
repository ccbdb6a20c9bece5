"""A sweep of the annealing: each node gets about one turn to move, many of them at once."""

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, scatter
from wsnplan.methods.optimize.coarse.fleet import Fleet
from wsnplan.methods.optimize.coarse.table import Table
from wsnplan.methods.optimize.coarse.ties import Ties
from wsnplan.progress import Progress

_TRIALS = 32  # poses scored for each move
_SHORTLIST = 6  # of those, whose links are tested
_FARTHEST = 0.9  # footprint radii
_BOLDEST = 1.3  # over 1, so that some turns have the longest strides
_PLANES = 5  # squares of a footprint's radius, each way, before a plane of bits is used again


class Mover:
    def __init__(self, table: Table, fleet: Fleet, rng: np.random.Generator, progress: Progress) -> None:
        self._table, self._fleet, self._random, self._progress = table, fleet, rng, progress
        self._poses, self._radius = table.poses, table.scale.radius
        self._strides = np.geomspace(0.7 * table.step, max(_FARTHEST * self._radius, table.step), _TRIALS)

    def sweep(self, heat: float) -> None:
        """A pose that senses `heat` samples fewer than another is e times less likely to be taken."""
        fleet, rng = self._fleet, self._random
        clash, waited = fleet.clashes(), rng.random(len(fleet.pose))
        waited[: fleet.fixed] = -np.inf
        turns = fleet.fixed
        while turns < len(fleet.pose):
            self._progress.check()
            movers = rng.permutation(fleet.apart(waited, clash))
            waited[movers] -= 1 + rng.random(len(movers))
            turns += len(movers)
            self._move(movers, heat)

    def _move(self, movers: Ints, heat: float) -> None:
        """Each takes the best of its trials, with noise, among those that keep its ties."""
        now = self._fleet.pose[movers]
        centre = self._table.centre(now)
        trials = self._trials(now, centre)
        score = self._scores(movers, trials, centre, heat)
        best, rows = np.argsort(-score, axis=1)[:, :_SHORTLIST], np.arange(len(movers))[:, None]
        which, rank = np.nonzero((score[rows, best] > score[:, :1]) & (trials[rows, best] != now[:, None]))
        better = trials[which, best[which, rank]]
        allowed = Ties(self._fleet, movers).kept_by(which, better)
        which, better = which[allowed], better[allowed]
        first = np.diff(which, prepend=-1) > 0
        self._fleet.move(movers[which[first]], better[first])

    def _trials(self, now: Ints, centre: Complexes) -> Ints:
        """A row of poses for each, led by its own. A sensor turns about its footprint, which disturbs least."""
        turns, shape = self._poses.turns, (len(now), _TRIALS)
        # Some turns are timid, or the best trials of a node that is tightly tied would all break its ties.
        boldness = np.minimum(self._random.uniform(0, _BOLDEST, (len(now), 1)), 1)
        strides = self._strides[0] * (self._strides / self._strides[0]) ** boldness
        by = self._random.standard_normal(shape) * strides / self._strides[-1] * turns / 3 if turns > 1 else 0
        turn = (now[:, None] + np.rint(by).astype(int)) % turns
        trials = self._table.pose_near(centre[:, None] + scatter(self._random, *shape) * strides, turn)
        trials[:, 0] = now
        return trials

    def _scores(self, movers: Ints, trials: Ints, centre: Complexes, heat: float) -> Floats:
        fleet, noise = self._fleet, self._random.gumbel(size=trials.shape)
        score, senses = heat * noise, movers >= fleet.sinks
        if senses.any():
            square = centre[senses] / self._radius
            plane = (np.floor(square.real) % _PLANES * _PLANES + np.floor(square.imag) % _PLANES).astype(int)
            others = np.delete(fleet.pose, np.append(np.arange(fleet.sinks), movers))
            score[senses] += self._poses.gains_in_place_of(trials[senses], plane, others)
        for row in np.flatnonzero(~senses):
            score[row] = noise[row] - self._off_centre(trials[row])
        return score

    def _off_centre(self, trials: Ints) -> Floats:
        """A sink is a relay that costs nothing. It wanders near the middle of its zone until it is of use."""
        devices = self._fleet.devices
        own = devices[self._table.zone(devices) == self._table.zone(trials[:1])]
        middle = self._poses.at(own if len(own) else trials[:1]).mean()
        return np.asarray(abs(self._poses.at(trials) - middle) / self._radius)
