"""The value of one cell, for each kind of field."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from wsnplan.errors import InputError
from wsnplan.inputs.fields.titles import Reading, split_datum
from wsnplan.inputs.lengths import as_angle, as_heading, as_length, split_cell
from wsnplan.inputs.numerals import as_degrees, as_numeral, is_ambiguous
from wsnplan.inputs.text import TRUTH
from wsnplan.model import units
from wsnplan.model.camera import LEVELS
from wsnplan.model.datasheet import as_angles, as_resolution, as_span
from wsnplan.model.field_kinds import (
    Altitude,
    Coordinate,
    Detail,
    Heading,
    Height,
    ImageAngles,
    Measure,
    Money,
    Switch,
    Text,
    ValueKind,
    Word,
    Zoomable,
)
from wsnplan.model.values import RESOLUTION, Pixels, Shape, as_number, level_named

_MINUS = re.compile(r"\A'?[-\u2010-\u2015\u2212]\s*")  # datasheets write it in many ways, and spreadsheets guard it
_CURRENCY = r"[A-Z]{3}|kr\.?|zł|Kč|Fr\.?|[A-Z]{0,2}\$"
_ALTITUDES = -500.0, 10_000.0  # metres


@dataclass(frozen=True)
class Fault:
    """Why a cell has no value, as words that follow the cell's text in a message."""

    clause: str


@lru_cache(maxsize=4096)  # most columns repeat a few values
def value_of(kind: ValueKind, text: str, column: Reading, mark: str | None) -> Any:
    """Return the value of a cell that is not blank, or a `Fault`. `mark` is the table's decimal mark, if known."""
    match kind:
        case Text():
            return text
        case Zoomable() | ImageAngles():
            single, read = _measure(kind, text.strip(), column, mark), as_span if type(kind) is Zoomable else as_angles
            return (read(text) or single) if isinstance(single, Fault) else single
        case Detail() if level := level_named(text):
            return LEVELS[level]
        case Measure():
            return _measure(kind, text.strip(), column, mark)
        case Heading():
            return _or_fault(as_heading(text, column.unit), "degrees or a compass point such as SW")
        case Coordinate():
            signed = _MINUS.sub("-", text.strip())
            number = as_number(signed)
            return _or_fault(as_number(as_degrees(signed, kind.hemispheres)) if number is None else number, "degrees")
        case Switch():
            return _or_fault(TRUTH.get(text.strip().lower()), "yes or no")
        case Word():
            return _or_fault(kind.meanings.get(re.sub(r"[\s_-]+", " ", text.strip().lower())), kind.wanted)
        case Pixels():
            return _or_fault(as_resolution(text), RESOLUTION)
        case Shape():
            try:
                return kind.parse(text.replace(";", ","), "which")
            except InputError as cause:
                return Fault(f", {cause}")


def digits_of(kind: Measure, text: str) -> str:
    """Return a cell's number without its sign, its unit and its currency."""
    return _split(kind, _MINUS.sub("", text.strip()))[0]


def _or_fault(value: object, wanted: str) -> Any:
    return Fault(f": give {wanted}, or leave it blank.") if value is None else value


def _split(kind: Measure, text: str) -> tuple[str, str]:
    if not isinstance(kind, Money):
        return split_cell(text.removesuffix("."))
    without_signs = "".join(char for char in text if unicodedata.category(char) != "Sc" or char == "$")
    return re.sub(rf"^\s*({_CURRENCY})\s*|\s*({_CURRENCY})\s*$|[.,]-$", "", without_signs).strip(), ""


def _measure(kind: Measure, text: str, column: Reading, mark: str | None) -> float | str | Altitude | Fault:
    if (meant := dict(kind.words).get(text.lower())) is not None:
        return meant
    if mark is None and is_ambiguous(digits_of(kind, text)):
        return Fault(
            ", which may have decimals or thousands: "
            "write it with no mark between thousands, and with two or four decimals."
        )
    is_above_sea = False
    if isinstance(kind, Height):
        digits, words = split_cell(text)
        unit, says_sea = split_datum(words)
        is_above_sea = next(each for each in (says_sea, column.is_above_sea, kind.is_above_sea) if each is not None)
        text = f"{digits}{unit}"
    number = _number(kind, text, column.unit, mark)
    if is_above_sea and number is not None and _ALTITUDES[0] <= number <= _ALTITUDES[1]:
        return Altitude(number)
    is_allowed = number is not None and math.isfinite(number) and kind.limits.allows(number)
    return _or_fault(number if is_allowed else None, kind.limits.wanted)  # type: ignore[no-any-return]


def _number(kind: Measure, text: str, title_unit: str, mark: str | None) -> float | None:
    """Return the number in the quantity's own unit. A unit in the cell comes before that of the title."""
    sign, unsigned = -1 if _MINUS.match(text) else 1, _MINUS.sub("", text)
    # Feet with inches, and degrees with minutes, have two numbers.
    if compound := {units.LENGTH: as_length, units.ANGLE: as_angle}.get(kind.quantity):
        size = compound(unsigned, title_unit, mark)
        return None if size is None else sign * size
    digits, own_unit = _split(kind, unsigned)
    size, convert = as_numeral(digits, mark), kind.quantity.conversion(own_unit or title_unit)
    return None if size is None or convert is None else convert(sign * size)
