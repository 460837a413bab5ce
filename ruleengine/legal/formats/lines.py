"""A document as lines of text, in which each insertion and deletion is marked."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ruleengine.notes.record import NoteRecord


class Mark(Enum):
    """What a redline does to a piece of text."""

    KEPT = "kept"
    INSERTED = "inserted"
    DELETED = "deleted"


class MarkedText(NamedTuple):
    """A piece of text that has one mark throughout."""

    text: str
    mark: Mark = Mark.KEPT


@dataclass(frozen=True)
class TextLine:
    """One line of a PDF or text file, or one paragraph or table row of a Word file."""

    pieces: tuple[MarkedText, ...]
    place: str
    """Where a reader can find the line, such as "page 3" or "line 40"."""
    may_be_wrapped: bool = True
    """Whether the line may be the rest of a sentence that the previous line began."""
    is_table_row: bool = False

    @property
    def old(self) -> str:
        """The text with every change rejected."""
        return self._without(Mark.INSERTED)

    @property
    def new(self) -> str:
        """The text with every change accepted."""
        return self._without(Mark.DELETED)

    @property
    def text(self) -> str:
        """The new text or, if the whole line is deleted, the old text."""
        return self.new or self.old

    @property
    def is_changed(self) -> bool:
        return self.old != self.new

    def _without(self, mark: Mark) -> str:
        return " ".join("".join(p.text for p in self.pieces if p.mark is not mark).split())


@dataclass(frozen=True)
class LegalDocument:
    """What was read from one file."""

    lines: list[TextLine]
    """The body of the document, in reading order."""
    marginal_lines: list[TextLine] = field(default_factory=list)
    """Page headers, page footers and the table of contents."""
    warnings: list[NoteRecord] = field(default_factory=list)
    """Whatever had to be assumed in order to read the file."""
    footnotes: list[TextLine] = field(default_factory=list)


class DocumentError(Exception):
    """A document cannot be read. The caller adds the file's name to the message."""
