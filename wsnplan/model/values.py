"""The kinds of value that an option takes. Each reads text as typed, or the Python value itself."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Protocol

from wsnplan.errors import InputError
from wsnplan.model.camera import DENSITIES, LEVELS
from wsnplan.model.datasheet import Angles, Resolution, Span, as_angles, as_resolution, as_span
from wsnplan.model.device import Pattern
from wsnplan.model.obstacles import DEFAULT_EFFECTS, EFFECTS
from wsnplan.wording import either


class Kind(Protocol):
    @property
    def metavar(self) -> str: ...

    def parse(self, value: Any, label: str) -> Any:
        """Return the checked value, or raise an InputError that names `label`."""


def as_number(value: object) -> float | None:
    """Read a finite number, or None where there is none."""
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def as_metres(value: object) -> float | None:
    """Read a length as people type it into a table: 12, "12.5 m" or "12,5"."""
    text = re.sub(r"\s*m$", "", str(value).strip(), flags=re.IGNORECASE)
    return as_number(re.sub(r"^(\d+),(\d{1,2})$", r"\1.\2", text))


def as_lon_lat(value: object) -> tuple[float, float] | None:
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        return None
    lon, lat = (as_number(part) for part in parts)
    return None if lon is None or lat is None else (lon, lat)


@dataclass(frozen=True)
class Number:
    metavar: str
    wanted: str  # the bounds in words
    low: float = 0
    high: float = math.inf
    excluded: float | None = None  # a bound that is itself out
    whole: bool = False
    percent: bool = False

    def parse(self, value: Any, label: str) -> float:
        text = str(value).strip()
        is_percent = self.percent and text.endswith("%")
        number = as_number(text[:-1] if is_percent else text)
        if number is not None and is_percent:
            number = round(number / 100, 12)
        if number is None or not self.allows(number):
            raise InputError(f"{label} is {text or 'blank'}, which cannot be used: give {self.wanted}.")
        return int(number) if self.whole else number

    def allows(self, number: float) -> bool:
        is_whole_enough = not self.whole or float(number).is_integer()
        return self.low <= number <= self.high and number != self.excluded and is_whole_enough


METRES = Number("M", "a positive number of metres up to 1,000,000", high=1e6, excluded=0)
SHARE = Number("FRACTION", "a share from 0 to 1, such as 0.99 or 99%", high=1, percent=True)
DEGREES = Number("DEG", "an angle above 0 and up to 360 degrees", high=360, excluded=0)
HEIGHT = Number("M", "a height from 0 to 10,000 metres", high=1e4)
DEVICE_HEIGHT = Number("M", "a height from 0 to 10,000 metres, or down to -100 with an entry loss", low=-100, high=1e4)
TILT = Number("DEG", "degrees below the horizontal, from -90 to 90", low=-90, high=90)
POWER = Number("DBM", "dBm from -40 to 60, such as 14 for 25 mW", low=-40, high=60)
SENSITIVITY = Number("DBM", "dBm from -160 to -20, with the minus sign, such as -100", low=-160, high=-20)
GAIN = Number("DBI", "dBi from -30 to 40, such as 2.15 for a dipole", low=-30, high=40)
CARRIER = Number("MHZ", "megahertz from 100 to 10,000, such as 868, or 2400 for 2.4 GHz", low=100, high=1e4)
CHARGE = Number("MAH", "mAh above 0, such as 2400 for an AA cell", high=1e9, excluded=0)
RESOLUTION = "the image's width and height in pixels, such as 1920x1080"
VERTICAL_ANGLE = Number("DEG", "an angle above 0 and under 180 degrees, or a range such as 20-51", high=179, excluded=0)
DENSITY = Number(
    "N",
    f"pixels for each metre, from 1 to 100,000, or {either(list(DENSITIES))}, or a level of IEC 62676-4:2025",
    low=1,
    high=1e5,
)
_LEVELS_AS_NOUNS = dict(zip(("detection", "observation", "recognition", "identification"), DENSITIES, strict=True))
ANGLES = "an angle above 0 and up to 360 degrees, or the range of a zoom lens, such as 35-96"


@dataclass(frozen=True)
class Pixels:
    metavar: str = "WxH"

    def parse(self, value: Any, label: str) -> Resolution:
        if (resolution := as_resolution(value)) is None:
            raise InputError(f"{label} is {str(value).strip() or 'blank'}, which cannot be used: give {RESOLUTION}.")
        return resolution


@dataclass(frozen=True)
class Density:
    """Pixels for each metre, or the name of a level. A name is kept, so that the plan can repeat it."""

    metavar: str = "N|" + "|".join(DENSITIES)

    def parse(self, value: Any, label: str) -> float | str:
        return level_named(str(value)) or DENSITY.parse(value, label)


def level_named(text: str) -> str | None:
    """Read the name of a level of detail, in any spelling, or as a noun such as recognition."""
    word = text.strip().lower().replace("iz", "is")
    word = _LEVELS_AS_NOUNS.get(word, word)
    return word if word in LEVELS else None


@dataclass(frozen=True)
class FieldOfView:
    """One angle, or the angles of a datasheet."""

    metavar: str = "DEG"

    def parse(self, value: Any, label: str) -> float | Angles:
        if as_number(value) is None and (angles := as_angles(_as_range(value))):
            return angles
        return replace(DEGREES, wanted=ANGLES).parse(value, label)


@dataclass(frozen=True)
class Zoomed:
    """One angle, or the range of a zoom lens."""

    metavar: str = "DEG"

    def parse(self, value: Any, label: str) -> float | Span:
        if as_number(value) is None and (span := as_span(_as_range(value))):
            return span
        return VERTICAL_ANGLE.parse(value, label)


def _as_range(value: object) -> str:
    return "-".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


@dataclass(frozen=True)
class Flag:
    metavar: str = ""

    def parse(self, value: Any, label: str) -> bool:
        if not isinstance(value, Hashable) or value not in (True, False):
            raise InputError(f"{label} is {value!r}, but it is a switch: give True or False.")
        return bool(value)


@dataclass(frozen=True)
class Choice:
    choices: tuple[str, ...]

    @property
    def metavar(self) -> str:
        return "|".join(self.choices)

    def parse(self, value: Any, label: str) -> str:
        if (choice := {each.lower(): each for each in self.choices}.get(str(value).strip().lower())) is None:
            raise InputError(f"{label} is {value!r}, which is not known: choose {either(self.choices)}.")
        return choice


@dataclass(frozen=True)
class Choices:
    """Some of the choices: a list, or one text with commas."""

    choices: tuple[str, ...]
    metavar: str = "A,B"

    def parse(self, value: Any, label: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(Choice(self.choices).parse(item, label) for item in _items(value)))


@dataclass(frozen=True)
class OptionValues:
    """An option's name with the values that it takes in turn: NAME=V1,V2, or a mapping with one key."""

    metavar: str = "OPTION=V1,V2"

    def parse(self, value: Any, label: str) -> tuple[str, tuple[object, ...]]:
        pairs = Pairs(self.metavar).parse(value, label)
        if len(pairs) != 1:
            raise InputError(f"{label} names {len(pairs)} options: give one, as in sensing-range=20,30,40.")
        ((name, values),) = pairs.items()
        if not (items := _items(values)):
            raise InputError(f"{label} gives {name} no values: list them, as in sensing-range=20,30,40.")
        return name, items


def _items(value: object) -> tuple[object, ...]:
    values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(item.strip() for text in values for item in str(text).split(",") if item.strip())


@dataclass(frozen=True)
class Size:
    """Metres, or the name of the field that holds them."""

    metavar: str = "M|FIELD"

    def parse(self, value: Any, label: str) -> float | str:
        if (metres := as_metres(value)) is not None:
            return METRES.parse(metres, label)
        return value if isinstance(value, str) else METRES.parse(value, label)


@dataclass(frozen=True)
class Crs:
    metavar: str = "CRS"

    def parse(self, value: Any, label: str) -> str:
        text = str(value).strip()
        return f"EPSG:{text}" if text.isdigit() else text


@dataclass(frozen=True)
class Sources:
    """Layers, in whatever form the front end's side of the GIS port reads."""

    geometries: tuple[str, ...]  # the types that it takes, the usual one first; none for a plain table
    repeats: bool = True
    takes_lon_lat: bool = False

    @property
    def metavar(self) -> str:
        return "SRC|LON,LAT" if self.takes_lon_lat else "SRC" if self.geometries else "TABLE"

    def parse(self, value: Any, label: str) -> tuple[object, ...]:
        is_list = isinstance(value, list | tuple) and not (self.takes_lon_lat and as_lon_lat(value))
        sources = tuple(value) if is_list else (value,)
        if len(sources) > 1 and not self.repeats:
            raise InputError(f"{label} takes one layer, not {len(sources)}: merge them first.")
        return sources


AREAS = Sources(("polygon", "line", "point"))


@dataclass(frozen=True)
class RasterSource(Sources):
    geometries: tuple[str, ...] = ()

    @property
    def metavar(self) -> str:
        return "RASTER"


@dataclass(frozen=True)
class File:
    """A whole file, or an object that stands for one. Whatever reads it checks it."""

    metavar: str

    def parse(self, value: Any, label: str) -> object:
        return value


@dataclass(frozen=True)
class Text:
    metavar: str = "TEXT"

    def parse(self, value: Any, label: str) -> str:
        if not (text := " ".join(str(value).split())):
            raise InputError(f"{label} is blank: give its {self.metavar.lower()}, or leave it out.")
        return text


@dataclass(frozen=True)
class FieldName:
    metavar: str = "NAME"

    def parse(self, value: Any, label: str) -> str:
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{label} is {value!r}, which names no field: give a field's name.")
        return value.strip()


@dataclass(frozen=True)
class FieldNames(FieldName):
    """One name or a list of them. They are kept as one text with semicolons, which is how QGIS lists fields."""

    def parse(self, value: Any, label: str) -> str:
        names = value if isinstance(value, list | tuple) and value else [value]
        return "; ".join(FieldName().parse(name, label) for name in names)


@dataclass(frozen=True)
class Shape:
    metavar: str = "R@DEG,..."

    def parse(self, value: Any, label: str) -> Pattern:
        items = value if isinstance(value, list | tuple) else str(value).split(",")
        vertices = tuple(self._vertex(item, label) for item in items)
        sides = [(a[1] % 360, (b[1] - a[1]) % 360) for a, b in pairwise(vertices + vertices[:1]) if a[0] and b[0]]
        fans = sorted(side for side in sides if side[1])
        laps = fans + [(start + 360, turn) for start, turn in fans[:1]]
        if any(turn > 180 for _, turn in fans) or any(sum(a) > b[0] + 1e-9 for a, b in pairwise(laps)):
            raise InputError(
                f"{label} does not go once around the device: list its vertices counter-clockwise, "
                "at most 180 degrees apart, with one such as 0@180 on a blind side."
            )
        if not any(turn < 180 for _, turn in fans):
            raise InputError(f"{label} encloses no area: give three or more vertices, as in 30@-40,30@40,0@180.")
        return Pattern.polygon(vertices)

    @staticmethod
    def _vertex(item: object, label: str) -> tuple[float, float]:
        numbers = [as_number(part) for part in (item if isinstance(item, list | tuple) else str(item).split("@"))]
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None or not 0 <= numbers[0] <= METRES.high:
            raise InputError(f"{label} has the vertex {item!r}, which is not metres@degrees: write it as in 30@45.")
        return numbers[0], numbers[1]


@dataclass(frozen=True)
class Pairs:
    """A mapping, or KEY=VALUE texts; one text may hold several, set apart by semicolons."""

    metavar: str = "KEY=VALUE"

    def parse(self, value: Any, label: str) -> dict[str, Any]:
        if isinstance(value, Mapping):
            return dict(value)
        text = ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        pairs = {}
        for item in filter(str.strip, text.split(";")):
            key, equals, setting = item.partition("=")
            if not equals:
                raise InputError(f"{label} has {item!r}, with no '=': write it as {self.metavar}.")
            pairs[key.strip()] = setting.strip()
        return pairs


@dataclass(frozen=True)
class Effects(Pairs):
    metavar: str = "KIND=" + ",".join(EFFECTS)

    def parse(self, value: Any, label: str) -> dict[str, frozenset[str]]:
        effects = {}
        for kind, listed in super().parse(value, label).items():
            words = listed if isinstance(listed, list | tuple | set | frozenset) else str(listed).split(",")
            blocked = frozenset(str(word).strip().lower() for word in words)
            if kind not in DEFAULT_EFFECTS:
                raise InputError(f"{label} names {kind!r}, which is no obstacle: use {', '.join(DEFAULT_EFFECTS)}.")
            if blocked != {"none"} and not blocked <= set(EFFECTS):
                raise InputError(f"{label} gives {kind} {listed!r}: list some of {', '.join(EFFECTS)}, or none alone.")
            effects[kind] = blocked - {"none"}
        return effects
