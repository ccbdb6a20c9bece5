"""The arguments that commands share. Flags are made from the declared options."""

import argparse
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from wsnplan.model.declaration import Option
from wsnplan.model.values import Choice, Choices, FieldNames, Flag, OptionValues, Pairs, Sources
from wsnplan.options import Settings, options_of
from wsnplan.wording import either

_WIDTH = 79
Commands: TypeAlias = "argparse._SubParsersAction[Any]"
SOURCES = (
    "A source (BOUNDARY, SRC) is path, path:layer or path|layername=layer. "
    "Add |subset=CONDITION or |geometrytype=TYPE to take a part of the layer. Lengths are metres."
)
STATUS = "Exit status: 0 the goal is met; 2 bad input, nothing written; 3 a plan is written but misses its goal."


def add_command(
    commands: Commands,
    name: str,
    purpose: str,
    output: str,
    run: Callable[[argparse.Namespace], int],
    *,
    default_output: Path | None = None,
    **settings: Any,
) -> argparse.ArgumentParser:
    """Add a command. `output` is the placeholder for -o in the help, and `run` returns the exit status."""
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", **settings
    )
    where = "where to write" + (f" ({default_output})" if default_output else "")
    parser.add_argument(
        "-o", "--output", type=Path, required=not default_output, default=default_output, metavar=output, help=where
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an output that exists")
    parser.set_defaults(run=run)
    return parser


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the summary alone, as JSON")


def add_plan_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN.gpkg", help="a plan that wsnplan has written")


def add_options(parser: argparse.ArgumentParser, command: str, **boundary: Any) -> None:
    """Add the command's options as flags. `boundary` may override the metavar and help of the first argument."""
    options = options_of(command)
    first = options.pop(next(iter(options)))
    usual: dict[str, Any] = {"metavar": first.name.upper(), "help": first.help}
    usual["nargs"] = "?" if "like" in options else None
    parser.add_argument(first.name, **(usual | boundary))
    groups = {name: parser.add_argument_group(name) for name in dict.fromkeys(o.group for o in options.values())}
    for option in options.values():
        groups[option.group].add_argument(option.flag, **argument_for(option))


def add_first_screen(parser: argparse.ArgumentParser, command: str, names: Sequence[str], example: str) -> None:
    """Open the help with all that a first run needs, in a line for each option. Call it once the options are added."""
    options = options_of(command)
    topics = ", ".join(dict.fromkeys(each.group for each in options.values()))
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = textwrap.fill(parser.epilog or "", _WIDTH)
    parser.description = "\n".join(
        [
            f"{parser.description} For example:\n",
            textwrap.indent(example, "  "),
            "\nA first run needs few options:\n",
            *(f"  {_usage(options[name]):<22}{_gist(options[name])}" for name in names),
            "",
            textwrap.fill(f"SRC is a file, or file:layer. Every option follows, by topic: {topics}.", _WIDTH),
        ]
    )


def _usage(option: Option) -> str:
    return f"{option.flag} {'NAME' if isinstance(option.kind, Choice) else option.kind.metavar}"


def _gist(option: Option) -> str:
    text = option.label.partition(" (")[0]
    text += f": {either(option.kind.choices)}" if isinstance(option.kind, Choice) else ""
    return textwrap.fill(text, _WIDTH, initial_indent=" " * 24, subsequent_indent=" " * 24).lstrip()


def argument_for(option: Option) -> dict[str, Any]:
    text = option.help + (f" Default: {option.default_text}." if option.default_text else "")
    if isinstance(option.kind, Flag):
        return {"action": "store_true", "default": None, "help": text}
    action = "append" if isinstance(option.kind, Sources | Pairs | Choices | OptionValues | FieldNames) else "store"
    return {"action": action, "metavar": option.kind.metavar, "help": text.replace("%", "%%")}


def settings_from(arguments: argparse.Namespace, command: str | None = None) -> Settings:
    from wsnplan.api.geopandas_gis import GeopandasGis
    from wsnplan.shorthands import settings_for

    command = command or arguments.command
    return settings_for(GeopandasGis(), command, {name: getattr(arguments, name) for name in options_of(command)})
