"""What the user must be told about a run as a whole. Notes on one period go in its row."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_COLLECTORS: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


class Notice(UserWarning):
    """Something about the inputs or the rules that is worth knowing, but is no error."""


def announce(text: str) -> None:
    for notices in _COLLECTORS.get():
        if text not in notices:
            notices.append(text)
    warnings.warn(text, Notice, stacklevel=_caller())


def _caller() -> int:
    """How far up the user's own call is, so that a warning quotes their line and not ours."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("ruleengine.", "contextlib")):
        level, frame = level + 1, frame.f_back
    return level


@contextmanager
def collected() -> Iterator[list[str]]:
    """A list of what this thread announces within the block, for a result to keep."""
    notices: list[str] = []
    token = _COLLECTORS.set((*_COLLECTORS.get(), notices))
    try:
        yield notices
    finally:
        _COLLECTORS.reset(token)
