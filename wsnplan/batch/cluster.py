"""Work shared among the workers of a Dask cluster."""

from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from ssl import SSLError
from typing import Any

from wsnplan.batch.work import Failure, Order, Outcome, carry_out
from wsnplan.errors import InputError

_PATIENCE = 10  # seconds, for the scheduler to answer
_LOOK = 1.0  # seconds between two checks for workers that have joined
_AHEAD = 2  # orders in flight for each thread, so that no thread is idle and the scheduler holds few
_LOST = Failure("The connection to the scheduler was lost: start it again, and repeat the command to resume.")
_TLS = (
    "name your certificates in Dask's configuration, as distributed.comm.tls.ca-file, "
    "distributed.comm.tls.client.cert and distributed.comm.tls.client.key"
)


class Cluster:
    def __init__(self, dask: Any, client: Any, tell: Callable[[str], object]) -> None:
        self._dask, self._client, self._tell = dask, client, tell

    def run(self, orders: Iterable[Order]) -> Generator[tuple[Order, Outcome], None, None]:
        """Yield each order with its outcome as it ends. The scheduler gives a dead worker's orders to another."""
        waiting, sent, has_told = iter(orders), dict[Any, Order](), False
        while (threads := self._threads()) is not None:
            if not threads and not has_told:
                self._tell("The cluster has no worker yet: start some with dask worker.")
            has_told = not threads
            while len(sent) < _AHEAD * max(threads, 1) and (order := next(waiting, None)):
                sent[self._client.submit(carry_out, order, pure=False)] = order
            if not sent:
                return
            for future in self._ended(list(sent)):
                yield sent.pop(future), self._outcome(future)
        for order in (*sent.values(), *waiting):
            yield order, _LOST

    def _threads(self) -> int | None:
        """Return how many threads the workers have, or None once the scheduler is gone."""
        try:
            return sum(self._client.nthreads().values()) if self._client.status == "running" else None
        except OSError:
            return None

    def _ended(self, futures: list[Any]) -> list[Any]:
        with suppress(self._dask.TimeoutError, CancelledError):
            self._dask.wait(futures, _LOOK, "FIRST_COMPLETED")
        return [future for future in futures if future.done()]

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except self._dask.KilledWorker:
            return Failure("Every worker that took it died, most likely for lack of memory: see --memory-limit.")
        except (CancelledError, OSError):
            return _LOST
        except Exception as error:  # `carry_out` catches its own errors, so the order never reached it
            return Failure(f"The cluster could not run it ({error!r}): install the same wsnplan on every machine.")
        return outcome


@contextmanager
def connected(address: str, tell: Callable[[str], object]) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError as missing:
        raise InputError('--scheduler needs Dask: run python -m pip install "dask[distributed]".') from missing
    dask: Any = distributed  # it has few annotations
    try:
        client = dask.Client(address, timeout=_PATIENCE)
    except (TypeError, RuntimeError, ImportError, SSLError) as cause:  # Dask cannot set up this kind of connection
        way_out = _TLS if address.startswith(("tls:", "wss:")) else "give an address that starts with tcp:// or tls://"
        raise InputError(f"--scheduler is {address}, but Dask cannot connect that way ({cause}): {way_out}.") from cause
    except FileNotFoundError as cause:
        raise InputError(f"--scheduler is {address}, but a file for TLS does not exist: {_TLS}.") from cause
    except (OSError, ValueError, AssertionError) as cause:
        raise InputError(
            f"--scheduler is {address}, but no Dask scheduler answers there: "
            "give the address that dask scheduler prints, such as tcp://127.0.0.1:8786."
        ) from cause
    with client:
        yield Cluster(dask, client, tell)
