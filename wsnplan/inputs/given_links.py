"""The links of a table with both their ends and their radios. Rows that cannot be used are named in warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Ints
from wsnplan.gis.frame import named_crs
from wsnplan.gis.port import Gis
from wsnplan.inputs.indoors import ENTRY_FIELDS, check_loss_field, entries_in
from wsnplan.inputs.link_table import LinkTable, read_link_table
from wsnplan.inputs.mount_heights import antenna_heights, given_heights
from wsnplan.inputs.receivers import ANTENNA_FIELDS, Antenna, Receiver, plain_id, read_receivers, receivers_by_id
from wsnplan.model.antenna import off_axis_loss
from wsnplan.model.indoors import ENTRY_LOSS
from wsnplan.model.values import DEVICE_HEIGHT
from wsnplan.options import Settings, label_of
from wsnplan.terrain.clearance import EARTH
from wsnplan.wording import counted, listed

_Antennas = dict[str, Floats]  # each figure of an `Antenna`, for every row
_LONGEST = 100_000.0  # metres; a longer link is taken for a wrong position
_SAME_MAST = 30.0  # metres between a receiver in a table and a given gateway


@dataclass
class GivenLinks:
    """Arrays have an entry for each row of the table, and `is_placed` marks those that can be predicted."""

    table: LinkTable
    ends: Floats  # for the transmitter and the receiver, rows of longitude, latitude and height above ground or roof
    is_from_ground: Bools  # for each end, whether its height is above the ground even on a roof, as `tx_height` is
    is_above_sea: Bools  # for each end, whether its height is above the sea instead
    megahertz: Floats
    radiated: Floats  # dBm: the transmit power and both antennas' gains; NaN if the power is unknown
    entry_loss: Floats  # dB, for each end
    entry_sigma: Floats  # of both ends together
    rssi: Floats  # dBm; NaN for no reading
    is_lost: Bools  # whether the row's packet did not arrive
    is_placed: Bools
    known_gateways: int
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, rows: Bools, cause: str) -> None:
        self.mention(rows & self.is_placed, f"left out {{}} {cause}")
        self.is_placed = self.is_placed & ~rows

    def ignore_readings(self, rows: Bools, cause: str) -> None:
        self.mention(rows & self.has_reading, f"took no reading from {{}} {cause}")
        self.rssi, self.is_lost = np.where(rows, np.nan, self.rssi), self.is_lost & ~rows

    @property
    def has_reading(self) -> Bools:
        return self.is_placed & (self.is_lost | ~np.isnan(self.rssi))

    def mention(self, rows: Bools, clause: str) -> None:
        """Warn of these rows. Their count takes the place of the braces in the clause."""
        if numbers := [self.table.numbers[row] for row in np.flatnonzero(rows).tolist()]:
            named = f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"
            self.warnings.append(f"{self.table.name}: {clause.format(counted(len(numbers), 'row'))} ({named}).")


def read_links(gis: Gis, settings: Settings, option: str, gateways: Sequence[Receiver] | None = None) -> GivenLinks:
    """Read the table of an option. `gateways` are those of the job, which take the place of --sink."""
    assumed = named_crs(gis, settings.assume_crs, "--assume-crs") if settings.assume_crs else None
    table = read_link_table(
        gis,
        getattr(settings, option)[0],
        label_of(option),
        assumed,
        is_log=option == "measurements",
        used=str(settings.entry_loss),
    )
    values, warnings = table.values, list(table.warnings)
    tx = _transmitters(table, settings, warnings)
    gateways = read_receivers(gis, settings, assumed, warnings) if gateways is None else gateways
    rx = _receivers(table, gateways, warnings)
    rx["antenna_gain"] = _or(values["rx_gain"], rx["antenna_gain"])

    megahertz = values["frequency_mhz"]
    megahertz = _or(megahertz, settings.carrier) if np.isnan(megahertz).any() else megahertz
    if option == "table":
        check_loss_field("--entry-loss", ENTRY_LOSS, settings.entry_loss, table.columns)
    # A walk test is taken outdoors, unless its own rows say otherwise.
    tx |= entries_in(table.fields, settings, megahertz, settings.usual_entry_loss if option == "table" else None)
    entry_loss, entry_sigma = (np.nan_to_num([tx[name], rx[name]]) for name in ENTRY_FIELDS)

    gateway_height = settings.mount_height if settings.gateway_height is None else settings.gateway_height
    ends, is_from_ground, is_above_sea = [], [], []
    for antennas, name, usual in (tx, "tx_height", settings.mount_height), (rx, "rx_height", gateway_height):
        own = given_heights(table.fields, name, settings)
        is_own, heights = ~np.isnan(own.metres), _or(own.metres, _or(antennas["height"], usual))
        ends.append(np.column_stack([antennas["lon"], antennas["lat"], heights]))
        is_above_sea.append(np.where(is_own, own.is_above_sea, antennas["is_above_sea"] == 1))
        is_from_ground.append(is_own | is_above_sea[-1])
        if (is_buried := (heights < 0) & ~is_above_sea[-1] & ~(antennas["entry_loss"] > 0)).any():
            raise InputError(
                f"{table.fields.where(int(is_buried.argmax()))} has a {name} of {heights[is_buried][0]:g} m: "
                f"give {DEVICE_HEIGHT.wanted}."
            )

    gateway_gain = settings.antenna_gain if settings.gateway_gain is None else settings.gateway_gain
    gains = _gain(tx, settings.antenna_gain, towards=rx) + _gain(rx, gateway_gain, towards=tx)
    usual_power = np.full(len(gains), np.nan if settings.power is None else settings.power)
    if option == "table" and settings.tx_power is None:  # a plan turns the preset's power down in the same way
        most_eirp = settings.goal.limits.eirp(is_gateway=False)
        usual_power = np.minimum(usual_power, most_eirp - _or(tx["antenna_gain"], settings.antenna_gain))
    power = _or(values["tx_power"], usual_power)
    links = GivenLinks(
        table,
        np.array(ends),
        np.array(is_from_ground),
        np.array(is_above_sea),
        megahertz,
        power + gains,
        entry_loss,
        np.hypot(*entry_sigma),
        values["rssi_dbm"],
        np.zeros(len(power), dtype=bool),
        np.ones(len(power), dtype=bool),
        len(gateways),
        warnings,
    )
    _sort_out(links)
    return links


def metres_between(one: Floats, other: Floats) -> Floats:
    """The distance on a sphere between rows that begin with longitude and latitude."""
    (lon, lat), (other_lon, other_lat) = (np.radians(np.moveaxis(each[..., :2], -1, 0)) for each in (one, other))
    half = np.sin((other_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH * np.arcsin(np.sqrt(np.clip(half, 0, 1))))


def _transmitters(table: LinkTable, settings: Settings, warnings: list[str]) -> _Antennas:
    # The altitude in a walk test is the GPS receiver's, which is too rough for the height of a hand.
    if table.is_walk:
        heights = given_heights(table.fields, "mount_height", settings)
    else:
        heights = antenna_heights(table.fields, settings, warnings)
    figures = {name: table.values[name] for name in ANTENNA_FIELDS}
    place = {"lon": table.tx[:, 0], "lat": table.tx[:, 1]}
    return {**place, "height": heights.metres, "is_above_sea": heights.is_above_sea.astype(float), **figures}


def _gain(antennas: _Antennas, usual_gain: float, towards: _Antennas) -> Floats:
    """The dBi of each antenna in the direction of the other end. One with a beam and no azimuth faces north."""
    lon, lat, other_lon, other_lat = np.radians([end[axis] for end in (antennas, towards) for axis in ("lon", "lat")])
    east = np.sin(other_lon - lon) * np.cos(other_lat)
    north = np.cos(lat) * np.sin(other_lat) - np.sin(lat) * np.cos(other_lat) * np.cos(other_lon - lon)
    off_axis = np.degrees(np.arctan2(east, north)) - np.nan_to_num(antennas["azimuth"])
    return _or(antennas["antenna_gain"], usual_gain) - off_axis_loss(off_axis, antennas["beamwidth"])


def _or(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _sort_out(links: GivenLinks) -> None:
    table, places = links.table, links.ends[:, :, :2]
    links.leave_out(table.is_garbled, "that is garbled" if table.is_garbled.sum() == 1 else "that are garbled")
    links.leave_out(~_is_fix(table.tx), "with no position, or one of 0, 0")
    is_by_id = table.rx is None or (links.known_gateways and any(table.gateways))
    no_end = "from a gateway that --sink does not have" if is_by_id else "with no position for the receiver"
    links.leave_out(~_is_fix(places[1]), no_end)
    lengths = metres_between(*np.nan_to_num(places, posinf=0, neginf=0))
    if links.is_placed.any() and (shortest := lengths[links.is_placed].min()) > _LONGEST:
        raise InputError(
            f"The shortest link of {table.name} is {shortest / 1000:,.0f} km long: check that longitude and latitude "
            "are not swapped" + (", and that --sink is the gateway of this walk test." if table.rx is None else ".")
        )
    links.leave_out(lengths > _LONGEST, f"whose ends lie over {_LONGEST / 1000:g} km apart")
    if not links.is_placed.any():
        raise InputError(f"{table.name} has no row with a usable position: give longitude and latitude in degrees.")


def _is_fix(lon_lat: Floats) -> Bools:
    return np.asarray((abs(lon_lat) <= (180, 90)).all(axis=1) & (abs(lon_lat) > 1e-3).any(axis=1))


def _receivers(table: LinkTable, gateways: Sequence[Receiver], warnings: list[str]) -> _Antennas:
    """Return the antenna that heard each row: a given gateway where it is one, or else one at the row's own place."""
    antennas = np.array([*(gateway.antenna for gateway in gateways), Antenna()], dtype=float)
    euis = [text or "" for text in table.fields.texts("gateway_eui")]
    by_id = receivers_by_id(list({*table.gateways, *euis}), gateways)
    named = np.array([by_id.get(id_, by_id.get(eui, -1)) for id_, eui in zip(table.gateways, euis, strict=True)])
    if table.rx is None:
        chosen = named if by_id else _unnamed_gateways(table, antennas[:-1], warnings)
        return dict(zip(Antenna._fields, antennas[chosen].T, strict=True))
    metres = metres_between(np.nan_to_num(table.rx, posinf=0, neginf=0)[:, None], antennas[:-1])
    nearest = np.column_stack([metres, np.full(len(metres), _SAME_MAST)]).argmin(axis=1)
    found = antennas[np.where(named >= 0, named, nearest)]
    # The height of a stranger's gateway is not known, so its readings would mislead.
    is_stranger = np.isnan(found[:, 0]) & np.array(table.gateways, dtype=bool) & bool(by_id)
    found[named < 0, :2] = np.where(is_stranger[:, None], np.nan, table.rx)[named < 0]
    return dict(zip(Antenna._fields, found.T, strict=True))


def _unnamed_gateways(table: LinkTable, antennas: Floats, warnings: list[str]) -> Ints:
    """Return the index of the nearest gateway for each row of a table that names none of the given ones."""
    if not len(antennas):
        raise InputError(
            f"{table.name} has only one position in each row: give the gateway as --sink, "
            "or add the columns rx_lon and rx_lat."
        )
    heard_by = list({plain_id(name): name for name in table.gateways if name}.values())
    if len(heard_by) > len(antennas):
        raise InputError(
            f"{table.name} has readings from {len(heard_by)} gateways ({listed(heard_by, 5)}), and --sink names none "
            "of them: give --sink as a layer with a gateway's id in one of its fields, or keep only one gateway's rows."
        )
    if len(antennas) > 1:
        warnings.append(f"{table.name}: each row is taken to be a link to the nearest of the {len(antennas)} gateways.")
    return np.asarray(metres_between(np.nan_to_num(table.tx, posinf=0, neginf=0)[:, None], antennas).argmin(axis=1))
