"""Nested records as the columns of a table."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from wsnplan.gis.nested import as_text
from wsnplan.gis.port import field_key
from wsnplan.inputs.tables.degrees import coordinate_pairs
from wsnplan.model.values import as_number

Record = Mapping[str, Any]
_Path = tuple[str, ...]  # the keys that lead to a value

_MOST_COLUMNS = 1000
_POSITION = re.compile(
    r".*(location|position|coordinates?|coords?|latlo?ng?|lo?ng?lat)|loc|pos|gps|gnss|geo|geom|geometry|point"
)
# Keys that only group other keys, and so add nothing to their titles.
_GROUP = re.compile(
    rf"{_POSITION.pattern}|properties|attributes|tags|fields|user|data|info|meta|metadata|config|settings|specs?|ids"
    r"|(decoded)?payload|decoded|object|uplinkmessage|.*metrics"
)
_END_OF_A_LINK = re.compile(r"tx|rx|sender|receiver|gateway|gw|hotspot")
# Keys that are clear without their parent's: those of several words, and these.
_CLEAR_ALONE = re.compile(r".*([a-z][A-Z]|\w[_:]\w).*|(?i:azimuth|heading|bearing|tilt|fov|resolution|rssi|snr)")
_TWO_NUMBERS = re.compile(r"\s*(-?\d+\.\d+)\s*[,;\s]\s*(-?\d+\.\d+)\s*")


class Table(NamedTuple):
    header: list[str]
    rows: list[list[object]]
    warnings: Sequence[str] = ()


def flattened(records: Sequence[Record]) -> Table:
    """Return a column for each value at any depth. The table is empty if the keys are too many to be titles."""
    guessed: set[str] = set()
    rows = [dict(_leaves(record, (), guessed)) for record in records]
    paths = list(dict.fromkeys(path for row in rows for path in row))
    # A record with "location": null has no such column beside the latitude and longitude of the others.
    parents = {path[:depth] for path in paths for depth in range(len(path))}
    paths = [path for path in paths if path not in parents or any(row.get(path) is not None for row in rows)]
    if len(paths) > _MOST_COLUMNS:
        return Table([], [])
    table = Table(_titles(paths), [[row.get(path) for path in paths] for row in rows], sorted(guessed))
    for lon, lat in coordinate_pairs(table.header):
        for row in table.rows:
            if as_number(row[lon]) == as_number(row[lat]) == 0:  # what a device with no fix reports
                row[lon] = row[lat] = None
    return table


def _leaves(record: Record, parents: _Path, guessed: set[str]) -> Iterator[tuple[_Path, object]]:
    for key, value in _with_plain_degrees(record).items():
        path = (*parents, key)
        if isinstance(value, dict):
            yield from _leaves(value, path, guessed)
        elif isinstance(value, list | str) and (position := _position(key, value, guessed)):
            yield from (((*path, axis), number) for axis, number in position.items())
        elif isinstance(value, list | bool):
            yield path, as_text(value) if isinstance(value, list) else str(value).lower()
        else:
            yield path, None if isinstance(value, float) and not math.isfinite(value) else value


def _with_plain_degrees(record: Record) -> Record:
    """Meshtastic gives every position in ten-millionths of a degree, and only some of them in degrees too."""
    if "latitudeI" not in record:
        return record
    plain = dict(record)
    for axis in ("latitude", "longitude"):
        if (whole := as_number(plain.pop(f"{axis}I", None))) is not None and plain.get(axis) is None:
            plain[axis] = whole / 1e7
    return plain


def _position(key: str, value: list[Any] | str, guessed: set[str]) -> dict[str, float] | None:
    """Read [lon, lat] or "lat,lon". If neither the key nor the numbers tell the order, add a warning to `guessed`."""
    if not _POSITION.fullmatch(name := field_key(key)):
        return None
    parts = value if isinstance(value, list) else found.groups() if (found := _TWO_NUMBERS.fullmatch(value)) else ()
    first, second = map(as_number, parts[:2]) if len(parts) in (2, 3) else (None, None)
    if first is None or second is None:
        return None
    if order := re.search(r"(latlo?ng?)|lo?ng?lat", name):
        is_lat_first = bool(order[1])
    elif (abs(first) > 90) != (abs(second) > 90):
        is_lat_first = abs(second) > 90
    else:
        is_lat_first = isinstance(value, str)
        if is_lat_first or name != "coordinates":  # GeoJSON defines the order of that list
            guessed.add(f"its {key} is read as {'latitude, longitude' if is_lat_first else 'longitude, latitude'}")
    return {"lon": second, "lat": first} if is_lat_first else {"lon": first, "lat": second}


def _titles(paths: Sequence[_Path]) -> list[str]:
    """Give each path its short title, or all its keys where a shallower or an earlier path has taken that."""
    titles: dict[_Path, str] = {}
    uses: Counter[str] = Counter()
    for path in sorted(paths, key=len):
        title = "_".join(path) if uses[field_key(short := _short_title(path))] else short
        uses[key := field_key(title)] += 1
        titles[path] = title if uses[key] == 1 else f"{title} (#{uses[key]})"
    header = [titles[path] for path in paths]
    if len(pairs := coordinate_pairs(header)) == 1:  # the only position is the record's own, under whatever key
        for at in pairs[0]:
            header[at] = header[at] if uses[field_key(paths[at][-1])] else paths[at][-1]
    return header


def _short_title(path: _Path) -> str:
    """Return latitude for location.latitude, tx_power for radio.tx_power, and antenna_gain for antenna.gain."""
    *parents, leaf = path
    parents = [key for key in parents if not _GROUP.fullmatch(field_key(key))]
    if _CLEAR_ALONE.fullmatch(leaf):
        parents = [key for key in parents if _END_OF_A_LINK.fullmatch(field_key(key))]
    return "_".join([*parents, leaf])
