"""Records from any number of files into one loaded table."""

from collections.abc import Sequence

import polars as pl

from ruleengine.market.tables import Table

from . import duplicates, publications, stacks
from .sheets import Origins


def merge(table: Table, parts: Sequence[pl.DataFrame], origins: Origins) -> pl.DataFrame:
    """The table with each record once, in its exact schema."""
    parts = [part for part in parts if len(part)]
    if not parts:
        return table.empty
    records = in_order(table, pl.concat(parts, how="diagonal"))
    if table.name == "stack":
        records = stacks.merge(records, origins)
    else:
        when = ["half_hour"] if table.timing == "period" else []
        key = [*when, *(name for name in table.key if name in records.columns)]
        records = publications.latest(table, records, key)
        records = duplicates.collapse(table, records, key, origins)
        if "time_to" in table.key:
            duplicates.check_overlaps(table, records, origins)
    return records.select(_filled(table, records, name) for name in table.schema)


def in_order(table: Table, records: pl.DataFrame) -> pl.DataFrame:
    if table.timing != "period" or records["half_hour"].is_sorted():
        return records
    return records.sort("half_hour", maintain_order=True)


def _filled(table: Table, records: pl.DataFrame, name: str) -> pl.Expr:
    default = table.by_name[name].default if name in table.by_name else None
    value = pl.lit(default, table.schema[name])
    if name not in records.columns:
        return value.alias(name)
    is_complete = default is None or not records[name].has_nulls()
    return pl.col(name) if is_complete else pl.col(name).fill_null(value)
