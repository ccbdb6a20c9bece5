"""A table of links, or a mapper's export of positions and signal strengths, read into arrays."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.gis.port import WGS84, Column, Crs, Gis, Layer
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.fields.titles import fields_among, readings_of, title_key
from wsnplan.inputs.indoors import ENTRY_FIELDS
from wsnplan.inputs.link_sources import POSITIONS, has_odd_length, is_range_test, open_links
from wsnplan.inputs.placing import own_crs
from wsnplan.inputs.receivers import ANTENNA_FIELDS
from wsnplan.inputs.spreadsheet import Sheet
from wsnplan.inputs.text import cell_text, is_blank
from wsnplan.model.field_kinds import Topic
from wsnplan.model.fields import HEIGHT_FIELDS, fields_on
from wsnplan.wording import either

_OF_THE_FIX = ("accuracy", "hdop", "satellites", "precision_bits")
_OF_THE_ROUTE = ("hop_limit", "hop_start", "hops_away", "via_mqtt", "gateway_count", "counter")
_LOGGED = (*POSITIONS, "rssi_dbm", "snr", *_OF_THE_FIX, *_OF_THE_ROUTE)  # junk in these costs only that cell
_SETTINGS = ("frequency_mhz", "tx_power", "rx_gain", *ANTENNA_FIELDS)
_FIELDS = (*fields_on(Topic.LINK), "tx_power", *ENTRY_FIELDS, *HEIGHT_FIELDS, *ANTENNA_FIELDS)
_OF_A_PREDICTION = ("loss_db", "predicted_dbm", "sigma_db")
_OF_A_GPS = re.compile(r"(?i)alt|elev|heading|bearing")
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
    has_readings: bool
    is_garbled: Bools  # the rows of a log that cannot be trusted. Their fields are blank
    is_walk: bool  # whether it is a mapper's export, whose `tx` end was carried along the streets
    warnings: Sequence[str]


def read_link_table(
    gis: Gis, source: object, label: str, assumed: Crs | None, *, is_log: bool, used: str = ""
) -> LinkTable:
    """`is_log` says that the table is given for its readings, and `used` is a column that an option names."""
    sheet, layer = open_links(gis, source, label, is_log=is_log)
    titles, numbers = _distinct(sheet.header), [number for number, _ in sheet.rows]
    padded = zip(*([*row, *[None] * len(titles)][: len(titles)] for _, row in sheet.rows), strict=True)
    cells = {title: column for title, column in zip(titles, padded, strict=True) if title}
    rivals = _rival_signals(list(cells))
    fields = FieldTable(sheet.name, {title: cells[title] for title in cells if title not in rivals}, numbers, _FIELDS)
    has_readings = bool(fields.titles("rssi_dbm") or (is_log and fields.titles("snr")))
    is_garbled = _garbled(sheet, fields) if has_readings else np.zeros(len(numbers), dtype=bool)
    fields.blank(np.flatnonzero(is_garbled).tolist())
    values = {
        name: np.array(fields.values(name, is_lenient=name in _LOGGED), dtype=float) for name in (*_LOGGED, *_SETTINGS)
    }
    values["frequency_mhz"][values["frequency_mhz"] == 0] = np.nan
    columns = {title: _typed(column) for title, column in cells.items()}
    for name in (*POSITIONS, "rssi_dbm", "snr"):  # so that "-95 dBm" and "60,17" are numbers in the output
        for title in fields.titles(name)[:1]:
            columns[title] = _numbers(values[name]) if columns[title][0] is str else columns[title]

    tx, rx = (np.column_stack([values[f"{end}_lon"], values[f"{end}_lat"]]) for end in ("tx", "rx"))
    has_tx, has_rx = (bool(fields.titles(f"{end}_lon") and fields.titles(f"{end}_lat")) for end in ("tx", "rx"))
    if layer is not None and layer.shapes is not None and not (has_tx and has_rx):
        tx, last = _ends_of_shapes(gis, layer, assumed)
        rx, has_rx = (rx, has_rx) if last is None else (last, True)
        # Without these columns, a CSV of the predictions would have no places.
        placed = zip(POSITIONS, [*tx.T, *(() if last is None else last.T)], strict=False)
        columns |= {name: _numbers(axis) for name, axis in placed if not fields.titles(name)}
    elif not has_tx:
        tx, has_rx = rx, False
    has_rx = has_rx and not np.isnan(rx).all()  # a log of gateways that do not say where they are
    names = (id_ or eui for id_, eui in zip(fields.texts("gateway_id"), fields.texts("gateway_eui"), strict=True))
    ids = ["" if is_blank(name) else str(name).strip() for name in names]
    if is_range_test(sheet) and has_rx and len(np.unique(tx, axis=0)) < len(np.unique(rx, axis=0)):
        tx, rx = rx, tx  # the sender stood still, so it takes the gateway's height
    names_both_ends = has_rx and (not has_tx or title_key(fields.titles("tx_lon")[0]).startswith("tx"))
    is_walk = has_readings and not names_both_ends

    quiet = [used, *_OF_A_PREDICTION, *(title for name in (*_LOGGED, "data_rate") for title in fields.titles(name))]
    quiet += filter(_OF_A_GPS.search, cells) if is_walk else ()
    warnings = [*(f"{sheet.name}: {clause}." for clause in sheet.warnings), *fields.warnings("row", quiet)]
    if others := [title for title in rivals if fields_among([title], ["rssi_dbm"])]:
        warnings.append(
            f"{sheet.name}: the signal is read from {fields.titles('rssi_dbm')[0]}, and not from {either(others)}."
        )
    rx_places = rx if has_rx else None
    return LinkTable(
        sheet.name, columns, numbers, tx, rx_places, fields, values, ids, has_readings, is_garbled, is_walk, warnings
    )


def _rival_signals(titles: list[str]) -> list[str]:
    """Return the columns of RSSI but for the best, and their SNRs. They are of the idle channel or of the downlink."""
    best, *others = [reading.title for reading in readings_of("rssi_dbm", tuple(titles))] or [""]
    of_others = {title_key(title).replace("rssi", "snr") for title in others} - {"snr"}
    snrs = [reading.title for reading in readings_of("snr", tuple(titles))]
    own_snr = [title for title in snrs if title_key(title) == title_key(best).replace("rssi", "snr")]
    return others + [title for title in snrs if title not in own_snr and (own_snr or title_key(title) in of_others)]


def _garbled(sheet: Sheet, fields: FieldTable) -> Bools:
    """Mark the rows with a cell too few or too many, or with a setting that cannot be read.

    Where most rows have such a setting, it is no accident, and is refused when it is read.
    """
    is_faulty = np.any([fields.faults(name) for name in (*_SETTINGS, "tx_height", "rx_height", "mount_height")], axis=0)
    # A tester ends the line early where it has no packet to tell of.
    says_lost = [bool(text and text.replace(" ", "").isalpha()) for text in fields.texts("rssi_dbm")]
    is_shifted = np.array(has_odd_length(sheet)) & ~np.array(says_lost)
    return np.asarray(is_shifted | (is_faulty & (is_faulty.mean() < 0.5)))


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
