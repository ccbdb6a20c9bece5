"""The links of a table with both their ends and their radios. Rows that cannot be used are named in warnings."""

import unicodedata
from dataclasses import dataclass, field

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.gis.frame import named_crs
from wsnplan.gis.port import WGS84, Crs, Gis
from wsnplan.inputs.given_nodes import mount_heights
from wsnplan.inputs.link_table import LinkTable, read_link_table
from wsnplan.inputs.placing import own_crs
from wsnplan.inputs.reader import Features
from wsnplan.inputs.sources import read_source
from wsnplan.inputs.text import cell_text
from wsnplan.model.values import as_lon_lat
from wsnplan.options import Settings, label_of
from wsnplan.terrain.clearance import EARTH
from wsnplan.wording import counted, listed

_LONGEST = 100_000.0  # metres; a longer link is taken for a wrong position
_RSSI = -170.0, 0.0  # dBm; anything else stands for no reading
_POOR_FIX = 50.0  # metres of accuracy, as the GPS receiver states it


@dataclass
class GivenLinks:
    """Arrays have an entry for each row of the table, and `is_placed` marks those that can be predicted."""

    table: LinkTable
    ends: Floats  # for the transmitter and the receiver, rows of longitude, latitude and height above ground or roof
    is_from_ground: Bools  # for each end, whether its height is the table's own, which is above the ground
    megahertz: Floats
    radiated: Floats  # dBm: the transmit power and both antennas' gains; NaN if the power is unknown
    rssi: Floats  # dBm; NaN for no reading
    is_placed: Bools
    warnings: list[str] = field(default_factory=list)

    def leave_out(self, rows: Bools, cause: str) -> None:
        self.mention(rows & self.is_placed, f"left out {{}} {cause}")
        self.is_placed = self.is_placed & ~rows

    def ignore_readings(self, rows: Bools, cause: str) -> None:
        self.mention(rows & self.is_placed, f"took no reading from {{}} {cause}")
        self.rssi = np.where(rows, np.nan, self.rssi)

    def mention(self, rows: Bools, clause: str) -> None:
        """Warn of these rows. Their count takes the place of the braces in the clause."""
        if numbers := [self.table.numbers[row] for row in np.flatnonzero(rows).tolist()]:
            named = f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"
            self.warnings.append(f"{self.table.name}: {clause.format(counted(len(numbers), 'row'))} ({named}).")


def read_links(gis: Gis, settings: Settings, option: str, standing: Floats | None = None) -> GivenLinks:
    """Read the table of an option. `standing` are gateways like those of --sink, for use if that is not given."""
    assumed = named_crs(gis, settings.assume_crs, "--assume-crs") if settings.assume_crs else None
    table = read_link_table(gis, getattr(settings, option)[0], label_of(option), assumed)
    values, warnings = table.values, [f"{table.name}: {clause}." for clause in table.warnings]
    if table.rx is None:
        rx = _gateways_of(table, *_sinks(gis, settings, assumed, standing), warnings)
    else:
        rx = np.column_stack([table.rx, np.full(len(table.rx), np.nan)])
    usual = settings.mount_height if settings.gateway_height is None else settings.gateway_height
    own = np.array([values["tx_height"], values["rx_height"]])
    heights = _or(own, np.array([np.full(len(rx), settings.mount_height), _or(rx[:, 2], usual)]))
    gain = settings.antenna_gain + (settings.antenna_gain if settings.gateway_gain is None else settings.gateway_gain)
    megahertz = values["frequency_mhz"]
    links = GivenLinks(
        table,
        np.dstack([np.array([table.tx, rx[:, :2]]), heights]),
        ~np.isnan(own),
        _or(megahertz, settings.carrier) if np.isnan(megahertz).any() else megahertz,
        _or(values["tx_power_dbm"], np.nan if settings.power is None else settings.power) + gain,
        values["rssi_dbm"],
        np.ones(len(rx), dtype=bool),
        warnings,
    )
    _sort_out(links)
    return links


def metres_between(one: Floats, other: Floats) -> Floats:
    """The distance on a sphere between rows that begin with longitude and latitude."""
    (lon, lat), (other_lon, other_lat) = (np.radians(np.moveaxis(each[..., :2], -1, 0)) for each in (one, other))
    half = np.sin((other_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH * np.arcsin(np.sqrt(np.clip(half, 0, 1))))


def _or(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _sort_out(links: GivenLinks) -> None:
    table, places = links.table, links.ends[:, :, :2]
    links.leave_out(~_is_fix(table.tx), "with no position, or one of 0, 0")
    no_end = "from a gateway that --sink does not have" if table.rx is None else "with no position for the receiver"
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
    if table.has_rssi:
        links.ignore_readings(np.isnan(links.rssi), "with a blank or unreadable RSSI")
        is_impossible = (links.rssi <= _RSSI[0]) | (links.rssi >= _RSSI[1])
        links.ignore_readings(is_impossible, f"whose RSSI is not between {_RSSI[0]:g} and {_RSSI[1]:g} dBm")
        is_vague = (table.values["accuracy"] > _POOR_FIX) & ~np.isnan(links.rssi)
        links.ignore_readings(is_vague, f"whose position may be over {_POOR_FIX:g} m off")


def _is_fix(lon_lat: Floats) -> Bools:
    return np.asarray((abs(lon_lat) <= (180, 90)).all(axis=1) & (abs(lon_lat) > 1e-3).any(axis=1))


def _sinks(gis: Gis, settings: Settings, assumed: Crs | None, standing: Floats | None) -> tuple[Floats, list[set[str]]]:
    """Return the longitude, latitude and own height of each gateway, and the texts that may be its id."""
    places: list[Floats] = [np.empty((0, 3)) if settings.sink or standing is None else standing]
    ids: list[set[str]] = [set() for _ in places[0]]
    for source in settings.sink:
        if lon_lat := as_lon_lat(source):
            if not _is_fix(np.array([lon_lat]))[0]:
                raise InputError(f"--sink {source} is not longitude,latitude: give degrees in that order.")
            places.append(np.array([[*lon_lat, np.nan]]))
            ids.append(set())
            continue
        layer = read_source(gis, source, "--sink", ("point",))
        if layer.shapes is None or (shapely.get_dimensions(layer.shapes) > 0).any():
            raise InputError(f"--sink {layer.name} is not a layer of points: give one, or longitude,latitude.")
        xy, rows = shapely.get_coordinates(layer.shapes, return_index=True)
        heights, cells = mount_heights(Features(layer, shapely.points(xy), rows), settings), layer.rows()
        places.append(np.column_stack([gis.transform(xy, own_crs(layer, assumed, WGS84.name), WGS84), heights]))
        ids += [{_id(cell_text(cell)) for cell in cells[row].values()} - {""} for row in rows]
    return np.concatenate(places), ids


def _id(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold().removeprefix("eui-")


def _gateways_of(table: LinkTable, sinks: Floats, ids: list[set[str]], warnings: list[str]) -> Floats:
    """Return the gateway that heard each row, or NaN where it is none of the sinks."""
    if not len(sinks):
        raise InputError(
            f"{table.name} has only one position in each row: give the gateway as --sink, "
            "or add the columns rx_lon and rx_lat."
        )
    heard_by = list({_id(name): name for name in table.gateways if name}.values())
    known = {_id(name): at for name in heard_by for at, own in enumerate(ids) if _id(name) in own}
    if known:
        return np.vstack([sinks, np.full(3, np.nan)])[[known.get(_id(name), -1) for name in table.gateways]]
    if len(heard_by) > len(sinks):
        raise InputError(
            f"{table.name} has readings from {len(heard_by)} gateways ({listed(heard_by, 5)}), and --sink names none "
            "of them: give --sink as a layer with a gateway's id in one of its fields, or keep only one gateway's rows."
        )
    if len(sinks) > 1:
        warnings.append(f"{table.name}: each row is taken to be a link to the nearest of the {len(sinks)} gateways.")
    return np.asarray(sinks[metres_between(np.nan_to_num(table.tx, posinf=0, neginf=0)[:, None], sinks).argmin(axis=1)])
