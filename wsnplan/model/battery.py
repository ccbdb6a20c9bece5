"""A device's battery, and how fast its reports drain it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.wording import duration

DAYS_A_YEAR = 365
SHELF_LIFE = 10 * DAYS_A_YEAR  # days, beyond which a cell's own ageing matters more than the radio
MAINS = math.inf  # in place of the charge of a device that has no battery
_MOST_REPORTS = 10**9


@dataclass(frozen=True)
class Currents:
    sleep_ua: float
    tx_ma: float
    rx_ma: float
    listen: float  # the share of the time for which a node that relays keeps its receiver on


@dataclass(frozen=True)
class Battery:
    mah: float
    currents: Currents
    airtimes: tuple[float, ...]  # ms for one report: one figure, or one for each spreading factor from the fastest
    interval: float  # seconds between a sensor's reports

    def days(self, sent: int, received: int, rate: int = -1) -> float:
        """For a node that sends and receives so many reports in each interval. `rate` indexes `airtimes`."""
        draw, busy = self.currents, self.airtimes[min(rate, len(self.airtimes) - 1)] / 1000 / self.interval
        return (
            self.mah / (self.idle_ma(is_relay=received > 0) + (sent * draw.tx_ma + received * draw.rx_ma) * busy) / 24
        )

    def idle_ma(self, *, is_relay: bool) -> float:
        return self.currents.sleep_ua / 1000 + self.currents.listen * self.currents.rx_ma * is_relay

    def most_sent(self, own: int, days: float) -> int:
        """The most reports that a node with `own` of its own can send in each interval and last so long.

        It is less than `own` if the node does not last even when it relays nothing.
        """
        fits, fails = own - 1, _MOST_REPORTS
        while fails - fits > 1:
            middle = (fits + fails) // 2
            fits, fails = (middle, fails) if self.days(middle, middle - own) >= days else (fits, middle)
        return fits


class Sender(NamedTuple):
    """What routing must know of a node to spare its battery."""

    place: tuple[float, float, float]  # x, y and heading. They settle ties, so that the order of the nodes does not
    own: int  # reports in each interval
    battery: Battery | None


def days_of(senders: Sequence[Sender], sent: Sequence[int], rates: Sequence[int]) -> Floats:
    """How long each battery lasts, and NaN where there is none."""
    rows = zip(senders, sent, rates, strict=True)
    return np.array([cell.days(count, count - own, rate) if cell else np.nan for (_, own, cell), count, rate in rows])


def life(days: float) -> str:
    """A battery's life in words. A longer figure than a cell's shelf life would mislead."""
    return f"over {duration(SHELF_LIFE)}" if days > SHELF_LIFE else duration(days)
