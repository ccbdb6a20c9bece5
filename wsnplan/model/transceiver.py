"""A radio as its datasheet describes it, and presets for common ones."""

from dataclasses import dataclass

import numpy as np

from wsnplan.geometry.arrays import Floats, Ints

_FASTEST = 7  # LoRaWAN's lowest spreading factor
_SX1276 = (-123.0, -126.0, -129.0, -132.0, -133.0, -136.0)  # dBm at 125 kHz, from SF7 to SF12


@dataclass(frozen=True)
class Transceiver:
    tx_power: float  # dBm, into the antenna
    sensitivity: float  # dBm
    antenna_gain: float = 0  # dBi


@dataclass(frozen=True)
class Preset:
    transceiver: Transceiver
    megahertz: float
    relays: bool = True
    sensitivities: tuple[float, ...] = ()  # LoRaWAN only: dBm at each spreading factor that is allowed, from SF7 up

    def spreading_factors(self, spare: Floats) -> Ints:
        """The fastest spreading factor for links that have `spare` dB more than they need at the slowest.

        A link with nothing to spare gets the slowest.
        """
        given_up = np.array(self.sensitivities[:-1]) - self.sensitivities[-1]
        return np.asarray(_FASTEST + (np.asarray(spare)[..., None] < given_up).sum(axis=-1))


# docs/radio.md gives the source of each figure.
PRESETS = {
    "lorawan-eu868": Preset(Transceiver(14, _SX1276[-1]), 868, relays=False, sensitivities=_SX1276),
    # A packet may last 400 ms at most, which rules out SF11 and SF12.
    "lorawan-us915": Preset(Transceiver(20, _SX1276[3]), 915, relays=False, sensitivities=_SX1276[:4]),
    "meshtastic": Preset(Transceiver(22, -131), 915),
    "zigbee": Preset(Transceiver(5, -100), 2440),
    "tsch": Preset(Transceiver(8, -93), 2440),
    "ble": Preset(Transceiver(0, -95), 2440),
}
