"""A plan's messages for a client, who knows neither the program's options nor the planner's folders."""

import re
from collections.abc import Mapping
from typing import Any

from wsnplan.model.values import RasterSource, Sources
from wsnplan.options import OPTIONS

_NOUNS = {  # of the options whose names are not plain words
    "assume_crs": "assumed coordinate system",
    "as_published": "paper's algorithm alone",
    "backup_hops": "limit on hops after a failure",
    "camera": "camera resolution",
    "candidates": "candidate places",
    "catalog": "catalogue",
    "crs": "coordinate system",
    "dem": "elevation model",
    "dem_unit": "elevation model's unit",
    "effects": "obstacle effects",
    "existing": "installed nodes",
    "fov": "field of view",
    "vfov": "vertical field of view",
    "k_connectivity": "number of separate routes",
    "k_coverage": "number of sensors for each place",
    "max_depression": "steepest line of sight",
    "max_off_axis": "most oblique view",
    "max_hops": "limit on hops",
    "measurements": "walk test",
    "priority": "priority places",
    "sink": "given gateways",
    "tx_power": "transmit power",
    "wired": "wired devices",
}
_FLAGS = "|".join(sorted((option.flag for option in OPTIONS.values()), key=len, reverse=True))
# A plan that was made in Python has keywords in place of flags. One of a single word reads as that word.
_KEYWORD = rf"(?:{'|'.join(OPTIONS)})(?==)|{'|'.join(name for name in OPTIONS if '_' in name)}"
_ASIDE = rf" \((?:{_FLAGS})(?: [^\s()]+)?\)| \((?:{'|'.join(OPTIONS)})(?:=[^\s()]+)?\)"
_OPTION = rf"(?<![^\s(])(?P<option>{_FLAGS}|{_KEYWORD})(?![\w/\\-]|\.\w)(?:=True|=\"?(?P<value>[\w=.:-]*\w)\"?)?"
_NEEDS_NO_ARTICLE = re.compile(r"\b(?:an?|the|these|no|its|own|\w+'s|(?:small|long|great)er|column) $", re.IGNORECASE)
_FOLDER = re.compile(r".*?[/\\](?=[^/\\:]+\.\w{2,8}(?::|$))|(?:[/\\~.]|[A-Za-z]:[/\\])(?:.*[/\\](?=.))?(?<=[/\\])")


def is_input(option: str) -> bool:
    return option in OPTIONS and isinstance(OPTIONS[option].kind, Sources | RasterSource)


def short_name(source: str) -> str:
    """Return a layer's source without its folder, and with any filter in words."""
    path, *filters = re.split(r"\|(?=geometrytype=|subset=)", source)
    folder = _FOLDER.match(path)
    parts = [each.removeprefix("geometrytype=").replace("subset=", "where ", 1) for each in filters]
    return path[folder.end() if folder else 0 :] + f" ({', '.join(parts)})" * bool(parts)


def sources_of(options: Mapping[str, Any], *names: str) -> list[str]:
    """The sources of these options, or of all."""
    values = [options.get(name) or [] for name in names or filter(is_input, options)]
    return [str(source) for value in values for source in (value if isinstance(value, list) else [value])]


class PlainWords:
    """Rewords a plan's messages. The names of the user's files and layers lose their folders, and nothing else."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        own = sorted(filter(None, set(sources_of(options))), key=len, reverse=True)
        sources = "|".join(map(re.escape, own)) or "(?!)"
        self._pattern = re.compile(rf"(?<![\w-])(?P<source>{sources})(?!\w)|{_ASIDE}|{_OPTION}")

    def __call__(self, message: str) -> str:
        return self._pattern.sub(_reworded, message)


def _reworded(found: re.Match[str]) -> str:
    if found["source"]:
        return short_name(found["source"])
    if not found["option"]:
        return ""
    before, name = found.string[: found.start()], found["option"].lstrip("-").replace("-", "_")
    if before.endswith("column "):
        return found[0]
    noun = _NOUNS.get(name, name.replace("_", " ")) + (f" {found['value']}" if found["value"] else "")
    if _NEEDS_NO_ARTICLE.search(before):
        return noun
    return f"{'the' if before and not before.endswith('. ') else 'The'} {noun}"
