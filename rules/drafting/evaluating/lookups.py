"""`table.column`: the value in the row whose key matches an action, unit, account or period."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import polars as pl

from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_OUT_OF_DATE, in_effect, registered_on
from ruleengine.market.tables import TABLES

from ..glossary import Level

_TIMES = ("half_hour", "settlement_date", "settlement_period", "month")
_OF_A_UNIT = ("bm_unit", "party_id", "interconnector_id")
_KEYS: dict[Level, tuple[str, ...]] = {
    "period": _TIMES,
    "action": (*_TIMES, *_OF_A_UNIT, "id", "adjustment_id", "acceptance_id", "bid_offer_pair_id"),
    "unit": (*_TIMES, *_OF_A_UNIT),
    "account": (*_TIMES, "party_id", "account"),
}
"""What identifies a row of each level."""
_SYNONYMS = {
    "party": "party_id",
    "winter_contingency_unit": "bm_unit",
    "secondary_bm_unit": "bm_unit",
    "acceptance_number": "acceptance_id",
    "pair_id": "bid_offer_pair_id",
}
_WHOSE = {
    "bm_unit": "BM Unit",
    "party_id": "party",
    "interconnector_id": "interconnector",
    "adjustment_id": "adjustment",
    "id": "action",
}
"""The parts of a key that must be matched. Without another part, several rows may match."""
_HALF_HOUR = 1_800_000_000


class Found(NamedTuple):
    """For each row that asked."""

    values: pl.Series
    absent: pl.Series
    """It has a key, and no row of the table has that key."""
    ambiguous: pl.Series
    """Rows of the table with different values match it, and so its value is null."""


def _ours(table: str, column: str) -> str:
    """Our name for a column of a table's key."""
    return (
        "adjustment_id"
        if (table, column) == ("adjustments", "id")
        else _SYNONYMS.get(column, column)
    )


def unmatched(table: str, key: Sequence[str], level: Level) -> str | None:
    """What a table has a row for, if a row of this level does not have one of those."""
    names = (_ours(table, column) for column in key)
    return next((_WHOSE[n] for n in names if n in _WHOSE and n not in _KEYS[level]), None)


def goes_through_units(table: str, key: Sequence[str], level: Level) -> bool:
    """Whether the key is matched through the register of units."""
    return level == "action" and any(_ours(table, column) in _OF_A_UNIT[1:] for column in key)


def look_up(
    name: str,
    table: pl.DataFrame,
    key: Sequence[str],
    column: str,
    level: Level,
    key_of: Callable[[str], pl.Series],
    periods: Periods,
) -> Found:
    """Match each row's keys, which `key_of` gives, with those of a table."""
    if name in TABLES and TABLES[name].timing == "span":
        table = _by_period(table, periods)
    elif name == "units" and table["bm_unit"].is_duplicated().any():
        table = registered_on(table, periods.labels["settlement_date"])
        key = ("settlement_date", "bm_unit")
    elif name != "units" and "effective_from" in key:
        others = [each for each in key if each != "effective_from"]
        table = in_effect(table, periods.labels["settlement_date"], *others).remove(IS_OUT_OF_DATE)
        key = ("settlement_date", *others)
    matched = {
        _ours(name, each): each
        for each in ("half_hour", *key)
        if each in table and _ours(name, each) in _KEYS[level]
    }
    rows = table.select(**matched, value=column)
    on = list(matched)
    if "month" in on:  # A sheet of many years is mostly beside the point.
        first, last = periods.labels["settlement_date"][[0, -1]]
        rows = rows.filter(pl.col("month").is_between(first.replace(day=1), last))
    rows = (
        rows.unique()
        .group_by(on)
        .agg(pl.when(pl.len() == 1).then(pl.first("value")), count=pl.len())
    )
    asking = pl.DataFrame({each: key_of(each).cast(rows.schema[each]) for each in on})
    joined = asking.join(rows, on=on, how="left", maintain_order="left", nulls_equal=True)
    has_key = pl.all_horizontal(pl.col(on).is_not_null())
    return Found(
        *joined.select(
            "value",
            absent=has_key & pl.col("count").is_null(),
            ambiguous=pl.col("count").fill_null(0) > 1,
        )
    )


def misspelt(asked: pl.Series, listed: pl.Series) -> list[str]:
    """The names that a table lacks, but has in another case or without a prefix such as T_."""
    exact = set(listed.unique())
    loose = {name.upper() for name in exact}
    return [
        name
        for name in set(asked.unique().drop_nulls()) - exact
        if loose & {name.upper(), re.sub(r"^\w_+", "", name.upper())}
    ]


def _by_period(table: pl.DataFrame, periods: Periods) -> pl.DataFrame:
    """Each row, once for every one of these periods that its times overlap."""
    span, start = periods.half_hours, pl.col("time_from").dt.epoch("us")
    end = pl.col("time_to").dt.epoch("us") if "time_to" in table else start
    first, last = start // _HALF_HOUR, pl.max_horizontal(end - 1, start) // _HALF_HOUR
    overlapped = pl.int_ranges(
        first.clip(lower_bound=span.start), (last + 1).clip(upper_bound=span.stop)
    )
    return table.with_columns(half_hour=overlapped).explode("half_hour").drop_nulls("half_hour")
