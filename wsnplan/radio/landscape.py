"""What the map says of the path between two antennas."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Complexes, Floats, Ints, as_complex
from wsnplan.radio.built_up import BuiltUp
from wsnplan.radio.floor_plan import FloorPlan
from wsnplan.radio.propagation import delta_bullington
from wsnplan.terrain.clutter import Clutter, Lines
from wsnplan.terrain.footing import Footing
from wsnplan.terrain.profiles import Spans
from wsnplan.terrain.surface import Surface

_FEWEST_STEPS, _MOST_STEPS = 8, 512  # of a profile
_LOWEST_OUTSIDE = 1.0  # metres
_SHADOW = 2  # a building's shadow rises above its roof by this many times the depth of the lower antenna below it


class Antennas(NamedTuple):
    at: Complexes
    ground: Floats  # the elevation of the ground
    height: Floats  # above the ground, with any building that it stands on
    buildings: Ints  # a row for each antenna, with the buildings that it stands on, which do not block it
    trees: Ints  # the same, with the trees that it is among
    town: Floats  # how built-up the ground around it is, from 0 to 1

    def take(self, indices: Ints) -> "Antennas":
        return Antennas(*(column.take(indices, axis=0) for column in self))  # type: ignore[arg-type]


class Paths(NamedTuple):
    """The loss rises with each of these but the two heights, with which it falls. Lengths are metres."""

    distance: Floats  # from antenna to antenna
    high: Floats  # the effective height of the higher antenna, above the ground that reflects
    low: Floats  # the height of the lower antenna above its own ground
    hills: Floats  # dB by which diffraction exceeds that over smooth ground
    through: Floats  # how much of the line is within buildings
    shadowed: Floats  # how much is within buildings or their shadows
    trees: Floats  # how much is within trees
    town: Floats  # how built-up the ground around the antennas is, from 0 to 1
    walls: Floats  # dB that the walls of a floor plan take


@dataclass(frozen=True)
class Landscape:
    footing: Footing
    buildings: Clutter
    trees: Clutter
    mount_height: float
    built_up: BuiltUp
    floor_plan: FloorPlan | None = None  # whose walls then stand in place of the buildings

    @property
    def has_obstacles(self) -> bool:
        return bool(len(self.buildings) or len(self.trees) or self.floor_plan)

    def antennas(self, points: Floats) -> Antennas:
        """`points` are rows of x, y and a height above the ground or the roof, which is NaN for the usual one.

        A fourth column may have entry losses. An antenna with one stands on no roof. Its loss is counted from the
        signal just outside, which for one under the ground is that at the lowest height for which the models hold.
        """
        xy, own = points[:, :2], np.where(np.isnan(points[:, 2]), self.mount_height, points[:, 2])
        at, is_indoors = as_complex(xy), points[:, 3:].any(axis=1)
        height = np.where(is_indoors, np.maximum(own, _LOWEST_OUTSIDE), self.footing.roof(xy) + own)
        hosts = self.buildings.around(at), self.trees.around(at)
        return Antennas(at, self.footing.ground(xy), height, *hosts, self.built_up.at(at))

    def paths(self, starts: Antennas, ends: Antennas, megahertz: Floats, ground: Floats | None = None) -> Paths:
        """`ground` is the result of `over_ground`, if that is known already."""
        lines = lines_between(starts, ends)
        buildings = without_hosts(self.buildings.spans(starts.at, ends.at, starts.buildings), starts, ends)
        trees, length = self.trees.spans(starts.at, ends.at, starts.trees), abs(ends.at - starts.at)
        high, low, hills = self.over_ground(starts, ends, megahertz) if ground is None else ground
        through, shadowed, in_trees = self.shares_within(starts, ends, buildings, trees) * length
        distance = np.hypot(length, lines.z[1] - lines.z[0])
        walls = self.floor_plan.loss(starts.at, ends.at, megahertz) if self.floor_plan else 0 * length
        return Paths(distance, high, low, hills, through, shadowed, in_trees, town_between(starts, ends), walls)

    def shares_within(
        self, starts: Antennas, ends: Antennas, buildings: Spans, trees: Spans, rise: float = 0
    ) -> Floats:
        """The shares of each line that are in buildings, in their shadows and in trees, all taller by `rise`."""
        lines = lines_between(starts, ends)
        buildings = self.buildings.not_passed_under(buildings, lines, self.footing.surface, rise)
        lower = np.minimum(starts.height, ends.height)[buildings.line]
        layers = (buildings, buildings.height), (buildings, shadow_top(buildings.height, lower)), (trees, trees.height)
        return np.array([lines.share_below(spans, tops + rise, self.footing.surface) for spans, tops in layers])

    def over_ground(self, starts: Antennas, ends: Antennas, megahertz: Floats) -> Floats:
        """Rows of `high`, `low` and `hills`. A profile has a point in every pixel of the elevation model."""
        surface, heights = self.footing.surface, np.array([starts.height, ends.height])
        high, hills = heights.max(axis=0), np.zeros(len(starts.at))
        if surface.relief:
            z, way = lines_between(starts, ends).z, ends.at - starts.at
            steps = profile_steps(abs(way), surface)
            first, last, megahertz = surface.warp(starts.at), surface.warp(ends.at), megahertz + hills
            for count in np.unique(steps):
                rows, share = np.flatnonzero(steps == count), np.arange(1, count) / count
                ground = surface.at_pixels(first[rows, None] + share * (last - first)[rows, None])
                high[rows], hills[rows] = delta_bullington(
                    abs(way[rows]), megahertz[rows], share, ground, z[:, rows], heights[:, rows]
                )
        return np.array([high, heights.min(axis=0), hills])


def profile_steps(length: Floats, surface: Surface) -> Floats:
    """The number of equal steps in which the ground along a path is sampled."""
    return np.asarray(2 ** np.ceil(np.log2(np.clip(length / surface.pixel, _FEWEST_STEPS, _MOST_STEPS))))


def shadow_top(roof: Floats, lower_antenna: Floats) -> Floats:
    """How high a building weakens a line.

    An antenna down among buildings loses signal even where the line clears their roofs, which the urban models
    include. One that is above them does not.
    """
    return np.asarray(roof + _SHADOW * np.maximum(roof - lower_antenna, 0))


def town_between(starts: Antennas, ends: Antennas) -> Floats:
    """The surroundings of the lower antenna matter more, since the higher one sees over its own."""
    one, other = np.maximum(starts.height, 1), np.maximum(ends.height, 1)
    return np.asarray((starts.town * other + ends.town * one) / (one + other))


def lines_between(starts: Antennas, ends: Antennas) -> Lines:
    return Lines(starts.at, ends.at, np.array([starts.ground + starts.height, ends.ground + ends.height]))


def without_hosts(spans: Spans, starts: Antennas, ends: Antennas) -> Spans:
    hosts = np.hstack([starts.buildings, ends.buildings])[spans.line]
    return spans.take(np.flatnonzero((hosts != spans.piece[:, None]).all(axis=1)))
