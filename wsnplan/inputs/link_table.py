"""A table of links, or a mapper's export of positions and signal strengths, read into arrays."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.gis.port import WGS84, Column, Crs, Gis, Layer, Unreadable, field_key
from wsnplan.inputs.lengths import FOOT
from wsnplan.inputs.numerals import as_degrees
from wsnplan.inputs.paths import existing_source
from wsnplan.inputs.placing import own_crs
from wsnplan.inputs.sources import read_source
from wsnplan.inputs.spreadsheet import Sheet, is_table, read_sheet, sheets_of
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.values import HEIGHT, Number, as_number
from wsnplan.options.radio import CARRIER, POWER

_LON, _LAT = ("lon", "long", "lng", "longitude"), ("lat", "latitude")
_ENDS = {"tx": ("tx", "sender", "device", "node", "mapper", ""), "rx": ("rx", "receiver", "gateway", "gw", "hotspot")}
# The titles of each column, the best first, as TTN Mapper, Helium's mappers, Meshtastic and field testers write them.
_TITLES = {
    **{f"{end}_lon": [start + axis for start in starts for axis in _LON] for end, starts in _ENDS.items()},
    **{f"{end}_lat": [start + axis for start in starts for axis in _LAT] for end, starts in _ENDS.items()},
    "tx_height": ["txheight", "txheightm", "txheightft"],
    "rx_height": ["rxheight", "rxheightm", "rxheightft", "gatewayheight"],
    "frequency_mhz": ["frequencymhz", "frequency", "freq", "freqmhz", "frequencyhz"],
    "tx_power_dbm": ["txpowerdbm", "txpower"],
    "rssi_dbm": ["rssidbm", "rssi", "maxrssi", "bestrssi", "gatewayrssi", "rxrssi", "signalrssi", "channelrssi"],
    "snr": ["snr", "snrdb", "rxsnr", "lsnr"],
    "accuracy": ["accuracy", "accuracym", "accuracymeters"],
    "gateway": ["gatewayid", "gwaddr", "gtwid", "gwid", "gatewayeui", "gateway", "hotspotname", "hotspot"],
}
_LIMITS = {"tx_height": HEIGHT, "rx_height": HEIGHT, "frequency_mhz": CARRIER, "tx_power_dbm": POWER}
_Rows = list[tuple[int, list[object]]]
_WANTED = "tx_lon, tx_lat, rx_lon and rx_lat, or lon and lat"
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
_UNIT = re.compile(r"(?i)\s*(dbm?|m|mhz)$")


@dataclass(frozen=True)
class LinkTable:
    """Every row of the table. A value that is blank or unreadable is NaN."""

    name: str
    columns: dict[str, Column]  # all that the table has, for the output
    numbers: Sequence[int]  # of the rows, as the user sees them
    tx: Floats  # rows of longitude and latitude
    rx: Floats | None  # None where the table has only one position
    values: dict[str, Floats]  # of the heights, frequency_mhz, tx_power_dbm, rssi_dbm, snr and accuracy
    gateways: list[str]  # the id of the gateway that heard each row, or blanks
    has_rssi: bool
    is_walk: bool  # whether it is a mapper's export, whose `tx` end was carried along the streets
    warnings: Sequence[str]  # clauses that follow the table's name


def read_link_table(gis: Gis, source: object, label: str, assumed: Crs | None) -> LinkTable:
    sheet, layer = _opened(gis, source, label)
    titles, places = _distinct(sheet.header), _places(sheet.header)
    rows = [(number, row) for number, row in sheet.rows if not row or row != sheet.header]  # joined logs repeat it
    if is_range_test := "senderlat" in map(_key, titles):
        rows = _rejoined(rows, len(titles))
    if not rows:
        raise InputError(f"{sheet.name} has no rows under its column names: give a table with a link in it.")
    numbers = [number for number, _ in rows]
    # A payload with a comma in it makes a row too long, so a row's tail is dropped without complaint.
    cells = list(zip(*([*row, *[None] * len(titles)][: len(titles)] for _, row in rows), strict=True))
    columns = {title: _typed(column) for title, column in zip(titles, cells, strict=True) if title}
    gateways = cells[places.pop("gateway")] if "gateway" in places else [None] * len(rows)

    values = {name: np.full(len(rows), np.nan) for name in _TITLES if name != "gateway"}
    for name, at in places.items():
        found = [_number(cell, name) for cell in cells[at]]
        columns[titles[at]] = columns[titles[at]] if columns[titles[at]][0] is not str else (float, found)
        values[name] = _in_our_unit(np.array(found, dtype=float), name, _key(titles[at]))
        for row, cell in enumerate(cells[at]) if name in _LIMITS else ():
            if not is_blank(cell) and not (name == "frequency_mhz" and found[row] == 0):  # 0 is a mapper's blank
                _check(values[name][row], _LIMITS[name], cell, f"{sheet.name}, row {numbers[row]}: {titles[at]}")
    values["frequency_mhz"][values["frequency_mhz"] == 0] = np.nan

    tx, rx = (np.column_stack([values.pop(f"{end}_lon"), values.pop(f"{end}_lat")]) for end in _ENDS)
    has_tx, has_rx = (f"{end}_lon" in places and f"{end}_lat" in places for end in _ENDS)
    if layer is not None and layer.shapes is not None and not (has_tx and has_rx):
        tx, last = _ends_of_shapes(gis, layer, assumed)
        rx, has_rx = (rx, has_rx) if last is None else (last, True)
        placed = zip(("tx_lon", "tx_lat", "rx_lon", "rx_lat"), [*tx.T, *(() if last is None else last.T)], strict=False)
        columns |= {
            name: _degrees(axis) for name, axis in placed if name not in places
        }  # or a CSV would have no places
    elif not has_tx:
        tx, has_rx = rx, False
    ids = ["" if is_blank(cell) else cell_text(cell).strip() for cell in gateways]
    if is_range_test and has_rx and len(np.unique(tx, axis=0)) < len(np.unique(rx, axis=0)):
        tx, rx = rx, tx  # the sender stood still, so it takes the gateway's height
    has_rssi = "rssi_dbm" in places
    is_walk = has_rssi and not (has_rx and (not has_tx or _key(titles[places["tx_lon"]]).startswith("tx")))
    return LinkTable(
        sheet.name, columns, numbers, tx, rx if has_rx else None, values, ids, has_rssi, is_walk, sheet.warnings
    )


def _rejoined(rows: _Rows, width: int) -> _Rows:
    """Meshtastic's firmware writes each packet's RSSI after the end of its line, so that it begins the next."""
    whole: _Rows = []
    for number, row in rows:
        is_late = bool(whole) and re.fullmatch(r"-\d+|0", cell_text(row[0]).strip())
        if is_late:
            whole[-1] = whole[-1][0], [*whole[-1][1][: width - 1], row[0]]
        if any(map(cell_text, rest := row[1:] if is_late else row)):
            whole.append((number, rest))
    return whole


def _opened(gis: Gis, source: object, label: str) -> tuple[Sheet, Layer | None]:
    """Return the rows, and the layer if they came from one."""
    if not isinstance(source, str | os.PathLike):
        layer = gis.read_object(source, label)
    elif _is_plain_table(gis, source, label):
        return read_sheet(gis, source, label, _is_header, _WANTED), None
    else:
        layer = read_source(gis, source, label, ("point", "line"))
    if layer.shapes is not None:
        rows = [(number, list(row.values())) for number, row in enumerate(layer.rows(), 1)]
        return Sheet(layer.name, list(layer.columns), rows, warnings=layer.warnings), layer
    for sheet in sheets_of(layer, _is_header):
        return sheet, None
    raise InputError(f"{layer.name} has no places: it needs the columns {_WANTED}.")


def _is_plain_table(gis: Gis, source: str | os.PathLike[str], label: str) -> bool:
    found = existing_source(source, label)
    if found.path.suffix.lower() != ".gpkg":
        return is_table(found.path) and not found.subset
    try:
        layers = gis.layers_in(found.path)
    except Unreadable:
        return False
    return not layers.get(found.layer, True) if found.layer else not any(layers.values())


def _key(title: str) -> str:
    return re.sub(r"[^a-z0-9]", "", field_key(title))


def _places(titles: Sequence[str]) -> dict[str, int]:
    """The number of each known column. A shapefile cuts a title to ten letters."""
    keys = [{"frequency_": "frequencymhz", "tx_power_d": "txpowerdbm"}.get(title, _key(title)) for title in titles]
    found = {name: [keys.index(key) for key in known if key in keys] for name, known in _TITLES.items()}
    return {name: places[0] for name, places in found.items() if places}


def _is_header(titles: list[str]) -> bool:
    places = _places(titles)
    return any(f"{end}_lon" in places and f"{end}_lat" in places for end in _ENDS)


def _distinct(titles: Sequence[str]) -> list[str]:
    return [f"{title}_{at + 1}" if title and title in titles[:at] else title for at, title in enumerate(titles)]


def _typed(cells: Sequence[object]) -> Column:
    """A column holds numbers if all its cells plainly do. An id such as 007 stays text."""
    texts = [cell_text(cell).strip() for cell in cells]
    if all(
        not text or isinstance(cell, float) or _PLAIN_NUMBER.fullmatch(text)
        for cell, text in zip(cells, texts, strict=True)
    ):
        kind = int if all(re.fullmatch(r"-?\d{0,15}", text) for text in texts) else float
        return kind, [kind(text) if text else None for text in texts]
    return str, [cell_text(cell) or None for cell in cells]


def _degrees(values: Floats) -> Column:
    return float, [value if math.isfinite(value) else None for value in values.round(8).tolist()]


def _number(cell: object, name: str) -> float | None:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return as_number(cell)
    text = cell_text(cell).strip().lstrip("'").replace("\u2212", "-")
    if (number := as_number(text)) is not None or not text:
        return number
    if name.endswith(("_lon", "_lat")):
        return as_degrees(text, "EW" if name.endswith("_lon") else "NS")
    return as_number(_UNIT.sub("", text).replace(",", "."))


def _in_our_unit(values: Floats, name: str, key: str) -> Floats:
    if name == "frequency_mhz" and not key.endswith("mhz"):  # mappers write hertz or megahertz under one title
        return np.where(values > 1e7, values / 1e6, values)
    return values * FOOT if key.endswith("ft") else values


def _check(value: float, kind: Number, cell: object, where: str) -> None:
    if not kind.low <= value <= kind.high:
        raise InputError(f"{where} is {cell_text(cell).strip()}: give {kind.wanted}, or leave it blank.")


def _ends_of_shapes(gis: Gis, layer: Layer, assumed: Crs | None) -> tuple[Floats, Floats | None]:
    """The longitude and latitude of each point, or of the first and last point of each line."""
    shapes = np.asarray(layer.shapes)
    if (shapely.get_dimensions(shapes) == 2).any():
        raise InputError(f"{layer.name} holds polygons: give a layer of points, or of lines from end to end.")
    xy, row = shapely.get_coordinates(shapes, return_index=True)
    crs = layer.crs if layer.crs == WGS84 else own_crs(replace(layer, shapes=shapes), assumed, "EPSG:4326")
    xy = xy if crs == WGS84 or not len(xy) else gis.transform(xy, crs, WGS84)
    first, last = np.full((2, len(shapes), 2), np.nan)
    first[row[::-1]], last[row] = xy[::-1], xy
    return first, last if (shapely.get_dimensions(shapes) == 1).any() else None
