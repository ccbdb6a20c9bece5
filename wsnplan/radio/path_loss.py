"""The median loss between two antennas, from the published terms and the map."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.radio import propagation
from wsnplan.radio.landscape import Antennas, Landscape, Paths

_BATCH = 2000  # paths that are worked on at once
_DISTANCES = np.geomspace(1, 1e5, 401)  # metres


@dataclass(frozen=True)
class PathLoss:
    """Losses are in dB, and the same in both directions.

    A mount point is a row of x, y and a height above the ground or the roof, which is NaN for the usual one.
    """

    landscape: Landscape
    megahertz: float
    sigma_db: float = 10.0  # the standard deviation of real losses about the predicted ones

    def loss(self, starts: Floats, ends: Floats) -> Floats:
        return self.among(np.vstack([starts, ends]))(np.arange(len(starts)), np.arange(len(starts)) + len(starts))

    def among(self, points: Floats) -> Callable[[Ints, Ints], Floats]:
        """Return `loss` for pairs of indices into these mount points, which is quicker when it is asked often."""
        antennas = self.landscape.antennas(points)
        rank = np.argsort(np.lexsort((antennas.height, antennas.at.imag, antennas.at.real)))

        def loss(i: Ints, j: Ints) -> Floats:
            is_turned = rank.take(i) > rank.take(j)  # so that not even rounding depends on the direction
            i, j, found = np.where(is_turned, j, i), np.where(is_turned, i, j), np.empty(len(i))
            for start in range(0, len(i), _BATCH):
                some = slice(start, start + _BATCH)
                found[some] = self._between(antennas.take(i[some]), antennas.take(j[some]))
            return found

        return loss

    def heights(self, points: Floats) -> Floats:
        """For `least_loss` and `greatest_range`: no antenna at these mount points has a greater effective height."""
        return self.landscape.antennas(points).height + 2 * self.landscape.footing.surface.relief

    def least_loss(self, distance: Floats, one: Floats, other: Floats) -> Floats:
        """The loss over open ground between antennas of these heights. No path of that length loses less."""
        return _open_ground(distance, np.array(self.megahertz), np.maximum(one, other), np.minimum(one, other))

    def greatest_range(self, loss: float, one: float, other: float) -> float:
        """The metres at which `least_loss` reaches this loss, up to 100 km."""
        losses = self.least_loss(_DISTANCES, np.array(one), np.array(other))
        return float(np.exp(np.interp(loss, losses, np.log(_DISTANCES))))

    def _between(self, starts: Antennas, ends: Antennas) -> Floats:
        megahertz = np.array(self.megahertz)
        return _total(self.landscape.paths(starts, ends, megahertz), megahertz)


def _total(paths: Paths, megahertz: Floats) -> Floats:
    distance = np.maximum(paths.distance, 1)
    clear = _open_ground(distance, megahertz, paths.high, paths.low)
    shadow = np.maximum(_built_up(distance, megahertz, paths.high, paths.low) - clear, 7)
    through = 7 * np.minimum(paths.buildings, 1) + 0.6 * paths.buildings
    shadow = shadow * (1 - np.exp(-through / shadow))
    return np.asarray(clear + shadow + propagation.woodland(paths.trees, megahertz) + paths.diffraction)


def _open_ground(distance: Floats, megahertz: Floats, high: Floats, low: Floats) -> Floats:
    distance = np.maximum(distance, 1)
    hata = propagation.hata_urban(distance, megahertz, np.clip(high, 30, 200), np.clip(low, 1, 10))
    reflected = propagation.two_ray(distance, np.maximum(high, 0.3), np.maximum(low, 0.3))
    ground = np.maximum(reflected, hata - propagation.hata_open_gain(megahertz))
    return np.asarray(np.maximum(propagation.free_space(distance, megahertz), ground))


def _built_up(distance: Floats, megahertz: Floats, high: Floats, low: Floats) -> Floats:
    hata = propagation.hata_urban(distance, megahertz, np.clip(high, 30, 200), np.clip(low, 1, 10))
    raised = np.log10(np.clip(high, 3, 30) / 3)
    return np.asarray(raised * hata + (1 - raised) * propagation.street_level(distance, megahertz))
