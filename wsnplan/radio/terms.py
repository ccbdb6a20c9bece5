"""How the published models are joined into one loss. docs/radio.md gives the reasons."""

from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.radio import propagation
from wsnplan.radio.landscape import Paths

NEAREST = 1.0  # metres; a shorter path loses as much as this one
_LOWEST = 0.3  # metres; the two-ray loss of a lower antenna would grow without limit, which the surface wave prevents
_STREET, _BASE, _MOBILE = 3.0, (30.0, 200.0), (1.0, 10.0)  # the heights for which P.1411 and Hata are valid
# COST 231, section 4.6: the loss in an outer wall of concrete with windows, and for each metre inside a building.
_WALL_DB, _DB_PER_METRE = 7.0, 0.6
_WALL_METRES = 1.0  # a line that only clips a building loses a part of the wall's loss


class Terms(NamedTuple):
    """The parts of the loss in dB."""

    open_ground: Floats
    shadow: Floats
    wall: Floats
    trees: Floats
    hills: Floats

    def total(self) -> Floats:
        """Hills and buildings bend the same ray, so their losses join as a root sum of squares, and do not add.

        That is how Blomquist and Ladell (1974) join diffraction with the loss over the ground.
        """
        return np.asarray(self.open_ground + np.hypot(self.shadow + self.wall, self.hills) + self.trees)

    def weighted(self, weights: Floats) -> "Terms":
        """There is a weight for each part after the open ground."""
        return Terms(self.open_ground, *(weight * part for weight, part in zip(weights, self[1:], strict=True)))


def terms_of(paths: Paths, megahertz: Floats) -> Terms:
    distance = np.maximum(paths.distance, NEAREST)
    hata = propagation.hata_urban(distance, megahertz, np.clip(paths.high, *_BASE), np.clip(paths.low, *_MOBILE))
    reflected = propagation.two_ray(distance, np.maximum(paths.high, _LOWEST), np.maximum(paths.low, _LOWEST))
    rural = np.maximum(reflected, hata - propagation.hata_open_gain(megahertz))
    open_ground = np.maximum(propagation.free_space(distance, megahertz), rural)

    raised = np.log(np.clip(paths.high, _STREET, _BASE[0]) / _STREET) / np.log(_BASE[0] / _STREET)
    town = raised * hata + (1 - raised) * propagation.street_level(distance, megahertz)
    # The first buildings cost the most. Behind many, the signal comes over and around them, as in the town's median.
    most = np.maximum(town - open_ground, _WALL_DB)
    return Terms(
        open_ground,
        most * (1 - np.exp(-_DB_PER_METRE * paths.shadowed / most)),
        _WALL_DB * np.minimum(paths.through / _WALL_METRES, 1),
        propagation.woodland(paths.trees, megahertz),
        paths.hills,
    )
