"""What each preset's protocol and region allow. docs/protocols.md gives the source of every figure."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple


class Area(NamedTuple):
    """A rough box in degrees."""

    west: float
    south: float
    east: float
    north: float


@dataclass(frozen=True)
class Region:
    name: str
    band: tuple[float, float]  # MHz
    eirp: float  # dBm: the most power, with the antenna's gain
    areas: tuple[Area, ...]  # where the band is usual
    duty_cycle: float = 1  # the share of the time for which a node may send
    dwell_ms: float = math.inf  # the longest that one packet may last

    def has_frequency(self, megahertz: float) -> bool:
        return self.band[0] <= megahertz <= self.band[1]

    def has_place(self, lon: float, lat: float) -> bool:
        return any(box.west <= lon <= box.east and box.south <= lat <= box.north for box in self.areas)


@dataclass(frozen=True)
class Limits:
    protocol: str = ""
    region: Region | None = None
    # No plan may break these.
    payloads: tuple[int, ...] = ()  # LoRaWAN only: the most bytes at each spreading factor, from SF7 up
    hops: int | None = None  # the links of a route
    children: int | None = None  # the nodes that do not relay, on one parent
    routers: int | None = None  # the parents in one gateway's network, with that gateway
    # An owner can change these, or need not keep them.
    usual_hops: int | None = None
    usual_children: int | None = None
    usual_interval: float = 0  # the fewest seconds between reports
    fair_use: float = math.inf  # seconds on the air in a day

    @property
    def duty_cycle(self) -> float:
        return self.region.duty_cycle if self.region else 1

    def eirp(self, *, is_gateway: bool) -> float:
        """A LoRaWAN gateway answers under rules of its own, and its network server sets its power."""
        return self.region.eirp if self.region and not (is_gateway and self.payloads) else math.inf


_WORLD = (Area(-180, -90, 180, 90),)
_EUROPE_AND_AFRICA = (Area(-32, -36, 68, 82),)
_AMERICAS = (Area(-180, -56, -33, 75),)
_EAST_ASIA_AND_OCEANIA = (Area(92, -50, 180, 46),)
_AUSTRALIA_AND_SOUTH_AMERICA = Area(110, -50, 180, 0), Area(-93, -56, -33, 15)
_ISM_2400 = Region("the 2.4 GHz band", (2400, 2483.5), 36, _WORLD)
_UP_TO_SF12, _WITH_DWELL_TIME = (242, 242, 115, 51, 51, 51), (242, 125, 53, 11)
# Meshtastic's hop limit counts rebroadcasts, so a route has one link more.
_MESHTASTIC = Limits("Meshtastic", hops=7 + 1, usual_hops=3 + 1, usual_interval=1800)


def _lorawan(region: Region) -> Limits:
    return Limits("LoRaWAN", region, _UP_TO_SF12 if math.isinf(region.dwell_ms) else _WITH_DWELL_TIME, fair_use=30)


LIMITS = {
    "lorawan-eu868": _lorawan(Region("EU868", (863, 870), 16, _EUROPE_AND_AFRICA, duty_cycle=0.01)),
    "lorawan-us915": _lorawan(Region("US915", (902, 928), 36, _AMERICAS, dwell_ms=400)),
    "lorawan-as923": _lorawan(Region("AS923", (915, 928), 16, _EAST_ASIA_AND_OCEANIA, duty_cycle=0.01, dwell_ms=400)),
    "lorawan-au915": _lorawan(Region("AU915", (915, 928), 30, _AUSTRALIA_AND_SOUTH_AMERICA)),
    "lorawan-in865": _lorawan(Region("IN865", (865, 867), 29.2, (Area(68, 6, 98, 36),))),
    "lorawan-kr920": _lorawan(Region("KR920", (920, 923.5), 14, (Area(124, 33, 132, 39),))),
    "meshtastic": replace(
        _MESHTASTIC, region=Region("the 915 MHz band", (902, 928), 36, _AMERICAS + _EAST_ASIA_AND_OCEANIA)
    ),
    "meshtastic-eu868": replace(
        _MESHTASTIC, region=Region("the 868 MHz band", (863, 870), 27 + 2.15, _EUROPE_AND_AFRICA, duty_cycle=0.1)
    ),
    "zigbee": Limits("Zigbee", _ISM_2400, hops=30, children=64, usual_children=6),
    "thread": Limits("Thread", _ISM_2400, hops=15, children=511, routers=32, usual_children=32),
    "tsch": Limits("TSCH", _ISM_2400),
    "ble": Limits("Bluetooth mesh", _ISM_2400, hops=127),
}


def regions_of(protocol: str) -> dict[str, Region]:
    """The protocol's regions, by the names of their presets."""
    return {name: each.region for name, each in LIMITS.items() if each.region and each.protocol == protocol}


def limits_at(preset: str, megahertz: float) -> Limits:
    """A preset that is tuned out of its band takes the protocol's region for that frequency, if only one has it."""
    limits = LIMITS[preset]
    if limits.region and limits.region.has_frequency(megahertz):
        return limits
    others = [region for region in regions_of(limits.protocol).values() if region.has_frequency(megahertz)]
    return replace(limits, region=others[0] if len(others) == 1 else None)
