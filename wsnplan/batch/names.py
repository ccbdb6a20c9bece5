"""Safe file names for sites, from whatever names their features have."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import count

_MOST_BYTES = 100  # well within any file system's limit, and within Windows' for a whole path
# Windows treats these names as devices, whatever their extension.
_DEVICES = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[\d¹²³]")


def file_stems(names: Sequence[str]) -> list[str]:
    """Return a file name without an extension for each name: safe on any system, and unique in any letter case.

    Where several names give the same stem, one that needed no change keeps it, and the others get a number.
    """
    wanted = [_safe(name) or f"site_{number}" for number, name in enumerate(names, 1)]
    owner: dict[str, int] = {}
    for site in sorted(range(len(names)), key=lambda site: wanted[site] != names[site]):
        owner.setdefault(_key(wanted[site]), site)
    stems, numbers = [], {key: count(2) for key in owner}
    for site, stem in enumerate(wanted):
        while owner.setdefault(_key(stem), site) != site:
            stem = f"{wanted[site]}_{next(numbers[_key(wanted[site])])}"
        stems.append(stem)
    return stems


def _safe(name: str) -> str:
    """Keep the letters, combining marks, digits and inner hyphens of any script. Underscores join the words."""
    letters = unicodedata.normalize("NFC", name)
    text = "".join(c if c == "-" or unicodedata.category(c)[0] in "LMN" else " " for c in letters)
    text = "_".join(text.split()).strip("-_").encode()[:_MOST_BYTES].decode(errors="ignore").rstrip("-_")
    return f"{text}_site" if _DEVICES.fullmatch(text) else text


def _key(stem: str) -> str:
    return unicodedata.normalize("NFD", stem.upper().casefold())
