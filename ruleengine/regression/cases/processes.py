"""Spreads small jobs over processes. Threads would not help: such jobs are mostly Python."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.queues import SimpleQueue
from pathlib import Path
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
        cores, free = _cores_to_fill(others + 1), context.SimpleQueue()
        for core in cores[1:]:
            free.put(core)
        pool = ProcessPoolExecutor(others, context, _receive, (pickle.dumps(items), free))
        try:
            with suppress(BrokenProcessPool, OSError):  # What is left is then done here.
                with _one_thread_each():
                    futures = [pool.submit(_work_on, work, n) for n in reversed(range(len(items)))]
                _keep_to(cores[0])
                for item, future in zip(items, reversed(futures), strict=True):
                    add(work(item) if future.cancel() else future.result())
        finally:
            _keep_to(set().union(*cores))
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


def _cores_to_fill(processes: int) -> list[set[int]]:
    """A core for each process, if there are just so many. Otherwise none is named.

    Polars hands each small job to another thread, which takes twice as long on another core.
    """
    cores = os.sched_getaffinity(0) if sys.platform == "linux" else ()
    return [{core} for core in sorted(cores)] if len(cores) == processes else [set()] * processes


def _keep_to(cores: set[int]) -> None:
    if cores and sys.platform == "linux":
        with suppress(OSError):
            for thread in Path("/proc/self/task").iterdir():
                with suppress(ProcessLookupError):
                    os.sched_setaffinity(int(thread.name), cores)


def _receive(items: bytes, free: "SimpleQueue[set[int]]") -> None:
    global _items
    _keep_to(free.get())
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to act on.
    warnings.simplefilter("ignore")
    gc.set_threshold(50_000)
    _items = pickle.loads(items)


def _work_on(work: Callable[[Any], Made], number: int) -> Made:
    return work(_items[number])
