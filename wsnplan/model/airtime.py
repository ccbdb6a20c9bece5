"""How long one report keeps a radio on, and the channel that it is sent on."""

import math
from dataclasses import dataclass

_LONG_SYMBOL = 16  # ms, from which LoRa's optimisation for low data rates is on


@dataclass(frozen=True)
class LoRa:
    """Coding 4/5, with a header and a CRC."""

    spreading_factors: tuple[int, ...]
    kilohertz: float
    preamble: int  # symbols
    header: int  # bytes that the protocol adds to the payload

    @property
    def largest(self) -> float:
        return 255 - self.header

    def airtimes(self, payload: int) -> tuple[float, ...]:
        """The ms of one report at each spreading factor, by the formula of Semtech's SX1276 datasheet."""

        def airtime(factor: int) -> float:
            symbol = 2.0**factor / self.kilohertz
            bits, in_a_block = 8 * (payload + self.header) - 4 * factor + 44, 4 * factor - 8 * (symbol >= _LONG_SYMBOL)
            return (self.preamble + 4.25 + 8 + 5 * max(math.ceil(bits / in_a_block), 0)) * symbol

        return tuple(map(airtime, self.spreading_factors))


@dataclass(frozen=True)
class Frames:
    """A radio with one data rate, which splits a long report into frames."""

    byte_ms: float
    room: int  # bytes of payload in one frame
    overhead: int  # for each frame: its headers, and any wait and acknowledgement as that many bytes
    largest = math.inf

    def airtimes(self, payload: int) -> tuple[float, ...]:
        return ((payload + math.ceil(payload / self.room) * self.overhead) * self.byte_ms,)


@dataclass(frozen=True)
class Channel:
    count: int = 1  # channels that a gateway hears at once
    is_scheduled: bool = False  # whether each sender has a time slot, so that packets do not collide
    is_shared: bool = False  # whether any gateway that hears a packet passes it on


@dataclass(frozen=True)
class Traffic:
    """What each sensor sends."""

    interval: float = 600  # seconds between reports
    airtimes: tuple[float, ...] = ()  # ms of one report at each spreading factor, for a node with no time of its own
