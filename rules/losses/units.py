"""Builds `metered_units`: each registered BM Unit's metered volume in each period to settle."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.agreement.references import refuse_unregistered
from ruleengine.market.coverage import Coverage
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import (
    IS_OUT_OF_DATE,
    IS_SECONDARY,
    UNIT_PERIOD,
    combine_readings,
    is_reported,
    units_with_readings,
)
from ruleengine.market.row_groups import has_match, look_up

from ..messages import assume_for_units, note_left_out, refuse_rows

NO_UNITS = pl.DataFrame()
"""`metered_units` when the inputs have no readings. Later steps recognise it by its zero width."""
COLUMNS_FOR_NOTES = ("effective_from", "effective_to", "meterless")
"""The columns of `metered_units` that are kept only for `note_unit_assumptions`."""
_VOLUME = pl.col("metered_volume")


def note_unit_assumptions(rows: pl.DataFrame, periods: Periods, notes: Notes) -> None:
    """Note the units in some rows of `metered_units` that have no readings, or an old registration.

    The step that uses the rows calls this, so that unused rows cause no note.
    """
    day = pl.lit(periods.labels["settlement_date"]).gather(periods.position(rows))
    dated = rows.select(*UNIT_PERIOD, *COLUMNS_FOR_NOTES, settlement_date=day)
    assume_for_units(
        notes,
        "no readings all day for {}: taken as zero (T1.4.7)",
        dated.filter("meterless"),
        periods,
        id="no-readings-all-day",
    )
    assume_for_units(
        notes,
        "the register's dates for {} do not include this day: its parties, Trading Units and "
        "loss factors are used all the same",
        dated.filter(IS_OUT_OF_DATE),
        periods,
        id="out-of-date-register",
    )


@step(provides="metered_units")
def meter_units(
    units: pl.DataFrame,
    metered_volumes: pl.DataFrame,
    demand_volumes: pl.DataFrame,
    reallocations: pl.DataFrame,
    settled_volumes: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    secondary_units: bool = False,
) -> pl.DataFrame:
    """Find each BM Unit's Metered Volume (QM, T4.2, T4.2A).

    A Supplier or Secondary BM Unit's volume is minus its demand. If such a unit has no reading all
    day, it is taken to have no meters, and so a volume of zero (T1.4.7). Without `secondary_units`,
    Secondary BM Units are left out.
    """
    if metered_volumes.is_empty() and demand_volumes.is_empty() and extent.partial.is_empty():
        return NO_UNITS
    refuse_unregistered(metered_volumes, "metered_volumes", units)
    coverage.note_problems("metered_volumes", notes)
    refuse_unregistered(demand_volumes, "demand_volumes", units)
    coverage.note_problems("demand_volumes", notes)
    coverage.note_problems(
        "units", notes, columns=("trading_unit", "gsp_group_id", "interconnector_id")
    )
    readings = combine_readings(metered_volumes, demand_volumes)
    twice = demand_volumes.filter(has_match(demand_volumes, metered_volumes))
    refuse_rows(twice, "BM Unit {} has both a metered volume and a demand volume")

    half_hours = pl.concat([readings["half_hour"].unique(), extent.partial]).unique()
    table = units_with_readings(units, readings, half_hours, is_reported(settled_volumes))
    if len(extent.unmetered):
        table = _drop_unneeded_units(table, reallocations, extent)
    if not secondary_units:
        left_out = periods.having(table, IS_SECONDARY)
        note_left_out(notes, "Secondary BM Units", left_out)
        table = table.remove(IS_SECONDARY)
    volume = pl.when("meterless").then(0.0).otherwise(_VOLUME)
    return table.with_columns(metered_volume=volume).drop("settlement_date")


def _drop_unneeded_units(
    table: pl.DataFrame, reallocations: pl.DataFrame, extent: Extent
) -> pl.DataFrame:
    """In part of a market, drop the units with no reading that no party being settled needs.

    A party needs the units that it leads, those reallocated to it, and those on an interconnector
    whose error it administers. A unit stays `meterless` only if its lead party has some readings
    that day.
    """
    reallocated = reallocations.filter(extent.holds("subsidiary_party_id")).select(UNIT_PERIOD)
    is_led = extent.holds("lead_party_id")
    administered = (is_led & pl.col("error_administrator_flag")).any()
    has_reading = _VOLUME.is_not_null()
    return table.filter(
        ~extent.is_unmetered
        | is_led
        | has_reading
        | pl.struct(UNIT_PERIOD).is_in(reallocated.to_struct().implode())
        | administered.over("half_hour", "interconnector_id")
    ).with_columns(
        pl.col("meterless")
        & (
            ~extent.is_unmetered
            | (is_led & has_reading.any().over("settlement_date", "lead_party_id"))
        )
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
    """Add asset-metered volume to each Secondary BM Unit's Metered Volume (VLPDV, T4.2A.1).

    This is the volume that the unit's lead party meters for itself. A reading that is given as a
    metered volume, and not as demand, is taken to include it already.
    """
    if metered_units.is_empty() or asset_volumes.is_empty():
        return metered_units
    not_secondary = asset_volumes.join(units.filter(IS_SECONDARY), on="bm_unit", how="anti")
    refuse_rows(not_secondary, "asset_volumes: {} is not a Secondary BM Unit in the units table")
    asset_volume = pl.col("asset_metered_volume")
    is_in_reading = has_match(asset_volumes, metered_volumes)
    assume_for_units(
        notes,
        "the metered volume given for {} is taken to include its asset volume (VLPDV)",
        asset_volumes.filter(asset_volume != 0, is_in_reading),
        periods,
        id="asset-volume-in-reading",
    )
    added = look_up(metered_units, asset_volumes.filter(~is_in_reading), "asset_metered_volume")
    return metered_units.with_columns(
        _VOLUME + added.fill_null(0), pl.col("meterless") & added.is_null()
    )


@step(provides="metered_units")
def allocate_interconnector_error(
    metered_units: pl.DataFrame, interconnector_volumes: pl.DataFrame, extent: Extent = WHOLE_MARKET
) -> pl.DataFrame:
    """Give the Interconnector Error Administrator the flow that users' volumes leave over (T4.1).

    A positive error goes to the administrator's Production BM Unit, and a negative error to its
    Consumption BM Unit. Users of a suspended interconnector have zero volume (T1.4.6). Where no
    flow is given, the readings are kept.

    In part of a market, the administrator's own readings are kept too. If it has none, and the
    users' readings are missing, the error is unknown.
    """
    if metered_units.is_empty() or interconnector_volumes.is_empty():
        return metered_units
    on_interconnector = metered_units["interconnector_id"].is_not_null()
    interconnector_units = metered_units.filter(on_interconnector)
    interconnector_period = ["half_hour", "interconnector_id"]
    administrator = pl.col("error_administrator_flag")
    flow = pl.col("interconnector_metered_volume")
    metered = interconnector_volumes.filter(
        pl.col("half_hour").is_in(metered_units["half_hour"].unique().implode())
    )
    for status in ("P", "C"):
        administrator_units = interconnector_units.filter(
            administrator, production_or_consumption_flag=status
        )
        single = administrator_units.group_by(interconnector_period).len().filter(len=1)
        lacking = metered.remove(extent.is_unmetered).join(
            single, on=interconnector_period, how="anti"
        )
        problem = f"interconnector {{}} needs one error administrator's unit of status {status}"
        refuse_rows(lacking, problem, "interconnector_id")

    table = interconnector_units.join(
        metered, on=interconnector_period, how="left", maintain_order="left"
    )
    suspended = pl.col("suspended_flag") & ~administrator
    table = table.with_columns(metered_volume=pl.when(suspended).then(0.0).otherwise(_VOLUME))
    users = _VOLUME.filter(~administrator)
    known = (users.null_count() == 0) & ((users.len() > 0) | ~extent.is_unmetered.first())
    error = (
        pl.when(known.over(interconnector_period))
        .then(flow - users.sum().over(interconnector_period))
        .round(9)
    )
    share = (
        pl.when(production_or_consumption_flag="P")
        .then(error.clip(lower_bound=0))
        .otherwise(error.clip(upper_bound=0))
    )
    keep_reading = ~administrator | flow.is_null() | (extent.is_unmetered & _VOLUME.is_not_null())
    allocated = table.select(pl.when(keep_reading).then(_VOLUME).otherwise(share)).to_series()
    volumes = metered_units["metered_volume"].clone()
    return metered_units.with_columns(volumes.scatter(on_interconnector.arg_true(), allocated))
