"""The quantities that tables hold, and the units in which people give them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

FOOT = 0.3048  # metres
DIPOLE_GAIN = 2.15  # dBi
_SURELY_HERTZ = 1e7  # no carrier has this many megahertz
Conversion: TypeAlias = Callable[[float], float]


@dataclass(frozen=True, eq=False)
class Quantity:
    unit: str  # of plans, and of a number that names no unit
    conversions: Mapping[str, Conversion]  # into that unit, by a pattern for the lower-case spellings of another
    if_bare: Conversion = float  # for a number that names no unit

    def conversion(self, word: str) -> Conversion | None:
        """Return what converts a number of this unit, or None if the word names no unit of this quantity."""
        word = re.sub(r"[\s_-]+", " ", word.strip().rstrip(".").lower()).replace("\u00b5", "u").replace("\u03bc", "u")
        if not word:
            return self.if_bare
        return next((each for spelling, each in self.conversions.items() if re.fullmatch(spelling, word)), None)


def _multiples(sizes: Mapping[str, float], own_size: float = 1.0) -> dict[str, Conversion]:
    def times(factor: float) -> Conversion:
        return lambda number: number * factor

    return {spelling: times(size / own_size) for spelling, size in sizes.items()}


def _dbm_of_milliwatts(milliwatts: float) -> float:
    return 10 * math.log10(milliwatts) if milliwatts > 0 else -math.inf


_METRES = {
    r"m|mtrs?|met(er|re|ro)s?|mètres?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"(international ?|intl? ?)?(ft|f(oo|ee)t)( ?intl?)?|'|\u2032|\u2019": FOOT,
    r"(us( ?survey)?|survey) ?(ft|f(oo|ee)t)|(ft|f(oo|ee)t) ?us": 1200 / 3937,
    r"in|inch(es)?|\"|''|\u2033|\u201d": FOOT / 12,
    r"yds?|yards?": 3 * FOOT,
    r"mi|miles?": 5280 * FOOT,
}
_DEGREES = {r"°|º|˚|degs?|degrees?": 1.0, r"rad|radians?": 180 / math.pi, r"gon|gradians?": 0.9}
_MICROAMPS = {r"na": 1e-3, r"ua|microamps?": 1.0, r"ma|milliamps?": 1e3, r"a|amps?": 1e6}
_MILLISECONDS = {r"us": 1e-3, r"ms|msec|milliseconds?": 1.0, r"s|sec|seconds?": 1e3}

LENGTH = Quantity("m", _multiples(_METRES))
SMALL_LENGTH = Quantity("mm", _multiples(_METRES, 0.001))
ANGLE = Quantity("°", _multiples(_DEGREES))
POWER = Quantity(
    "dBm",
    {
        r"dbm?": float,
        r"dbw": lambda dbw: dbw + 30,
        r"mw|milliwatts?": _dbm_of_milliwatts,
        r"w|watts?": lambda watts: _dbm_of_milliwatts(1000 * watts),
    },
)
GAIN = Quantity("dBi", {r"dbi?": float, r"dbd": lambda dbd: dbd + DIPOLE_GAIN})
RATIO = Quantity("dB", {r"db": float})
FREQUENCY = Quantity(
    "MHz",
    _multiples({r"hz": 1.0, r"khz": 1e3, r"mhz": 1e6, r"ghz": 1e9}, 1e6),
    # Mappers write hertz or megahertz under one title.
    if_bare=lambda number: number / 1e6 if number > _SURELY_HERTZ else number,
)
CHARGE = Quantity("mAh", _multiples({r"ma ?h": 1.0, r"a ?h": 1e3}))
CURRENT = Quantity("mA", _multiples(_MICROAMPS, 1e3))
SMALL_CURRENT = Quantity("µA", _multiples(_MICROAMPS))
DURATION = Quantity("ms", _multiples(_MILLISECONDS))
FRACTION = Quantity("", _multiples({r"%|percent|pct": 0.01}))
COUNT = Quantity("", {r"pcs|pieces|units": float})
PIXEL_DENSITY = Quantity(
    "px/m",
    _multiples(
        {
            r"(px|pixels?) ?(/|per) ?(m|met(er|re))|ppm|pxm|px|pixels": 1.0,
            r"(px|pixels?) ?(/|per) ?(ft|foot)|ppf|pxft": 1 / FOOT,
        }
    ),
)
