"""Remembers each batch's rows and step results between runs on the same loaded inputs.

A later run borrows the batch, and so reruns only the steps whose options or needs have changed.
One limit covers everything that the process remembers. To stay under it, the memory first forgets
the results of earlier drafts, and then the batches that are quickest to compute for their size.
"""

import os
import time
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from threading import Lock
from typing import NamedTuple

from ruleengine.core.run import Run
from ruleengine.market.errors import InputError
from ruleengine.readers import Inputs

from .batch_inputs import BatchInputs
from .memory_use import MemoryGauge

DEFAULT_MEGABYTES = 2048
_VARIABLE = "RULEENGINE_MEMORY_MB"
_CALCULATIONS_UNTIL_ABANDONED = 20
"""A batch that this many calculations have passed over is forgotten before any other."""


def memory_limit(megabytes: float | None) -> int:
    """Return the limit in bytes: the one given, or else the environment's, or else the default."""
    name, given = "memory_mb", str(megabytes)
    if megabytes is None:
        name, given = _VARIABLE, os.environ.get(_VARIABLE) or str(DEFAULT_MEGABYTES)
    try:
        limit = int(float(given) * 10**6)
    except (ValueError, OverflowError):
        limit = -1
    if limit < 0:
        raise InputError(f"{name} is a number of megabytes, zero or more, not {given!r}")
    return limit


class BatchKey(NamedTuple):
    """Everything that decides a batch's rows."""

    inputs: weakref.ref[Inputs]
    """Weak, so that a batch is forgotten once the user has dropped its inputs."""
    rows: Hashable
    """The batch's days, and how its rows are chosen from the inputs."""


@dataclass(eq=False)
class RememberedBatch:
    """One batch's rows, and the results of the steps that have run on them."""

    inputs: BatchInputs
    run: Run = field(default_factory=Run)
    seconds: float = 0
    """The longest that one calculation has spent on the batch, which remembering can save."""
    size: int = 0
    """In bytes."""
    results_measured: int = -1
    """How many step results `size` includes."""
    last_calculation: int = -1
    """The number of the calculation that last used the batch."""
    _gauge: MemoryGauge = field(default_factory=MemoryGauge)

    def measure(self) -> None:
        if len(self.run) != self.results_measured:
            shared_by_all_batches = [self.inputs.coverage.summary]
            self.size = self._gauge.bytes_used(
                [self.inputs, self.run], ignoring=shared_by_all_batches
            )
            self.results_measured = len(self.run)


_BATCHES: dict[BatchKey, RememberedBatch] = {}
"""The batches that are not in use. A thread removes a batch while it works on the batch."""
_LOCK = Lock()
_CALCULATION_NUMBERS = count()


def remembered_bytes() -> int:
    """Return how much the process remembers."""
    return sum(batch.size for batch in list(_BATCHES.values()))


class BatchMemory:
    """One calculation's use of the remembered batches. With a limit of zero, it makes no use."""

    def __init__(self, inputs: Inputs, limit: int) -> None:
        self._inputs = weakref.ref(inputs, _forget_dropped_inputs)
        self._limit, self._number = limit, next(_CALCULATION_NUMBERS)

    @contextmanager
    def borrow(self, rows: Hashable, read: Callable[[], BatchInputs]) -> Iterator[RememberedBatch]:
        """Lend the batch that has these rows, calling `read` if it is not remembered.

        The batch is remembered afterwards, even if a faulty draft ended the block with an error.
        """
        if not self._limit:
            yield RememberedBatch(read())
            return
        key, started = BatchKey(self._inputs, rows), time.perf_counter()
        with _LOCK:
            batch = _BATCHES.pop(key, None)
        batch = batch or RememberedBatch(read())
        if batch.last_calculation != self._number:
            batch.last_calculation = self._number
            batch.run.mark_all_unused()
        try:
            yield batch
        finally:
            batch.seconds = max(batch.seconds, time.perf_counter() - started)
            batch.measure()
            with _LOCK:
                _BATCHES[key] = batch
                if remembered_bytes() > self._limit:
                    self._shrink()

    def _shrink(self) -> None:
        def worth(item: tuple[BatchKey, RememberedBatch]) -> tuple[bool, float]:
            _, batch = item
            is_in_demand = self._number - batch.last_calculation < _CALCULATIONS_UNTIL_ABANDONED
            return is_in_demand, batch.seconds / batch.size

        least_worth_first = sorted(_BATCHES.copy().items(), key=worth)
        for _, batch in least_worth_first:
            if remembered_bytes() > self._limit:
                batch.run.forget_unused()
                batch.measure()
        for key, _ in least_worth_first:
            if remembered_bytes() > self._limit:
                _BATCHES.pop(key, None)


def _forget_dropped_inputs(_: object) -> None:
    """Forget the batches of inputs that no longer exist.

    The garbage collector may call this while the lock is held, so it does not take the lock.
    """
    for key in list(_BATCHES):
        if key.inputs() is None:
            _BATCHES.pop(key, None)
