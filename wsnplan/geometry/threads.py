"""Whole-array work on a few cores. numpy and GEOS release the interpreter's lock while they run."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST = 4  # more threads gain little, since Python code between array calls holds the lock


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, and in the same order, so no result depends on the number of cores. Few items run ahead."""
    items = iter(items)
    if len(first := list(islice(items, 2))) < 2:  # starting threads would cost more than they save
        yield from map(work, first)
        return
    workers = min(os.cpu_count() or 1, _MOST)
    with ThreadPoolExecutor(workers) as pool:
        running: deque[Future[Result]] = deque()
        for item in chain(first, items):
            running.append(pool.submit(work, item))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
