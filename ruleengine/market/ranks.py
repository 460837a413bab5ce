"""The sort key of the ranked sets: one 64-bit integer, the *rank*, for each action.

The high bits hold the number of the action's set, whose lowest bit is 1 for a sell. The low 51
bits hold the action's cost to the system operator, offset so that it is never negative. A buy
costs its price and a sell the opposite, and a null price costs more than any other. One sort by
rank therefore puts every set of a batch in order, from cheapest to dearest.
"""

import numpy as np

from . import exact
from .exact import Floats, Ints, Mask
from .tables import Kind

PRICE_LIMIT = Kind.PRICE.limit or 0
"""The largest magnitude of price, in £/MWh, that a rank can hold."""

_COST_BITS = 51
_SELL_BIT = 1 << _COST_BITS
_ZERO_COST = 1 << (_COST_BITS - 1)
_COST_MASK = (1 << _COST_BITS) - 1
_NULL_COST = _COST_MASK


def of(sets: Ints, price: Floats) -> Ints:
    """Return each action's rank. NaN is a null price. A price past the limit ranks as the limit."""
    scaled = np.rint(np.clip(price, -PRICE_LIMIT, PRICE_LIMIT) * exact.PRICE_SCALE)
    sign = 1 - 2 * (sets & 1)  # 1 for a buy, and -1 for a sell.
    cost = np.fmin(_ZERO_COST + sign * scaled, _NULL_COST)  # `fmin` turns NaN into the null cost.
    rank: Ints = lowest_in(sets) | cost.astype(np.int64)
    return rank


def lowest_in(sets: Ints) -> Ints:
    """Return the lowest rank that an action in each set could have."""
    return sets << _COST_BITS


def set_of(rank: Ints) -> Ints:
    return rank >> _COST_BITS


def is_buy(rank: Ints) -> Mask:
    is_buy: Mask = rank & _SELL_BIT == 0
    return is_buy


def has_price(rank: Ints) -> Mask:
    has_price: Mask = rank & _COST_MASK != _NULL_COST
    return has_price


def price_of(rank: Ints) -> Floats:
    """Return the price that each rank holds, or NaN for a null price."""
    cost = (rank & _COST_MASK) - _ZERO_COST
    price = np.where(is_buy(rank), cost, -cost) / exact.PRICE_SCALE
    return np.where(has_price(rank), price, np.nan)


def sell_at_price_of(buy: Ints) -> Ints:
    """Return the rank that a sell would have, with the same period and price as each buy."""
    return lowest_in(set_of(buy) + 1) + 2 * _ZERO_COST - (buy & _COST_MASK)
