"""The command's entry point: arguments in, an exit status out."""

import argparse
import atexit
import gc
import io
import re
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from wsnplan.bundled import VERSION
from wsnplan.cli.arguments import STATUS
from wsnplan.cli.commands import COMMANDS
from wsnplan.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_NO_FLAGS = ("places", "command", "run", "area", "boundary", "table", "plan")


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is the command's own, and looking for garbage among modules is a tenth of a run
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe may lack a letter of a file's name
    try:
        parsed = parse(sys.argv[1:] if arguments is None else arguments)
        return int(parsed.run(parsed))
    except InputError as error:
        print(f"wsnplan: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("wsnplan: Cancelled.", file=sys.stderr)
        return INTERRUPTED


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
            is_box = re.fullmatch(r"-[\d.]+(,\s*-?[\d.]+)+", argument)
            joined.append(f" {argument}" if is_box else argument)
    parsed, unknown = _parser().parse_known_args(joined)
    if unknown:
        flags = ["--" + name.replace("_", "-") for name in vars(parsed) if name not in _NO_FLAGS]
        close = get_close_matches(unknown[0].partition("=")[0], flags, n=1, cutoff=0.75)
        way_out = f"did you mean {close[0]}?" if close else f"see wsnplan {parsed.command} --help."
        raise InputError(f"Unrecognized arguments: {' '.join(unknown)}: {way_out}")
    return parsed


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="wsnplan", description="Plan wireless sensor networks on real maps.", epilog=STATUS)
    parser.add_argument("--version", action="version", version=f"wsnplan {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.declare(commands)
    return parser
