"""Open a table of links or a log of readings, whatever file or layer it is in."""

import os
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer, Unreadable
from wsnplan.inputs.fields.titles import fields_among, title_key
from wsnplan.inputs.paths import existing_source
from wsnplan.inputs.sources import read_source
from wsnplan.inputs.spreadsheet import Sheet, is_table, is_text, read_sheet, sheet_of_text, sheets_of
from wsnplan.inputs.tables.json_text import is_json
from wsnplan.inputs.tables.uplinks import uplinks_in
from wsnplan.inputs.text import bytes_of, cell_text, check_count, decoded

POSITIONS = ("tx_lon", "tx_lat", "rx_lon", "rx_lat")
_WANTED = "tx_lon, tx_lat, rx_lon and rx_lat, or lon and lat"
_Rows = list[tuple[int, list[object]]]


def open_links(gis: Gis, source: object, label: str, *, is_log: bool) -> tuple[Sheet, Layer | None]:
    """Return the rows, and the layer if they came from one. No garbled line keeps a log from being read."""
    sheet, layer = _opened(gis, source, label, is_log=is_log)
    rows = [(number, row) for number, row in sheet.rows if not row or row != sheet.header]  # joined logs repeat it
    if is_range_test(sheet):
        rows = _rejoined(rows, len(sheet.header))
    if not rows:
        raise InputError(f"{sheet.name} has no rows under its column names: give a table with a link in it.")
    return replace(sheet, rows=rows), layer


def is_range_test(sheet: Sheet) -> bool:
    """Whether it is the log of Meshtastic's range test."""
    return "senderlat" in map(title_key, sheet.header)


def has_odd_length(sheet: Sheet) -> list[bool]:
    """Mark the rows that have lost or gained a delimiter, so that their cells may lie under the wrong titles."""
    ((usual, _),) = Counter(len(row) for _, row in sheet.rows).most_common(1)
    ends_in_text = title_key(sheet.header[-1]) in ("payload", "message", "note", "notes", "comment")
    return [len(row) < usual or (any(map(cell_text, row[usual:])) and not ends_in_text) for _, row in sheet.rows]


def _opened(gis: Gis, source: object, label: str, *, is_log: bool) -> tuple[Sheet, Layer | None]:
    if not isinstance(source, str | os.PathLike):
        layer = source if isinstance(source, Layer) else gis.read_object(source, label)
    elif _is_plain_table(gis, source, label):
        path = existing_source(source, label).path
        sheet = _of_text(path, is_log=is_log) if is_text(path) else None
        return sheet or read_sheet(gis, source, label, _is_header, _WANTED), None
    else:
        layer = _track_with_readings(gis, source, label) or read_source(gis, source, label, ("point", "line"))
    if layer.shapes is not None:
        rows = [(number, list(row.values())) for number, row in enumerate(layer.rows(), 1)]
        return Sheet(layer.name, list(layer.columns), rows, warnings=layer.warnings), layer
    for sheet in sheets_of(layer, _is_header):
        return sheet, None
    raise InputError(f"{layer.name} has no places: it needs the columns {_WANTED}.")


def _of_text(path: Path, *, is_log: bool) -> Sheet | None:
    """Read uplinks, or a log line by line. Return None for the usual reader to read the file, or to refuse it."""
    with suppress(Unreadable, OSError):
        text, warnings = decoded(bytes_of(path))
        check_count(r"\w[^\r\n]*", text, "rows")
        if table := uplinks_in(text):
            return Sheet(str(path), table.header, list(enumerate(table.rows, 1)), "", [*warnings, *table.warnings])
        if is_log and not is_json(path):
            # A stray quote would swallow the lines that follow it.
            lines = (line.replace('"', "?") if line.count('"') % 2 else line for line in re.split(r"\r\n?|\n", text))
            return sheet_of_text(str(path), "\n".join(lines).replace("\0", "?"), warnings, _is_header)
    return None


def _track_with_readings(gis: Gis, source: str | os.PathLike[str], label: str) -> Layer | None:
    found = existing_source(source, label)
    if found.path.suffix.lower() == ".gpx" and not (found.layer or found.subset):
        with suppress(InputError):  # it has no track
            points = read_source(gis, f"{found.path}:track_points", label, ("point",))
            return points if fields_among(points.columns, ("rssi_dbm", "snr")) else None
    return None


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
    found = fields_among(titles, POSITIONS)
    return {"tx_lon", "tx_lat"} <= found or {"rx_lon", "rx_lat"} <= found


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
