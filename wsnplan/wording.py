"""Numbers and terms in sentences."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Words(NamedTuple):
    """What a plan places, and what that does to the target."""

    subject: str  # in the title of a report, before "plan"
    device: str  # any of the nodes that it places
    sensor: str  # a node that covers the target
    sense: str
    sensed: str
    in_reach: str  # where a place must be, for such a node to cover it
    given: str = "device"  # a node that is given, in a job that senses nothing


class Caveat(str):
    """A warning that puts a plan's verdict in doubt. The report keeps it on top, and other warnings below."""


SENSING = Words("Sensor network", "device", "sensor", "sense", "sensed", "in range and in sight")
WATCHING = Words("Camera", "camera", "camera", "cover", "covered", "in sight and in the image")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(numbers: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(str, numbers[:most])) + (f" and {len(numbers) - most:,} more" if len(numbers) > most else "")


def quoted(name: str) -> str:
    return f"“{name}”"


def either(words: Sequence[str]) -> str:
    return _series(words, " or ")


def all_of(words: Sequence[str]) -> str:
    return _series(words, " and ")


def _series(words: Sequence[str], conjunction: str) -> str:
    return conjunction.join(filter(None, [", ".join(words[:-1]), words[-1]]))


def shown(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def percent(share: float) -> str:
    """Rounded down, so that a plan which falls short never reads as if it had met its goal."""
    return f"{math.floor(share * 1e4 + 1e-9) / 100:.2f} %"


def duration(days: float) -> str:
    """Rounded down, so that a battery which falls short never reads as if it lasted."""
    size, unit = (days / 365, "year") if days >= 365 else (days, "day") if days >= 1 else (days * 24, "hour")
    steps = 100 if size < 10 else 1 if size >= 100 or unit == "day" else 10
    size = math.floor(size * steps + 1e-9) / steps
    return f"{size:,.10g} {unit}{'s' * (size != 1)}"


def at_most(metres: float) -> str:
    """A tolerance is rounded down, so that a crew is never told of more room than there is."""
    steps = 1000 if metres < 0.1 else 100
    return f"{math.floor(metres * steps + 1e-6) / steps:g} m"


def square_metres(area: float) -> str:
    return f"{area:,.0f} m²" if area >= 10 or area == 0 else f"{area:.2g} m²"


def sized(size: float, unit: str) -> str:
    """An area, a length or a count, by the unit's name in a summary."""
    if unit == "points":
        return counted(round(size), "point")
    return square_metres(size) if unit == "m2" else square_metres(size).removesuffix("²")


def amount(money: float) -> str:
    return (
        f"{money:,.6f}".rstrip("0").rstrip(".")
        if money != round(money, 2) or money == round(money)
        else f"{money:,.2f}"
    )
