"""What the map says of the path between two antennas."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex
from wsnplan.radio.propagation import bullington
from wsnplan.terrain.clearance import EARTH, RADIO_BENDS
from wsnplan.terrain.clutter import Clutter
from wsnplan.terrain.footing import Footing

_FEWEST_STEPS, _MOST_STEPS = 8, 1024  # of a profile


class Antennas(NamedTuple):
    at: Complexes
    ground: Floats  # the elevation of the ground
    height: Floats  # above the ground, with any building that it stands on

    def take(self, indices: Ints) -> "Antennas":
        return Antennas(self.at.take(indices), self.ground.take(indices), self.height.take(indices))


class Paths(NamedTuple):
    distance: Floats  # metres from antenna to antenna
    high: Floats  # the effective height of the higher antenna, above the ground that reflects
    low: Floats
    buildings: Floats  # metres of the line that are within buildings
    trees: Floats
    diffraction: Floats  # dB by which hills add to the loss over smooth ground


@dataclass(frozen=True)
class Landscape:
    footing: Footing
    buildings: Clutter
    trees: Clutter
    mount_height: float

    def antennas(self, points: Floats) -> Antennas:
        """`points` are rows of x, y and a height above the ground or the roof, which is NaN for the usual one."""
        xy, own = points[:, :2], np.where(np.isnan(points[:, 2]), self.mount_height, points[:, 2])
        return Antennas(as_complex(xy), self.footing.ground(xy), self.footing.roof(xy) + own)

    def paths(self, starts: Antennas, ends: Antennas, megahertz: Floats) -> Paths:
        z = np.array([starts.ground + starts.height, ends.ground + ends.height])
        heights, diffraction = self._over_ground(starts, ends, z, megahertz)
        return Paths(
            np.hypot(abs(ends.at - starts.at), z[1] - z[0]),
            heights.max(axis=0),
            heights.min(axis=0),
            self.buildings.depths(starts.at, ends.at, z),
            self.trees.depths(starts.at, ends.at, z),
            diffraction,
        )

    def _over_ground(self, starts: Antennas, ends: Antennas, z: Floats, megahertz: Floats) -> tuple[Floats, Floats]:
        """Return the effective heights of both ends, and the loss to hills. A profile has a point in every pixel."""
        surface, heights, loss = self.footing.surface, np.array([starts.height, ends.height]), np.zeros(z.shape[1])
        if not surface.relief:
            return heights, loss
        way = ends.at - starts.at
        steps = 2 ** np.ceil(np.log2(np.clip(abs(way) / surface.pixel, _FEWEST_STEPS, _MOST_STEPS)))
        for count in np.unique(steps):
            rows, share = np.flatnonzero(steps == count), np.arange(1, count) / count
            ground = surface.at(starts.at[rows, None] + share * way[rows, None])
            heights[:, rows], loss[rows] = over_profiles(
                abs(way[rows]), np.broadcast_to(megahertz, len(way))[rows], share, ground, z[:, rows], heights[:, rows]
            )
        return heights, loss


def over_profiles(
    length: Floats, megahertz: Floats, share: Floats, ground: Floats, z: Floats, heights: Floats
) -> tuple[Floats, Floats]:
    """The delta-Bullington method of ITU-R P.526, section 4.5.2, for ground at evenly spaced shares of each path.

    An antenna's effective height is that above the straight line which best fits the ground, so a hilltop counts as a
    mast. Hills cost what the real profile loses more than that smooth one.
    """
    length, centred = np.maximum(length, 1), share - 0.5
    mean, tilt = ground.mean(axis=1), (ground * centred).sum(axis=1) / (centred**2).sum()
    heights = np.maximum(heights, z - np.array([mean - tilt / 2, mean + tilt / 2]))
    bulge = length[:, None] ** 2 * (share * (1 - share) / (2 * EARTH * RADIO_BENDS))

    def loss(ground: Floats, z: Floats) -> Floats:
        return bullington(length, megahertz, share, ground - z[0, :, None] - share * (z[1] - z[0])[:, None])

    return heights, np.maximum(loss(ground + bulge, z) - loss(bulge, heights), 0)
