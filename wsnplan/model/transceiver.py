"""A radio as its datasheet describes it, and presets for common ones."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Ints
from wsnplan.model.airtime import Channel, Frames, LoRa
from wsnplan.model.battery import Currents
from wsnplan.model.device import ALL_ROUND
from wsnplan.model.protocols import LIMITS, Limits, limits_at
from wsnplan.wording import all_of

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
    entry_loss: float = 0  # dB that each of its links loses to the place that it is in
    entry_sigma: float = 0  # the standard deviation of that

    @property
    def net_gain(self) -> float:
        return self.antenna_gain - self.entry_loss

    @property
    def eirp(self) -> float:
        """The dBm that it radiates along its antenna's axis."""
        return self.tx_power + self.antenna_gain


@dataclass(frozen=True)
class Preset:
    transceiver: Transceiver
    megahertz: float
    currents: Currents
    framing: LoRa | Frames
    channel: Channel = field(default_factory=Channel)
    relays: bool = True
    sensitivities: tuple[float, ...] = ()  # LoRaWAN only: dBm at each spreading factor that is allowed, from SF7 up
    # `preset_for` fills these in for a job.
    limits: Limits = field(default_factory=Limits)
    forgone_db: float = 0  # the sensitivity that is lost with the spreading factors that the job may not use
    restriction: str = ""  # why it may not use them, in words

    def spreading_factors(self, spare: Floats) -> Ints:
        """The fastest spreading factor for links that have `spare` dB more than they need at the slowest.

        A link with nothing to spare gets the slowest.
        """
        given_up = np.array(self.sensitivities[:-1]) - self.sensitivities[-1]
        return np.asarray(FASTEST + (np.asarray(spare)[..., None] < given_up).sum(axis=-1))


def _lorawan(name: str, power: float, megahertz: float) -> Preset:
    """A dwell time rules out SF11 and SF12. The currents are those of a radio at 14 dBm, or at 20."""
    sensitivities = _SX1276[: len(LIMITS[name].payloads)]
    return Preset(
        Transceiver(power, sensitivities[-1]),
        megahertz,
        Currents(3, tx_ma=45, rx_ma=4.6, listen=1) if power <= 14 else Currents(3, tx_ma=120, rx_ma=10.5, listen=1),
        LoRa(tuple(range(FASTEST, FASTEST + len(sensitivities))), kilohertz=125, preamble=8, header=13),
        Channel(count=8, is_shared=True),
        relays=False,
        sensitivities=sensitivities,
    )


_MESHTASTIC = Preset(
    Transceiver(22, -131),
    915,
    Currents(sleep_ua=16, tx_ma=118, rx_ma=4.6, listen=1),
    LoRa((11,), kilohertz=250, preamble=16, header=22),
)
_IEEE_802_15_4 = Preset(
    Transceiver(5, -100),
    2440,
    Currents(sleep_ua=3, tx_ma=7.4, rx_ma=3.4, listen=1),
    Frames(byte_ms=0.032, room=82, overhead=72),
)
# docs/radio.md gives the source of each figure.
PRESETS = {
    **{
        name: _lorawan(name, power, megahertz)
        for name, power, megahertz in (
            ("lorawan-eu868", 14, 868),
            ("lorawan-us915", 20, 915),
            ("lorawan-as923", 14, 923),
            ("lorawan-au915", 20, 917),
            ("lorawan-in865", 20, 866),
            ("lorawan-kr920", 14, 922),
        )
    },
    "meshtastic": _MESHTASTIC,
    "meshtastic-eu868": replace(_MESHTASTIC, megahertz=869.525),
    "zigbee": _IEEE_802_15_4,
    "thread": _IEEE_802_15_4,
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


@lru_cache(maxsize=64)
def preset_for(name: str, megahertz: float | None, payload: int, interval: float) -> Preset:
    """The preset with its limits, and with only the spreading factors at which such reports keep them."""
    preset = PRESETS[name]
    limits = limits_at(name, megahertz or preset.megahertz)
    preset = replace(preset, limits=limits)
    if payload > (largest := max(limits.payloads, default=preset.framing.largest)):
        each = [f"{size} at SF{factor}" for factor, size in enumerate(limits.payloads, FASTEST)]
        allowed = f": {all_of(each)}" if each else ""
        raise InputError(f"--payload is {payload}, and a {name} packet holds at most {largest} bytes{allowed}.")
    if not (limits.payloads and isinstance(preset.framing, LoRa)):
        return preset
    carrying = sum(payload <= size for size in limits.payloads)
    in_duty_cycle = sum(ms / 1000 / interval <= limits.duty_cycle for ms in preset.framing.airtimes(payload))
    # If no spreading factor keeps the duty cycle, stronger links would not help, and the plan misses its goal.
    count = min(carrying, in_duty_cycle or carrying)
    if count == len(limits.payloads):
        return preset
    if count < carrying:
        cause = f"A report every {interval:g} s would break the duty cycle of {limits.duty_cycle * 100:g} %"
    else:
        dwell = limits.region.dwell_ms if limits.region else math.inf
        rule = f"the dwell time of {dwell:g} ms" if math.isfinite(dwell) else f"the limit of {limits.payloads[count]}"
        cause = f"A payload of {payload} bytes would break {rule}"
    forgone = preset.sensitivities[count - 1] - preset.sensitivities[-1]
    return replace(
        preset,
        framing=replace(preset.framing, spreading_factors=preset.framing.spreading_factors[:count]),
        sensitivities=preset.sensitivities[:count],
        forgone_db=forgone,
        restriction=f"{cause} at SF{FASTEST + count} in {name}. So a link counts only if it works at "
        f"SF{FASTEST + count - 1}, which needs {forgone:g} dB more signal than the slowest spreading factor.",
    )
