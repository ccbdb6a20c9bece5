"""The core names options by their flags. Here its errors and warnings get Python's keywords in their place."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from wsnplan.errors import InputError
from wsnplan.model.values import Choice, Crs, Effects, Flag, Number, as_number
from wsnplan.options import OPTIONS
from wsnplan.options.fetch import FETCH_OPTIONS

_KINDS = {"layer": None, "overwrite": Flag(), **{name: each.kind for name, each in (OPTIONS | FETCH_OPTIONS).items()}}
_FLAG = r"(?<![^\s(])--(?P<name>[a-z-]+)(?![\w/\\]|\.\w)(?P<rest> (?P<value>[\w=.:-]*\w(,[a-z]+)*))?"


class Rewording:
    """Rewords the messages of one call. The `given` values are the caller's own, so their text is never changed."""

    def __init__(self, *given: object) -> None:
        # A message may show only a file's name or a layer's, so each part of a path is kept too.
        own = {part for text in _texts(given) for part in (text, *re.split(r"[/\\:|]", text)) if "--" in part}
        self._pattern = re.compile("|".join([*map(re.escape, sorted(own, key=len, reverse=True)), _FLAG]))

    def __call__(self, message: str) -> str:
        return self._pattern.sub(_as_keyword, message)


@contextmanager
def in_keywords(*given: object) -> Iterator[Rewording]:
    """Reword any InputError from the block, and yield the function that rewords its other messages."""
    reword = Rewording(*given)
    try:
        yield reword
    except InputError as error:
        error.args = (reword(str(error)),)
        raise


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str | os.PathLike):
        yield str(value)
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _as_keyword(found: re.Match[str]) -> str:
    """Turn `--max-hops 4` into `max_hops=4`, and `--max-hops is` into `max_hops is`."""
    name, value, rest = (found["name"] or "").replace("-", "_"), found["value"] or "", found["rest"] or ""
    if name not in _KINDS:
        return found[0]
    kind = _KINDS[name]
    if isinstance(kind, Flag):
        return f"{name}{'' if value == 'is' else '=True'}{rest}"
    if isinstance(kind, Number) and as_number(value) is not None:
        return f"{name}={value}"
    is_choice = isinstance(kind, Choice) and value in kind.choices
    is_crs = isinstance(kind, Crs) and (":" in value or value.startswith("local"))
    if is_choice or is_crs or (isinstance(kind, Effects) and "=" in value):
        return f'{name}="{value}"'
    return name + rest
