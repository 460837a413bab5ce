"""One calculation at a time, which a newer one supersedes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock


class Superseded(Exception):
    """A newer request has made this one pointless."""


class Jobs:
    def __init__(self) -> None:
        self._running = Lock()
        self._latest = object()
        self.progress = 0, 0
        """How much of the running job is done, and out of what."""

    def supersede(self) -> object:
        """Stop any job that is running or waiting, at its next report of progress."""
        self._latest = ticket = object()
        return ticket

    @contextmanager
    def turn(self, ticket: object) -> Iterator[Callable[[int, int], None]]:
        """Wait for the last job to stop. Gives the function to which this one reports."""

        def report(done: int, total: int) -> None:
            if ticket is not self._latest:
                raise Superseded
            self.progress = done, total

        with self._running:
            report(0, 0)
            try:
                yield report
            finally:
                self.progress = 0, 0
