"""The options of battery life."""

from dataclasses import asdict, dataclass, fields

from wsnplan.errors import InputError
from wsnplan.model.battery import MAINS, Battery, Currents
from wsnplan.model.declaration import declare
from wsnplan.model.nodes import Record
from wsnplan.model.transceiver import Preset, preset_for
from wsnplan.model.values import CHARGE, Number
from wsnplan.options.radio import RadioOptions
from wsnplan.wording import either


@dataclass(frozen=True)
class BatteryOptions(RadioOptions):
    battery: float | None = declare(
        CHARGE,
        None,
        "Battery (mAh)",
        "The usable charge of each device. Without it, a device is on mains power, as a gateway always is. The "
        "currents come from the radio's preset or from a catalogue.",
        "Battery life",
        advanced=True,
    )
    interval: float = declare(
        Number("S", "seconds above 0, such as 600 for ten minutes", high=1e8, excluded=0),
        600.0,
        "Time between reports (s)",
        "Each sensor sends one report this often, in seconds.",
        "Battery life",
        advanced=True,
    )
    payload: int = declare(
        Number("BYTES", "a whole number of bytes from 1 to 1,000,000", low=1, high=1e6, whole=True),
        20,
        "Size of a report (bytes)",
        "The bytes of one report, without the protocol's headers. A long one rules out LoRaWAN's slow rates.",
        "Battery life",
        advanced=True,
    )
    lifetime: float | None = declare(
        Number("YEARS", "years above 0 and up to 100, such as 2, or 0.5 for six months", high=100, excluded=0),
        None,
        "Battery life goal (years)",
        "Every battery must last this long. A plan spreads the routes, and adds relays, gateways or other models until "
        "that holds.",
        "Battery life",
        advanced=True,
    )

    @property
    def preset(self) -> Preset | None:
        return preset_for(self.radio, self.frequency, self.payload, self.interval) if self.radio else None

    @property
    def airtimes(self) -> tuple[float, ...]:
        """The ms of one report by the preset, at each spreading factor. Empty without a preset."""
        return self.preset.framing.airtimes(self.payload) if self.preset else ()

    def battery_of(self, own: Record) -> Battery | None:
        """A device's battery, or None on mains power. Its own values come before the options and the preset."""
        charge = own.battery_mah or self.battery
        if charge is None or charge == MAINS:
            return None
        values = asdict(self.preset.currents) if self.preset else {}
        values |= {each.name: value for each in fields(Currents) if (value := getattr(own, each.name)) is not None}
        if own.relays is False:  # such a node never receives
            values = {"rx_ma": 0, "listen": 0} | values
        airtimes = (own.airtime_ms,) if own.airtime_ms else self.airtimes
        lacking = [each.name for each in fields(Currents) if each.name not in values] + ["airtime_ms"] * (not airtimes)
        if lacking:
            raise InputError(
                f"Battery life needs the device's currents, and it has no {either(lacking)}: give --radio for those "
                f"of a common radio, or a catalogue with {'that column' if len(lacking) == 1 else 'those columns'}."
            )
        return Battery(charge, Currents(**values), airtimes, self.interval)
