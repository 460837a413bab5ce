"""The register of BM Units as it stood on each day, and the units' meter readings."""

import polars as pl

from . import calendar

READINGS = ("metered_volumes", "demand_volumes")
"""The tables of meter readings."""
UNIT_PREFIX = r"^(?:[TEMI]_|[2CV]__)"
"""The start of Elexon's id for a BM Unit, such as `T_` or `2__`."""
UNIT_PERIOD = ["half_hour", "bm_unit"]
IS_SECONDARY = pl.col("bm_unit_type") == "V"
IS_INTERCONNECTOR = pl.col("bm_unit_type") == "I"
IS_SUPPLIERS = pl.col("bm_unit_type").is_in(["G", "S"])
IS_OUT_OF_DATE = (
    (pl.col("settlement_date") < pl.col("effective_from"))
    | (pl.col("settlement_date") > pl.col("effective_to"))
).fill_null(False)


def in_effect(rows: pl.DataFrame, days: pl.Series, *key: str) -> pl.DataFrame:
    """Each key's row on each `settlement_date`: the latest to have begun, or else the first.

    A row for one day alone, as a settlement report's are, gives way to the others on other days.
    """
    since, day = pl.col("effective_from"), pl.col("settlement_date")
    line = (*key, "is_brief")
    return (
        rows.sort(*key, since)
        .with_columns(is_brief=(since == pl.col("effective_to")).fill_null(False))
        .with_columns(
            until=since.shift(-1).over(line), earliest=(pl.int_range(pl.len()) == 0).over(line)
        )
        .join(days.unique().to_frame("settlement_date"), how="cross", maintain_order="left")
        .filter(pl.col("earliest") | (since <= day), (day < pl.col("until")).fill_null(True))
        .sort(pl.col("is_brief") & (since != day), ~pl.col("is_brief"), maintain_order=True)
        .unique([*key, "settlement_date"], keep="first", maintain_order=True)
        .drop("is_brief", "until", "earliest")
    )


def registered_on(units: pl.DataFrame, days: pl.Series) -> pl.DataFrame:
    """Each unit's registration on each `settlement_date`.

    A row that names no fuel, as a settlement report's never does, takes it from the unit's others.
    """
    fuel = pl.col("fuel_type").forward_fill().backward_fill()
    return in_effect(
        units.with_columns(fuel.over("bm_unit", order_by="effective_from")), days, "bm_unit"
    )


def with_days(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows with the `settlement_date` of their half hours."""
    return rows.with_columns(calendar.labels(rows["half_hour"])["settlement_date"])


def registered(units: pl.DataFrame, half_hours: pl.Series) -> pl.DataFrame:
    """Each unit's registration in each half hour."""
    days = with_days(half_hours.to_frame())
    rows = registered_on(units, days["settlement_date"])
    return days.join(rows, on="settlement_date").sort(UNIT_PERIOD)


def readings_of(metered_volumes: pl.DataFrame, demand_volumes: pl.DataFrame) -> pl.DataFrame:
    """Both kinds of reading as a `metered_volume`: demand is negative (T4.2, T4.2A)."""
    demand = demand_volumes.select(*UNIT_PERIOD, metered_volume=0 - pl.col("demand_volume"))
    return pl.concat([metered_volumes, demand])


def is_reported(settled_volumes: pl.DataFrame) -> pl.Expr:
    """Whether a row's period is in a settlement report, which has every unit that was settled."""
    return pl.col("half_hour").is_in(settled_volumes["half_hour"].implode())


def read_units(
    units: pl.DataFrame, readings: pl.DataFrame, half_hours: pl.Series, reported: pl.Expr
) -> pl.DataFrame:
    """Each registered unit with its reading, if it has one, in each half hour.

    `meterless` marks a Supplier or Secondary unit with no reading all day (T1.4.7). Any unit with
    none is taken not to be registered yet, or any longer, if its dates say so or the day is
    `reported`.
    """
    table = registered(units, half_hours)
    table = table.join(readings, on=UNIT_PERIOD, how="left", maintain_order="left")
    unread = pl.col("metered_volume").is_null().all().over("bm_unit", "settlement_date")
    return (
        table.with_columns(meterless=unread)
        .remove(pl.col("meterless") & (IS_OUT_OF_DATE | reported))
        .with_columns(pl.col("meterless") & (IS_SUPPLIERS | IS_SECONDARY))
    )
