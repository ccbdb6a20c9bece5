"""Panditharathne, Lin and Chen's experiments on a field of 300 by 300."""

from collections.abc import Iterator, Mapping
from typing import Any

import wsnplan
from benchmarks.fields import mixed_sectors, open_square
from benchmarks.tables import SEEDS, over_seeds, print_table

VARIANTS = ("ica", "eca", "opt")
_RADIO = 151  # the paper assumes over twice the longest sensing range


def _run(kind: str, count: int, option: Mapping[str, object], seed: int) -> list[float]:
    identical = {"sensing_range": 66, "fov": 72, "budget": count, "seed": seed}
    start: dict[str, Any] = identical if kind == "IRA" else {"existing": mixed_sectors(count, seed)}
    job: dict[str, Any] = {"radio_range": _RADIO, "method": "virtual-force", "option": option, "as_published": True}
    summary = wsnplan.plan(open_square(300), **start, **job).summary
    return [summary["details"]["coverage_before"], summary["coverage"], summary["details"]["energy_wh"]]


def _row(kind: str, count: int, **option: float) -> list[object]:
    means = [over_seeds(_run, kind, count, {"variant": variant, **option}).mean(axis=0) for variant in VARIANTS]
    coverage, energy = [f"{mean[1]:.1%}" for mean in means], [f"{mean[2]:.1f}" for mean in means]
    return [kind, count, f"{means[0][0]:.1%}", *coverage, *energy]


def _with_other_steps() -> Iterator[list[object]]:
    for step in (1, 0.1, 0.02):
        yield [step, *_row("IRA", 60, max_step=step)]


def report() -> None:
    names = [variant.upper() for variant in VARIANTS]
    head = ["Setting", "Sensors", "Before", *names, *(f"{name} (Wh)" for name in names)]
    print_table(
        f"Coverage and energy with a tolerance of 0, the mean of {len(SEEDS)} random starts",
        head,
        (_row(kind, count) for kind in ("IRA", "HRA") for count in (30, 40, 50, 60)),
    )
    print_table("With other caps on the step than 0.5, and a tolerance of 0", ["max_step", *head], _with_other_steps())
