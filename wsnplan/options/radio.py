"""The options of the link budget."""

from dataclasses import dataclass

from wsnplan.errors import InputError
from wsnplan.model.declaration import declare
from wsnplan.model.environment import AUTO, ENVIRONMENTS
from wsnplan.model.indoors import ENTRY_LOSS, WALL_LOSS
from wsnplan.model.transceiver import PRESETS, Preset, Transceiver
from wsnplan.model.values import CARRIER, GAIN, HEIGHT, POWER, SENSITIVITY, Choice, Number, Sources

FREQUENCY = Number("MHZ", "megahertz from 10 to 300,000, such as 868, or 2400 for 2.4 GHz", low=10, high=3e5)


@dataclass(frozen=True)
class RadioOptions:
    table: tuple[object, ...] = declare(
        Sources((), repeats=False),
        (),
        "Links (a table, or a layer of points or lines)",
        "The links to predict: a table with tx_lon, tx_lat, rx_lon and rx_lat, and optionally tx_height, rx_height, "
        "frequency_mhz, tx_power_dbm and rssi_dbm. With only one position in a row, the other end is the gateway.",
        "Radio",
        only=("links",),
        required=True,
    )
    radio: str | None = declare(
        Choice(tuple(PRESETS)),
        None,
        "Radio (a preset, in place of a range)",
        "A common radio, with its power, sensitivity and frequency, and the limits of its protocol. Links are then "
        "judged by their signal, which is called a link budget, and the radio range only caps their length.",
        "Radio",
        advanced=True,
    )
    tx_power: float | None = declare(
        POWER,
        None,
        "Transmit power (dBm)",
        "The power that devices and gateways send with, in place of the preset's. Links are then judged by signal.",
        "Radio",
        advanced=True,
    )
    sensitivity: float | None = declare(
        SENSITIVITY,
        None,
        "Sensitivity (dBm)",
        "The weakest signal that devices and gateways can receive, in place of the preset's. For LoRaWAN it is that of "
        "the slowest spreading factor. Links are then judged by signal.",
        "Radio",
        advanced=True,
    )
    antenna_gain: float = declare(
        GAIN,
        0.0,
        "Antenna gain (dBi)",
        "The gain of the antenna at each end of a link, as its datasheet gives it.",
        "Radio",
        advanced=True,
    )
    frequency: float | None = declare(
        FREQUENCY,
        None,
        "Radio frequency (MHz)",
        "The carrier of a link budget, in place of the preset's. Without a link budget, a link then needs 60 % of its "
        "first Fresnel zone clear of the ground.",
        "Radio",
        advanced=True,
    )
    fade_margin: float = declare(
        Number("DB", "dB from 0 to 60", high=60),
        10.0,
        "Fade margin (dB)",
        "A link needs this much signal above the sensitivity, in its weaker direction.",
        "Radio",
        advanced=True,
    )
    environment: str = declare(
        Choice((AUTO, *ENVIRONMENTS)),
        AUTO,
        "Surroundings of the radio links",
        "What stands on the ground, mapped or not: open is sand, water or an airfield, and rural is farmland. auto "
        "works it out from the buildings around each link, and takes a site with none to be rural.",
        "Radio",
        advanced=True,
    )
    hardware_loss: float | None = declare(
        Number("DB", "dB from 0 to 60, with no minus sign", high=60),
        None,
        "Hardware loss (dB)",
        "What cables, enclosures and small antennas take from each link, at both ends together. Without it: a typical "
        "figure for the radio's band.",
        "Radio",
        advanced=True,
    )
    entry_loss: float | str | None = declare(
        ENTRY_LOSS,
        None,
        "Entry loss (dB, a kind of place, or a field)",
        "What a device loses to the place that it is in: decibels; outdoor, indoor, basement or pit; or the name of a "
        "field that holds either. A column entry_loss needs no option, and comes first.",
        "Radio",
        advanced=True,
    )
    wall_loss: float | str | None = declare(
        WALL_LOSS,
        None,
        "Wall loss on a floor plan (dB, a material, or a field)",
        "Takes the buildings for walls, each of which costs a link this much: decibels; drywall, wood, glass, brick, "
        "concrete or metal; or the name of a field that holds either.",
        "Radio",
        advanced=True,
    )
    gateway_height: float | None = declare(
        HEIGHT,
        None,
        "Gateway height (m)",
        "How high a gateway that does not sense is above the ground or a roof. Without it: the mount height.",
        "Radio",
        advanced=True,
    )
    gateway_gain: float | None = declare(
        GAIN,
        None,
        "Gateway antenna gain (dBi)",
        "The antenna gain of a gateway that does not sense. Without it: that of the devices.",
        "Radio",
        advanced=True,
    )
    gateway_cost: float = declare(
        Number("AMOUNT", "an amount from 0 to 1,000,000,000", high=1e9),
        0.0,
        "Price of a gateway",
        "What a gateway that does not sense costs. Without a catalogue a device costs 1, so 50 means fifty devices.",
        "Radio",
        advanced=True,
    )
    measurements: tuple[object, ...] = declare(
        Sources((), repeats=False),
        (),
        "Walk test (a table or layer of readings)",
        "Signal strengths that were measured at the site, which calibrate the path loss: a table of links with "
        "rssi_dbm, or a mapper's export of positions and RSSI, whose other end is the gateway.",
        "Radio",
        advanced=True,
    )
    by_signal: bool = False  # turns the link budget on where the radios come from a table, and from no option

    @property
    def has_link_budget(self) -> bool:
        return bool(self.power is not None or self.sensitivity or self.by_signal or self.table)

    @property
    def preset(self) -> Preset | None:
        return PRESETS[self.radio] if self.radio else None

    @property
    def power(self) -> float | None:
        """The transmit power in dBm, from the option or the preset."""
        return self.preset.transceiver.tx_power if self.preset and self.tx_power is None else self.tx_power

    @property
    def least_signal(self) -> float | None:
        """The sensitivity in dBm, from the option or the preset, at the slowest spreading factor that is allowed."""
        if self.preset is None:
            return self.sensitivity
        return (self.sensitivity or self.preset.transceiver.sensitivity) + self.preset.forgone_db

    @property
    def carrier(self) -> float:
        """The link budget's frequency in MHz."""
        if self.frequency:
            return CARRIER.parse(f"{self.frequency:.10g}", "--frequency")
        if self.preset is None:
            raise InputError("The link budget has no frequency: give --frequency in MHz, or --radio.")
        return self.preset.megahertz

    @property
    def usual_entry_loss(self) -> float | str | None:
        """The decibels or the kind of a device that has none of its own."""
        return None if ENTRY_LOSS.field_in(self.entry_loss) else self.entry_loss

    @property
    def is_floor_plan(self) -> bool:
        return self.wall_loss is not None and self.has_link_budget

    @property
    def fresnel_frequency(self) -> float | None:
        """The frequency whose Fresnel zone a link needs clear. A link budget counts the ground as a loss instead."""
        return None if self.has_link_budget else self.frequency

    def transceiver(
        self, tx_power: float | None = None, sensitivity: float | None = None, antenna_gain: float | None = None
    ) -> Transceiver:
        """A device's radio, by its datasheet. Its own values come before the options, and those before the preset."""
        tx_power = self.power if tx_power is None else tx_power
        sensitivity = sensitivity or self.sensitivity or (self.preset.transceiver.sensitivity if self.preset else None)
        if tx_power is None:
            raise InputError(
                "The link budget has no transmit power: give --tx-power in dBm beside --sensitivity, or --radio."
            )
        if sensitivity is None:
            raise InputError(
                "The link budget has no sensitivity: give --sensitivity in dBm beside --tx-power, or --radio."
            )
        if sensitivity >= tx_power:
            raise InputError(
                f"The sensitivity of {sensitivity:g} dBm is not below the transmit power of {tx_power:g} dBm, so "
                "nothing could be received: check --sensitivity and --tx-power."
            )
        return Transceiver(tx_power, sensitivity, self.antenna_gain if antenna_gain is None else antenna_gain)

    def check_radio(self) -> None:
        """Refuse values that cannot be right. What is missing may yet come from a table."""
        if self.has_link_budget and self.frequency:
            CARRIER.parse(f"{self.frequency:.10g}", "--frequency")
        if self.power is not None and (self.sensitivity or self.preset):
            self.transceiver()
