"""Looks up `table.column`: finds the table's row for each action, unit, account or period."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import polars as pl

from ruleengine.market.periods import Periods
from ruleengine.market.register import (
    EFFECTIVE_DATES,
    IS_OUT_OF_DATE,
    in_effect,
    registered_on,
    with_days,
)
from ruleengine.market.tables import TABLES

from ..compiled import CompiledFormulas
from ..glossary import RowLevel
from .rows import FormulaRows

TIME_KEYS = ("half_hour", "settlement_date", "settlement_period", "month")
_REGISTERED_KEYS = ("party_id", "interconnector_id", "trading_unit")
_UNIT_KEYS = ("bm_unit", *_REGISTERED_KEYS)
KEYS_BY_LEVEL: dict[RowLevel, tuple[str, ...]] = {
    "period": TIME_KEYS,
    "action": (
        *TIME_KEYS,
        *_UNIT_KEYS,
        "id",
        "adjustment_id",
        "acceptance_id",
        "bid_offer_pair_id",
    ),
    "unit": (*TIME_KEYS, *_UNIT_KEYS),
    "account": (*TIME_KEYS, "party_id", "account"),
}
"""The keys on which a formula's rows can be matched to a table's."""
_SYNONYMS = {
    "party": "party_id",
    "winter_contingency_unit": "bm_unit",
    "secondary_bm_unit": "bm_unit",
    "acceptance_number": "acceptance_id",
    "pair_id": "bid_offer_pair_id",
}
"""For a table's key column, the name that a formula's rows have for the same thing."""
_ENTITIES = {
    "bm_unit": "BM Unit",
    "party_id": "party",
    "interconnector_id": "interconnector",
    "adjustment_id": "adjustment",
    "id": "action",
}
"""The key columns that must be matched, and what each identifies. Others may go unmatched."""
_OWNERS = ("trading_unit", "zone", "subsidiary_party_id", "supplier_bm_unit")
"""The key columns that may go unmatched, but only with a warning: each says whose a row is."""


class Lookup(NamedTuple):
    """The column that a formula reads, with the table's data and key."""

    table_name: str
    table: pl.DataFrame
    key: Sequence[str]
    column: str

    @property
    def name(self) -> str:
        """The lookup as a formula writes it."""
        return f"{self.table_name}.{self.column}"


class LookupResult(NamedTuple):
    """The outcome of a lookup for each of a formula's rows."""

    values: pl.Series
    absent: pl.Series
    """Where the formula's row has a complete key that is not in the table."""
    ambiguous: pl.Series
    """Where the table's matching rows have different values, so that the value is null."""
    blank: pl.Series
    """Where the table has a matching row with no value."""


def key_columns(table: str, columns: Collection[str]) -> dict[str, str]:
    """Return those of a table's columns on which its rows can be matched, by the key's name."""
    matchable = {key for keys in KEYS_BY_LEVEL.values() for key in keys}.difference(TIME_KEYS)
    found = {_row_key(table, column): column for column in columns}
    if table == "stack":
        found["bm_unit"] = "id"
    return {key: column for key, column in found.items() if key in matchable}


def keys_of_table(table: str, columns: Collection[str] | None) -> tuple[str, ...]:
    """Return the keys on which a table's rows can be matched. Unknown columns may hold any."""
    if columns is None:
        return (*KEYS_BY_LEVEL["action"], "account")
    own = key_columns(table, columns)
    return (*TIME_KEYS, *own, *(_REGISTERED_KEYS if "bm_unit" in own else ()))


def unmatched_entity(table: str, key: Sequence[str], row_keys: Collection[str]) -> str | None:
    """Return what a table is keyed by, such as "party", if a formula's rows cannot match that."""
    for column in key:
        name = _row_key(table, column)
        if name in _ENTITIES and name not in row_keys:
            return _ENTITIES[name]
    return None


def ignored_owner(key: Sequence[str], row_keys: Collection[str]) -> str | None:
    """Return a key column that says whose a row is, but that a formula's rows cannot match."""
    return next((name for name in key if name in _OWNERS and name not in row_keys), None)


def needs_units_table(table: str, key: Sequence[str]) -> bool:
    """Return whether rows that name only a unit need `units` in order to match a key."""
    return any(_row_key(table, column) in _REGISTERED_KEYS for column in key)


def look_up(
    lookup: Lookup,
    rows: FormulaRows,
    key_column: Callable[[str], pl.Series],
    compiled: CompiledFormulas,
) -> LookupResult:
    """Match a formula's rows to a table's. `key_column` gives the rows' values of a key."""
    table, key = dated_rows(lookup.table_name, lookup.table, rows.periods, compiled)
    row_keys = rows.table_keys or KEYS_BY_LEVEL[rows.level]
    matched = {}
    for column in ("half_hour", *key):
        name = _row_key(lookup.table_name, column)
        if column in table and name in row_keys:
            matched[name] = column
    candidates = table.select(**matched, value=lookup.column)
    on = list(matched)
    if "month" in on:  # The table may cover many years, so drop the other months before grouping.
        first, last = rows.periods.labels["settlement_date"][[0, -1]]
        candidates = candidates.filter(pl.col("month").is_between(first.replace(day=1), last))
    by_key = (
        candidates.unique()
        .group_by(on)
        .agg(pl.when(pl.len() == 1).then(pl.first("value")), count=pl.len())
    )
    sought = pl.DataFrame({name: key_column(name).cast(by_key.schema[name]) for name in on})
    joined = sought.join(by_key, on=on, how="left", maintain_order="left", nulls_equal=True)
    has_key = pl.all_horizontal(pl.col(on).is_not_null())
    return LookupResult(
        *joined.select(
            "value",
            absent=has_key & pl.col("count").is_null(),
            ambiguous=pl.col("count").fill_null(0) > 1,
            blank=pl.col("count").eq_missing(1) & pl.col("value").is_null(),
        )
    )


def _row_key(table: str, column: str) -> str:
    """Return the name that a formula's rows have for one of a table's key columns."""
    if (table, column) == ("adjustments", "id"):
        return "adjustment_id"
    return _SYNONYMS.get(column, column)


def dated_rows(
    name: str, table: pl.DataFrame, periods: Periods, compiled: CompiledFormulas
) -> tuple[pl.DataFrame, Sequence[str]]:
    """Return an input table and its key, with any ranges of time expanded into periods or days."""
    days = periods.labels["settlement_date"]
    if name in compiled.table_keys:
        key = tuple(each for each in compiled.table_keys[name] if each not in EFFECTIVE_DATES)
        if name in compiled.undated_tables:
            return table, key
        return _declared_in_effect(table, key, days)
    key = TABLES[name].key
    if TABLES[name].timing == "span":
        return _by_period(table, periods), key
    if name == "units" and table["bm_unit"].is_duplicated().any():
        return registered_on(table, days), ("settlement_date", "bm_unit")
    if name != "units" and "effective_from" in key:
        others = [column for column in key if column != "effective_from"]
        return in_effect(table, days, *others).remove(IS_OUT_OF_DATE), ("settlement_date", *others)
    return table, key


def _declared_in_effect(
    table: pl.DataFrame, key: tuple[str, ...], days: pl.Series
) -> tuple[pl.DataFrame, Sequence[str]]:
    """Keep, for each key and day, the row that began last of those whose dates cover the day."""
    if key and all(table[column].is_null().all() for column in EFFECTIVE_DATES):
        return table, key
    if "half_hour" in table:
        table = with_days(table)
    elif "settlement_date" not in key:
        table = table.drop("settlement_date", strict=False)
        table = table.join(days.unique().to_frame("settlement_date"), how="cross")
        key = ("settlement_date", *key)
    identity = [column for column in ("half_hour", *key) if column in table]
    in_date = table.remove(IS_OUT_OF_DATE).sort("effective_from", maintain_order=True)
    return in_date.unique(identity, keep="last", maintain_order=True), key


def _by_period(table: pl.DataFrame, periods: Periods) -> pl.DataFrame:
    """Repeat each row of a table of times for every one of these periods that it overlaps."""
    span, start = periods.half_hours, pl.col("time_from").dt.epoch("us")
    end = pl.col("time_to").dt.epoch("us") if "time_to" in table else start
    first = periods.length.period_at(start)
    last = periods.length.period_at(pl.max_horizontal(end - 1, start))
    overlapped = pl.int_ranges(
        first.clip(lower_bound=span.start), (last + 1).clip(upper_bound=span.stop)
    )
    return table.with_columns(half_hour=overlapped).explode("half_hour").drop_nulls("half_hour")
