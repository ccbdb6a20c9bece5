"""The command's entry point: arguments in, an exit status out."""

import io
import sys
from collections.abc import Sequence

from wsnplan.cli.parser import parse
from wsnplan.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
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
