"""One link seen from the side, and what that shows in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.outputs.styles import palette
from wsnplan.terrain.clearance import FRESNEL_SHARE
from wsnplan.wording import either

COLOURS = {
    "ground": "#c9b99b",
    "buildings": "#6f6c69",
    "trees": "#5f9e55",
    "zone": "#0b62a4",
    "line": palette.INK,
}
_TALLEST_MAST = 300  # metres; no taller one is suggested
_TOUCH = 0.005  # metres
_ZONE_POINTS = 49


class End(NamedTuple):
    name: str
    at: complex
    ground: float  # metres above the sea
    roof: float  # the height of what its mast stands on
    mast: float

    @property
    def z(self) -> float:
        return self.ground + self.roof + self.mast


@dataclass(frozen=True)
class Profile:
    """The ground is raised by the Earth's bulge, so that the radio's line is straight."""

    ends: tuple[End, End]
    share: Floats  # of the way, in ascending order. The edge of an obstacle has a point on each side.
    ground: Floats
    covers: Mapping[str, Floats]  # for buildings and for trees: their height at each point, or 0
    wavelength: float  # metres, or 0 if it is not known
    losses: Mapping[str, float] = field(default_factory=dict)  # dB, by what takes them
    signal: tuple[float, float] | None = None  # dBm, and dB above the sensitivity

    @property
    def length(self) -> float:
        return abs(self.ends[1].at - self.ends[0].at)

    def line(self, share: Floats) -> Floats:
        return self.ends[0].z + share * (self.ends[1].z - self.ends[0].z)

    def zone_radius(self, share: Floats) -> Floats:
        """Of the first Fresnel zone."""
        return np.asarray(np.sqrt(self.wavelength * self.length * share * (1 - share)))

    @property
    def zone(self) -> tuple[Floats, Floats]:
        """The outline of the first Fresnel zone, as shares and elevations."""
        turn = np.linspace(0, 2 * np.pi, _ZONE_POINTS)
        share = (1 - np.cos(turn)) / 2
        return share, self.line(share) + np.sign(np.sin(turn)) * self.zone_radius(share)

    @cached_property
    def room(self) -> Floats:
        """The height of the line over the ground and its cover, at each point."""
        return np.asarray(self.line(self.share) - self.ground - np.max(list(self.covers.values()), axis=0))

    @property
    def elevations(self) -> tuple[float, float]:
        """The lowest and the highest that a drawing shows. An obstacle of unknown height is cut off."""
        zone, tops = self.zone[1], self.line(self.share) - self.room
        low, high = min(self.ground.min(), zone.min()), max(zone.max(), self.ground.max())
        high = max(high, tops[tops < self.ground + _TALLEST_MAST].max(initial=high))
        margin = 0.08 * (high - low) + 0.5
        return float(low - margin), float(high + margin)

    @property
    def title(self) -> str:
        length = f"{self.length / 1000:.2f} km" if self.length >= 1000 else f"{self.length:.0f} m"
        return f"{self.ends[0].name} to {self.ends[1].name}, {length}"

    @property
    def sentences(self) -> Sequence[str]:
        found = []
        if (clearance := float(self.room.min())) < -_TOUCH:
            found.append(f"The line is obstructed by {-clearance:.1f} m. {self._masts(self.room)}")
        else:
            found.append(f"The line is clear, with at least {max(clearance, 0):.1f} m below it.")
        over_ground = self.line(self.share) - self.ground - FRESNEL_SHARE * self.zone_radius(self.share)
        if self.wavelength and over_ground.min() < -_TOUCH:
            masts = self._masts(np.minimum(self.room, over_ground))
            found.append(f"The ground reaches into the inner 60 % of its Fresnel zone. {masts}")
        elif self.wavelength:
            found.append("The inner 60 % of its Fresnel zone is clear of the ground.")
        if self.losses:
            parts = ", ".join(f"{name.lower()} {db:.1f}" for name, db in self.losses.items() if abs(db) >= 0.05)
            found.append(f"The loss is {sum(self.losses.values()):.1f} dB: {parts}.")
        if self.signal:
            found.append(f"The signal is {self.signal[0]:.1f} dBm, {self.signal[1]:.1f} dB above the sensitivity.")
        return found

    def masts_for(self, room: Floats) -> tuple[float, float]:
        """For each end, the mast with which none of this room would be negative, if the other end stays as it is."""
        is_short = room < -_TOUCH
        levers = np.maximum([1 - self.share[is_short], self.share[is_short]], 1e-12)
        rises = (-room[is_short] / levers).max(axis=1, initial=0)
        return self.ends[0].mast + float(rises[0]), self.ends[1].mast + float(rises[1])

    def _masts(self, room: Floats) -> str:
        masts = zip(self.masts_for(room), self.ends, strict=True)
        ways = [f"a mast of {math.ceil(mast)} m at {end.name}" for mast, end in masts if mast <= _TALLEST_MAST]
        if (both := math.ceil(-room.min())) <= _TALLEST_MAST:
            ways.append(f"{both} m more at both ends")
        return f"To clear it takes {either(ways)}." if ways else f"No mast of up to {_TALLEST_MAST} m would clear it."
