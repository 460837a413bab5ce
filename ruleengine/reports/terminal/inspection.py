"""Prints an inspection: the files read, the periods covered, the gaps, and what can be computed."""

import polars as pl

from ruleengine.notes.record import NoteRecord
from ruleengine.readers import Inspection

from .console import heading, say
from .frames import show_frame
from .notes import NoteLine, note_lines

_FIRST = pl.format("{} period {}", "first_date", "first_period")
_SPAN = (
    pl.when(pl.col("first_date") != pl.col("last_date"))
    .then(pl.format("{} to {} period {}", _FIRST, "last_date", "last_period"))
    .when(pl.col("first_period") != pl.col("last_period"))
    .then(pl.format("{} to {}", _FIRST, "last_period"))
    .otherwise(_FIRST)
)


def show_inspection(inspection: Inspection) -> None:
    say(inspection.headline, "bold")
    if len(inspection.doubts):
        heading("Doubts")
    doubts = []
    for table, doubt, count, note_id, span in _with_span(inspection.doubts).iter_rows():
        opening = f"{table}, in {count:,} of {span}" if count > 1 else f"{table}, {span}"
        doubts.append(NoteLine(opening, NoteRecord.of(doubt, id=note_id)))
    for line in note_lines(sorted(doubts, key=lambda doubt: doubt.note.kind.rank)):
        say(line)

    folder = _shared_folder(inspection.files["file"].to_list())
    files = inspection.files.with_columns(pl.col("file").str.strip_prefix(folder))
    unread = (
        files.drop_nulls("unread_columns")
        .group_by("table", "unread_columns", maintain_order=True)
        .agg(files=pl.len())
    )
    files = files.drop("unread_columns")
    if files["passed_over"].is_null().all():
        files = files.drop("passed_over")
    for title, rows in (
        (f"Files in {folder}" if folder else "Files", _with_span(files)),
        ("Columns that were not read", unread),
        ("Periods covered", _with_span(inspection.coverage)),
        ("Gaps", _with_span(inspection.gaps)),
        ("Periods to be priced that have no row", _with_span(inspection.silences).drop("span")),
        ("What can be computed", _with_span(inspection.computable)),
    ):
        if len(rows):
            heading(title)
            show_frame(rows)


def _with_span(table: pl.DataFrame) -> pl.DataFrame:
    """Replace the first and last date and period columns with one `span` in words."""
    return table.select(pl.exclude("^(first|last)_.*$"), span=_SPAN)


def _shared_folder(names: list[str]) -> str:
    """Return the longest folder prefix that all the names share, with its final separator."""
    first = names[0] if names else ""
    folders = (first[: index + 1] for index in range(len(first)) if first[index] in "/\\")
    return max(
        (folder for folder in folders if all(name.startswith(folder) for name in names)),
        key=len,
        default="",
    )
