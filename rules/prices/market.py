"""T4.3A: the Market Price, an average of the market index data providers' prices."""

import numpy as np
import polars as pl

from ruleengine.core.step import ALL_EARLIER, Notes, step
from ruleengine.market import exact
from ruleengine.market.agreement.stacks import SILENT_PROVIDER
from ruleengine.market.calendar import HalfHours
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats, Ints
from ruleengine.market.periods import Periods

from ..common import Threshold

NO_MARKET_DATA = (
    "the market price is needed, and there is no market index data "
    "(if the providers really sent none, give a row with zero volume)"
)
_ILLIQUID_BY_DEFAULT = pl.col("liquidity_threshold").is_null() & (
    pl.col("counted") < pl.col("volume")
)


def _apply_thresholds(
    index: pl.DataFrame, thresholds: pl.DataFrame, default: float, periods: Periods
) -> pl.DataFrame:
    """Add the column `counted`: a provider's volume, or zero if below its liquidity threshold.

    The test is of the whole half hour. A shorter period's rows hold only that period's share.
    """
    parts = periods.length.parts
    threshold = (pl.col("liquidity_threshold") * parts).fill_null(default)
    illiquid = pl.col("volume") * parts < threshold - exact.NEGLIGIBLE
    if len(thresholds):
        index = index.join(thresholds, on=["half_hour", "data_provider"], how="left")
    else:
        index = index.with_columns(liquidity_threshold=pl.lit(None, pl.Float64))
    return index.with_columns(counted=pl.when(illiquid).then(0.0).otherwise("volume"))


@step(provides=("market_price", "market_volume"))
def market_price(
    market_index: pl.DataFrame,
    liquidity_thresholds: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    liquidity_threshold: Threshold,
) -> tuple[Floats, Floats]:
    """Find the Market Price, the volume-weighted mean of the market index prices (MP, T4.3A).

    A provider counts only if its volume meets its liquidity threshold. `liquidity_threshold`
    applies where the inputs give none. With no volume, the price is undefined and the volume is
    zero. With no market index data at all, both are unknown.
    """
    index = _apply_thresholds(
        periods.within(market_index),
        periods.within(liquidity_thresholds),
        liquidity_threshold,
        periods,
    )
    period, counted = periods.position(index), index["counted"].to_numpy()
    notes.matters_only(periods.having(index.filter(_ILLIQUID_BY_DEFAULT)))
    known = coverage.covers("market_index")
    coverage.note_problems("market_index", notes)
    coverage.note_problems("liquidity_thresholds", notes)
    notes.remark(
        "there is no market index data for this period", ~known, id="no-market-index-in-period"
    )
    return (
        exact.weighted_mean(period, index["price"].to_numpy(), counted, len(periods)),
        np.where(known, exact.sum_volumes(period, counted, len(periods)), np.nan),
    )


@step(
    provides="market_price",
    looks={"market_index": ALL_EARLIER, "liquidity_thresholds": ALL_EARLIER},
)
def look_back_for_market_price(
    market_price: Floats,
    market_index: pl.DataFrame,
    liquidity_thresholds: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    *,
    liquidity_threshold: Threshold,
) -> Floats:
    """With no market volume, use the price of the last period that had some (T4.4.6A in P212).

    That period may be on any earlier day.
    """
    missing = np.isnan(market_price)
    notes.matters_only(np.zeros_like(missing))
    if not missing.any():
        return market_price
    index = _apply_thresholds(market_index, liquidity_thresholds, liquidity_threshold, periods)
    recorded, group = np.unique(index["half_hour"].to_numpy(), return_inverse=True)
    prices = exact.weighted_mean(
        group, index["price"].to_numpy(), index["counted"].to_numpy(), len(recorded)
    )
    liquid = np.flatnonzero(~np.isnan(prices))
    now = periods.half_hour.to_numpy()
    last = np.searchsorted(recorded[liquid], now, "right") - 1
    found = last >= 0
    notes.gap(
        "neither this period nor any earlier one in the inputs has market volume",
        ~found,
        id="no-earlier-market-volume",
    )
    if not found.any():
        return market_price
    source, looked_back = liquid[last], missing & found

    def count_since_source(half_hours: HalfHours) -> Ints:
        """Count the `half_hours` from the period whose price is taken to this one, inclusive."""
        return half_hours.searchsorted(now, "right") - half_hours.searchsorted(recorded[source])

    notes.remark(
        "no market volume: the last period that had some is used",
        looked_back,
        id="earlier-market-price-used",
    )
    notes.assume(
        "periods with no market index data are taken to have had no market volume",
        looked_back & (count_since_source(recorded) <= now - recorded[source]),
        id="market-index-gap-in-look-back",
    )
    for provider, silent in coverage.summary.silent_providers.items():
        notes.assume(
            SILENT_PROVIDER.format(provider),
            looked_back & (count_since_source(periods.length.all_in(silent)) > 0),
            id="missing-market-index-provider",
        )
    by_default = np.sort(index.filter(_ILLIQUID_BY_DEFAULT)["half_hour"].to_numpy())
    notes.matters_only(looked_back & (count_since_source(by_default) > 0))
    return np.where(looked_back, prices[source], market_price)
