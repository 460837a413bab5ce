"""T-1 10 and T-1 15: gives Second-Stage Flagged actions the Replacement Price."""

import numpy as np

from ruleengine.core.step import Notes, step
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.ranked_sets import RankedSets, Status

from ..common import BEYOND_RANGE, ReferenceVolume
from ..prices.market import NO_MARKET_DATA
from .tagging import reference_volume_by_set


@step(provides=("ranked_sets", "replacement_price", "qualifying_actions"))
def apply_replacement_price(
    ranked_sets: RankedSets,
    net_imbalance_volume: Floats,
    market_price: Floats,
    market_volume: Floats,
    notes: Notes,
    *,
    volume: ReferenceVolume,
) -> tuple[RankedSets, Floats, RankedSets]:
    """Reprice flagged actions at the average price of the dearest unflagged volume (T-1 10, 15).

    `volume` is how much is averaged: the Replacement Price Average Reference Volume (RPAR). With no
    unflagged action, the Market Price is used, or zero if that is undefined. The Replacement Price
    is reported only in periods where an action took it.
    """
    ranked_sets, volume = reference_volume_by_set(ranked_sets, volume, notes)
    flagged = ranked_sets.having(Status.SECOND_STAGE_FLAGGED)
    share = ranked_sets.dearest(volume, ~flagged & ~ranked_sets.unpriced)
    qualifying = ranked_sets.exclude(1 - share, "not_qualifying")
    price = qualifying.mean_price(qualifying.volume)
    default = np.where(market_volume == 0, 0, market_price)
    flagged_set = ranked_sets.set[flagged]
    used = np.bincount(flagged_set, minlength=len(price)) > 0
    by_default = _on_either_side(used & np.isnan(price))
    notes.does_without(~by_default, "market_price", "market_volume")
    notes.does_without(market_volume == 0, "market_price")
    price = np.where(np.isnan(price), np.repeat(default, 2), price)

    too_dear = _on_either_side(used) & qualifying.any(qualifying.beyond_range)
    price[np.repeat(too_dear, 2)] = np.nan
    unknown = _on_either_side(used & np.isnan(price))
    notes.gap(BEYOND_RANGE, too_dear, id="price-beyond-range")
    notes.gap(NO_MARKET_DATA, unknown, id="missing-market-index")
    repriced = ranked_sets.mark(flagged, Status.REPRICED).reprice(flagged, price[flagged_set])
    buy, sell = np.where(used, price, np.nan).reshape(-1, 2).T
    return repriced.known_only(~unknown), np.where(net_imbalance_volume > 0, buy, sell), qualifying


def _on_either_side(of_sets: Mask) -> Mask:
    """Turn a mask over the ranked sets, two to a period, into a mask over the periods."""
    return of_sets[::2] | of_sets[1::2]
