"""T2: calculates Transmission Loss Multipliers, which share the losses among the BM Units."""

from typing import Annotated

import polars as pl

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market.exact import NEGLIGIBLE
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_INTERCONNECTOR, IS_SECONDARY, UNIT_PERIOD, with_days

from ..messages import refuse_rows
from .multipliers import TLM
from .units import note_unit_assumptions

_VOLUME = pl.col("metered_volume")
_PRIMARY_VOLUME = pl.when(IS_SECONDARY).then(0.0).otherwise(_VOLUME)
_FACTOR = pl.col("transmission_loss_factor")
_HIGH_LOSSES = 0.035
"""As a share of generation. A real period loses about 2%."""
_IN_BASE_TRADING_UNIT = pl.col("base_trading_unit_flag") & ~IS_SECONDARY


@step(provides="metered_units")
def calculate_loss_multipliers(
    metered_units: pl.DataFrame,
    trading_unit_volumes: pl.DataFrame,
    settled_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    alpha: Annotated[float, Accepts(minimum=0, maximum=1)],
    loss_factors: bool = False,
    interconnectors_bear_losses: bool = True,
) -> pl.DataFrame:
    """Calculate each BM Unit's Transmission Loss Multiplier from the metered volumes (TLM, T2).

    Delivering Trading Units bear the share `alpha` of each period's losses, and offtaking ones bear
    the rest. A Trading Unit delivers if its volume is above zero. A Secondary BM Unit takes the
    multiplier of its GSP Group's Base Trading Unit.

    Without `loss_factors`, every Transmission Loss Factor (TLF) is zero. Without
    `interconnectors_bear_losses`, an Interconnector BM Unit's multiplier is 1. No multipliers are
    calculated from only part of the market's readings.
    """
    if not metered_units.width:
        return metered_units
    bears_losses = (
        ~IS_SECONDARY if interconnectors_bear_losses else ~IS_SECONDARY & ~IS_INTERCONNECTOR
    )
    whole = metered_units.remove(extent.is_partial)
    note_unit_assumptions(whole, periods, notes)
    notes.assume(
        "no Trading Units were supplied: each BM Unit outside a Base Trading Unit is its own",
        periods.having(whole) & ~periods.having(whole.drop_nulls("trading_unit")),
        id="missing-trading-units",
    )
    may_be_incomplete = ~periods.having(settled_volumes)  # A settlement report lists every unit.
    generated = _PRIMARY_VOLUME.clip(lower_bound=0).sum()
    high = whole.group_by("half_hour").agg(high=_PRIMARY_VOLUME.sum() > _HIGH_LOSSES * generated)
    notes.remark(
        f"losses are above {_HIGH_LOSSES:.1%}, which is rare: a unit that imports may be missing",
        periods.having(high.filter("high")) & may_be_incomplete,
        id="high-losses",
    )
    if loss_factors:
        _note_missing_or_old_factors(whole.filter(bears_losses), periods, notes)

    table = metered_units.with_columns(
        _FACTOR.fill_null(0) * int(loss_factors),
        trading_unit=pl.coalesce(
            "trading_unit",
            pl.when(_IN_BASE_TRADING_UNIT).then("Base " + pl.col("gsp_group_id")),
            "bm_unit",
        ),
    )
    shared = _share_losses(table.remove(extent.is_unmetered), alpha, bears_losses)
    notes.assume(
        "a loss multiplier is outside 0.9 to 1.1: the metered volumes may not be complete",
        periods.having(shared.filter(~pl.col(TLM).is_between(0.9, 1.1), ~extent.is_partial))
        & may_be_incomplete,
        id="implausible-loss-multiplier",
    )
    if extent.unmetered.is_empty():
        return shared
    part = _add_delivering(table.filter(extent.is_unmetered), trading_unit_volumes)
    part = part.with_columns(pl.when(IS_INTERCONNECTOR & ~bears_losses).then(1.0).alias(TLM))
    return pl.concat([shared, part]).sort(UNIT_PERIOD)


def _note_missing_or_old_factors(units: pl.DataFrame, periods: Periods, notes: Notes) -> None:
    """Note loss factors that are missing, or that all date from before this BSC Season.

    The factors change with each season, on the first of March, June, September and December.
    """
    unknown = units.filter(_FACTOR.is_null())
    notes.assume(
        "missing transmission loss factors are taken as zero",
        periods.having(unknown),
        id="missing-loss-factors",
    )
    dated = units.filter(_FACTOR != 0, pl.col("effective_from").is_not_null())
    if dated.is_empty():
        return
    newest = with_days(dated.group_by("half_hour").agg(pl.col("effective_from").max()))
    # A season starts one month before a calendar quarter.
    next_month = pl.col("settlement_date").dt.month_start().dt.offset_by("1mo")
    season_start = next_month.dt.truncate("1q").dt.offset_by("-1mo")
    notes.assume(
        "every loss factor is dated before this season began: they are used all the same",
        periods.having(newest.filter(pl.col("effective_from") < season_start)),
        id="out-of-date-loss-factors",
    )


def _share_losses(table: pl.DataFrame, alpha: float, bears_losses: pl.Expr) -> pl.DataFrame:
    """Add the columns `delivering` and TLM to the whole market's metered units (T2.1 to T2.3)."""
    refuse_rows(table.filter(_VOLUME.is_null()), "there is no metered volume for BM Unit {}")
    table = table.with_columns(
        delivering=pl.when(~IS_SECONDARY).then(
            _PRIMARY_VOLUME.sum().over("half_hour", "trading_unit") >= NEGLIGIBLE
        )
    )
    side = ["half_hour", "delivering"]
    share = pl.when("delivering").then(alpha).otherwise(1 - alpha)
    losses = _PRIMARY_VOLUME.sum().over("half_hour") * share
    side_volume = (_VOLUME * bears_losses).sum().over(side)
    offset = -(losses + (_VOLUME * bears_losses * _FACTOR).sum().over(side)) / side_volume
    table = table.with_columns(
        pl.when(~bears_losses)
        .then(1.0)
        .when(side_volume.abs() >= NEGLIGIBLE)
        .then(1 + _FACTOR + offset)
        .alias(TLM)
    )
    problem = "losses cannot be shared: the Trading Units on the side of {} have no volume"
    refuse_rows(table.filter(pl.col(TLM).is_null()), problem)

    group = ["half_hour", "gsp_group_id"]
    of_base = (
        table.filter(_IN_BASE_TRADING_UNIT).unique(group, keep="first").select(*group, of_base=TLM)
    )
    table = table.join(of_base, on=group, how="left", maintain_order="left")
    table = table.with_columns(pl.when(IS_SECONDARY).then("of_base").otherwise(TLM).alias(TLM))
    refuse_rows(
        table.filter(pl.col(TLM).is_null()),
        "Secondary BM Unit {} has no Base Trading Unit in its GSP Group",
    )
    return table.drop("of_base")


def _add_delivering(table: pl.DataFrame, trading_unit_volumes: pl.DataFrame) -> pl.DataFrame:
    """Add `delivering`, from part of the readings: whether each unit's Trading Unit delivers.

    The column is null where that is unknown. A Base Trading Unit holds every supplier's units, so
    one party's readings cannot give its side.
    """
    follows_base = pl.col("base_trading_unit_flag") | IS_SECONDARY

    def supplied_volume(name: pl.Expr) -> pl.Series:
        keys = table.select("half_hour", trading_unit=name)
        found = keys.join(trading_unit_volumes, on=keys.columns, how="left", maintain_order="left")
        return found["trading_unit_volume"]

    sum_of_readings = (
        pl.when(_VOLUME.null_count() == 0).then(_VOLUME.sum()).over("half_hour", "trading_unit")
    )
    volume = pl.coalesce(
        supplied_volume(pl.col("trading_unit")),
        supplied_volume(pl.when(follows_base).then("gsp_group_id")),
        pl.when(~follows_base).then(sum_of_readings),
    )
    return table.with_columns(delivering=volume >= NEGLIGIBLE)
