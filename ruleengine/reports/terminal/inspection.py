"""What some inputs hold, in the terminal."""

import polars as pl

from ruleengine.readers import Inspection

from .console import heading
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
    for title, table in (
        ("Files", spanned(inspection.files.drop("unread_columns"))),
        ("Columns that were not read", unread),
        ("Periods covered", spanned(inspection.coverage)),
        ("Gaps", spanned(inspection.gaps)),
        ("What can be computed", spanned(inspection.computable)),
    ):
        if len(table):
            heading(title)
            show_frame(table)
