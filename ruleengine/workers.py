"""Runs batches on this machine's cores or on a Dask cluster, in order and in bounded memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ruleengine.market.errors import InputError

T = TypeVar("T")
B = TypeVar("B")

_CONNECT_SECONDS = 10


def on_threads(
    work: Callable[[B], T], loaders: Iterable[Callable[[], B]], jobs: int
) -> Generator[T]:
    """Polars and NumPy release the interpreter's lock, so threads can share the loaded inputs."""
    if jobs == 1:
        yield from (work(load()) for load in loaders)
        return
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from _in_order(
            (pool.submit(lambda load: work(load()), load) for load in loaders), jobs + 1
        )
    finally:
        pool.shutdown(cancel_futures=True)


def on_cluster(
    work: Callable[[B], T], loaders: Iterable[Callable[[], B]], address: str
) -> Generator[T]:
    """Each batch travels with its inputs and rules, so workers need no shared files.

    The scheduler keeps a batch until its result is in, and reruns it if a worker is lost.
    """
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'a cluster needs Dask: install this package with its "cluster" extra'
        ) from None
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        ahead = 2 * max(sum(client.nthreads().values()), 1)
        try:
            yield from _in_order(
                (client.submit(work, load(), pure=False) for load in loaders), ahead
            )
        except KilledWorker:
            raise InputError(
                "a batch brought down every worker that tried it; use fewer days in a batch"
            ) from None


def _in_order(futures: Iterable[Any], ahead: int) -> Iterator[Any]:
    """The futures' results, with only so many submitted at a time."""
    pending: deque[Any] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) >= ahead:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
