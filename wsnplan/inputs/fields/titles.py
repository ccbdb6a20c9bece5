"""Which field a column holds, and in which unit, by the title that people give it."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from wsnplan.model.field_kinds import Field, Heading, Height, Measure, Money, Text
from wsnplan.model.fields import FIELDS, NODE_INPUTS
from wsnplan.model.values import Shape

_SHAPEFILE_TITLE = 10  # characters; a shapefile cuts longer titles
_BRACKETS = re.compile(r"[(\[][^)\]]*[)\]]")
_ABOVE_SEA = r"a?\.?m\.?s\.?l\.?|a\.?s\.?l\.?|above ?(the )?(mean ?)?sea( ?level)?"
_ABOVE_GROUND = r"a\.?g\.?l\.?|above ?(the )?ground( ?level)?"
_DATUM = re.compile(rf"(?P<unit>.*?)[ ,]*((?P<sea>{_ABOVE_SEA})|{_ABOVE_GROUND})[ ,]*(?P<after>.*)")
_FIGURES = [name.replace("_", "") for name in NODE_INPUTS if not isinstance(FIELDS[name].kind, Text | Shape)]
_OF_PLANS = ("directed", "install_order", "placement", "n_paths", "next_hops", "parent_name", "coverage_lost")
# Words that begin a part of a title, and units that end one, which suggest that a column describes a device.
_DEVICE_WORDS = re.compile(
    r"(^| )(range|radius|reach|angle|azim|heading|bearing|direction|orient|rotation|tilt|downtilt|height|altitude"
    r"|elevation|[hvd]?fov|focal|lens|zoom|resolution|batt|gain|power|pwr|e?i?rp\b|sensitiv|antenna|beam|pattern"
    r"|freq|interval|spreading|loss|attenuation|polari[sz])"
    r"|(height|range|power)( |$)|^(pan|yaw|dir|az|sf|[tr]x[a-z]?)$| (db[mid]?|mw|m?ah|[mu]a|[mg]hz)$"
)


@dataclass(frozen=True)
class Reading:
    """How one column is read."""

    title: str
    unit: str = ""  # that the title names
    is_above_sea: bool | None = None  # None where the title does not say
    is_guess: bool = False  # whether the title has other meanings too


def in_a_shapefile(title: str) -> str:
    """Return the title as GDAL cuts it. It numbers the second of two that then read alike."""
    return "toleranc_1" if title == "tolerance_axis" else title[:_SHAPEFILE_TITLE]


@lru_cache(maxsize=8192)
def readings_of(name: str, titles: tuple[str, ...]) -> tuple[Reading, ...]:
    """Return how to read each column that holds this field, the best first."""
    field, found = FIELDS[name], dict[str, Reading]()
    exact_first = sorted(titles, key=lambda title: title != name)
    for spelling in (name, *field.synonyms, *field.guesses):
        for title in exact_first:
            if title not in found and (reading := _reading(field, spelling, title)):
                found[title] = reading
    return tuple(found.values())


def fields_among(titles: Iterable[str], names: Iterable[str]) -> set[str]:
    """Return those of the named fields that these titles hold."""
    titles = tuple(titles)
    return {name for name in names if readings_of(name, titles)}


def input_titles(titles: Iterable[str]) -> set[str]:
    """Return the titles of the columns that are read from a layer of nodes."""
    titles = tuple(titles)
    return {reading.title for name in NODE_INPUTS for reading in readings_of(name, titles)}


def is_from_a_plan(titles: Iterable[str]) -> bool:
    """Whether these are the columns of a plan's nodes or of their export, and so include results."""
    cut = {in_a_shapefile(title.lower()) for title in titles}
    return sum(in_a_shapefile(name) in cut for name in _OF_PLANS) >= 2


def seems_to_describe_a_device(title: str) -> bool:
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", _plain(title, keeps_case=True)))
    is_misspelt = get_close_matches(title_key(_BRACKETS.sub("", title)), _FIGURES, cutoff=0.85)
    return bool(_DEVICE_WORDS.search(words.strip().lower()) or is_misspelt)


def split_datum(unit: str) -> tuple[str, bool | None]:
    """Split words such as `m ASL` into the unit, and whether they say above the sea or above the ground."""
    if found := _DATUM.fullmatch(unit.strip().lower()):
        return found["unit"] or found["after"].removeprefix("in"), bool(found["sea"])
    return unit, None


def title_key(title: str) -> str:
    """Return the same key for `Sleep (µA)`, `sleep_ua` and `SleepUA`."""
    return re.sub(r"[\s_:,./#()\[\]-]+", "", _plain(title))


def _plain(title: str, *, keeps_case: bool = False) -> str:
    # NFKC narrows East Asian brackets, and would turn the signs that people type for degrees into letters.
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", title)).replace("\u03bc", "u")
    return text if keeps_case else text.casefold()


def _reading(field: Field, spelling: str, title: str) -> Reading | None:
    kind, is_guess = field.kind, spelling in field.guesses
    if isinstance(kind, Measure | Heading) and not isinstance(kind, Money):
        found = _with_unit(kind, spelling, title)
    else:
        keys = title_key(title), title_key(_BRACKETS.sub("", _plain(title)))
        found = Reading(title) if title_key(spelling) in keys else None
    if found is None and len(spelling) > _SHAPEFILE_TITLE and title.lower() == in_a_shapefile(spelling):
        found = Reading(title)
    return found and replace(found, is_guess=is_guess and not found.unit)


def _with_unit(kind: Measure | Heading, spelling: str, title: str) -> Reading | None:
    """Read a title that is the spelling, followed by nothing or by a unit.

    A spelling that ends in a unit, as `power_dbm` does, means the field only with that unit. One that ends in a datum,
    as `height_agl` does, means it with any datum.
    """
    key, (stem, _, last_word) = title_key(title), spelling.rpartition("_")
    own = _suffix(kind, title, last_word) if stem else None
    if key == title_key(spelling):
        return own or Reading(title)
    if key.startswith(title_key(spelling)) and (found := _suffix(kind, title, key[len(title_key(spelling)) :])):
        return replace(found, is_above_sea=own.is_above_sea) if own and found.is_above_sea is None else found
    if own and own.is_above_sea is not None and key.startswith(title_key(stem)):
        found = _suffix(kind, title, key[len(title_key(stem)) :])
        return found if found and found.is_above_sea is not None else None
    return None


def _suffix(kind: Measure | Heading, title: str, words: str) -> Reading | None:
    """Read the end of a title as a unit, with a datum for a height."""
    unit, is_above_sea = split_datum(words) if isinstance(kind, Height) else (words, None)
    known = [each for each in (unit, unit.removeprefix("in")) if kind.quantity.conversion(each)]
    return Reading(title, known[0], is_above_sea) if known and (known[0] or is_above_sea is not None) else None
