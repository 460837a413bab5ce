"""Records from any number of files into one loaded table."""

from collections.abc import Sequence

import polars as pl

from ruleengine.market.tables import Table
from ruleengine.readers.records.origins import Origins

from . import duplicates, publications, stacks


def merge(table: Table, parts: Sequence[pl.DataFrame], origins: Origins) -> pl.DataFrame:
    """The table with each record once, in its exact schema."""
    parts = [part for part in parts if len(part)]
    if not parts:
        return table.empty
    records = pl.concat(parts, how="diagonal").rechunk()
    if table.timing == "period":
        records = in_order(records, "half_hour")
    if table.name == "stack":
        records = stacks.merge(records, origins)
    else:
        when = ["half_hour"] if table.timing == "period" else []
        key = [*when, *(name for name in table.key if name in records.columns)]
        records = publications.latest(table, records, key)
        records = duplicates.collapse(table, records, key, origins)
        if "time_to" in table.key:
            duplicates.check_overlaps(table, records, origins)
    return pl.DataFrame([_filled(table, records, name) for name in table.schema])


def in_order(records: pl.DataFrame, time: str) -> pl.DataFrame:
    return records if records[time].is_sorted() else records.sort(time, maintain_order=True)


def _filled(table: Table, records: pl.DataFrame, name: str) -> pl.Series:
    default = table.by_name[name].default if name in table.by_name else None
    if name not in records.columns:
        return pl.Series(name, [default], table.schema[name]).new_from_index(0, len(records))
    column = records[name]
    return column if default is None or not column.has_nulls() else column.fill_null(default)
