"""The imbalance prices before P78, when each side was priced from that side's own actions."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats
from ruleengine.market.periods import PRICES, Periods
from ruleengine.market.ranked_sets import RankedSets

from ..common import Threshold
from ..volumes import curves


@step(provides=PRICES)
def price_each_side(
    average_buy_price: Floats,
    average_sell_price: Floats,
    buy_price_adjustment: Floats,
    sell_price_adjustment: Floats,
    priced_buy_volume: Floats,
    priced_sell_volume: Floats,
    net_adjustments: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
) -> tuple[Floats, Floats]:
    """Set each price to its own side's average price plus that side's adjuster (T4.4.5, T4.4.6).

    A Buy or Sell Price Cost Adjustment (BCA, SCA) joins the average even if it has no volume.
    """
    # Only doubts about single columns apply: a cost with no volume is not left out here.
    coverage.note_problems("net_adjustments", notes, columns=net_adjustments.columns)
    prices = []
    for side, price, volume in (
        ("buy", average_buy_price + buy_price_adjustment, priced_buy_volume),
        ("sell", average_sell_price + sell_price_adjustment, priced_sell_volume),
    ):
        cost = periods.term(net_adjustments, f"net_{side}_price_cost_adjustment_energy", default=0)
        adjustment_volume = periods.term(
            net_adjustments, f"net_{side}_price_volume_adjustment_energy", default=0
        )
        # An adjustment that has volume is an action, so its cost is in the average already.
        cost_only = (np.abs(adjustment_volume) < exact.NEGLIGIBLE) & (volume != 0)
        extra = np.where(cost_only, cost / np.where(cost_only, volume, 1), 0)
        prices.append(exact.rounded(price + extra))
    buy, sell = prices
    return buy, sell


@step(provides=("default_buy_price", "default_sell_price", "pairs_known"))
def default_prices(
    system_buy_price: Floats,
    system_sell_price: Floats,
    priced_buy_volume: Floats,
    priced_sell_volume: Floats,
    ranked_sets: RankedSets,
    bid_offer_data: pl.DataFrame,
    notes: Notes,
) -> tuple[Floats, Floats, exact.Mask]:
    """Find the default price that each side takes if it has no priced volume (T4.4.5, T4.4.6).

    The default buy price is the greater of the sell price and the cheapest available offer. That
    offer must be available for the whole half hour, and dearer than any offer tagged as arbitrage;
    zero is used if there is none. The default sell price is the mirror image. If the other side has
    no volume either, the default is zero.
    """
    notes.does_without(priced_buy_volume == 0, "system_buy_price")
    notes.does_without(priced_sell_volume == 0, "system_sell_price")
    periods = ranked_sets.periods
    segments = curves.by_period(bid_offer_data, periods.whole_half_hours)
    has_width = (pl.col("level_from") != 0) & (pl.col("level_to") != 0)
    available = periods.length.repeat_rows(
        segments.group_by("half_hour", "bm_unit", "pair_id")
        .agg(
            pl.col("bid", "offer").first(),
            whole=has_width.all() & curves.FROM_HALF_HOUR_START.any(),
        )
        .filter("whole")
    )
    arbitraged = ranked_sets.tagged("arbitrage")
    defaults = []
    for sign, price, other_price, other_volume in (
        (1, "offer", system_sell_price, priced_sell_volume),
        (-1, "bid", system_buy_price, priced_buy_volume),
    ):
        # `sign` turns a price into a cost to the system operator, so one rule serves both sides.
        tagged = ranked_sets.actions.filter(sign * arbitraged > 0)
        dearest = tagged.group_by("half_hour").agg((sign * pl.col("price")).max().alias("cost"))
        cheapest = (
            available.filter(sign * pl.col("pair_id") > 0)
            .with_columns(cost=sign * pl.col(price))
            .filter(pl.col("cost") > periods.at(periods.term(dearest, "cost", default=-np.inf)))
            .group_by("half_hour")
            .agg(pl.col("cost").min())
        )
        cost = np.maximum(periods.term(cheapest, "cost", default=0), sign * other_price)
        defaults.append(np.where(other_volume == 0, 0, sign * cost + 0.0))
    buy, sell = defaults
    return buy, sell, periods.having(periods.length.repeat_rows(segments.select("half_hour")))


@step(provides=PRICES)
def blend_default_prices(
    system_buy_price: Floats,
    system_sell_price: Floats,
    default_buy_price: Floats,
    default_sell_price: Floats,
    priced_buy_volume: Floats,
    priced_sell_volume: Floats,
    pairs_known: exact.Mask,
    coverage: Coverage,
    notes: Notes,
    *,
    minimum_volume: Threshold = 0,
) -> tuple[Floats, Floats]:
    """Give the default price to a side that has no priced volume (T4.4.5, T4.4.6).

    A side with less than `minimum_volume` takes the default price for the shortfall, as P18B
    proposed.
    """
    prices = []
    for side, price, default, volume, other_volume in (
        ("buy", system_buy_price, default_buy_price, priced_buy_volume, priced_sell_volume),
        ("sell", system_sell_price, default_sell_price, -priced_sell_volume, priced_buy_volume),
    ):
        own_share = np.minimum(volume / minimum_volume, 1) if minimum_volume else np.sign(volume)
        own_part = np.where(own_share == 0, 0, own_share * price)
        default_part = np.where(own_share == 1, 0, (1 - own_share) * default)
        prices.append(exact.rounded(own_part + default_part))
        notes.does_without(own_share == 0, f"system_{side}_price")
        notes.does_without(own_share == 1, f"default_{side}_price")
        coverage.note_problems(
            "bid_offer_data", notes, (own_share < 1) & (other_volume != 0) & pairs_known
        )
        notes.assume(
            "a default price was needed, and with no bid-offer "
            "data no pair is taken to be available",
            (own_share < 1) & (other_volume != 0) & ~pairs_known,
            id="default-price-without-pairs",
        )
    buy, sell = prices
    return buy, sell
