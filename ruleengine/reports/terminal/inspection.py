"""What some inputs hold, in the terminal."""

import polars as pl

from ruleengine.readers import Inspection

from .console import heading, say
from .frames import show_frame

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
    for table, doubt, count, span in _spanned(inspection.doubts).iter_rows():
        say(
            f"{table}, in {count:,} of {span}: {doubt}"
            if count > 1
            else f"{table}, {span}: {doubt}"
        )

    folder = _shared_folder(inspection.files["file"].to_list())
    files = inspection.files.with_columns(pl.col("file").str.strip_prefix(folder))
    unread = (
        files.drop_nulls("unread_columns")
        .group_by("table", "unread_columns", maintain_order=True)
        .agg(files=pl.len())
    )
    files = files.drop("unread_columns", *["passed_over"] * files["passed_over"].is_null().all())
    for title, rows in (
        (f"Files in {folder}" if folder else "Files", _spanned(files)),
        ("Columns that were not read", unread),
        ("Periods covered", _spanned(inspection.coverage)),
        ("Gaps", _spanned(inspection.gaps)),
        ("Periods to be priced that have no row", _spanned(inspection.silences).drop("span")),
        ("What can be computed", _spanned(inspection.computable)),
    ):
        if len(rows):
            heading(title)
            show_frame(rows)


def _spanned(table: pl.DataFrame) -> pl.DataFrame:
    return table.select(pl.exclude("^(first|last)_.*$"), span=_SPAN)


def _shared_folder(names: list[str]) -> str:
    """What the names begin with, up to a separator."""
    first = names[0] if names else ""
    folders = (first[: at + 1] for at in range(len(first)) if first[at] in "/\\")
    return max((f for f in folders if all(n.startswith(f) for n in names)), key=len, default="")
