"""A comparison's figures: as a table, as CSV and in words."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wsnplan.comparison.trials import Trial
from wsnplan.gis.port import Column, Layer
from wsnplan.model.battery import life
from wsnplan.options.kind import NETWORK, JobKind
from wsnplan.outputs.export.csv_table import guarded
from wsnplan.wording import at_most, percent, shown

_FIGURES = {
    "devices": int,
    "sensors": int,
    "relays": int,
    "sinks": int,
    "coverage": float,
    "max_hops": int,
    "mean_hops": float,
    "wastage": float,
    "seconds": float,
    "connected": bool,
    "goal_met": bool,
    "cost": float,
}


@dataclass(frozen=True)
class Comparison:
    table: Layer
    swept: str | None  # the column that holds the swept values
    notes: Sequence[str]
    kind: JobKind = NETWORK


def tabulate(swept: str | None, outcomes: Sequence[tuple[Trial, Mapping[str, Any] | str]]) -> tuple[Layer, str | None]:
    """One row for each trial, from its summary or from why it has none. Also names the swept column."""
    trials = [trial for trial, _ in outcomes]
    summaries = [{} if isinstance(outcome, str) else outcome for _, outcome in outcomes]
    columns: dict[str, Column] = {"method": (str, [trial.name for trial in trials])}
    if swept:
        swept += "_goal" * (swept in _FIGURES)
        kinds = {type(trial.value) for trial in trials}
        kind: type = kinds.pop() if len(kinds) == 1 else str
        columns[swept] = kind, [kind(trial.value) for trial in trials]
    columns |= {name: (kind, [summary.get(name) for summary in summaries]) for name, kind in _FIGURES.items()}
    columns["plan"] = str, [trial.file if summary else None for trial, summary in zip(trials, summaries, strict=True)]
    notes = [outcome if isinstance(outcome, str) else " ".join(outcome["shortfalls"]) for _, outcome in outcomes]
    columns["note"] = str, [note or None for note in notes]
    columns["tolerance_m"] = float, [summary["options"]["tolerance"] if summary else None for summary in summaries]
    columns["tight_nodes"] = int, [summary.get("tight_nodes") for summary in summaries]
    columns["lifetime_days"] = float, [summary.get("lifetime_days") for summary in summaries]
    if not trials[0].settings.kind.senses:
        margins = [(summary.get("link_budget") or {}).get("least_margin_db") for summary in summaries]
        columns["least_margin_db"] = float, margins
    return Layer("summary", columns), swept


def write_csv(table: Layer, path: Path) -> None:
    def cell(value: object) -> object:
        # Scripts read this file, so it has no byte order mark, and a spreadsheet may guess another encoding.
        return guarded(value.replace("m²", "m2")) if isinstance(value, str) else value

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([table.columns, *(map(cell, row.values()) for row in table.rows())])


def in_columns(comparison: Comparison) -> list[str]:
    """The table for a terminal or a log."""
    swept = [comparison.swept] if comparison.swept else []
    lines = [
        ["method", *swept, "devices", "gateways", "coverage", "max hops", "mean hops", "wastage", "seconds", "goal"]
    ]
    for row in comparison.table.rows():
        figures = [*["-"] * 7, "failed"]
        if row["plan"]:
            figures = [
                f"{row['devices']:,}",
                str(row["sinks"]),
                percent(row["coverage"]),
                str(row["max_hops"]),
                f"{row['mean_hops']:.1f}",
                f"{100 * row['wastage']:.1f} %",
                f"{row['seconds']:.1f}",
                "met" if row["goal_met"] else "missed",
            ]
        lines.append([row["method"], *(shown(row[name]) for name in swept), *figures])
    if not comparison.kind.senses:  # nothing is wasted, and the devices were given
        kept = [column for column, head in enumerate(lines[0]) if head not in ("devices", "wastage")]
        lines = [[line[column] for column in kept] for line in lines]
    for head, cells in _further(comparison).items():
        lines = [[*line, cell] for line, cell in zip(lines, [head, *cells], strict=True)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines]


def _further(comparison: Comparison) -> dict[str, list[str]]:
    """Further columns for the terminal, each only where it tells the plans apart."""
    metres, tight = (comparison.table.columns[name][1] for name in ("tolerance_m", "tight_nodes"))
    columns = {}
    if comparison.kind.connects_places:
        columns["relays"] = ["-" if each is None else f"{each:,}" for each in comparison.table.columns["relays"][1]]
    if len({*metres} - {None}) > 1 and comparison.swept != "tolerance":
        columns["tolerance"] = ["-" if each is None else at_most(each) for each in metres]
    if any(tight):
        columns["tight nodes"] = ["-" if each is None else f"{each:,}" for each in tight]
    if any(days := comparison.table.columns["lifetime_days"][1]):
        columns["battery life"] = ["-" if each is None else life(each) for each in days]
    return columns
