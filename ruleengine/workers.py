"""Runs batches of work on threads or on a Dask cluster, and yields the results in order.

Items are taken and started only a few ahead of the results, so few batches are in memory at once.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, TypeVar

from ruleengine.market.errors import InputError
from ruleengine.untyped import LibraryValue

T = TypeVar("T")
B = TypeVar("B")
T_co = TypeVar("T_co", covariant=True)

_CONNECT_SECONDS = 10


class _Future(Protocol[T_co]):
    """A future from either a thread pool or Dask."""

    def result(self) -> T_co: ...


def on_threads(work: Callable[[B], T], items: Iterable[B], jobs: int) -> Generator[T]:
    """Yield `work(item)` for each item, using `jobs` threads.

    Threads can share the loaded inputs, and Polars and NumPy release the interpreter's lock.
    """
    if jobs == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from _in_order((pool.submit(work, item) for item in items), jobs + 1)
    finally:
        pool.shutdown(cancel_futures=True)


def on_cluster(work: Callable[[B], T], items: Iterable[B], address: str) -> Generator[T]:
    """Yield `work(item)` for each item, sending the items to a Dask cluster.

    Workers need no shared files. The scheduler reruns a batch if its worker is lost.
    """
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'a cluster needs Dask: install this package with its "cluster" extra'
        ) from None
    try:
        client: LibraryValue = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        ahead = 2 * max(sum(client.nthreads().values()), 1)
        try:
            yield from _in_order((client.submit(work, item, pure=False) for item in items), ahead)
        except KilledWorker:
            raise InputError(
                "a batch brought down every worker that tried it; use fewer days in a batch"
            ) from None


def _in_order(futures: Iterable[_Future[T]], ahead: int) -> Iterator[T]:
    """Yield the futures' results in order, with at most `ahead` futures submitted at a time."""
    pending: deque[_Future[T]] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
