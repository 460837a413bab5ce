"""Works out the most that unknown loss multipliers could move an average price."""

import numpy as np

from ruleengine.market.exact import Floats, Mask
from ruleengine.market.ranked_sets import RankedSets

LARGEST_LOSS = 0.1
"""The furthest that an unknown multiplier is assumed to be from 1: see `LIKELY_MULTIPLIERS`."""


def largest_price_move(weighted: RankedSets, is_unknown: Mask) -> Floats:
    """Return, for each period, the most that either side's average price could be out by.

    Let the average be m, with total weight W. Changing the unknown multipliers from 1 to 1 + d
    moves m by sum(v d (p - m)) / (W + sum(v d)), over those actions' volumes v and prices p. The
    bound takes the largest numerator and the smallest denominator. It is zero if every such action
    is priced at the average, and NaN if the average is unknown.

    Args:
        weighted: The actions in the average, with a multiplier of 1 where it is unknown.
        is_unknown: Which actions have an unknown multiplier.
    """
    assert weighted.loss_multiplier is not None
    weight = weighted.volume * weighted.loss_multiplier * ~weighted.unpriced
    set_count, unknown_set = 2 * len(weighted.periods), weighted.set[is_unknown]
    distance = np.abs(weighted.price[is_unknown] - weighted.mean_price(weight)[unknown_set])
    slack = LARGEST_LOSS * weight[is_unknown]
    numerator = np.bincount(unknown_set, slack * distance.round(9), set_count)
    total_weight = np.bincount(weighted.set, weight, set_count)
    denominator = total_weight - np.bincount(unknown_set, slack, set_count)
    by_set = np.divide(numerator, denominator, out=np.zeros(set_count), where=numerator != 0)
    # The sets alternate: each period's buys, then that period's sells.
    by_period: Floats = np.maximum(by_set[::2], by_set[1::2])
    return by_period
