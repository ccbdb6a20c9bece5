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
from wsnplan.gis.port import WGS84, Column, Crs, Gis, Layer, Unreadable
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.fields.titles import fields_among, title_key
from wsnplan.inputs.paths import existing_source
from wsnplan.inputs.placing import own_crs
from wsnplan.inputs.receivers import ANTENNA_FIELDS
from wsnplan.inputs.sources import read_source
from wsnplan.inputs.spreadsheet import Sheet, is_table, read_sheet, sheets_of
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.field_kinds import Topic
from wsnplan.model.fields import HEIGHT_FIELDS, fields_on

_POSITIONS = ("tx_lon", "tx_lat", "rx_lon", "rx_lat")
_LOGGED = (*_POSITIONS, "rssi_dbm", "snr", "accuracy")  # a log may have junk in these, which costs only that row
_SETTINGS = ("frequency_mhz", "tx_power", "rx_gain", *ANTENNA_FIELDS)
_FIELDS = (*fields_on(Topic.LINK), "tx_power", *HEIGHT_FIELDS, *ANTENNA_FIELDS)
_OF_A_PREDICTION = ("loss_db", "predicted_dbm", "sigma_db")
_OF_A_GPS = re.compile(r"(?i)alt|elev|heading|bearing")
_Rows = list[tuple[int, list[object]]]
_WANTED = "tx_lon, tx_lat, rx_lon and rx_lat, or lon and lat"
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")


@dataclass(frozen=True)
class LinkTable:
    """Every row of the table. A value that is blank or unreadable is NaN."""

    name: str
    columns: dict[str, Column]  # all that the table has, for the output
    numbers: Sequence[int]  # of the rows, as the user sees them
    tx: Floats  # rows of longitude and latitude
    rx: Floats | None  # None where the table has only one position
    fields: FieldTable
    values: dict[str, Floats]  # of the fields that hold numbers, but for the heights
    gateways: list[str]  # the id of the gateway that heard each row, or blanks
    has_rssi: bool
    is_walk: bool  # whether it is a mapper's export, whose `tx` end was carried along the streets
    warnings: Sequence[str]


def read_link_table(gis: Gis, source: object, label: str, assumed: Crs | None) -> LinkTable:
    sheet, layer = _opened(gis, source, label)
    titles = _distinct(sheet.header)
    rows = [(number, row) for number, row in sheet.rows if not row or row != sheet.header]  # joined logs repeat it
    if is_range_test := "senderlat" in map(title_key, titles):
        rows = _rejoined(rows, len(titles))
    if not rows:
        raise InputError(f"{sheet.name} has no rows under its column names: give a table with a link in it.")
    numbers = [number for number, _ in rows]
    # A payload with a comma in it makes a row too long, so a row's tail is dropped without complaint.
    padded = zip(*([*row, *[None] * len(titles)][: len(titles)] for _, row in rows), strict=True)
    cells = {title: column for title, column in zip(titles, padded, strict=True) if title}
    fields = FieldTable(sheet.name, cells, numbers, _FIELDS)
    values = {
        name: np.array(fields.values(name, is_lenient=name in _LOGGED), dtype=float) for name in (*_LOGGED, *_SETTINGS)
    }
    values["frequency_mhz"][values["frequency_mhz"] == 0] = np.nan
    columns = {title: _typed(column) for title, column in cells.items()}
    for name in _LOGGED:  # so that "-95 dBm" and "60,17" are numbers in the output
        for title in fields.titles(name)[:1]:
            columns[title] = _numbers(values[name]) if columns[title][0] is str else columns[title]

    tx, rx = (np.column_stack([values[f"{end}_lon"], values[f"{end}_lat"]]) for end in ("tx", "rx"))
    has_tx, has_rx = (bool(fields.titles(f"{end}_lon") and fields.titles(f"{end}_lat")) for end in ("tx", "rx"))
    if layer is not None and layer.shapes is not None and not (has_tx and has_rx):
        tx, last = _ends_of_shapes(gis, layer, assumed)
        rx, has_rx = (rx, has_rx) if last is None else (last, True)
        # Without these columns, a CSV of the predictions would have no places.
        placed = zip(_POSITIONS, [*tx.T, *(() if last is None else last.T)], strict=False)
        columns |= {name: _numbers(axis) for name, axis in placed if not fields.titles(name)}
    elif not has_tx:
        tx, has_rx = rx, False
    ids = ["" if is_blank(text) else str(text).strip() for text in fields.texts("gateway_id")]
    if is_range_test and has_rx and len(np.unique(tx, axis=0)) < len(np.unique(rx, axis=0)):
        tx, rx = rx, tx  # the sender stood still, so it takes the gateway's height
    has_rssi = bool(fields.titles("rssi_dbm"))
    names_both_ends = has_rx and (not has_tx or title_key(fields.titles("tx_lon")[0]).startswith("tx"))
    is_walk = has_rssi and not names_both_ends

    quiet = [*_OF_A_PREDICTION, *(title for name in _LOGGED for title in fields.titles(name))]
    quiet += filter(_OF_A_GPS.search, cells) if is_walk else ()
    warnings = [*(f"{sheet.name}: {clause}." for clause in sheet.warnings), *fields.warnings("row", quiet)]
    return LinkTable(
        sheet.name, columns, numbers, tx, rx if has_rx else None, fields, values, ids, has_rssi, is_walk, warnings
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


def _is_header(titles: list[str]) -> bool:
    found = fields_among(titles, _POSITIONS)
    return {"tx_lon", "tx_lat"} <= found or {"rx_lon", "rx_lat"} <= found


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


def _numbers(values: Floats) -> Column:
    return float, [value if math.isfinite(value) else None for value in values.round(8).tolist()]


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
