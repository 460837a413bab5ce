"""Runs one calculation at a time, and lets a newer calculation cancel an older one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import NamedTuple


class Superseded(Exception):
    """Raised inside a job to stop it, because a newer request has replaced it."""


class JobProgress(NamedTuple):
    done: int = 0
    total: int = 0


class Jobs:
    """Runs jobs in turn. Each job has a ticket, and only the latest ticket is valid."""

    def __init__(self) -> None:
        self._running = Lock()
        self._latest = object()
        self.progress = JobProgress()

    def supersede(self) -> object:
        """Return a new ticket. Every earlier job stops when it next reports progress."""
        self._latest = ticket = object()
        return ticket

    @contextmanager
    def turn(self, ticket: object) -> Iterator[Callable[[int, int], None]]:
        """Wait for the running job to stop, and yield the new job's progress callback.

        The callback raises Superseded once a newer ticket has been issued.
        """

        def report(done: int, total: int) -> None:
            if ticket is not self._latest:
                raise Superseded
            self.progress = JobProgress(done, total)

        with self._running:
            report(0, 0)
            try:
                yield report
            finally:
                self.progress = JobProgress()
