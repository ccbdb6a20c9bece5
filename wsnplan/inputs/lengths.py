"""Lengths and angles as people write them, with the unit in the cell or in the column's title."""

import math
import re
import unicodedata

from wsnplan.inputs.numerals import as_degrees, as_numeral, is_ambiguous
from wsnplan.model.units import ANGLE, FOOT, LENGTH, Quantity

STOREY = 3.0  # metres
_STOREYS = r"stor(e?ys?|ies)|floors?|levels?"
# Matches building:levels, num_floors and storeysAboveGround, and building_l, to which a shapefile cuts the first.
_COUNTS_STOREYS = re.compile(
    r"(?!.*(height|elev))(.*(levels|floors|stor(e?y|ies)|geschosse|[eé]tage[ns]|(level|floor)count).*|buildingl)"
)
_IN_STOREYS = Quantity("m", {_STOREYS: lambda storeys: STOREY * storeys})
_COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_FEET_AND_INCHES = re.compile(r"(\d+)\s*(?:'|\u2032|\u2019|ft|feet)[\s-]*([\d.]+)\s*(?:\"|''|\u2033|\u201d|in)")
_NUMBER_AND_UNIT = re.compile(r"(.*[\d.])\s*(\D*)", re.DOTALL)


def unit_named(word: str) -> float | None:
    """Return the metres in a unit of length, or None if the word names none."""
    convert = LENGTH.conversion(word) if word.strip(" .") else None
    return convert(1) if convert else None


def split_title(title: str) -> tuple[str, str]:
    """Split a title such as `Range (ft)`, `range_ft`, `RangeFt` or `Range in feet` into its name and its unit.

    The unit is blank where the title has none. Any other words in brackets are returned in its place.
    """
    title = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", title)).strip()  # East Asian brackets are wide
    if bracketed := re.fullmatch(r"(.*?)[(\[]\s*(?:in )?(.*?)\s*[)\]]\s*", title, re.DOTALL):
        first_word = re.split(r"[\s,]", bracketed[2])[0]  # as in (ft above ground)
        return bracketed[1], next(filter(_is_unit, (bracketed[2], first_word)), bracketed[2])
    for gap in re.finditer(r"(?i:[\s_]in[\s_])|[\s_,/-]+|(?<=[a-z])(?=[A-Z°])|(?i:(?<=[a-z])(?=f(ee)?t$))", title):
        if gap.start() and _is_unit(title[gap.end() :]):
            return title[: gap.start()], title[gap.end() :]
    return title, ""


def unit_in_title(title: str) -> str:
    """Return the unit of length that a column's title names, `storeys` if it counts those, or else a blank."""
    if unit_named(unit := split_title(title)[1]):
        return unit
    return "storeys" if _COUNTS_STOREYS.fullmatch(re.sub(r"[\W_]", "", title.casefold())) else ""


def split_cell(text: str) -> tuple[str, str]:
    """Split text such as `2 km` into its number and its unit, which may be blank."""
    found = _NUMBER_AND_UNIT.fullmatch(text.strip())
    return (found[1], found[2]) if found else (text, "")


def as_length(value: object, unit: str = "", mark: str | None = None) -> float | None:
    """Read metres from 12, "12,5", "2 km", "40 ft" or 7'4". A bare number is in `unit`, or else in metres.

    `mark` is the table's decimal mark, where that is known.
    """
    if found := _FEET_AND_INCHES.fullmatch(str(value).strip().lower()):
        inches = as_numeral(found[2], ".")
        return None if inches is None else (float(found[1]) + inches / 12) * FOOT
    return _measure(value, unit or "m", mark, LENGTH)


def as_height(value: object, unit: str = "") -> float | None:
    """Read a length or a number of storeys. The highest of several storeys counts, as in OpenStreetMap's `1;6`."""
    if (metres := _measure(value, unit or "m", None, _IN_STOREYS)) is not None:
        return metres
    if re.fullmatch(_STOREYS, unit) and len(parts := re.split(r"(?<=\d)\s*[;-]\s*", str(value))) > 1:
        return max((as_height(part, unit) or 0 for part in parts), default=0) or None
    return as_length(value, unit)


def as_angle(value: object, unit: str = "", mark: str | None = None) -> float | None:
    """Read degrees from 90, 90°, 90°30' or 1.57 rad. A bare number is in `unit`, or else in degrees."""
    text = str(value).strip().replace("\u2212", "-")
    if re.fullmatch(r"-?\d+\s*[°º˚]\s*\d.*['\"\u2032\u2033\u2019\u201d]", text):
        return as_degrees(text, "+-")
    size = _measure(text.removeprefix("-"), unit or "deg", mark, ANGLE)
    return -size if size and text.startswith("-") else size


def as_heading(value: object, unit: str = "") -> float | None:
    """Read degrees clockwise from north from an angle, a compass point such as `SSW` or `south-west`, or `S 30 E`."""
    letters = re.sub(r"(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST|[\s_-]", "", str(value).upper())
    if letters in _COMPASS:
        return 22.5 * _COMPASS.index(letters)
    if (quadrant := re.fullmatch(r"([NS])(\d.*)([EW])", letters)) and (turn := as_angle(quadrant[2])) is not None:
        from_north = turn if quadrant[1] == "N" else 180 - turn
        return None if turn > 90 else from_north if quadrant[3] == "E" else 360 - from_north
    return as_angle(value, unit)


def _is_unit(word: str) -> bool:
    return bool(word.strip(" .") and (LENGTH.conversion(word) or ANGLE.conversion(word)))


def _measure(value: object, unit: str, mark: str | None, quantity: Quantity) -> float | None:
    digits, own_unit = split_cell(str(value).strip().removesuffix("."))
    if mark is None and "," in digits and is_ambiguous(digits):  # 1,200 may be a little over one, or over a thousand
        return None
    number, convert = as_numeral(digits, mark), quantity.conversion(own_unit or unit)
    return None if number is None or convert is None or not math.isfinite(number) else convert(number)
