"""The command's arguments, made from the declared options."""

import argparse
import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from wsnplan.bundled import VERSION
from wsnplan.errors import InputError
from wsnplan.model.declaration import Option
from wsnplan.model.values import Choices, Flag, Pairs, Sources, Sweep
from wsnplan.options import options_of

_SOURCES = "A source (BOUNDARY, SRC) is path, path:layer or path|layername=layer. Lengths are metres."
_STATUS = "Exit status: 0 the goal is met; 2 bad input, nothing written; 3 a plan is written but misses its goal."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)  # a later option must not break a script's abbreviation

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}: see {self.prog} --help.")


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    joined: list[str] = []
    for argument in arguments:  # argparse would take -71.09,42.36 for a flag
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    parsed, unknown = _parser().parse_known_args(joined)
    if unknown:
        flags = ["--" + name.replace("_", "-") for name in vars(parsed) if name not in ("command", "boundary", "plan")]
        close = get_close_matches(unknown[0].partition("=")[0], flags, n=1, cutoff=0.75)
        way_out = f"did you mean {close[0]}?" if close else f"see wsnplan {parsed.command} --help."
        raise InputError(f"Unrecognized arguments: {' '.join(unknown)}: {way_out}")
    return parsed


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="wsnplan", description="Plan wireless sensor networks on real maps.", epilog=_STATUS)
    parser.add_argument("--version", action="version", version=f"wsnplan {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, output: str, **settings: Any) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", **settings)
        default = Path("wsnplan-demo") if name == "demo" else None
        where = "where to write" + (f" ({default})" if default else "")
        sub.add_argument("-o", "--output", type=Path, required=not default, default=default, metavar=output, help=where)
        sub.add_argument("--overwrite", action="store_true", help="replace an output that exists")
        if name != "export":
            sub.add_argument("--json", action="store_true", help="print the summary alone, as JSON")
        return sub

    for name, purpose in (("plan", "place sensors and route them"), ("evaluate", "judge nodes as they stand")):
        usage = f"wsnplan {name} BOUNDARY {'--nodes SRC ' if name == 'evaluate' else ''}-o PLAN.gpkg [options]"
        _add_options(command(name, purpose, "PLAN.gpkg", usage=usage, epilog=f"{_SOURCES} {_STATUS}"), name)
    purpose, usage = "plan by each method, and compare them", "wsnplan compare BOUNDARY -o FOLDER [options]"
    _add_options(command("compare", purpose, "FOLDER", usage=usage, epilog=_SOURCES), "compare")
    export = command("export", "write a plan as GeoJSON (.geojson) or as a map (.png)", "FILE")
    export.add_argument("plan", type=Path, metavar="PLAN.gpkg", help="a plan that wsnplan has written")
    export.add_argument("--layer", metavar="NAME", help="the layer to write as GeoJSON (sensors)")
    command("demo", "plan the bundled sample", "FOLDER")
    return parser


def _add_options(parser: argparse.ArgumentParser, command: str) -> None:
    options = options_of(command)
    parser.add_argument("boundary", metavar="BOUNDARY", help=options.pop("boundary").help)
    groups = {name: parser.add_argument_group(name) for name in dict.fromkeys(o.group for o in options.values())}
    for option in options.values():
        groups[option.group].add_argument(option.flag, **_argument(option))


def _argument(option: Option) -> dict[str, Any]:
    text = option.help + (f" Default: {option.default_text}." if option.default_text else "")
    if isinstance(option.kind, Flag):
        return {"action": "store_true", "help": text}
    action = "append" if isinstance(option.kind, Sources | Pairs | Choices | Sweep) else "store"
    return {"action": action, "metavar": option.kind.metavar, "help": text.replace("%", "%%")}
