"""Each registered BM Unit and its metered volume, in every period that has meter readings."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.periods import Periods

from ..volumes.acceptances import name_units

UNIT_PERIOD = ["half_hour", "bm_unit"]
IS_SECONDARY = pl.col("bm_unit_type") == "V"
IS_INTERCONNECTOR = pl.col("bm_unit_type") == "I"


def refuse(rows: pl.DataFrame, problem: str, column: str = "bm_unit") -> None:
    """Raise an error about the first of these rows, if there are any."""
    if len(rows):
        half_hour, name = rows.select("half_hour", column).sort(pl.all()).row(0)
        more = f" (and {len(rows) - 1:,} more like it)" if len(rows) > 1 else ""
        raise InputError(f"{problem.format(name)}, in {calendar.describe(half_hour)}{more}")


def refuse_unknown(
    table: pl.DataFrame, name: str, units: pl.DataFrame, column: str = "bm_unit"
) -> None:
    strangers = table.join(units, left_on=column, right_on="bm_unit", how="anti")
    refuse(strangers, f"{name}: BM Unit {{}} is not in the units table", column)


def registered(units: pl.DataFrame, half_hours: pl.Series) -> pl.DataFrame:
    """Each unit's registration in each half hour. Days before its first row take that row."""
    days = calendar.labels(half_hours).select("settlement_date").with_columns(half_hours)
    since = pl.col("effective_from")
    rows = (
        units.sort("bm_unit", "effective_from")
        .with_columns(
            until=since.shift(-1).over("bm_unit"), earliest=pl.col("bm_unit").is_first_distinct()
        )
        .join(days.select("settlement_date").unique(), how="cross")
        .filter(
            pl.col("earliest") | (since <= pl.col("settlement_date")),
            (pl.col("settlement_date") < pl.col("until")).fill_null(True),
        )
    )
    return days.join(rows.drop("until", "earliest"), on="settlement_date").sort(UNIT_PERIOD)


@step(provides="metered_units")
def meter_units(
    units: pl.DataFrame,
    metered_volumes: pl.DataFrame,
    demand_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    secondary_units: bool = False,
) -> pl.DataFrame:
    """Find each unit's metered volume (QM): for a Supplier or Secondary unit, minus its demand.

    These are T4.2 and T4.2A. Such a unit with no reading all day is taken to have no meters, and
    so a volume of zero (T1.4.7). Without `secondary_units`, those units are left out.
    """
    if metered_volumes.is_empty() and demand_volumes.is_empty():
        return pl.DataFrame()
    refuse_unknown(metered_volumes, "metered_volumes", units)
    refuse_unknown(demand_volumes, "demand_volumes", units)
    readings = pl.concat(
        [
            metered_volumes,
            demand_volumes.select(*UNIT_PERIOD, metered_volume=0 - pl.col("demand_volume")),
        ]
    )
    twice = readings.filter(pl.struct(UNIT_PERIOD).is_duplicated())
    refuse(twice, "BM Unit {} has both a metered volume and a demand volume")

    table = registered(units, readings["half_hour"].unique().sort())
    table = table.join(readings, on=UNIT_PERIOD, how="left", maintain_order="left")
    unread = pl.col("metered_volume").is_null()
    unread_all_day = unread.all().over("bm_unit", "settlement_date")
    table = table.remove(unread_all_day & (pl.col("settlement_date") < pl.col("effective_from")))
    if not secondary_units:
        left_out = periods.having(table.filter(IS_SECONDARY))
        notes.assume("these rules predate Secondary BM Units: left out", left_out)
        table = table.remove(IS_SECONDARY)
    no_meters = pl.col("bm_unit_type").is_in(["G", "S", "V"]) & unread_all_day
    name_units(
        notes,
        "no readings all day for {}: taken as zero (T1.4.7)",
        table.filter(no_meters),
        periods,
    )
    return table.with_columns(
        pl.when(no_meters).then(0.0).otherwise("metered_volume").alias("metered_volume")
    ).drop("settlement_date", "effective_from")


@step(provides="metered_units")
def allocate_interconnector_error(
    metered_units: pl.DataFrame, interconnector_volumes: pl.DataFrame
) -> pl.DataFrame:
    """Give the Interconnector Error Administrator the flow that users' volumes leave over (T4.1).

    It goes to its Production unit if positive, and its Consumption unit if negative. Users of a
    suspended interconnector have zero (T1.4.6). Where no flow is given, the readings stand.
    """
    if metered_units.is_empty():
        return metered_units
    link = ["half_hour", "interconnector_id"]
    volume, administrator = pl.col("metered_volume"), pl.col("error_administrator_flag")
    flow = pl.col("interconnector_metered_volume")
    metered = interconnector_volumes.join(metered_units, on="half_hour", how="semi")
    for status in ("P", "C"):
        own = metered_units.filter(administrator, production_or_consumption_flag=status)
        single = own.group_by(link).len().filter(len=1)
        problem = f"interconnector {{}} needs one error administrator's unit of status {status}"
        refuse(metered.join(single, on=link, how="anti"), problem, "interconnector_id")

    table = metered_units.join(metered, on=link, how="left", maintain_order="left")
    table = table.with_columns(
        pl.when("suspended_flag").then(0.0).otherwise(volume).alias("metered_volume")
    )
    error = (flow - volume.filter(~administrator).sum().over(link)).round(9)
    share = (
        pl.when(production_or_consumption_flag="P")
        .then(error.clip(lower_bound=0))
        .otherwise(error.clip(upper_bound=0))
    )
    return table.select(
        pl.when(administrator & flow.is_not_null()).then(share).otherwise(volume).alias(name)
        if name == "metered_volume"
        else name
        for name in metered_units.columns
    )
