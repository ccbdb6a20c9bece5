"""Work shared among processes of this machine.

The standard library's pools cannot tell whose task killed a process: one hangs, and the other fails every task.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

from wsnplan.batch.work import Failure, Order, Outcome, carry_out

_TRIES = 2  # a process may have been killed only because another took the memory


@dataclass(frozen=True)
class Processes:
    count: int

    def run(self, orders: Iterable[Order]) -> Generator[tuple[Order, Outcome], None, None]:
        """Yield each order with its outcome as it ends. Closing the iterator stops all work."""
        waiting, workers = iter(orders), list[_Worker]()
        try:
            while True:
                while sum(worker.is_busy for worker in workers) < self.count and (order := next(waiting, None)):
                    if all(worker.is_busy for worker in workers):
                        workers.append(_Worker())
                    next(worker for worker in workers if not worker.is_busy).take(order)
                if not (busy := [worker for worker in workers if worker.is_busy]):
                    return
                ready = wait([sign for worker in busy for sign in worker.signs])
                for worker in [worker for worker in busy if any(sign in ready for sign in worker.signs)]:
                    yield from worker.collect()
        finally:
            for worker in workers:
                worker.stop()


class _Worker:
    def __init__(self) -> None:
        self._tried: list[Order] = []  # the order at hand, once for each try
        self._start()

    @property
    def is_busy(self) -> bool:
        return bool(self._tried)

    @property
    def signs(self) -> tuple[Any, int]:
        """What to wait for. On Windows the pipe stays open if the process dies before it has taken its end."""
        return self.pipe, self._process.sentinel

    def take(self, order: Order) -> None:
        self._tried.append(order)
        with suppress(OSError):  # it has died, which `collect` finds
            self.pipe.send(order)

    def collect(self) -> Iterator[tuple[Order, Outcome]]:
        """Yield the finished order with its outcome, or nothing if the process died and the order is being retried."""
        order = self._tried[0]
        try:
            outcome = self.pipe.recv() if self.pipe.poll() else None
        except (EOFError, OSError):
            outcome = None
        if outcome is None:
            self.stop()
            self._start()
            if len(self._tried) < _TRIES:
                self.take(order)
                return
            outcome = Failure(
                f"Its process died {_TRIES} times, most likely for lack of memory: run again with fewer --workers."
            )
        self._tried = []
        yield order, outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would share GDAL's and PROJ's open files
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process, and only the parent handles it
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(carry_out(pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
