"""Numbers as spreadsheets show them, with a decimal point or comma, and with digits in groups."""

import re
from collections.abc import Iterable

_SPACERS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ANGLE = re.compile(
    r"([-+NSEW]?)\s*((?:\d+\.?\d*|\.\d+)(?:E[-+]?\d\d?)?)"  # degrees
    r"(?:(?:\s*[°º˚D:]\s*|\s+|-)(?:(\d+\.?\d*)"  # minutes
    r"(?:(?:\s*['\u2032\u2019M:]\s*|\s+|-)(?:(\d+\.?\d*)\s*(?:''|[\"\u2033\u201d])?)?)?)?)?\s*([NSEW]?)"  # seconds
)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark of these numbers, or None if they do not show it or disagree."""
    marks = set()
    for text in (_SPACERS.sub("", text) for text in texts):
        if (found := re.findall(r"[.,]", text)) and not _EITHER.fullmatch(text):
            marks.add(found[-1] if found.count(found[-1]) == 1 else ",."[found[-1] == ","])
    return marks.pop() if len(marks) == 1 else None


def is_ambiguous(text: str) -> bool:
    """Whether the text's one mark could be a decimal mark or a thousands separator, as in 1,200."""
    return bool(_EITHER.fullmatch(text))


def as_numeral(text: str, mark: str | None) -> float | None:
    """Read a number that is not negative. `mark` is taken as the decimal mark where the text is ambiguous."""
    text = _SPACERS.sub("", text)
    decimal = (mark if is_ambiguous(text) else decimal_mark([text])) or "."
    point, group = re.escape(decimal), re.escape(",."[decimal == ","])
    if not re.fullmatch(
        rf"\+?(\d*|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})({point}\d*)?([eE][-+]?\d{{1,2}})?", text
    ):
        return None
    try:
        return float(re.sub(group, "", text).replace(decimal, "."))
    except ValueError:
        return None


def as_degrees(text: str, sides: str) -> float | None:
    """Read a longitude or latitude such as -71.09, 71,09 W, 71°5'24"W or 71 5 24 W.

    `sides` holds the letters of its two hemispheres, with the positive one first.
    """
    text = re.sub(r"(?<=\dm)\s*([\d.,]+)s", r'\1"', text)  # in 5m24s, the s is seconds and not south
    found = _ANGLE.fullmatch(text.upper().replace(",", "."))
    if found is None:
        return None
    before, degrees, minutes, seconds, after = found.groups("")
    side, parts = before + after, [part for part in (degrees, minutes, seconds) if part]
    is_whole_but_last = all(part.isdigit() for part in parts[:-1]) and all(float(part) < 60 for part in parts[1:])
    if side not in ("", "+", "-", *sides) or not is_whole_but_last:
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if side in ("-", sides[1]) else size
