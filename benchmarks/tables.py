"""Repeat runs over seeds, and print Markdown tables."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from wsnplan.geometry.arrays import Floats

SEEDS = range(5)


def over_seeds(run: Callable[..., Sequence[float]], *arguments: Any) -> Floats:
    """A row of figures for each seed. The runs share the cores, so none of them is timed."""
    with ProcessPoolExecutor() as pool:
        return np.array([job.result() for job in [pool.submit(run, *arguments, seed) for seed in SEEDS]], dtype=float)


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
