"""Shows the progress of a long command on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

_QUIET_SECONDS = 3
"""A run writes no progress to a log until it has taken this long."""


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with the number of units done, and the number in all.

    A terminal shows a bar. A log gets a line at each tenth of the work.
    """
    from rich.progress import MofNCompleteColumn, Progress

    from ruleengine.reports.terminal.console import console, say_on_stderr

    stderr, started, tenths_logged = console(stderr=True), time.monotonic(), 0
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=stderr,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(unit, total=None)

    def advance(done: int, total: int) -> None:
        nonlocal tenths_logged
        bar.update(task, completed=done, total=total)
        if stderr.is_terminal or time.monotonic() - started <= _QUIET_SECONDS:
            return
        if 10 * done // total > tenths_logged:
            tenths_logged = 10 * done // total
            say_on_stderr(f"{done:,} of {total:,} {unit} done", "")

    with bar if stderr.is_terminal else nullcontext():
        yield advance
