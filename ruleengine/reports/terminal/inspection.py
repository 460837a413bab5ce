"""What some inputs hold, in the terminal."""

import polars as pl

from ruleengine.readers import Inspection

from .console import heading, say
from .frames import show_frame


def show_inspection(inspection: Inspection) -> None:
    def spanned(table: pl.DataFrame) -> pl.DataFrame:
        ends = {
            end: pl.format("{} period {}", f"{end}_date", f"{end}_period")
            for end in ("first", "last")
        }
        return table.select(pl.exclude("^(first|last)_.*$"), **ends)

    unread = (
        inspection.files.drop_nulls("unread_columns")
        .group_by("table", "unread_columns", maintain_order=True)
        .agg(files=pl.len())
    )
    say(inspection.headline, "bold")
    if len(inspection.doubts):
        heading("Doubts")
    for row in spanned(inspection.doubts).to_dicts():
        when = (
            row["first"]
            if row["periods"] == 1
            else f"{row['periods']:,} periods from {row['first']} to {row['last']}"
        )
        say(f"{row['table']}, {when}: {row['doubt']}")
    for title, table in (
        ("Files", spanned(inspection.files.drop("unread_columns"))),
        ("Columns that were not read", unread),
        ("Periods covered", spanned(inspection.coverage)),
        ("Gaps", spanned(inspection.gaps)),
        (
            "Periods to be priced that have no row",
            inspection.silences.select("table", "given", "periods", "taken_as"),
        ),
        ("What can be computed", spanned(inspection.computable)),
    ):
        if len(table):
            heading(title)
            show_frame(table)
