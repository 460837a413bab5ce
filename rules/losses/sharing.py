"""T2: calculates Transmission Loss Multipliers, which share the losses among the BM Units."""

from typing import Annotated

import numpy as np
import polars as pl

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market.exact import NEGLIGIBLE, Floats
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_INTERCONNECTOR, IS_SECONDARY, UNIT_PERIOD, with_days
from ruleengine.market.row_groups import RowGroups, exact_sums, from_names, look_up
from ruleengine.market.tables.losses import LIKELY_MULTIPLIERS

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
        periods.having(whole) & ~periods.having(whole, pl.col("trading_unit").is_not_null()),
        id="missing-trading-units",
    )
    may_be_incomplete = ~periods.having(settled_volumes)  # A settlement report lists every unit.
    lost, generated = (
        _period_sums(whole, volume, periods)
        for volume in (_PRIMARY_VOLUME, _PRIMARY_VOLUME.clip(lower_bound=0))
    )
    notes.remark(
        f"losses are above {_HIGH_LOSSES:.1%}, which is rare: a unit that imports may be missing",
        (lost > _HIGH_LOSSES * generated) & may_be_incomplete,
        id="high-losses",
    )
    if loss_factors:
        _note_missing_or_old_factors(whole, bears_losses, periods, notes)

    trading_unit = pl.coalesce(
        "trading_unit",
        pl.when(_IN_BASE_TRADING_UNIT).then("Base " + pl.col("gsp_group_id")),
        "bm_unit",
    )
    table = metered_units.with_columns(
        _FACTOR.fill_null(0) * int(loss_factors), from_names(metered_units, trading_unit)
    )
    shared = _share_losses(table.remove(extent.is_unmetered), alpha, bears_losses, periods)
    notes.assume(
        "a loss multiplier is outside 0.9 to 1.1: the metered volumes may not be complete",
        periods.having(shared, ~pl.col(TLM).is_between(*LIKELY_MULTIPLIERS), ~extent.is_partial)
        & may_be_incomplete,
        id="implausible-loss-multiplier",
    )
    if extent.unmetered.is_empty():
        return shared
    part = _add_delivering(table.filter(extent.is_unmetered), trading_unit_volumes)
    part = part.with_columns(pl.when(IS_INTERCONNECTOR & ~bears_losses).then(1.0).alias(TLM))
    return pl.concat([shared, part]).sort(UNIT_PERIOD)


def _note_missing_or_old_factors(
    units: pl.DataFrame, bears_losses: pl.Expr, periods: Periods, notes: Notes
) -> None:
    """Note loss factors that are missing, or that all date from before this BSC Season.

    The factors change with each season, on the first of March, June, September and December.
    """
    notes.assume(
        "missing transmission loss factors are taken as zero",
        periods.having(units, bears_losses, _FACTOR.is_null()),
        id="missing-loss-factors",
    )
    dated = units.select("half_hour", pl.when(bears_losses, _FACTOR != 0).then("effective_from"))
    dated = dated.drop_nulls()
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


def _period_sums(table: pl.DataFrame, amount: pl.Expr, periods: Periods) -> Floats:
    """Return the sum of an amount in each period. A null amount counts as zero."""
    amounts = table.select(amount.fill_null(0)).to_series().to_numpy()
    return np.bincount(periods.position(table), amounts, len(periods)).astype(np.float64)


def _share_losses(
    table: pl.DataFrame, alpha: float, bears_losses: pl.Expr, periods: Periods
) -> pl.DataFrame:
    """Add the columns `delivering` and TLM to the whole market's metered units (T2.1 to T2.3)."""
    refuse_rows(table.filter(_VOLUME.is_null()), "there is no metered volume for BM Unit {}")
    trading_units = RowGroups(["half_hour", "trading_unit"], table)
    (trading_unit,) = trading_units.numbers
    volumes = table.select(_PRIMARY_VOLUME).to_series()
    exports = exact_sums(trading_unit, volumes, len(trading_units)) >= NEGLIGIBLE
    table = table.with_columns(delivering=pl.when(~IS_SECONDARY).then(exports[trading_unit]))
    losses = _period_sums(table, _PRIMARY_VOLUME, periods)

    def offset(on_side: pl.Expr, share: float) -> pl.Expr:
        """Return TLMO for one side, or null in a period in which that side has no volume."""
        volume = pl.when(on_side, bears_losses).then(_VOLUME)
        side_volume = _period_sums(table, volume, periods)
        side_volume[np.abs(side_volume) < NEGLIGIBLE] = np.nan
        by_factors = _period_sums(table, volume * _FACTOR, periods)
        return periods.at(-(losses * share + by_factors) / side_volume)

    delivering = pl.col("delivering")
    side_offset = (
        pl.when(delivering)
        .then(offset(delivering, alpha))
        .otherwise(offset(~delivering, 1 - alpha))
    )
    table = table.with_columns(
        pl.when(~bears_losses).then(1.0).otherwise(1 + _FACTOR + side_offset).alias(TLM)
    )
    problem = "losses cannot be shared: the Trading Units on the side of {} have no volume"
    refuse_rows(table.filter(pl.col(TLM).is_null()), problem)
    return _follow_base_trading_units(table)


def _follow_base_trading_units(table: pl.DataFrame) -> pl.DataFrame:
    """Give each Secondary unit the multiplier of its GSP Group's Base Trading Unit."""
    base_of = pl.when(_IN_BASE_TRADING_UNIT).then("gsp_group_id")
    is_first_in_base = base_of.is_not_null() & base_of.is_first_distinct().over("half_hour")
    bases = table.filter(from_names(table, is_first_in_base))
    of_base = look_up(table, bases, TLM, ["half_hour", "gsp_group_id"])
    table = table.with_columns(pl.when(IS_SECONDARY).then(of_base).otherwise(TLM).alias(TLM))
    refuse_rows(
        table.filter(pl.col(TLM).is_null()),
        "Secondary BM Unit {} has no Base Trading Unit in its GSP Group",
    )
    return table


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
