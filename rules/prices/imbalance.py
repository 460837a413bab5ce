"""Sets the System Buy Price and System Sell Price from the actions that tagging has left.

These are the steps from modification P78 onward, under which the market price is the fallback.
"""

from typing import Annotated

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.core.step import Accepts, Notes, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats
from ruleengine.market.periods import PRICES, Periods
from ruleengine.market.ranked_sets import RankedSets

from ..common import BEYOND_RANGE
from .market import NO_MARKET_DATA

Codes = NDArray[np.str_]


@step(provides=("buy_price_adjustment", "sell_price_adjustment"))
def price_adjusters(
    net_adjustments: pl.DataFrame,
    published_prices: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    applies: bool = True,
) -> tuple[Floats, Floats]:
    """Find the Buy Price Adjustment (BPA) and the Sell Price Adjustment (SPA).

    These come from the netted adjustment data (Q6.3), or else from the published price, or else are
    zero. With `applies: false`, both are zero.
    """
    if not applies:
        return np.zeros(len(periods)), np.zeros(len(periods))
    sides = ("buy", "sell")
    netted = np.array(
        [periods.term(net_adjustments, f"{side}_price_price_adjustment") for side in sides]
    )
    published = np.array(
        [periods.term(published_prices, f"{side}_price_adjustment") for side in sides]
    )
    adjusters = np.where(periods.having(net_adjustments), netted, published)
    differ = np.abs(netted - published) > 0.01  # Either may be rounded to a penny.
    notes.assume(
        "the price adjusters in the netted data differ from the published price's, and are used",
        differ.any(axis=0),
        id="price-adjusters-disagree",
    )
    notes.assume(
        "no price adjusters were supplied: taken as zero",
        np.isnan(adjusters).any(axis=0),
        id="missing-price-adjusters",
    )
    buy, sell = np.nan_to_num(adjusters)
    return buy, sell


@step(
    provides=("average_buy_price", "average_sell_price", "priced_buy_volume", "priced_sell_volume"),
    keeps_bounds=True,
)
def average_prices(ranked_sets: RankedSets, notes: Notes) -> tuple[Floats, Floats, Floats, Floats]:
    """Average each side's priced actions, weighted by loss-adjusted volume (T4.4.2(a))."""
    multiplier = 1 if ranked_sets.loss_multiplier is None else ranked_sets.loss_multiplier
    weight = ranked_sets.volume * multiplier * ~ranked_sets.unpriced
    notes.gap(
        "a flagged action with no price remains after tagging, and no step reprices it",
        ranked_sets.any(~ranked_sets.has_price & (weight > 0)),
        id="unpriced-flagged-action",
    )
    too_dear = ranked_sets.any(ranked_sets.beyond_range)
    notes.gap(BEYOND_RANGE, too_dear, id="price-beyond-range")
    # The sets alternate: each period's buys, then that period's sells.
    known = np.repeat(ranked_sets.known & ~too_dear, 2)
    price = np.where(known, ranked_sets.mean_price(weight), np.nan)
    volume = np.where(known, exact.sum_volumes(ranked_sets.set, weight, len(known)), np.nan)
    return price[::2], price[1::2], volume[::2], 0 - volume[1::2]


@step(provides=("main_price", "main_volume"), keeps_bounds=True)
def main_price(
    net_imbalance_volume: Floats,
    average_buy_price: Floats,
    average_sell_price: Floats,
    priced_buy_volume: Floats,
    priced_sell_volume: Floats,
    buy_price_adjustment: Floats,
    sell_price_adjustment: Floats,
    coverage: Coverage,
    notes: Notes,
) -> tuple[Floats, Floats]:
    """Take the main price from the buy side if the system is short, or the sell side if long.

    The main price is that side's average price plus that side's price adjuster (T4.4.2, T4.4.3).
    """
    direction = [net_imbalance_volume > 0, net_imbalance_volume < 0, net_imbalance_volume == 0]
    prices = [
        average_buy_price + buy_price_adjustment,
        average_sell_price + sell_price_adjustment,
    ]
    volumes = [priced_buy_volume, priced_sell_volume, 0 * priced_buy_volume]
    volume = np.select(direction, volumes, np.nan)
    coverage.note_problems("net_adjustments", notes, volume != 0)
    notes.does_without(volume == 0, "buy_price_adjustment", "sell_price_adjustment")
    notes.does_without(net_imbalance_volume <= 0, "average_buy_price", "buy_price_adjustment")
    notes.does_without(net_imbalance_volume >= 0, "average_sell_price", "sell_price_adjustment")
    return exact.rounded(np.select(direction[:2], prices, np.nan)), volume


def _main_or_default_price(
    main_price: Floats,
    main_volume: Floats,
    market_price: Floats,
    market_volume: Floats,
    notes: Notes,
) -> Floats:
    """Return the main price; with no priced volume, the market price; with neither, zero."""
    notes.does_without(main_volume == 0, "main_price")
    notes.does_without(market_volume == 0, "market_price")
    return np.where(main_volume == 0, np.where(market_volume == 0, 0, market_price), main_price)


@step(provides=(*PRICES, "price_derivation_code"), keeps_bounds=True)
def single_price(
    net_imbalance_volume: Floats,
    main_price: Floats,
    main_volume: Floats,
    market_price: Floats,
    market_volume: Floats,
    notes: Notes,
) -> tuple[Floats, Floats, Codes]:
    """Set both prices to the main price, or else the market price, or zero (T4.4.2 to T4.4.4)."""
    price = _main_or_default_price(main_price, main_volume, market_price, market_volume, notes)
    notes.gap(
        NO_MARKET_DATA, (main_volume == 0) & np.isnan(market_volume), id="missing-market-index"
    )
    notes.does_without(main_volume != 0, "market_price", "market_volume")
    code = np.select(
        [np.isnan(price), net_imbalance_volume > 0, net_imbalance_volume < 0, market_volume > 0],
        ["", "P", "N", "K"],
        "L",
    )
    return price, price, code


@step(provides=(*PRICES, "price_derivation_code"), keeps_bounds=True)
def main_and_reverse_prices(
    net_imbalance_volume: Floats,
    main_price: Floats,
    main_volume: Floats,
    market_price: Floats,
    market_volume: Floats,
    notes: Notes,
) -> tuple[Floats, Floats, Codes]:
    """Apply the main price to the imbalanced side, and the market price to the other side.

    The buy price is never below the sell price. With no market volume, both are the main price
    (T4.4.5, T4.4.6 and T4.4.6A in P194).
    """
    short, no_market, no_main = net_imbalance_volume > 0, market_volume == 0, main_volume == 0
    main = _main_or_default_price(main_price, main_volume, market_price, market_volume, notes)
    capped = np.where(short, market_price > main, market_price < main)
    reverse = np.where(capped | no_market | np.isnan(main), main, market_price)
    notes.gap(NO_MARKET_DATA, np.isnan(market_volume), id="missing-market-index")

    # The Price Derivation Codes run from A to E when short, and from F to J when long.
    case = np.select([no_main & no_market, no_main, no_market, capped], [4, 3, 2, 1], 0)
    code = np.select(
        [np.isnan(reverse), short, net_imbalance_volume < 0, no_market],
        ["", np.array(list("ABCDE"))[case], np.array(list("FGHIJ"))[case], "L"],
        "K",
    )
    return np.where(short, main, reverse), np.where(short, reverse, main), code


@step(provides=PRICES)
def market_price_with_premium(
    net_imbalance_volume: Floats,
    market_price: Floats,
    *,
    premium: Annotated[float, Accepts(minimum=0, maximum=10)],
) -> tuple[Floats, Floats]:
    """Use the market price, raised for buyers when short and lowered for sellers when long.

    `premium` is the change, as a share of the market price. These are T4.4.5 to T4.4.6AA in P212. A
    negative market price is applied as written.
    """
    direction = np.sign(net_imbalance_volume)
    return (
        exact.rounded(market_price * (1 + premium * np.maximum(direction, 0))),
        exact.rounded(market_price * (1 + premium * np.minimum(direction, 0))),
    )
