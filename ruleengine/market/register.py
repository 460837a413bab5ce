"""Looks up each BM Unit's registration on each day, and joins the units' meter readings to it."""

from datetime import date

import polars as pl

from . import calendar
from .row_groups import UNIT_PERIOD as UNIT_PERIOD
from .row_groups import in_each_period, in_order, look_up

READINGS = ("metered_volumes", "demand_volumes")
"""The tables of meter readings."""
EFFECTIVE_DATES = ("effective_from", "effective_to")
"""The columns that date a row of standing data. Any declared table may have them."""
UNIT_PREFIX = r"^(?:[TEMI]_|[2CV]__)"
"""The start of Elexon's id for a BM Unit, such as `T_` or `2__`."""
IS_SECONDARY = pl.col("bm_unit_type") == "V"
IS_INTERCONNECTOR = pl.col("bm_unit_type") == "I"
IS_SUPPLIER_UNIT = (pl.col("bm_unit_type") == "G") | (pl.col("bm_unit_type") == "S")
IS_OUT_OF_DATE = (
    (pl.col("settlement_date") < pl.col("effective_from"))
    | (pl.col("settlement_date") > pl.col("effective_to"))
).fill_null(False)


def in_effect(rows: pl.DataFrame, days: pl.Series, *key: str) -> pl.DataFrame:
    """Return, for each key and each `settlement_date` in `days`, the row that was in effect.

    That is the row with the latest `effective_from` on or before the day or, if there is none,
    the key's first row. A row for a single day, such as a settlement report's, wins on that day,
    and is used on other days only if the key has no longer-lasting row.
    """
    since, day = pl.col("effective_from"), pl.col("settlement_date")
    is_single_day = pl.col("is_single_day")
    # Single-day rows and lasting rows are two sequences, and each offers one candidate for a day.
    sequence = (*key, "is_single_day")
    has_begun = pl.col("is_first") | (since <= day)
    is_not_replaced = (day < pl.col("replaced_on")).fill_null(True)
    is_for_another_day = is_single_day & (since != day)
    return (
        rows.sort(*key, since)
        .with_columns(is_single_day=(since == pl.col("effective_to")).fill_null(False))
        .with_columns(
            replaced_on=since.shift(-1).over(sequence),
            is_first=(pl.int_range(pl.len()) == 0).over(sequence),
        )
        .join(days.unique().to_frame("settlement_date"), how="cross", maintain_order="left")
        .filter(has_begun, is_not_replaced)
        .sort(is_for_another_day, ~is_single_day, maintain_order=True)
        .unique([*key, "settlement_date"], keep="first", maintain_order=True)
        .drop("is_single_day", "replaced_on", "is_first")
    )


def registered_on(units: pl.DataFrame, days: pl.Series) -> pl.DataFrame:
    """Return each unit's registration on each `settlement_date` in `days`.

    A row with no fuel type, such as a settlement report's, takes one from the unit's other rows.
    """
    if units["bm_unit"].n_unique() == len(units):
        return units.join(days.unique().to_frame("settlement_date"), how="cross")
    fuel = pl.col("fuel_type").forward_fill().backward_fill()
    return in_effect(
        units.with_columns(fuel.over("bm_unit", order_by="effective_from")), days, "bm_unit"
    )


def rows_for_days(units: pl.DataFrame, first: date, last: date) -> pl.DataFrame:
    """Return the register without the single-day rows that cannot apply from `first` to `last`.

    Each settlement report adds a row for every unit, so a year of reports makes a long register.
    Every unit keeps at least one row, and `registered_on` gives the same result for these days.
    """
    if units.is_empty():
        return units
    since = pl.col("effective_from")
    is_single_day = (since == pl.col("effective_to")).fill_null(False)
    is_spare = is_single_day & ~since.is_between(first, last) & pl.col("fuel_type").is_null()
    spare = units.select("bm_unit", since, is_spare=is_spare).with_row_index().filter("is_spare")
    if spare.is_empty():
        return units
    listed = units.filter(is_single_day, since == first)["bm_unit"]
    nearest = pl.coalesce(since.filter(since < first).max(), since.min()).over("bm_unit")
    needed = spare.remove(pl.col("bm_unit").is_in(listed.implode())).filter(since == nearest)
    return units.filter(~is_spare | pl.int_range(pl.len()).is_in(needed["index"].implode()))


def with_days(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows with the `settlement_date` of their half hours."""
    day, _ = calendar.day_and_period(rows["half_hour"])
    return rows.with_columns(day)


def registered(units: pl.DataFrame, half_hours: pl.Series) -> pl.DataFrame:
    """Return each unit's registration in each half hour."""
    periods = with_days(half_hours.sort().to_frame())
    rows = registered_on(units, periods["settlement_date"]).sort("bm_unit")
    rows = rows.select("settlement_date", pl.exclude("settlement_date"))
    by_day = [
        in_each_period(rows.filter(settlement_date=day), of_day["half_hour"])
        for (day,), of_day in periods.group_by("settlement_date", maintain_order=True)
    ]
    return pl.concat(by_day or [in_each_period(rows, half_hours)], rechunk=True)


def combine_readings(metered_volumes: pl.DataFrame, demand_volumes: pl.DataFrame) -> pl.DataFrame:
    """Return both kinds of reading as a `metered_volume`, with demand negative (T4.2, T4.2A)."""
    demand = demand_volumes.select(*UNIT_PERIOD, metered_volume=0 - pl.col("demand_volume"))
    if demand.is_empty():
        return metered_volumes
    return in_order(UNIT_PERIOD, metered_volumes, demand)


def is_reported(settled_volumes: pl.DataFrame) -> pl.Expr:
    """Return whether a row's period is in a settlement report, which lists every settled unit."""
    return pl.col("half_hour").is_in(settled_volumes["half_hour"].implode())


def units_with_readings(
    units: pl.DataFrame, readings: pl.DataFrame, half_hours: pl.Series, reported: pl.Expr
) -> pl.DataFrame:
    """Return each registered unit in each half hour, with its reading if it has one.

    A unit with no reading all day is left out if its registration does not cover the day, or if
    the day is `reported`. The column `meterless` marks the Supplier and Secondary units that
    remain with no reading all day, whose volumes T1.4.7 sets to zero.
    """
    table = registered(units, half_hours)
    table = table.with_columns(look_up(table, readings, "metered_volume"))
    if not table["metered_volume"].has_nulls():
        return table.with_columns(meterless=False)
    unread_all_day = pl.col("metered_volume").is_null().all().over("bm_unit", "settlement_date")
    return (
        table.with_columns(meterless=unread_all_day)
        .remove(pl.col("meterless") & (IS_OUT_OF_DATE | reported))
        .with_columns(pl.col("meterless") & (IS_SUPPLIER_UNIT | IS_SECONDARY))
    )
