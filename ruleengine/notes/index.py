"""Writes notes into a frame's `notes` and `note_ids` columns, and finds their records again.

The two columns hold only text, so that any file format can store them. A `NoteIndex` remembers
which records each distinct `notes` cell was written from. The rows may then be filtered, joined
and sorted freely, and no code has to take a cell's text apart.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from .catalogue import NoteKind
from .record import NoteRecord, merged, most_serious_first

NOTE_COLUMNS = ("notes", "note_ids")
_COUNT_SCHEMA = {
    "note": pl.String,
    "periods": pl.UInt32,
    "note_id": pl.String,
    "kind": pl.String,
    "bound": pl.Float64,
    "remedy": pl.String,
}


class CountedNote(NamedTuple):
    """A note with its largest bound, and the number of rows that carry the note."""

    note: NoteRecord
    rows: int
    is_background: bool = False
    """Whether the note is on every row that has figures, and no input could remove the note."""


class NoteIndex:
    """The records behind each distinct cell of a `notes` column."""

    def __init__(self) -> None:
        self._records: dict[str, tuple[NoteRecord, ...]] = {"": ()}

    def columns(self, notes_by_row: Iterable[Sequence[NoteRecord]]) -> pl.DataFrame:
        """Return the `notes` and `note_ids` columns for some rows, and remember the records."""
        texts, ids = [], []
        for notes in notes_by_row:
            texts.append("; ".join(dict.fromkeys(note.text for note in notes)))
            ids.append(" ".join(dict.fromkeys(note.id for note in notes)))
            self._records[texts[-1]] = tuple(notes)
        return pl.DataFrame(
            [pl.Series("notes", texts, pl.String), pl.Series("note_ids", ids, pl.String)]
        )

    def update(self, other: "NoteIndex") -> None:
        """Add the records that another index holds."""
        self._records.update(other._records)

    def __getitem__(self, cell: str) -> tuple[NoteRecord, ...]:
        """Return the notes from which a cell of a `notes` column was written."""
        return self._records[cell]

    def count(self, rows: pl.DataFrame) -> list[CountedNote]:
        """Return each note that the rows carry, once, with the most serious first."""
        cells = rows.group_by("notes", maintain_order=True).len()
        counts: Counter[NoteRecord] = Counter()
        rows_with_figures = 0
        for cell, size in cells.iter_rows():
            notes = self[cell]
            counts.update({note.without_bound: size for note in notes})
            if not any(note.withholds_price for note in notes):
                rows_with_figures += size
        counted = []
        for note in most_serious_first(
            merged(note for cell in cells["notes"] for note in self[cell])
        ):
            count = counts[note.without_bound]
            is_beyond_inputs = note.kind in (NoteKind.LAW, NoteKind.UNPUBLISHED)
            counted.append(
                CountedNote(note, count, is_beyond_inputs and count >= rows_with_figures)
            )
        return counted


def counts_frame(counts: Mapping[str, Sequence[CountedNote]], label: str) -> pl.DataFrame:
    """Return a row for each group and note. `label` names the column that holds the group."""
    rows = [
        (group, note.message, periods, note.id, note.kind.value, note.bound, note.remedy)
        for group, counted in counts.items()
        for note, periods, _ in counted
    ]
    return pl.DataFrame(rows, {label: pl.String, **_COUNT_SCHEMA}, orient="row")


def with_note_ids_last(rows: pl.DataFrame) -> pl.DataFrame:
    """Move `note_ids` to the end. A spreadsheet finds a released column by its position."""
    return rows[sorted(rows.columns, key=lambda name: name == "note_ids")]
