"""Handles records that were supplied twice: keeps one if they agree, and refuses them if not."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers.records.contents import HAS_GENERATED_ID
from ruleengine.readers.records.origins import SOURCE, Origins, first_where
from ruleengine.untyped import FrameRow

_PUBLISHED_PRECISION = {Kind.VOLUME: 1e-3, Kind.PRICE: 1e-5, Kind.MONEY: 1e-2}
"""The Portal rounds Elexon's answers to these, where Insights gives more digits."""
REMEDY = "Nothing shows which is the later: remove one of them"


def may_repeat(records: pl.DataFrame, key: Sequence[str]) -> bool:
    """Return False only if no two records share a key. Hashing is much quicker than grouping."""
    if len(records) < 2:
        return False
    return records[list(key)].hash_rows().n_unique() < len(records)


def collapse(
    table: Table, records: pl.DataFrame, key: Sequence[str], origins: Origins
) -> pl.DataFrame:
    """Return one record for each key, taking an optional value that one copy lacks from another.

    Raises:
        InputError: Two records with one key give different values.
    """
    if not may_repeat(records, key):
        return records
    values = [
        column
        for column in table.columns
        if column.name in records.columns and column.name not in key
    ]
    groups = records.group_by(key, maintain_order=True)
    differences = groups.agg(_differs(column).alias(column.name) for column in values)
    for column in values:
        if clash := first_where(differences, differences[column.name]):
            copies = records.filter(pl.col(name).eq_missing(clash[name]) for name in key)
            raise _conflict_error(table, column, copies, origins)
    return groups.agg(pl.all().first(ignore_nulls=True))


def prefer_adjustments_with_ids(records: pl.DataFrame, origins: Origins) -> pl.DataFrame:
    """Where a period has adjustments both with ids and without, keep only those with ids.

    Raises:
        InputError: The two lists do not have the same volumes and costs.
    """
    has_id = pl.col(HAS_GENERATED_ID).is_null()
    period_has_both = has_id.any().over("half_hour") & ~has_id.all().over("half_hour")
    rounded = pl.col("volume").round(3), pl.col("cost").round(2)
    overlapping = records.filter(period_has_both).with_columns(rounded)
    overlapping = overlapping.unique(
        ["half_hour", "id", "volume", "cost", HAS_GENERATED_ID], maintain_order=True
    )
    is_unmatched = (has_id.sum() != (~has_id).sum()).over("half_hour", "volume", "cost")
    if unmatched := first_where(overlapping, is_unmatched):
        others = overlapping.filter(
            has_id == bool(unmatched[HAS_GENERATED_ID]), half_hour=unmatched["half_hour"]
        )
        other, period = others.row(0, named=True), calendar.describe(unmatched["half_hour"])
        raise origins.conflict(
            unmatched,
            other,
            f"their files give different adjustments for {period}, and one "
            "has no ids to match them by. Keep one source for each period",
        )
    return records.filter(has_id | ~period_has_both)


def _differs(column: Column) -> pl.Expr:
    """Return an aggregate that says whether the copies of a record disagree in a column."""
    value = pl.col(column.name)
    tolerance = _PUBLISHED_PRECISION.get(column.kind, 0) if column.result else 0
    differs = value.max() - value.min() > tolerance if tolerance else value.max() != value.min()
    if column.presence == "nullable" and not column.result:
        differs |= value.is_null().any() & value.is_not_null().any()
    return differs.fill_null(False)


def _conflict_error(
    table: Table, column: Column, copies: pl.DataFrame, origins: Origins
) -> InputError:
    if column.presence == "optional":
        copies = copies.drop_nulls(column.name)
    copies = copies.sort(column.name, maintain_order=True)
    one, other = copies.row(0, named=True), copies.row(-1, named=True)
    one_value, other_value = (
        "blank" if copy[column.name] is None else copy[column.name] for copy in (one, other)
    )
    return origins.conflict(
        one,
        other,
        f"they give {column.name} as "
        f"{one_value} and {other_value} for {describe(table, one)}. "
        + _remedy(table, one, other, origins),
    )


def _remedy(table: Table, one: FrameRow, other: FrameRow, origins: Origins) -> str:
    """Advise on two records that conflict, which they may do only because a date was misread.

    Within one file, that can happen only to months: read day first, 4/1 and 5/1 are both January.
    """
    sources = {one[SOURCE], other[SOURCE]}
    if sources & origins.maybe_month_first and (len(sources) > 1 or "month" in table.key):
        return (
            "Dates such as 4/1/2025 were read day first: if they are month first, give "
            "--month-first, or month_first=True in Python. Otherwise remove one of the rows"
        )
    return REMEDY


def describe(table: Table, record: FrameRow) -> str:
    """Name a record by its key, for a message."""
    when = [calendar.describe(record["half_hour"])] if table.timing == "period" else []
    named = [f"{name} {record[name]}" for name in table.key if record.get(name) is not None]
    return f"{table.name} ({', '.join([*when, *named])})"


def check_overlaps(table: Table, records: pl.DataFrame, origins: Origins) -> None:
    """Refuse two segments of one curve that claim the same stretch of time."""
    curve_key = [name for name in table.key if name not in ("time_from", "time_to")]
    start, end = (records[name].cast(pl.Int64).to_numpy() for name in ("time_from", "time_to"))
    curves = records[curve_key].hash_rows().to_numpy()
    order = np.lexsort((end, start, curves))
    earlier, later = order[:-1], order[1:]
    clashes = np.flatnonzero((curves[earlier] == curves[later]) & (start[later] < end[earlier]))
    if len(clashes):
        one, other = (records.row(int(rows[clashes[0]]), named=True) for rows in (earlier, later))
        raise origins.conflict(
            one,
            other,
            f"{describe(table, one)} overlaps a segment from {other['time_from']}. "
            + _remedy(table, one, other, origins),
        )
