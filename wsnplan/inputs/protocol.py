"""Keep a job's hardware within its region's power, and say what else the preset's limits mean for the job."""

from dataclasses import replace
from typing import TypeVar

import shapely

from wsnplan.inputs.reader import Reader
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node
from wsnplan.model.protocols import regions_of
from wsnplan.options import Settings
from wsnplan.wording import Caveat, either

_Device = TypeVar("_Device", Node, DeviceType)


def within_power(settings: Settings, device: _Device) -> _Device:
    """Turn a radio down to what the region allows with its antenna. The plan's column tx_power then says so.

    A given node's own power stays as it is.
    """
    is_gateway = device.is_gateway if isinstance(device, DeviceType) else not device.is_device
    radio, most = device.transceiver, settings.goal.limits.eirp(is_gateway=is_gateway)
    if radio is None or radio.eirp <= most or (isinstance(device, Node) and device.record.tx_power is not None):
        return device
    power = round(most - radio.antenna_gain, 6)
    return replace(device, transceiver=replace(radio, tx_power=power), record=replace(device.record, tx_power=power))


def preset_warnings(settings: Settings, reader: Reader) -> list[str]:
    if (preset := settings.preset) is None:
        return []
    warnings, limits = [preset.restriction] if preset.restriction else [], preset.limits
    if limits.region is None:
        return [
            *warnings,
            Caveat(
                f"--frequency {settings.carrier:g} is outside the band of {settings.radio}, so no region's limits on "
                "power and duty cycle are checked."
            ),
        ]
    if reader.frame.crs.is_local:
        return warnings
    ((lon, lat),) = reader.frame.lon_lat(shapely.get_coordinates(reader.boundary.centroid))
    if limits.region.has_place(lon, lat):
        return warnings
    usual = [name for name, region in regions_of(limits.protocol).items() if region.has_place(lon, lat)]
    return [
        *warnings,
        Caveat(
            f"The site seems to lie outside the region in which {limits.protocol} uses {limits.region.name}. Check "
            "which band your country allows" + (f": the usual --radio there is {either(usual)}." if usual else ".")
        ),
    ]
