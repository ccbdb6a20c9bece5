"""Wang, Hu and Tseng's comparison of their method with its two baselines."""

from typing import Any

import wsnplan
from benchmarks.fields import RANGE_PAIRS, partition_fields
from benchmarks.tables import SEEDS, over_seeds, print_table
from wsnplan.wording import percent

METHODS = ("partition", "coverage-first", "connectivity-first")
_PARTS = ("row", "bisector", "outline", "corner", "column")


def _run(field: dict[str, Any], ranges: tuple[float, float], method: str, seed: int) -> list[float]:
    ground = field["boundary"].buffer(-0.1)
    if field["buildings"] is not None:
        ground = ground.difference(field["buildings"].union_all().buffer(0.1))
    job = {**field, "sensing_range": ranges[0], "radio_range": ranges[1], "method": method, "coverage": 1}
    job["sink"] = ground.sample_points(1, rng=seed)  # the first sensor
    job["tolerance"] = 0
    bare = wsnplan.plan(**job, as_published=True).summary
    whole = bare if bare["goal_met"] else wsnplan.plan(**job).summary
    is_whole = whole["goal_met"] and whole["sinks"] == 1
    parts = [bare["details"]["nodes_by_part"][part] for part in _PARTS]
    return [bare["devices"], bare["coverage"], bare["connected"], whole["devices"] - bare["devices"], is_whole, *parts]


def report() -> None:
    rows, beaten, total = [], [], len(METHODS) * len(SEEDS)
    for name, field in partition_fields().items():
        for ranges in RANGE_PAIRS:
            runs, case = [over_seeds(_run, field, ranges, method) for method in METHODS], "{:g}, {:g}".format(*ranges)
            means = [run.mean(axis=0) for run in runs]
            connected, whole = (f"{sum(run[:, column].sum() for run in runs):.0f} of {total}" for column in (2, 4))
            lowest, added = percent(min(run[:, 1].min() for run in runs)), " / ".join(f"{m[3]:.0f}" for m in means)
            rows.append([name, case, *(f"{mean[0]:.0f}" for mean in means), lowest, connected, added, whole])
            if means[0][0] > min(mean[0] for mean in means):
                parts = [[f"{count:.0f}" for count in mean[5:]] for mean in means]
                beaten += [[name, case, method, *counts] for method, counts in zip(METHODS, parts, strict=True)]
    print_table(
        f"Sensors as published, with a tolerance of 0, the mean over {len(SEEDS)} places of the first; "
        "then completion to full coverage",
        ["Field", "Sensing, radio", *METHODS, "Lowest coverage", "Connected", "Added", "Then full and connected"],
        rows,
    )
    print_table(
        "Where partition is not the fewest, with a tolerance of 0",
        ["Field", "Sensing, radio", "Method", *_PARTS],
        beaten,
    )
