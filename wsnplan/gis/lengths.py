"""Heights as people have them in tables."""

import re

FOOT = 0.3048  # metres
UNITS = {"m": 1.0, "ft": FOOT}
_WORDS = {
    r"m|met(er|re)s?": 1.0,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"(international |intl? )?(ft|f(oo|ee)t)( intl?)?|'|\u2032|\u2019": FOOT,
    r"(us( survey)?|survey) ?(ft|f(oo|ee)t)|(ft|f(oo|ee)t) ?us": 1200 / 3937,
}
_NUMBER = r"(\d+,\d{1,2}|(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"  # 1,200 may be either, so it is neither
_INCHES = rf"(?:\s*{_NUMBER}\s*(?:\"|''|\u2033|\u201d|in))?"


def unit_named(word: str) -> float | None:
    """In metres."""
    word = re.sub(r"[\s_-]+", " ", word.strip().rstrip(".").lower())
    return next((metres for spelling, metres in _WORDS.items() if re.fullmatch(spelling, word)), None)


def as_height(value: object, unit: float = 1.0) -> float | None:
    """Metres from 12, "12,5", "12.5 m", "40 ft" or 7'4". A bare number is in `unit`."""
    if not (found := re.fullmatch(rf"\+?{_NUMBER}\s*(\D*?){_INCHES}", str(value).strip().lower())):
        return None
    number, inches = (float(text.replace(",", ".")) for text in (found[1], found[3] or "0"))
    metres = unit_named(found[2]) if found[2] else unit
    if metres is None or (found[3] and (metres != FOOT or not found[2])) or number == float("inf"):
        return None
    return (number + inches / 12) * metres
