"""`--like` and `--map`, which stand for other options. Every front end expands them here, before a job is read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wsnplan.gis.port import Gis
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.options import Settings, options_of, parse_settings
from wsnplan.shorthands.like import EarlierPlan
from wsnplan.shorthands.map_file import MapFile

_UNSET = "none"  # the value by which an option of the earlier plan is left out


def settings_for(gis: Gis, command: str, values: Mapping[str, Any]) -> Settings:
    """Check the values of a command's options. None and an empty list stand for an option that is not given."""
    given = {name: value for name, value in values.items() if not _is_blank(value, name in options_of(command))}
    like, source = (given.pop(name, None) if name in options_of(command) else None for name in ("like", "map"))
    notes: list[str] = []
    if like is not None:
        earlier = EarlierPlan(gis, like)
        replaced = {*given, *(DEFAULT_EFFECTS if source is not None else ())}
        given = earlier.values(command, replaced) | {name: each for name, each in given.items() if not _is_unset(each)}
        notes += earlier.notes
    if source is not None:
        map_file = MapFile(gis, source)
        given = map_file.added_to(given, needs_boundary=getattr(options_of(command).get("boundary"), "required", False))
        notes += map_file.notes
    return replace(parse_settings(command, given), notes=tuple(notes))


def _is_blank(value: object, is_known: bool) -> bool:
    return is_known and (value is None or (isinstance(value, list) and not value))


def _is_unset(value: object) -> bool:
    (only, *others) = value if isinstance(value, list) and value else [value]
    return isinstance(only, str) and only.strip().lower() == _UNSET and not others
