"""Degrees that are written as whole numbers, times 10^7 or 10^6, as radios and GPS receivers send them."""

import re
from collections.abc import Sequence

from wsnplan.inputs.text import cell_text, is_blank

_TITLE = re.compile(r"(.*?)[\W_]*(?:(lat)(?:itude)?|lon|lng|long|longitude)(?:[\W_]*(i|e7|e6))?", re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?\d{1,10}(\.0)?")
_STATED_POWERS = {"i": 7, "e7": 7, "e6": 6}
# Up to this longitude and latitude, whole numbers may be a grid's metres under the wrong titles.
_LARGEST_EASTING, _LARGEST_NORTHING = 4e7, 2e7


def coordinate_pairs(titles: Sequence[str]) -> list[tuple[int, int]]:
    """Return the columns of each longitude and its latitude, such as lon and lat, or gateway_lng and gateway_lat."""
    pairs: dict[tuple[str, str], dict[bool, int]] = {}
    for at, title in enumerate(titles):
        if found := _TITLE.fullmatch(title):
            pairs.setdefault((found[1].lower(), (found[3] or "").lower()), {}).setdefault(bool(found[2]), at)
    return [(axes[False], axes[True]) for axes in pairs.values() if len(axes) == 2]


def to_degrees(header: list[str], rows: Sequence[list[object]]) -> list[str]:
    """Turn such columns into degrees in place, and return a warning for each pair."""
    warnings = []
    for lon, lat in coordinate_pairs(header):
        placed = [
            row
            for row in rows
            if len(row) > max(lon, lat) and row[lon] != header[lon] and not (is_blank(row[lon]) or is_blank(row[lat]))
        ]
        if not placed or not all(_WHOLE.fullmatch(cell_text(row[at]).strip()) for row in placed for at in (lon, lat)):
            continue
        numbers = [(float(str(row[lon])), float(str(row[lat]))) for row in placed]
        if power := _power(header[lat], *(max(map(abs, axis)) for axis in zip(*numbers, strict=True))):
            for row, (x, y) in zip(placed, numbers, strict=True):
                row[lon], row[lat] = (x / 10**power, y / 10**power) if x or y else (None, None)  # 0, 0 is no fix
            warnings.append(f"its {header[lon]} and {header[lat]} are read as degrees times 10^{power}")
    return warnings


def plain_titles(header: list[str]) -> list[str]:
    """Return the titles with latitude for latitude_i or latitudeE7, unless another column has that title."""
    titles, taken = list(header), {title.lower() for title in header}
    for at in (at for pair in coordinate_pairs(header) for at in pair):
        if (plain := re.sub(r"(?i)[\W_]*(i|e7|e6)\Z", "", header[at])).lower() not in taken:
            titles[at] = plain
    return titles


def _power(title: str, largest_lon: float, largest_lat: float) -> int | None:
    found = _TITLE.fullmatch(title)
    if found and found[3]:
        return _STATED_POWERS[found[3].lower()] if max(largest_lon, largest_lat) > 180 else None
    if largest_lon <= _LARGEST_EASTING and largest_lat <= _LARGEST_NORTHING:
        return None
    return next((power for power in (6, 7) if largest_lon <= 180 * 10**power and largest_lat <= 90 * 10**power), None)
