"""Records that were supplied twice: one copy if they agree, and an error if they do not."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.ranks import sorted_within
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.readers.records.findings import UNNUMBERED
from ruleengine.readers.records.origins import Origins, first

_PUBLISHED_PRECISION = {Kind.VOLUME: 1e-3, Kind.PRICE: 1e-5, Kind.MONEY: 1e-2}
"""The Portal rounds Elexon's answers to these, where Insights gives more digits."""
REMEDY = "Nothing shows which is the later: remove one of them"


def may_repeat(records: pl.DataFrame, key: Sequence[str]) -> bool:
    """False only if no two records share a key. This is much quicker than grouping them."""
    if len(records) < 2:
        return False
    hashes = records[list(key)].hash_rows().to_numpy().view(np.int64)
    if "half_hour" in key:
        hashes = sorted_within(hashes, records["half_hour"].to_numpy())
    else:
        hashes = np.sort(hashes)
    return bool((hashes[1:] == hashes[:-1]).any())


def collapse(
    table: Table, records: pl.DataFrame, key: Sequence[str], origins: Origins
) -> pl.DataFrame:
    """One record for each key. An optional value that one copy lacks is taken from another."""
    if not may_repeat(records, key):
        return records
    values = [c for c in table.columns if c.name in records.columns and c.name not in key]
    groups = records.group_by(key, maintain_order=True)
    differences = groups.agg(_differs(column).alias(column.name) for column in values)
    for column in values:
        if clash := first(differences, differences[column.name]):
            copies = records.filter(pl.col(name).eq_missing(clash[name]) for name in key)
            raise _conflict(table, column, copies, origins)
    return groups.agg(pl.all().first(ignore_nulls=True))


def numbered_first(records: pl.DataFrame, origins: Origins) -> pl.DataFrame:
    """Where a period has adjustments both with ids and without, they must be the same ones."""
    has_id = pl.col(UNNUMBERED).is_null()
    is_rival = has_id.any().over("half_hour") & ~has_id.all().over("half_hour")
    action = pl.col("volume").round(3), pl.col("cost").round(2)
    rivals = records.filter(is_rival).with_columns(action)
    rivals = rivals.unique(["half_hour", "id", "volume", "cost", UNNUMBERED], maintain_order=True)
    is_unmatched = (has_id.sum() != (~has_id).sum()).over("half_hour", "volume", "cost")
    if odd := first(rivals, is_unmatched):
        others = rivals.filter(has_id == bool(odd[UNNUMBERED]), half_hour=odd["half_hour"])
        raise InputError(
            f"{origins.place(odd)} and {origins.place(others.row(0, named=True))} conflict: their "
            f"files give different adjustments for {calendar.describe(odd['half_hour'])}, and one "
            "has no ids to match them by. Keep one source for each period"
        )
    return records.filter(has_id | ~is_rival)


def _differs(column: Column) -> pl.Expr:
    value = pl.col(column.name)
    slack = _PUBLISHED_PRECISION.get(column.kind, 0) if column.result else 0
    differs = value.max() - value.min() > slack if slack else value.max() != value.min()
    if column.presence == "nullable" and not column.result:
        differs |= value.is_null().any() & value.is_not_null().any()
    return differs.fill_null(False)


def _conflict(table: Table, column: Column, copies: pl.DataFrame, origins: Origins) -> InputError:
    if column.presence == "optional":
        copies = copies.drop_nulls(column.name)
    copies = copies.sort(column.name, maintain_order=True)
    one, other = copies.row(0, named=True), copies.row(-1, named=True)
    a, b = ("blank" if copy[column.name] is None else copy[column.name] for copy in (one, other))
    return InputError(
        f"{origins.place(one)} and {origins.place(other)} conflict: they give {column.name} as "
        f"{a} and {b} for {describe(table, one)}. {REMEDY}"
    )


def describe(table: Table, record: Mapping[str, Any]) -> str:
    """A record by its key, for messages."""
    when = [calendar.describe(record["half_hour"])] if table.timing == "period" else []
    named = [f"{name} {record[name]}" for name in table.key if record.get(name) is not None]
    return f"{table.name} ({', '.join([*when, *named])})"


def check_overlaps(table: Table, records: pl.DataFrame, origins: Origins) -> None:
    """Refuse two segments of one curve that claim the same stretch of time."""
    curve = [name for name in table.key if name not in ("time_from", "time_to")]
    start, end = (records[name].to_physical().to_numpy() for name in ("time_from", "time_to"))
    curves = records[curve].hash_rows().to_numpy()
    order = np.lexsort((end, start, curves))
    earlier, later = order[:-1], order[1:]
    clashes = np.flatnonzero((curves[earlier] == curves[later]) & (start[later] < end[earlier]))
    if len(clashes):
        one, other = (records.row(int(at[clashes[0]]), named=True) for at in (earlier, later))
        raise InputError(
            f"{origins.place(one)} and {origins.place(other)} conflict: "
            f"{describe(table, one)} overlaps a segment from {other['time_from']}. {REMEDY}"
        )
