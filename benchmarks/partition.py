"""Wang, Hu and Tseng's comparison of their method with its two baselines."""

from collections.abc import Iterator
from typing import Any

import wsnplan
from benchmarks.fields import RANGE_PAIRS, partition_fields
from benchmarks.tables import SEEDS, over_seeds, print_table
from wsnplan.wording import percent

METHODS = ("partition", "coverage-first", "connectivity-first")


def _run(field: dict[str, Any], ranges: tuple[float, float], method: str, seed: int) -> list[float]:
    ground = field["boundary"].buffer(-0.1)
    if field["buildings"] is not None:
        ground = ground.difference(field["buildings"].union_all().buffer(0.1))
    job = {**field, "sensing_range": ranges[0], "radio_range": ranges[1], "method": method, "coverage": 1}
    job["sink"] = ground.sample_points(1, rng=seed)  # the first sensor
    bare = wsnplan.plan(**job, as_published=True).summary
    whole = bare if bare["goal_met"] else wsnplan.plan(**job).summary
    is_whole = whole["goal_met"] and whole["sinks"] == 1
    return [bare["devices"], bare["coverage"], bare["connected"], whole["devices"] - bare["devices"], is_whole]


def _rows() -> Iterator[list[object]]:
    for name, field in partition_fields().items():
        for ranges in RANGE_PAIRS:
            runs = [over_seeds(_run, field, ranges, method) for method in METHODS]
            total = len(METHODS) * len(SEEDS)
            yield [
                name,
                "{:g}, {:g}".format(*ranges),
                *(f"{run[:, 0].mean():.1f}" for run in runs),
                percent(min(run[:, 1].min() for run in runs)),
                f"{sum(run[:, 2].sum() for run in runs):.0f} of {total}",
                " / ".join(f"{run[:, 3].mean():.1f}" for run in runs),
                f"{sum(run[:, 4].sum() for run in runs):.0f} of {total}",
            ]


def report() -> None:
    print_table(
        f"Sensors as published, the mean over {len(SEEDS)} places of the first; then completion to full coverage",
        ["Field", "Sensing, radio", *METHODS, "Lowest coverage", "Connected", "Added", "Then full and connected"],
        _rows(),
    )
