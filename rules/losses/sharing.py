"""T2: sharing transmission losses among the BM Units."""

from typing import Annotated

import polars as pl

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market.exact import NEGLIGIBLE
from ruleengine.market.extent import WHOLE, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_INTERCONNECTOR, IS_SECONDARY, UNIT_PERIOD, with_days

from .multipliers import TLM
from .units import note_doubtful_units, refuse

_VOLUME = pl.col("metered_volume")
_PRIMARY_VOLUME = pl.when(IS_SECONDARY).then(0.0).otherwise(_VOLUME)
_FACTOR = pl.col("transmission_loss_factor")
_HIGH_LOSSES = 0.035
_IN_BASE = pl.col("base_trading_unit_flag") & ~IS_SECONDARY


@step(provides="metered_units")
def calculate_loss_multipliers(
    metered_units: pl.DataFrame,
    trading_unit_volumes: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE,
    *,
    alpha: Annotated[float, Accepts(minimum=0, maximum=1)],
    loss_factors: bool = False,
    interconnectors_bear_losses: bool = True,
) -> pl.DataFrame:
    """Share each period's losses: `alpha` to delivering Trading Units, the rest to offtaking (T2).

    A Trading Unit delivers if its volume is above zero. A Secondary BM Unit takes the multiplier
    of its GSP Group's Base Trading Unit. Without `loss_factors`, every factor (TLF) is zero.
    Part of the market's readings gives no multipliers.
    """
    if not metered_units.width:
        return metered_units
    bears = ~IS_SECONDARY if interconnectors_bear_losses else ~IS_SECONDARY & ~IS_INTERCONNECTOR
    whole = metered_units.remove(extent.is_partial)
    note_doubtful_units(whole, periods, notes)
    notes.assume(
        "no Trading Units were supplied: each BM Unit outside a Base Trading Unit is its own",
        periods.having(whole) & ~periods.having(whole.drop_nulls("trading_unit")),
    )
    generated = _PRIMARY_VOLUME.clip(lower_bound=0).sum()
    high = whole.group_by("half_hour").agg(high=_PRIMARY_VOLUME.sum() > _HIGH_LOSSES * generated)
    notes.remark(
        f"losses are above {_HIGH_LOSSES:.1%}, which is rare: a unit that imports may be missing",
        periods.having(high.filter("high")),
    )
    if loss_factors:
        _note_doubtful_factors(whole.filter(bears), periods, notes)

    table = metered_units.with_columns(
        _FACTOR.fill_null(0) * int(loss_factors),
        trading_unit=pl.coalesce(
            "trading_unit", pl.when(_IN_BASE).then("Base " + pl.col("gsp_group_id")), "bm_unit"
        ),
    )
    shared = _share(table.remove(extent.is_unmetered), alpha, bears)
    notes.assume(
        "a loss multiplier is outside 0.9 to 1.1: the metered volumes may not be complete",
        periods.having(shared.filter(~pl.col(TLM).is_between(0.9, 1.1), ~extent.is_partial)),
    )
    if extent.unmetered.is_empty():
        return shared
    part = _find_sides(table.filter(extent.is_unmetered), trading_unit_volumes)
    part = part.with_columns(pl.when(IS_INTERCONNECTOR & ~bears).then(1.0).alias(TLM))
    return pl.concat([shared, part]).sort(UNIT_PERIOD)


def _note_doubtful_factors(units: pl.DataFrame, periods: Periods, notes: Notes) -> None:
    """The factors change with each BSC Season, on the first of every third month from March."""
    unknown = units.filter(_FACTOR.is_null())
    notes.assume("missing transmission loss factors are taken as zero", periods.having(unknown))
    if not (dated := units.filter(_FACTOR != 0, pl.col("effective_from").is_not_null())).height:
        return
    newest = with_days(dated.group_by("half_hour").agg(pl.col("effective_from").max()))
    season = pl.col("settlement_date").dt.month_start().dt.offset_by("1mo").dt.truncate("1q")
    notes.assume(
        "every loss factor is dated before this season began: they are used all the same",
        periods.having(newest.filter(pl.col("effective_from") < season.dt.offset_by("-1mo"))),
    )


def _share(table: pl.DataFrame, alpha: float, bears: pl.Expr) -> pl.DataFrame:
    refuse(table.filter(_VOLUME.is_null()), "there is no metered volume for BM Unit {}")
    table = table.with_columns(
        delivering=pl.when(~IS_SECONDARY).then(
            _PRIMARY_VOLUME.sum().over("half_hour", "trading_unit") >= NEGLIGIBLE
        )
    )
    side = ["half_hour", "delivering"]
    share = pl.when("delivering").then(alpha).otherwise(1 - alpha)
    losses = _PRIMARY_VOLUME.sum().over("half_hour") * share
    base = (_VOLUME * bears).sum().over(side)
    offset = -(losses + (_VOLUME * bears * _FACTOR).sum().over(side)) / base
    table = table.with_columns(
        pl.when(~bears)
        .then(1.0)
        .when(base.abs() >= NEGLIGIBLE)
        .then(1 + _FACTOR + offset)
        .alias(TLM)
    )
    problem = "losses cannot be shared: the Trading Units on the side of {} have no volume"
    refuse(table.filter(pl.col(TLM).is_null()), problem)

    group = ["half_hour", "gsp_group_id"]
    of_base = table.filter(_IN_BASE).unique(group, keep="first").select(*group, of_base=TLM)
    table = table.join(of_base, on=group, how="left", maintain_order="left")
    table = table.with_columns(pl.when(IS_SECONDARY).then("of_base").otherwise(TLM).alias(TLM))
    refuse(
        table.filter(pl.col(TLM).is_null()),
        "Secondary BM Unit {} has no Base Trading Unit in its GSP Group",
    )
    return table.drop("of_base")


def _find_sides(table: pl.DataFrame, trading_unit_volumes: pl.DataFrame) -> pl.DataFrame:
    """Whether each unit's Trading Unit delivers, from part of the readings: null if unknown.

    A Base Trading Unit is every supplier's, so one party's readings do not tell.
    """
    follows_base = pl.col("base_trading_unit_flag") | IS_SECONDARY

    def given(name: pl.Expr) -> pl.Series:
        keys = table.select("half_hour", trading_unit=name)
        found = keys.join(trading_unit_volumes, on=keys.columns, how="left", maintain_order="left")
        return found["trading_unit_volume"]

    own = pl.when(_VOLUME.null_count() == 0).then(_VOLUME.sum()).over("half_hour", "trading_unit")
    volume = pl.coalesce(
        given(pl.col("trading_unit")),
        given(pl.when(follows_base).then("gsp_group_id")),
        pl.when(~follows_base).then(own),
    )
    return table.with_columns(delivering=volume >= NEGLIGIBLE)
