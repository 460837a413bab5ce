"""Spreads small jobs over processes. Threads would not help: such jobs are mostly Python."""

import gc
import multiprocessing
import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Item = TypeVar("Item")
Made = TypeVar("Made")

_ITEMS_A_PROCESS = 30
"""Fewer than this are done sooner than a process can start."""

_items: Sequence[Any] = ()
"""In a worker, every item. They are sent once, so that what they share stays shared."""


def in_processes(
    work: Callable[[Item], Made],
    items: Sequence[Item],
    jobs: int,
    progress: Callable[[int, int], None] | None = None,
) -> list[Made]:
    """The results in order. This process works from the front, and the others from the back."""
    results: list[Made] = []

    def add(result: Made) -> None:
        results.append(result)
        if progress:
            progress(len(results), len(items))

    others = min(jobs, len(items) // _ITEMS_A_PROCESS) - 1
    if others > 0:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(others, context, _receive, (pickle.dumps(items),))
        try:
            with suppress(BrokenProcessPool, OSError):  # What is left is then done here.
                with _one_thread_each():
                    futures = [pool.submit(_work_on, work, n) for n in reversed(range(len(items)))]
                for item, future in zip(items, reversed(futures), strict=True):
                    add(work(item) if future.cancel() else future.result())
        finally:
            pool.shutdown(cancel_futures=True)
    for item in items[len(results) :]:
        add(work(item))
    return results


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """Processes started meanwhile inherit this. They already fill the cores between them."""
    if is_ours := "POLARS_MAX_THREADS" not in os.environ:
        os.environ["POLARS_MAX_THREADS"] = "1"
    try:
        yield
    finally:
        if is_ours:
            del os.environ["POLARS_MAX_THREADS"]


def _receive(items: bytes) -> None:
    global _items
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to act on.
    warnings.simplefilter("ignore")
    gc.set_threshold(50_000)
    _items = pickle.loads(items)


def _work_on(work: Callable[[Any], Made], number: int) -> Made:
    return work(_items[number])
