"""One background thread for all live plans, and routines that go to and fro between it and the window's thread."""

from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeAlias

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

# A routine runs in the window's thread. It yields each function that must run in the background, and gets its result.
Steps: TypeAlias = Generator[Callable[[], Any], Any, Any]


class Worker(QObject):
    """Its thread lasts, since a CRS that a thread has put in QGIS's cache loses its definition when that ends."""

    _posted = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._thread = ThreadPoolExecutor(1, "wsnplan")
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def submit(self, work: Callable[[], Any]) -> "Future[Any]":
        return self._thread.submit(work)

    def post(self, call: Callable[[], object]) -> None:
        """Have the window's thread make this call."""
        self._posted.emit(call)

    def close(self) -> None:
        self._thread.submit(QgsCoordinateReferenceSystem.invalidateCache)
        self._thread.shutdown()

    def _call(self, call: Callable[[], object]) -> None:
        call()


class Routine:
    def __init__(self, steps: Steps, worker: Worker) -> None:
        self._steps, self._worker = steps, worker
        self._awaited: Future[Any] | None = None

    @property
    def is_running(self) -> bool:
        return self._awaited is not None

    def start(self) -> None:
        self._advance(lambda: next(self._steps))

    def wait_while(self, condition: Callable[[], bool]) -> None:
        while self._awaited is not None and condition():
            self._resume(self._awaited)

    def stop(self) -> None:
        self._awaited = None
        self._steps.close()

    def _resume(self, done: "Future[Any]") -> None:
        if done is self._awaited:
            error = done.exception()
            self._advance(lambda: self._steps.throw(error) if error else self._steps.send(done.result()))

    def _advance(self, step: Callable[[], Callable[[], Any]]) -> None:
        self._awaited = None
        try:
            work = step()
        except StopIteration:
            return
        self._awaited = self._worker.submit(work)
        self._awaited.add_done_callback(lambda done: self._worker.post(lambda: self._resume(done)))
