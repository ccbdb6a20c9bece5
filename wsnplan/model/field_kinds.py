"""How a field is declared, and the kinds of value that it may hold. `inputs/fields/cells.py` reads each kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias

from wsnplan.model.units import ANGLE, COUNT, LENGTH, Quantity
from wsnplan.model.values import HEIGHT, Number, Pixels, Shape


@dataclass(frozen=True)
class Measure:
    """A number within limits, in any unit of its quantity."""

    quantity: Quantity
    limits: Number
    words: tuple[tuple[str, float | str], ...] = ()  # that may stand in place of a number


@dataclass(frozen=True)
class Height(Measure):
    """A length that a title or a cell may say is above the sea. It is then read as an `Altitude`."""

    quantity: Quantity = LENGTH
    limits: Number = HEIGHT
    is_above_sea: bool = False  # where neither says


@dataclass(frozen=True)
class Money(Measure):
    """An amount, which may have a currency beside it."""

    quantity: Quantity = COUNT
    limits: Number = Number("", "an amount from 0 to 1,000,000,000", high=1e9)  # noqa: RUF009


@dataclass(frozen=True)
class Zoomable(Measure):
    """A figure of a lens. The range of a zoom lens is read as a `Span`."""


@dataclass(frozen=True)
class ImageAngles(Measure):
    """An angle. A range of them, or a datasheet's line with several, is read as `Angles`."""


@dataclass(frozen=True)
class Detail(Measure):
    """Pixels for each metre, or the name of a level."""


@dataclass(frozen=True)
class Heading:
    """Degrees clockwise from true north, a compass point or a surveyor's bearing."""

    quantity: Quantity = ANGLE


@dataclass(frozen=True)
class Coordinate:
    hemispheres: str  # their letters, with the positive one first


@dataclass(frozen=True)
class Switch:
    """Yes or no."""


@dataclass(frozen=True, eq=False)
class Word:
    meanings: Mapping[str, str]  # by each spelling, in lower case and with spaces between words
    wanted: str


@dataclass(frozen=True)
class Text:
    """Any text, which is kept as it is."""


ValueKind: TypeAlias = Measure | Heading | Coordinate | Switch | Word | Text | Pixels | Shape


@dataclass(frozen=True)
class Altitude:
    metres: float  # above the sea


class Topic(Enum):
    """What a field describes. That decides which tables are read for it, and where the form of a node shows it."""

    INSTALLATION = auto()  # one node in its place
    FUNCTION = auto()  # what a node does in its network
    HARDWARE = auto()  # a figure that a node has, or takes from its model
    BOOKKEEPING = auto()  # read back from a plan, but not for people to edit
    CATALOGUE = auto()  # a model alone
    PLACE = auto()  # a priority place
    LINK = auto()
    RESULT = auto()  # worked out, and never read


@dataclass(frozen=True, eq=False)
class Field:
    name: str
    label: str
    type: type  # of its column in a plan file
    topic: Topic
    help: str
    kind: ValueKind | None = None  # None for a result
    synonyms: tuple[str, ...] = ()  # other titles, the best first. Each may be followed by a unit
    guesses: tuple[str, ...] = ()  # titles that have other meanings too, so that a cell counts only if it can be read
    needs: str | None = None  # "a link budget" or "a radio", without which it changes no figure
    changes_figures: bool = True  # False for an input that is only carried along
    is_hidden: bool = False  # in QGIS's attribute table
    is_for_crew: bool = False  # whether waypoints have this result. They have every input
