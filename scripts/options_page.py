"""Write docs/options.md from the declared options."""

from pathlib import Path

from wsnplan.batch.options import BATCH_OPTIONS
from wsnplan.methods import METHODS
from wsnplan.model.declaration import Option
from wsnplan.options import OPTIONS

PAGE = Path(__file__).resolve().parent.parent / "docs" / "options.md"
_INTRODUCTION = """\
# Options

<!-- Written by `make docs` from the declarations in the source. -->

These are the options of `plan`, `evaluate`, `compare` and `batch`. In Python they are keywords with underscores
(`sensing_range`), and in QGIS parameters in capitals (`SENSING_RANGE`); `batch` is on the command line only.
Lengths are metres and angles degrees, whatever the layers' CRS. [`links`](radio.md#predicting-single-links) takes the
options for the map and the radio. [`gateways`](gateways.md) takes those that do not describe sensors, routes or
methods.

A source (`SRC`) is a [file, a layer of it, or a part of that](input.md#formats). Obstacle layers, `--target`,
`--priority`, `--candidates`, `--sink`, `--dem`, `--height-field`, `--effects` and `--option` may be repeated.
"""


def _row(usage: str, option: Option) -> str:
    commands = [f"`{command}`" for command in (*option.only, *["batch"] * ("plan" in option.only))]
    listed = " and ".join(filter(None, [", ".join(commands[:-1]), *commands[-1:]]))
    only = f" {listed} only." if listed else ""
    cells = [f"`{usage.strip()}`", option.help + only, option.default_text]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def options_page() -> str:
    tables: dict[str, list[str]] = {}
    for name, option in {**OPTIONS, **BATCH_OPTIONS}.items():
        usage = name.upper() if name in ("boundary", "table") else f"{option.flag} {option.kind.metavar}"
        tables.setdefault(option.group, []).append(_row(usage, option))
    for method in METHODS.values():
        for name, option in method.options.items():
            row = _row(f"--option {name}={option.kind.metavar}", option)
            tables.setdefault(f"Settings of `{method.name}`", []).append(row)
    head = "| Option | Meaning | Default |\n|---|---|---|"
    return "\n".join(
        [_INTRODUCTION, *("\n".join([f"## {title}\n", head, *rows, ""]) for title, rows in tables.items())]
    )


if __name__ == "__main__":
    PAGE.write_text(options_page(), encoding="utf-8")
