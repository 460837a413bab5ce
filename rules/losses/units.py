"""Each registered BM Unit and its metered volume, in every period that is to be settled."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.extent import WHOLE, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import (
    IS_OUT_OF_DATE,
    IS_SECONDARY,
    UNIT_PERIOD,
    is_reported,
    read_units,
    readings_of,
    with_days,
)

from ..volumes.acceptances import name_units

NO_UNITS = pl.DataFrame()
WORKING = ("effective_from", "effective_to", "meterless")
"""The columns of `metered_units` that serve only its notes."""
_VOLUME = pl.col("metered_volume")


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


def note_doubtful_units(rows: pl.DataFrame, periods: Periods, notes: Notes) -> None:
    """Say what was assumed of some rows of `metered_units`, now that they are to be used."""
    dated = with_days(rows.select(*UNIT_PERIOD, *WORKING))
    for text, which in (
        ("no readings all day for {}: taken as zero (T1.4.7)", pl.col("meterless")),
        (
            "the register's dates for {} do not include this day: its parties, Trading Units and "
            "loss factors are used all the same",
            IS_OUT_OF_DATE,
        ),
    ):
        name_units(notes, text, dated.filter(which), periods)


@step(provides="metered_units")
def meter_units(
    units: pl.DataFrame,
    metered_volumes: pl.DataFrame,
    demand_volumes: pl.DataFrame,
    reallocations: pl.DataFrame,
    settled_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE,
    *,
    secondary_units: bool = False,
) -> pl.DataFrame:
    """Find each unit's metered volume (QM): for a Supplier or Secondary unit, minus its demand.

    These are T4.2 and T4.2A. Such a unit with no reading all day is taken to have no meters, and
    so a volume of zero (T1.4.7). Without `secondary_units`, those units are left out.
    """
    if metered_volumes.is_empty() and demand_volumes.is_empty() and extent.partial.is_empty():
        return NO_UNITS
    refuse_unknown(metered_volumes, "metered_volumes", units)
    refuse_unknown(demand_volumes, "demand_volumes", units)
    readings = readings_of(metered_volumes, demand_volumes)
    twice = readings.filter(pl.struct(UNIT_PERIOD).is_duplicated())
    refuse(twice, "BM Unit {} has both a metered volume and a demand volume")

    half_hours = pl.concat([readings["half_hour"], extent.partial]).unique()
    table = read_units(units, readings, half_hours, is_reported(settled_volumes))
    if len(extent.unmetered):
        table = _of_the_parties_held(table, reallocations, extent)
    if not secondary_units:
        left_out = periods.having(table.filter(IS_SECONDARY))
        notes.assume("these rules predate Secondary BM Units: left out", left_out)
        table = table.remove(IS_SECONDARY)
    volume = pl.when("meterless").then(0.0).otherwise(_VOLUME)
    return table.with_columns(metered_volume=volume).drop("settlement_date")


def _of_the_parties_held(
    table: pl.DataFrame, reallocations: pl.DataFrame, extent: Extent
) -> pl.DataFrame:
    """In part of a market, a unit without readings is left out unless a party held depends on it.

    Only if its own lead party has some readings that day can it be taken to have no meters.
    """
    shared = reallocations.filter(extent.holds("subsidiary_party_id")).select(UNIT_PERIOD)
    own = extent.holds("lead_party_id")
    administered = (own & pl.col("error_administrator_flag")).any()
    read = _VOLUME.is_not_null()
    return table.filter(
        ~extent.is_unmetered
        | own
        | read
        | pl.struct(UNIT_PERIOD).is_in(shared.to_struct().implode())
        | administered.over("half_hour", "interconnector_id")
    ).with_columns(
        pl.col("meterless")
        & (~extent.is_unmetered | (own & read.any().over("settlement_date", "lead_party_id")))
    )


@step(provides="metered_units")
def add_asset_volumes(
    metered_units: pl.DataFrame,
    asset_volumes: pl.DataFrame,
    metered_volumes: pl.DataFrame,
    units: pl.DataFrame,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Add what its lead party meters for itself (VLPDV) to a Secondary unit's volume (T4.2A.1).

    A volume that is given as a metered volume, and not as demand, already holds it.
    """
    if metered_units.is_empty() or asset_volumes.is_empty():
        return metered_units
    misfits = asset_volumes.join(units.filter(IS_SECONDARY), on="bm_unit", how="anti")
    refuse(misfits, "asset_volumes: {} is not a Secondary BM Unit in the units table")
    own = pl.col("asset_metered_volume")
    name_units(
        notes,
        "the metered volume given for {} is taken to include its asset volume (VLPDV)",
        asset_volumes.filter(own != 0).join(metered_volumes, on=UNIT_PERIOD, how="semi"),
        periods,
    )
    added = asset_volumes.join(metered_volumes, on=UNIT_PERIOD, how="anti")
    return (
        metered_units.join(added, on=UNIT_PERIOD, how="left", maintain_order="left")
        .with_columns(_VOLUME + own.fill_null(0), pl.col("meterless") & own.is_null())
        .select(metered_units.columns)
    )


@step(provides="metered_units")
def allocate_interconnector_error(
    metered_units: pl.DataFrame, interconnector_volumes: pl.DataFrame, extent: Extent = WHOLE
) -> pl.DataFrame:
    """Give the Interconnector Error Administrator the flow that users' volumes leave over (T4.1).

    It goes to its Production unit if positive, and its Consumption unit if negative. Users of a
    suspended interconnector have zero (T1.4.6). Where no flow is given, the readings stand. So do
    the administrator's in part of a market, and without its users' the error is unknown.
    """
    if metered_units.is_empty():
        return metered_units
    link = ["half_hour", "interconnector_id"]
    administrator, flow = (
        pl.col("error_administrator_flag"),
        pl.col("interconnector_metered_volume"),
    )
    metered = interconnector_volumes.join(metered_units, on="half_hour", how="semi")
    for status in ("P", "C"):
        own = metered_units.filter(administrator, production_or_consumption_flag=status)
        single = own.group_by(link).len().filter(len=1)
        lacking = metered.remove(extent.is_unmetered).join(single, on=link, how="anti")
        problem = f"interconnector {{}} needs one error administrator's unit of status {status}"
        refuse(lacking, problem, "interconnector_id")

    table = metered_units.join(metered, on=link, how="left", maintain_order="left")
    suspended = pl.col("suspended_flag") & ~administrator
    table = table.with_columns(metered_volume=pl.when(suspended).then(0.0).otherwise(_VOLUME))
    users = _VOLUME.filter(~administrator)
    known = (users.null_count() == 0) & ((users.len() > 0) | ~extent.is_unmetered.first())
    error = pl.when(known.over(link)).then(flow - users.sum().over(link)).round(9)
    share = (
        pl.when(production_or_consumption_flag="P")
        .then(error.clip(lower_bound=0))
        .otherwise(error.clip(upper_bound=0))
    )
    stands = ~administrator | flow.is_null() | (extent.is_unmetered & _VOLUME.is_not_null())
    table = table.with_columns(metered_volume=pl.when(stands).then(_VOLUME).otherwise(share))
    return table.select(metered_units.columns)
