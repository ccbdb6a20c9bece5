"""What a signal loses to the place that a device is in, and to a wall. docs/indoors.md gives the sources."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from wsnplan.model import units
from wsnplan.model.field_kinds import Measure
from wsnplan.model.values import Number, as_number
from wsnplan.wording import either

ENTRY_KINDS = ("outdoor", "indoor", "basement", "pit")
# The dB of one wall, and what each GHz adds to that.
MATERIALS = {
    "drywall": (3.4, 0.0),
    "wood": (4.85, 0.12),
    "glass": (2.0, 0.2),
    "brick": (6.9, 0.0),
    "concrete": (5.0, 4.0),
    "metal": (26.0, 0.0),
}


class Entry(NamedTuple):
    db: float = 0  # the median
    sigma: float = 0  # the standard deviation from one such place to another


_BELOW_GROUND_FLOOR, _PIT = Entry(12, 6), Entry(30, 10)  # estimates


@dataclass(frozen=True)
class Loss:
    """An option's decibels, one of the `words`, or else the name of a field that holds either."""

    metavar: str
    words: tuple[str, ...]

    @property
    def cell(self) -> Measure:
        """How such a field is read."""
        limits = Number("DB", f"dB from 0 to 200, with no minus sign, or {either(self.words)}", high=200)
        return Measure(units.RATIO, limits, words=tuple(zip(self.words, self.words, strict=True)))

    def parse(self, value: Any, label: str) -> float | str:
        text = str(value).strip()
        if text.lower() in self.words:
            return text.lower()
        number = text.lower().removesuffix("db").strip().replace(",", ".")
        is_name = isinstance(value, str) and text and as_number(number) is None
        return text if is_name else self.cell.limits.parse(number, label)

    def field_in(self, value: float | str | None) -> str | None:
        return value if isinstance(value, str) and value not in self.words else None


ENTRY_LOSS, WALL_LOSS = Loss("DB|KIND|FIELD", ENTRY_KINDS), Loss("DB|MATERIAL|FIELD", tuple(MATERIALS))


@lru_cache(maxsize=256)
def entry_of(loss: float | str, megahertz: float, sigma: float | None = None) -> Entry:
    """The loss of a kind of place, to a tenth of a decibel. One in decibels has no spread but the given `sigma`."""
    if not isinstance(loss, str):
        return Entry(loss, sigma or 0)
    low, median, high = (building_entry_loss(megahertz, deviations) for deviations in (-1, 0, 1))
    indoor = Entry(median, (high - low) / 2)
    basement = Entry(indoor.db + _BELOW_GROUND_FLOOR.db, math.hypot(indoor.sigma, _BELOW_GROUND_FLOOR.sigma))
    entry = {"outdoor": Entry(), "indoor": indoor, "basement": basement, "pit": _PIT}[loss]
    return Entry(round(entry.db, 1), round(entry.sigma, 1) if sigma is None or not entry.db else sigma)


def building_entry_loss(megahertz: float, deviations: float) -> float:
    """ITU-R P.2109 for a traditional building and a level path, from 80 MHz to 100 GHz.

    The loss is the quantile that lies so many standard deviations above the median.
    """
    decades = math.log10(megahertz / 1000)
    first = 12.64 + 3.72 * decades + 0.96 * decades**2 + deviations * (9.6 + 2.0 * decades)
    second = 9.1 - 3.0 * decades + deviations * (4.5 - 2.0 * decades)
    return 10 * math.log10(sum(10 ** (db / 10) for db in (first, second, -3.0)))
