"""A camera's pixels and angles, as datasheets write them."""

import re
from dataclasses import dataclass
from typing import NamedTuple

_FEWEST_PIXELS, _MOST_PIXELS = 16, 100_000
_SIDE = r"(?<![\w.,])([0-9]{1,3}[,.\s][0-9]{3}|[0-9]{1,6})"
_SIDES = re.compile(rf"{_SIDE}\s*(?:\([hw]\)\s*)?[x\u00d7*]\s*{_SIDE.partition(')')[2]}(?![0-9]|\s*[x\u00d7*])")
# A number of megapixels is left out, since 4 MP may be 2560x1440 or 2688x1520.
_NAMED = {
    r"720p": (1280, 720),
    r"1080p|full[ -]?hd|fhd": (1920, 1080),
    r"1440p|qhd": (2560, 1440),
    r"2160p|4k|uhd": (3840, 2160),
}
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]{1,2})?"
_SPAN = rf"({_NUMBER})(?:\s*(?:to|bis|\.\.\.?|[-~\u2010-\u2015\u2212\u2026\uff5e])\s*({_NUMBER}))?"
_FOCAL_LENGTH = rf"{_SPAN}\s*mm"
_FILLER = r"[°º˚]|deg(rees?)?|fov|(field|angle) of view|approx\.?|wide|tele|[():=]"
_AXIS = r"(h)(?:or(?:iz(?:ontal)?)?)?\.?|(v)(?:ert(?:ical)?)?\.?|(d)(?:iag(?:onal)?)?\.?"
_SEPARATORS = r"[\s,;/x\u00d7*]*"


class Resolution(NamedTuple):
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


@dataclass(frozen=True)
class Span:
    """The figures that a zoom lens can be set to. For a fixed lens both are the same."""

    least: float
    most: float

    @classmethod
    def of(cls, value: "float | Span") -> "Span":
        return value if isinstance(value, Span) else cls(value, value)

    def __contains__(self, value: float) -> bool:
        return self.least - 1e-3 <= value <= self.most + 1e-3

    def __str__(self) -> str:
        return f"{self.least:g}-{self.most:g}" if self.least < self.most else f"{self.most:g}"


@dataclass(frozen=True)
class Angles:
    """The degrees that an image spans."""

    horizontal: Span
    vertical: Span | None = None

    @classmethod
    def of(cls, fov: "float | Angles", vfov: float | Span | None = None) -> "Angles":
        """A `vfov` comes before any vertical angle that `fov` has."""
        angles = fov if isinstance(fov, Angles) else cls(Span.of(fov))
        return angles if vfov is None else cls(angles.horizontal, Span.of(vfov))

    @property
    def is_zoom(self) -> bool:
        return self.horizontal.least < self.horizontal.most

    def vertical_at(self, fov: float) -> float | None:
        """The vertical angle at this setting, if it is known. A zoom's single one is that of its widest setting."""
        across, up = self.horizontal, self.vertical
        if up is None or fov not in across:
            return None
        if not self.is_zoom:
            return up.most
        if up.least == up.most:
            return up.most * fov / across.most
        return up.least + (up.most - up.least) * (fov - across.least) / (across.most - across.least)

    def __str__(self) -> str:
        return f"{self.horizontal} horizontal, {self.vertical} vertical" if self.vertical else str(self.horizontal)


def as_resolution(value: object) -> Resolution | None:
    """Read a pair of numbers, or text such as "2,688 (H) x 1,520 (V) px", "2MP (1920x1080)" or "1080p"."""
    text = ("x".join(map(str, value)) if isinstance(value, list | tuple) else str(value)).lower()
    found = {tuple(int(re.sub(r"\D", "", side)) for side in sides) for sides in _SIDES.findall(text)}
    found = found or {sides for name, sides in _NAMED.items() if re.search(rf"\b({name})\b", text)}
    sides = found.pop() if len(found) == 1 else (0,)
    return Resolution(*sides) if min(sides) >= _FEWEST_PIXELS and max(sides) <= _MOST_PIXELS else None


def as_span(text: str) -> Span | None:
    """Read "35-96", "96° to 35°" or "2.8 ~ 12 mm"."""
    found = re.fullmatch(_SPAN, re.sub(rf"{_FILLER}|mm", " ", text.lower()).strip())
    if not found:
        return None
    ends = [float(each.replace(",", ".")) for each in found.groups() if each]
    return Span(min(ends), max(ends)) if min(ends) > 0 else None


def as_angles(text: str) -> Angles | None:
    """Read "35 to 96", "86 horizontal, 47 vertical", "H: 104°-29°; V: 54°-16°" or "103° x 55°".

    Text that lists several lenses, or only a diagonal angle, gives None.
    """
    text = re.sub(_FILLER, " ", re.sub(_FOCAL_LENGTH, " ", text.lower())).strip(" ,;")
    spans = [as_span(each[0]) for each in re.finditer(_SPAN, text)]
    words = re.sub(_SPAN, " ", text)
    axes = ["".join(letters) for letters in re.findall(_AXIS, words)]
    if not axes and len(spans) == 1 + bool(re.search(r"[x\u00d7*]", words)):
        axes = ["h", "v"][: len(spans)]
    is_all_read = re.fullmatch(_SEPARATORS, re.sub(_AXIS, " ", words)) and len(spans) == len(axes) == len(set(axes))
    listed = dict(zip(axes, spans, strict=False))
    if not (is_all_read and all(span and span.most <= 360 for span in spans) and (across := listed.get("h"))):
        return None
    return Angles(across, listed.get("v"))
