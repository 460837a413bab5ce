"""Maps a function over many small items, using several processes.

Threads would not help: a case spends most of its time in Python, which holds the interpreter lock.
"""

import multiprocessing
import pickle
import signal
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import TypeVar

Item = TypeVar("Item")
ItemResult = TypeVar("ItemResult")

_MIN_ITEMS_PER_PROCESS = 30
"""A process is worth its start-up time only if there are at least this many items for it."""

_items: Sequence[object] = ()
"""In a worker process, all the items. They are pickled together to keep shared objects shared."""


def map_in_processes(
    work: Callable[[Item], ItemResult],
    items: Sequence[Item],
    jobs: int,
    progress: Callable[[int, int], None] | None = None,
) -> list[ItemResult]:
    """Return `work(item)` for each item, in order, using up to `jobs` processes.

    The workers start from the end of the list. This process starts from the front, and takes over
    each item that no worker has begun, so no time is lost while the workers start up.
    """
    results: list[ItemResult] = []

    def add(result: ItemResult) -> None:
        results.append(result)
        if progress:
            progress(len(results), len(items))

    workers = min(jobs, len(items) // _MIN_ITEMS_PER_PROCESS) - 1
    if workers > 0:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, _start_worker, (pickle.dumps(items),))
        try:
            with suppress(BrokenProcessPool, OSError):  # The loop below does the remaining items.
                futures = [
                    pool.submit(_work_on_item, work, index) for index in reversed(range(len(items)))
                ]
                for item, future in zip(items, reversed(futures), strict=True):
                    add(work(item) if future.cancel() else future.result())
        finally:
            pool.shutdown(cancel_futures=True)
    for item in items[len(results) :]:
        add(work(item))
    return results


def _start_worker(items: bytes) -> None:
    global _items
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to act on.
    warnings.simplefilter("ignore")
    _items = pickle.loads(items)


def _work_on_item(work: Callable[..., ItemResult], index: int) -> ItemResult:
    return work(_items[index])
