"""A radio as its datasheet describes it, and presets for common ones."""

from dataclasses import dataclass, field

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.model.airtime import Channel, Frames, LoRa
from wsnplan.model.battery import Currents
from wsnplan.model.device import ALL_ROUND

FASTEST = 7  # LoRaWAN's lowest spreading factor
_SX1276 = (-123.0, -126.0, -129.0, -132.0, -133.0, -136.0)  # dBm at 125 kHz, from SF7 to SF12


@dataclass(frozen=True)
class Transceiver:
    tx_power: float  # dBm, into the antenna
    sensitivity: float  # dBm
    antenna_gain: float = 0  # dBi
    beamwidth: float = ALL_ROUND  # degrees between the directions in which the antenna has half its power
    # dB that a search must keep on its links beyond the fade margin, so that it can send at a faster spreading factor.
    reserve: float = 0


@dataclass(frozen=True)
class Preset:
    transceiver: Transceiver
    megahertz: float
    currents: Currents
    framing: LoRa | Frames
    channel: Channel = field(default_factory=Channel)
    relays: bool = True
    sensitivities: tuple[float, ...] = ()  # LoRaWAN only: dBm at each spreading factor that is allowed, from SF7 up

    def spreading_factors(self, spare: Floats) -> Ints:
        """The fastest spreading factor for links that have `spare` dB more than they need at the slowest.

        A link with nothing to spare gets the slowest.
        """
        given_up = np.array(self.sensitivities[:-1]) - self.sensitivities[-1]
        return np.asarray(FASTEST + (np.asarray(spare)[..., None] < given_up).sum(axis=-1))


# docs/radio.md gives the source of each figure.
PRESETS = {
    "lorawan-eu868": Preset(
        Transceiver(14, _SX1276[-1]),
        868,
        Currents(sleep_ua=3, tx_ma=45, rx_ma=4.6, listen=1),
        LoRa((7, 8, 9, 10, 11, 12), kilohertz=125, preamble=8, header=13),
        Channel(count=8, duty_cycle=0.01),
        relays=False,
        sensitivities=_SX1276,
    ),
    # A packet may last 400 ms at most, which rules out SF11 and SF12.
    "lorawan-us915": Preset(
        Transceiver(20, _SX1276[3]),
        915,
        Currents(sleep_ua=3, tx_ma=120, rx_ma=10.5, listen=1),
        LoRa((7, 8, 9, 10), kilohertz=125, preamble=8, header=13),
        Channel(count=8, dwell_ms=400),
        relays=False,
        sensitivities=_SX1276[:4],
    ),
    "meshtastic": Preset(
        Transceiver(22, -131),
        915,
        Currents(sleep_ua=16, tx_ma=118, rx_ma=4.6, listen=1),
        LoRa((11,), kilohertz=250, preamble=16, header=22),
        Channel(duty_cycle=0.1),
    ),
    "zigbee": Preset(
        Transceiver(5, -100),
        2440,
        Currents(sleep_ua=3, tx_ma=7.4, rx_ma=3.4, listen=1),
        Frames(byte_ms=0.032, room=82, overhead=72),
    ),
    "tsch": Preset(
        Transceiver(8, -93),
        2440,
        Currents(sleep_ua=3, tx_ma=16.4, rx_ma=6.53, listen=0.0044),
        Frames(byte_ms=0.032, room=90, overhead=85),
        Channel(is_scheduled=True),
    ),
    "ble": Preset(
        Transceiver(0, -95),
        2440,
        Currents(sleep_ua=3, tx_ma=6.4, rx_ma=6.26, listen=1),
        Frames(byte_ms=3 * 0.008, room=12, overhead=35),  # each frame is sent on three channels
    ),
}
