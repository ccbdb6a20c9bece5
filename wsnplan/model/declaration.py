"""Declare an option once, as a dataclass field; flags, Processing parameters and the reference follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from wsnplan.model.values import Kind

PLACING = ("plan", "compare")  # the commands that place nodes


@dataclass(frozen=True)
class Option:
    name: str
    kind: Kind
    default: Any
    label: str
    help: str
    group: str = ""
    only: tuple[str, ...] = ()  # the commands that take it, if not all
    required: bool = False
    advanced: bool = False
    suggested: Any = None  # what a dialog opens with, if not the default

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def default_text(self) -> str:
        if self.default is None or self.default is False or self.default == ():
            return ""
        return f"{self.default:g}" if isinstance(self.default, float) else str(self.default)


def declare(kind: Kind, default: Any, label: str, help: str, group: str = "", **traits: Any) -> Any:
    return field(default=default, metadata={"kind": kind, "label": label, "help": help, "group": group, **traits})


def declared(settings: Any) -> dict[str, Option]:
    """The options of a dataclass whose fields were made by `declare`."""
    return {
        item.name: Option(item.name, default=item.default, **item.metadata)
        for item in fields(settings)
        if item.metadata
    }


def parsed(options: Mapping[str, Option], values: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, Any]:
    """Check each value that is given by its option's kind."""
    return {name: options[name].kind.parse(value, labels[name]) for name, value in values.items() if value is not None}
