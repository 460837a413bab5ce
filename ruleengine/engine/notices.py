"""Notices: warnings about a run as a whole. A note on one period goes in that period's row."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_COLLECTORS: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class Notice(UserWarning):
    """A warning about a run's inputs or rules, such as a setting that changed no result.

    To silence notices, call `warnings.simplefilter("ignore", ruleengine.Notice)`.
    """


def announce(text: str) -> None:
    """Issue a `Notice`, and add the text to the list of each enclosing `collected` block."""
    for notices in _COLLECTORS.get():
        if text not in notices:
            notices.append(text)
    warnings.warn(text, Notice, stacklevel=_user_stack_level())


def _user_stack_level() -> int:
    """Return the stack level of the user's own call, so that a warning quotes the user's line."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("ruleengine.", "contextlib")):
        level, frame = level + 1, frame.f_back
    return level


@contextmanager
def collected() -> Iterator[list[str]]:
    """Yield a list that gathers the notices which this thread announces within the block."""
    notices: list[str] = []
    token = _COLLECTORS.set((*_COLLECTORS.get(), notices))
    try:
        yield notices
    finally:
        _COLLECTORS.reset(token)
