"""Notices: notes about a run as a whole. A note on one period goes in that period's row."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ruleengine.notes.record import NoteRecord

_COLLECTORS: ContextVar[tuple[list[NoteRecord], ...]] = ContextVar("collectors", default=())


class Notice(UserWarning):
    """A warning about a run's inputs or rules, such as a setting that changed no result.

    To silence notices, call `warnings.simplefilter("ignore", ruleengine.Notice)`.

    Attributes:
        note: The note as a record, with its `kind` and `remedy`.
        id: The note's id, which `ruleengine notes ID` explains.
    """

    note: NoteRecord | None = None

    @property
    def id(self) -> str | None:
        return self.note.id if self.note else None


def announce(text: str, *, id: str) -> None:
    """Announce a note with an id from the catalogue. See `announce_note`."""
    announce_note(NoteRecord.of(text, id=id))


def announce_note(note: NoteRecord) -> None:
    """Issue a `Notice`, and add the note to the list of each enclosing `collected` block."""
    for notes in _COLLECTORS.get():
        if note not in notes:
            notes.append(note)
    notice = Notice(note.text)
    notice.note = note
    warnings.warn(notice, stacklevel=_user_stack_level())


def _user_stack_level() -> int:
    """Return the stack level of the user's own call, so that a warning quotes the user's line."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("ruleengine.", "contextlib")):
        level, frame = level + 1, frame.f_back
    return level


@contextmanager
def collected() -> Iterator[list[NoteRecord]]:
    """Yield a list that gathers the notes which this thread announces within the block."""
    notes: list[NoteRecord] = []
    token = _COLLECTORS.set((*_COLLECTORS.get(), notes))
    try:
        yield notes
    finally:
        _COLLECTORS.reset(token)
