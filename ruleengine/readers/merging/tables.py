"""Merges the records of any number of files into one table, in which each record appears once."""

from collections.abc import Sequence

import polars as pl

from ruleengine.market.tables import Table
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.readers.records.contents import HAS_GENERATED_ID
from ruleengine.readers.records.origins import ROW, SOURCE

from . import duplicates, publications, stacks
from .publications import RankedOrigins


def merge(table: Table, frames: Sequence[pl.DataFrame], origins: RankedOrigins) -> pl.DataFrame:
    """Return the merged table in its exact schema, with defaults filled in.

    Raises:
        InputError: Two records conflict, and nothing shows which is the later.
    """
    frames = [frame for frame in frames if len(frame)]
    if not frames:
        return table.empty
    records = pl.concat(frames, how="diagonal").rechunk()
    if table.timing == "period":
        records = sorted_by_time(records, "half_hour")
    if table.name == "stack":
        records = stacks.merge(records, origins)
    else:
        time_key = ["half_hour"] if table.timing == "period" else []
        key = [*time_key, *(name for name in table.key if name in records.columns)]
        records = publications.keep_latest(table, records, key)
        if table.name == "units" and origins.fetched_at:
            records = _prefer_users_units(records, origins)
        if HAS_GENERATED_ID in records.columns:
            records = duplicates.prefer_adjustments_with_ids(records, origins)
        if duplicates.may_repeat(records, key):
            records = _drop_repeats(table, records, key, origins)
        if "time_to" in table.key and table.name not in LIMITS:
            duplicates.check_overlaps(table, records, origins)
    return pl.DataFrame([_column_with_default(table, records, name) for name in table.schema])


def _drop_repeats(
    table: Table, records: pl.DataFrame, key: Sequence[str], origins: RankedOrigins
) -> pl.DataFrame:
    """Keep one record for each key. Exact copies, from downloads that overlap, are tried first."""
    distinct = records.unique(pl.exclude(SOURCE, ROW), keep="first", maintain_order=True)
    if not duplicates.may_repeat(distinct, key):
        return distinct
    return duplicates.collapse(table, origins.drop_outranked(table, records, key), key, origins)


def _prefer_users_units(records: pl.DataFrame, origins: RankedOrigins) -> pl.DataFrame:
    """Drop the fetched register's row for a unit that the user also gives, keeping its fuel type.

    `fetch` downloads the register without being asked, so it must not conflict with the user's.
    """
    is_fetched = pl.col(SOURCE).is_in(list(origins.fetched_at))
    if "fuel_type" in records.columns:
        fuel = pl.col("fuel_type")
        records = records.with_columns(
            fuel.fill_null(fuel.filter(is_fetched).max().over("bm_unit"))
        )
    return records.remove(is_fetched & ~is_fetched.all().over("bm_unit"))


def sorted_by_time(records: pl.DataFrame, column: str) -> pl.DataFrame:
    return records if records[column].is_sorted() else records.sort(column, maintain_order=True)


def _column_with_default(table: Table, records: pl.DataFrame, name: str) -> pl.Series:
    default = table.by_name[name].default if name in table.by_name else None
    if name not in records.columns:
        return pl.Series(name, [default], table.schema[name]).new_from_index(0, len(records))
    column = records[name]
    return column if default is None or not column.has_nulls() else column.fill_null(default)
