"""Records from any number of files into one loaded table."""

from collections.abc import Sequence

import polars as pl

from ruleengine.market.tables import Table
from ruleengine.readers.records.findings import UNNUMBERED
from ruleengine.readers.records.origins import ROW, SOURCE

from . import duplicates, publications, stacks
from .publications import Sources


def merge(table: Table, parts: Sequence[pl.DataFrame], sources: Sources) -> pl.DataFrame:
    """The table with each record once, in its exact schema."""
    parts = [part for part in parts if len(part)]
    if not parts:
        return table.empty
    records = pl.concat(parts, how="diagonal").rechunk()
    if table.timing == "period":
        records = in_order(records, "half_hour")
    if table.name == "stack":
        records = stacks.merge(records, sources)
    else:
        when = ["half_hour"] if table.timing == "period" else []
        key = [*when, *(name for name in table.key if name in records.columns)]
        records = publications.latest(table, records, key)
        if table.name == "units" and sources.taken:
            records = _own_units_first(records, sources)
        if UNNUMBERED in records.columns:
            records = duplicates.numbered_first(records, sources)
        if duplicates.may_repeat(records, key):
            records = _each_once(table, records, key, sources)
        if "time_to" in table.key:
            duplicates.check_overlaps(table, records, sources)
    return pl.DataFrame([_filled(table, records, name) for name in table.schema])


def _each_once(
    table: Table, records: pl.DataFrame, key: Sequence[str], sources: Sources
) -> pl.DataFrame:
    """Downloads overlap, so most repeats are exact copies, which are quick to drop."""
    distinct = records.unique(pl.exclude(SOURCE, ROW), keep="first", maintain_order=True)
    if not duplicates.may_repeat(distinct, key):
        return distinct
    return duplicates.collapse(table, sources.preferred(table, records, key), key, sources)


def _own_units_first(records: pl.DataFrame, sources: Sources) -> pl.DataFrame:
    """`fetch` brings the register unasked, so to a unit of the user's it adds only the fuel."""
    is_fetched = pl.col(SOURCE).is_in(list(sources.taken))
    if "fuel_type" in records.columns:
        fuel = pl.col("fuel_type")
        records = records.with_columns(
            fuel.fill_null(fuel.filter(is_fetched).max().over("bm_unit"))
        )
    return records.remove(is_fetched & ~is_fetched.all().over("bm_unit"))


def in_order(records: pl.DataFrame, time: str) -> pl.DataFrame:
    return records if records[time].is_sorted() else records.sort(time, maintain_order=True)


def _filled(table: Table, records: pl.DataFrame, name: str) -> pl.Series:
    default = table.by_name[name].default if name in table.by_name else None
    if name not in records.columns:
        return pl.Series(name, [default], table.schema[name]).new_from_index(0, len(records))
    column = records[name]
    return column if default is None or not column.has_nulls() else column.fill_null(default)
