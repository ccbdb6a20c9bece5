"""The types of device and gateway that the options describe, together with a model's or a node's own values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wsnplan.errors import InputError
from wsnplan.model.device import UNCAPPED, Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.indoors import Entry, entry_of
from wsnplan.model.nodes import Node, Record
from wsnplan.model.transceiver import Transceiver
from wsnplan.model.values import DEGREES
from wsnplan.options.battery import BatteryOptions
from wsnplan.options.device import DeviceOptions


@dataclass(frozen=True)
class HardwareOptions(BatteryOptions, DeviceOptions):
    @property
    def has_radio_range(self) -> bool:
        return super().has_radio_range or self.has_link_budget

    def radio_pattern(self, own_range: float | None = None) -> Pattern:
        is_uncapped = self.has_link_budget and not super().has_radio_range
        return super().radio_pattern(own_range or (UNCAPPED if is_uncapped else None))

    def device_type(self, own: Record, *, senses: bool = True) -> DeviceType:
        """A sensor or a relay. Its own values come before the options."""
        if senses and own.fov == 0:
            raise InputError(f"Its fov is 0: give {DEGREES.wanted}, or leave it blank.")
        return DeviceType(
            self.sensing(own) if senses else None,
            self.radio_pattern(own.radio_range),
            record=own,
            transceiver=self._transceiver_of(self.in_usual_place(own) if senses else own),
            relays=(self.preset is None or self.preset.relays) if own.relays is None else own.relays,
            battery=self.battery_of(own),
        )

    def gateway_type(self, own: Record, devices: Sequence[DeviceType | Node]) -> DeviceType:
        """A gateway that does not sense. Where neither it nor an option says otherwise, it matches the best device."""
        if radios := [each.transceiver for each in devices if each.transceiver]:
            if own.tx_power is None and self.power is None:
                own = replace(own, tx_power=max(each.tx_power for each in radios))
            if own.sensitivity is None and not (self.sensitivity or self.preset):
                own = replace(own, sensitivity=min(each.sensitivity for each in radios))
        is_own = own.radio_range or not devices
        reach = self.radio_pattern(own.radio_range).reach if is_own else max(each.radio.reach for each in devices)
        gain = self.gateway_gain if own.antenna_gain is None else own.antenna_gain
        return DeviceType(
            None,
            Pattern(reach),
            self.gateway_cost,
            record=own,
            transceiver=self._transceiver_of(replace(own, antenna_gain=gain)),
            mount_height=self.gateway_height,
            is_gateway=True,
        )

    def in_usual_place(self, own: Record) -> Record:
        """Give a sensor the entry loss of the option, unless it has its own."""
        return replace(own, entry_loss=self.usual_entry_loss) if own.entry_loss is None else own

    def in_place(self, radio: Transceiver, own: Record) -> Transceiver:
        """The radio with the entry loss of this record."""
        entry = entry_of(own.entry_loss, self.carrier, own.entry_sigma) if own.entry_loss else Entry()
        return replace(radio, entry_loss=entry.db, entry_sigma=entry.sigma)

    def _transceiver_of(self, own: Record) -> Transceiver | None:
        if not self.has_link_budget:
            return None
        radio = self.transceiver(own.tx_power, own.sensitivity, own.antenna_gain)
        sensitivity = radio.sensitivity + (self.preset.forgone_db if self.preset else 0)
        return self.in_place(replace(radio, sensitivity=sensitivity, beamwidth=own.beamwidth or radio.beamwidth), own)
