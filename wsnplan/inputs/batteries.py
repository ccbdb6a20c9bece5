"""What a job's batteries can do, which is known before any search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from wsnplan.assessment.battery_advice import for_a_lone_node, for_a_relay
from wsnplan.errors import InputError
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node
from wsnplan.options import OPTIONS, Settings
from wsnplan.wording import duration

_Device = TypeVar("_Device", Node, DeviceType)
_ROUNDING = 1e-6  # dB


def check_batteries(settings: Settings, devices: Sequence[Node | DeviceType]) -> list[str]:
    """Refuse a lifetime where nothing has a battery, and return warnings about options that mislead."""
    powered, preset = [each for each in devices if each.battery], settings.preset
    if settings.lifetime and not powered:
        way_out = "give --battery in mAh, or a catalogue with the column battery_mah"
        way_out = "fill in battery_mah, where a blank means mains power" if settings.battery else way_out
        raise InputError(f"--lifetime needs a battery, and every device is on mains power: {way_out}.")
    warnings = [
        f"{OPTIONS[name].flag} changes no figure without {needed}."
        for name, needed, is_used in (
            ("interval", "--battery or --radio", powered or preset),
            ("payload", "--radio", settings.airtimes),
        )
        if not is_used and getattr(settings, name) != OPTIONS[name].default
    ]
    if settings.battery and all(each.record.battery_mah for each in devices if each.battery or each.sensing):
        warnings.append("--battery changes no figure, since every device has a battery_mah of its own or is on mains.")
    louder = [
        each.transceiver.tx_power
        for each in powered
        if preset and each.transceiver and not each.record.tx_ma
        if each.transceiver.tx_power > preset.transceiver.tx_power
    ]
    if preset and louder:
        warnings.append(
            f"Battery life counts the {preset.currents.tx_ma:g} mA that {settings.radio} draws at "
            f"{preset.transceiver.tx_power:g} dBm. Sending at {max(louder):g} dBm draws more: "
            "give it as a catalogue's tx_ma."
        )
    return warnings


def lasting_types(settings: Settings, types: Sequence[DeviceType]) -> tuple[tuple[DeviceType, ...], list[str]]:
    """Return the types as a plan for the goal's lifetime can use them, and warnings about what that rules out."""
    days, kept, warnings, hopeless = settings.goal.lifetime or 0, [], [], []
    for device in types:
        battery, own, name = device.battery, _own_reports(device), device.record.model or "a device"
        if battery and own and (best := battery.days(own, 0, rate=0)) < days:
            rate = ", at the fastest spreading factor," * (len(battery.airtimes) > 1)
            hopeless.append(
                f"{name} lasts {duration(best)}{rate} even if it relays nothing. {for_a_lone_node(battery, days)}"
            )
        elif battery and device.relays and battery.most_sent(own, days) <= own:
            does = "lets it relay nothing" if own else "leaves it out"
            warnings.append(
                f"As a relay, {name} would last {duration(battery.days(own + 1, 1))}, so the plan {does}. "
                f"{for_a_relay(battery, own, days)}"
            )
            kept += [replace(device, relays=False, record=replace(device.record, relays=False))] * own
        else:
            kept.append(device)
    if hopeless and not any(map(_own_reports, kept)):
        raise InputError(f"No plan can last {duration(days)}: {' Also, '.join(hopeless[:3])}")
    warnings += [f"Left out of the plan, since {cause}" for cause in hopeless]
    return tuple(with_reserve(settings, each) for each in kept), warnings


def with_reserve(settings: Settings, device: _Device) -> _Device:
    """Ask for links so strong that a LoRaWAN device can send at a spreading factor at which its battery lasts."""
    battery, levels = device.battery, settings.preset.sensitivities if settings.preset else ()
    if not (battery and levels and device.transceiver and (days := settings.goal.lifetime)):
        return device
    slowest = max((rate for rate in range(len(levels)) if battery.days(1, 0, rate) >= days), default=-1)
    reserve = levels[slowest] - levels[-1]
    return replace(device, transceiver=replace(device.transceiver, reserve=reserve + _ROUNDING)) if reserve else device


def with_reserves(settings: Settings, nodes: Sequence[Node]) -> list[Node]:
    return [node if node.is_gateway else with_reserve(settings, node) for node in nodes]


def without_reserve(node: Node) -> Node:
    """A plan is judged by the fade margin alone."""
    radio = node.transceiver
    return replace(node, transceiver=replace(radio, reserve=0)) if radio and radio.reserve else node


def _own_reports(device: DeviceType) -> int:
    """The device of `gateways` neither senses nor relays, and sends like a sensor."""
    return int(device.sensing is not None or not device.relays)
