"""Prints a result's notes with their remedies, and the catalogue of notes."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

import polars as pl

from ruleengine.notes.catalogue import MEANINGS, CatalogueEntry
from ruleengine.notes.index import NOTE_COLUMNS, NoteIndex
from ruleengine.notes.record import NoteRecord, most_serious_first

from .console import heading, say, say_on_stderr, show_table

_MOST_NOTES = 40


class NoteLine(NamedTuple):
    """A note, and the words that introduce it."""

    opening: str
    note: NoteRecord
    is_background: bool = False
    """Whether the note takes a single line, without its remedy."""

    @property
    def text(self) -> str:
        return f"{self.opening}: {self.note.text} [{self.note.id}]"


def note_lines(lines: Iterable[NoteLine]) -> list[str]:
    """Return a line for each note. Neighbours that share an id are followed by one remedy."""
    texts = []
    for _, group in groupby(lines, key=lambda line: line.note.id):
        same_id = list(group)
        texts += [line.text for line in same_id]
        note = same_id[0].note
        if note.remedy and not all(line.is_background for line in same_id):
            command = f" Try: {note.command}" if note.command else ""
            texts.append(f"  What to do: {note.remedy}{command}")
    return texts


def say_notes(lines: Iterable[NoteLine]) -> None:
    """Print notes and their remedies to standard error."""
    for text in note_lines(lines):
        say_on_stderr(text)


def say_run_notes(notes: Iterable[NoteRecord]) -> None:
    """Print notes on a whole run to standard error, the most serious first."""
    say_notes(NoteLine("note", note) for note in most_serious_first(notes))


class Footnotes:
    """The notes of a table, numbered so that each row can refer to its own.

    A background note (see `CountedNote`) has no number, and so marks no row.
    """

    def __init__(self, rows: pl.DataFrame, index: NoteIndex) -> None:
        self._index, self._row_count = index, len(rows)
        self._counted = index.count(rows)
        numbered = (each.note.without_bound for each in self._counted if not each.is_background)
        self._numbers = {note: number for number, note in enumerate(numbered, start=1)}

    def mark(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return some of the rows with note numbers in place of the two note columns."""
        if not self._numbers:
            return rows.drop(NOTE_COLUMNS)
        marks = {cell: self._mark(self._index[cell]) for cell in rows["notes"].unique()}
        return rows.with_columns(pl.col("notes").replace(marks)).drop("note_ids")

    def _mark(self, notes: Sequence[NoteRecord]) -> str:
        numbers = (self._numbers.get(note.without_bound) for note in notes)
        return _ranges(sorted(filter(None, numbers)))

    def show(self) -> None:
        """Print each note once to standard error, the most serious first."""
        lines = []
        for note, rows, is_background in self._counted[:_MOST_NOTES]:
            opening = "note (whole run)"
            if not is_background:
                number = self._numbers[note.without_bound]
                opening = f"note {number} ({rows:,} of {self._row_count:,} rows)"
            lines.append(NoteLine(opening, note, is_background))
        say_notes(lines)
        if len(self._counted) > _MOST_NOTES:
            say_on_stderr(
                f"There are {len(self._counted) - _MOST_NOTES:,} more notes, "
                "in the notes column of the CSV form."
            )


def _ranges(numbers: Sequence[int]) -> str:
    """Format ascending numbers with consecutive ones as ranges, such as `1-3 5`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def show_catalogue(entries: Iterable[CatalogueEntry]) -> None:
    """List the ids and titles of some notes, by kind."""
    say("To explain a note, give its id: ruleengine notes ID", "bold")
    for kind, of_kind in groupby(entries, key=lambda entry: entry.kind):
        heading(f"{kind}: {MEANINGS[kind]}")
        show_table(["id", "title"], [[entry.id, entry.title] for entry in of_kind], [False, False])


def show_catalogue_entry(entry: CatalogueEntry) -> None:
    """Explain one note, with its remedy and the way to accept it."""
    say(f"{entry.id}: {entry.title}", "bold")
    say(f"Kind: {entry.kind}. {MEANINGS[entry.kind]}.\n")
    say(f"{entry.explanation}\n")
    if entry.bound_assumes:
        say(f"The note gives a bound on the price, which holds if {entry.bound_assumes}.\n")
    if entry.remedy:
        say(f"What to do: {entry.remedy}")
    if entry.command:
        say(f"Try: {entry.command}")
    if entry.is_on_run:
        say("Strict mode does not stop for this note, which is on the run and not on a period.")
    elif entry.kind.is_assumption or entry.stops_strict:
        say(f"To let it pass in strict mode: --strict --accept {entry.id}")
