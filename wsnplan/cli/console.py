"""What commands print."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wsnplan.progress import SILENT, Progress

GOAL_MISSED = 3


@contextmanager
def progress_line() -> Iterator[Progress]:
    def show(text: str) -> None:
        print(f"\r{text:<60}\r", end="", file=sys.stderr, flush=True)

    if not sys.stderr.isatty():
        yield SILENT
        return
    try:
        yield Progress(lambda stage, fraction: show(f"{fraction:4.0%} {stage}"))
    finally:
        show("")


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_summary(summary: Mapping[str, Any], files: Mapping[str, Path], *, as_json: bool) -> int:
    """Print the summary, the files and any shortfalls, and return the exit status."""
    from wsnplan.outputs.summary import in_words

    if as_json:
        print(json.dumps(summary))
    else:
        print(*in_words(summary), *(f"{what}: {path}" for what, path in files.items()), sep="\n", flush=True)
        print_warnings(summary["warnings"])
    for shortfall in summary["shortfalls"]:
        print(f"Goal not met: {shortfall}", file=sys.stderr)
    return 0 if summary["goal_met"] else GOAL_MISSED
