"""The columns that describe a battery and a radio's currents, in a catalogue or a layer of nodes."""

import re
import unicodedata

from wsnplan.errors import InputError
from wsnplan.inputs.numerals import as_numeral, is_ambiguous
from wsnplan.model.battery import BATTERY_FIELDS, MAINS
from wsnplan.options.battery import BATTERY_COLUMNS

_IN_MILLIAMPS = {"": 1.0, "ma": 1.0, "a": 1e3, "ua": 1e-3}
_UNITS = {
    "battery_mah": {"": 1.0, "mah": 1.0, "ah": 1e3},
    "sleep_ua": {"": 1.0, "ua": 1.0, "ma": 1e3, "na": 1e-3},
    "tx_ma": _IN_MILLIAMPS,
    "rx_ma": _IN_MILLIAMPS,
    "airtime_ms": {"": 1.0, "ms": 1.0, "s": 1e3, "us": 1e-3},
    "listen": {"": 1.0, "%": 0.01},
}
_CELL = re.compile(r"(.*?)\s*([a-z%]*)", re.DOTALL)


def battery_column(title: str) -> str | None:
    """Return the column that a title stands for, such as sleep_ua for Sleep (µA)."""
    key = re.sub(r"[\s_()\[\]-]", "", _plain(title))
    return next((name for name in BATTERY_FIELDS if name.replace("_", "") == key), None)


def digits_of(cell: str) -> str:
    return _split(cell)[0]


def battery_value(column: str, cell: str, mark: str | None, where: str) -> float:
    """Read a cell such as 2400, 2.4 Ah or mains. `mark` is the table's decimal mark, where that is known."""
    digits, unit = _split(cell)
    if (column, digits, unit) == ("battery_mah", "", "mains"):
        return MAINS
    if is_ambiguous(digits) and mark is None:
        raise InputError(
            f"{where} has the {column} '{cell}', which may have decimals or thousands: "
            "write it with no mark between thousands, and with two or four decimals."
        )
    number, kind = as_numeral(digits, mark), BATTERY_COLUMNS[column]
    try:
        return kind.parse(number * _UNITS[column][unit] if number is not None and unit in _UNITS[column] else None, "")
    except InputError:
        raise InputError(f"{where} has the {column} '{cell.strip()}': give {kind.wanted}.") from None


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().casefold().replace("\u03bc", "u")


def _split(cell: str) -> tuple[str, str]:
    found = _CELL.fullmatch(_plain(cell))
    return (found[1], found[2]) if found else (cell, "")
