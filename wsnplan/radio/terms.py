"""How the published models are joined into one loss, and how sure that is. docs/radio.md gives the reasons."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.model.environment import Environment
from wsnplan.model.obstacles import TYPICAL_HEIGHTS
from wsnplan.radio import propagation
from wsnplan.radio.constants import SHIPPED, Constants
from wsnplan.radio.landscape import Paths, shadow_top

NEAREST = 1.0  # metres; a shorter path loses as much as this one
_LOWEST = 0.3  # metres; the two-ray loss of a lower antenna would grow without limit, which the surface wave prevents
_BANDS = np.log([900, 2400])  # MHz, between which the hardware's loss rises
# COST 231, section 4.6: the loss in an outer wall of concrete with windows, and for each metre inside a building.
_LEAST_EXCESS, _DB_PER_METRE = 7.0, 0.6
_WALL_METRES = 1.0  # a line that only clips a building loses a part of the wall's loss
_COVER, _DEPTH = 0.25, 20.0  # in a town with no map: the share of the ground under buildings, and metres across one


class Terms(NamedTuple):
    """The parts of the loss in dB. All after the first two are beyond free space."""

    hardware: Floats
    free_space: Floats
    ground: Floats
    clutter: Floats  # what a town takes from a line that the map calls clear
    shadow: Floats
    wall: Floats
    trees: Floats
    hills: Floats

    def total(self) -> Floats:
        """Two losses that act on the same ray join as a root sum of squares, and do not add.

        That is how Blomquist and Ladell (1974) join diffraction with the loss over the ground.
        """
        town = self.clutter + self.shadow + self.wall
        excess = np.hypot(self.ground, self.trees) + np.hypot(town, self.hills)
        return np.asarray(self.hardware + self.free_space + excess)

    def weighted(self, weights: Floats) -> "Terms":
        """There is a weight for each of `WEIGHTED`."""
        return self._replace(**{name: getattr(self, name) * weights[n] for n, name in enumerate(WEIGHTED)})


WEIGHTED = ("clutter", "shadow", "wall", "trees", "hills")


@dataclass(frozen=True)
class LossModel:
    """The loss of a path, before any calibration."""

    environment: Environment | None = None  # None takes it from the map around each link
    has_buildings: bool = True  # whether the map shows them; if not, a town has typical ones
    hardware_db: float | None = None  # None is the typical figure for the band
    constants: Constants = SHIPPED
    is_indoors: bool = False  # for the multi-wall model of COST 231, which adds the walls to free space

    def terms(self, paths: Paths, megahertz: Floats) -> Terms:
        constants, distance = self.constants, np.maximum(paths.distance, NEAREST)
        free_space = propagation.free_space(distance, megahertz)
        urban = propagation.extended_hata(distance, megahertz, paths.high, paths.low)
        reflected = propagation.two_ray(distance, np.maximum(paths.high, _LOWEST), np.maximum(paths.low, _LOWEST))
        crops = 0 if self.environment and self.environment.is_bare else constants.rural_db
        country = np.maximum(np.maximum(free_space, reflected), urban - propagation.hata_open_gain(megahertz) + crops)
        excess = np.maximum(urban - country, _LEAST_EXCESS)  # of a town's median loss over the country's
        shadowed, blocked = self._behind_buildings(paths)
        return Terms(
            self.hardware(megahertz),
            free_space,
            (country - free_space) * (not self.is_indoors),
            self._town(paths) * _levelling_off(distance, constants.clear_share * excess),
            constants.shadow_share * _levelling_off(shadowed, excess),
            constants.wall_db * blocked + paths.walls,
            propagation.woodland(paths.trees, megahertz),
            paths.hills,
        )

    def hardware(self, megahertz: Floats) -> Floats:
        if self.hardware_db is not None:
            return np.array(float(self.hardware_db))
        microwave = np.interp(np.log(megahertz), _BANDS, [0, self.constants.microwave_db])
        return np.asarray(self.constants.hardware_db + microwave)

    def scatter(self, paths: Paths) -> Floats:
        """The standard deviation of each link's own error on level ground."""
        among_buildings = np.maximum(self._town(paths), self._behind_buildings(paths)[1])
        among_buildings = np.maximum(among_buildings, self.is_indoors)
        country, town = self.constants.country_sigma_db, self.constants.town_sigma_db
        return np.asarray(country + (town - country) * among_buildings)

    def _town(self, paths: Paths) -> Floats:
        return paths.town if self.environment is None else np.full(paths.town.shape, float(self.environment.town))

    def _behind_buildings(self, paths: Paths) -> tuple[Floats, Floats]:
        """The metres of each line that are in the shadow of buildings, and how surely it passes through one."""
        if self.has_buildings:
            return paths.shadowed, np.minimum(paths.through / _WALL_METRES, 1)
        over_roofs, roof = _COVER * self._town(paths) * paths.distance, np.array(TYPICAL_HEIGHTS["buildings"])
        shadowed, through = (over_roofs * _share_below(top, paths) for top in (shadow_top(roof, paths.low), roof))
        return shadowed, 1 - np.exp(-through / _DEPTH)


def _levelling_off(metres: Floats, most: Floats) -> Floats:
    """The first metres among buildings cost the most. After many, the signal comes over and around them."""
    return np.asarray(most * (1 - np.exp(-_DB_PER_METRE * metres / most)))


def _share_below(height: Floats, paths: Paths) -> Floats:
    return np.asarray(np.clip((height - paths.low) / np.maximum(paths.high - paths.low, 1e-9), 0, 1))
