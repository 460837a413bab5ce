"""An action's rank: one integer that holds its set, above its cost to the system operator.

A buy costs its price and a sell the opposite, so both sets run from cheapest to dearest. A null
price is dearer than any other.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import exact
from .exact import Floats, Ints, Mask
from .tables import Kind

PRICE_LIMIT = Kind.PRICE.limit or 0

_COST_BITS = 51
_SELL = 1 << _COST_BITS
_ZERO_COST = 1 << (_COST_BITS - 1)
_NULL_COST = (1 << _COST_BITS) - 1
_WORTH_A_GRID = 2000
_COST_SCALE = np.array([exact.PRICE_SCALE, -exact.PRICE_SCALE])


def of(sets: Ints, price: Floats) -> Ints:
    """NaN is a null price, and a price beyond the limit ranks as the limit."""
    cost = _COST_SCALE.take(sets & 1)
    cost *= np.clip(price, -PRICE_LIMIT, PRICE_LIMIT)
    np.rint(cost, out=cost)
    cost += _ZERO_COST
    rank: Ints = np.fmin(cost, _NULL_COST, out=cost).astype(np.int64)
    rank |= lowest_in(sets)
    return rank


def lowest_in(sets: Ints) -> Ints:
    return sets << _COST_BITS


def set_of(rank: Ints) -> Ints:
    return rank >> _COST_BITS


def is_buy(rank: Ints) -> Mask:
    is_buy: Mask = rank & _SELL == 0
    return is_buy


def has_price(rank: Ints) -> Mask:
    has_price: Mask = rank & _NULL_COST != _NULL_COST
    return has_price


def price_of(rank: Ints) -> Floats:
    cost = (rank & _NULL_COST) - _ZERO_COST
    price = np.where(is_buy(rank), cost, -cost) / exact.PRICE_SCALE
    return np.where(has_price(rank), price, np.nan)


def sell_at_price_of(buy: Ints) -> Ints:
    """The rank that a sell of the same period and price would have."""
    return lowest_in(set_of(buy) + 1) + 2 * _ZERO_COST - (buy & _NULL_COST)


def in_order(rank: Ints) -> tuple[Ints, Ints]:
    """The order that sorts the ranks, and the ranks in that order.

    Sorting values is twice as quick as sorting positions, so each rank carries its position in
    its lowest bits. That can leave prices within a fraction of a penny out of order, which a
    second sort, of ranks that are all but sorted, quickly mends.
    """
    position = (1 << len(rank).bit_length()) - 1
    order = rank & ~position
    order |= np.arange(len(rank))
    order = sorted_within(order, rank >> (_COST_BITS + 1))
    order &= position
    rank = rank.take(order)
    if (rank[1:] < rank[:-1]).any():
        mended = np.argsort(rank, kind="stable")
        return order.take(mended), rank.take(mended)
    return order, rank


def sorted_within(values: Ints, groups: NDArray[np.integer[Any]]) -> Ints:
    """Values sorted group by group, if their groups are in order, and otherwise all together.

    Many short sorts are up to five times as quick as one long one, so the groups become the rows
    of a grid, unless that would be mostly empty.
    """
    if len(values) >= _WORTH_A_GRID and (groups[1:] >= groups[:-1]).all():
        sizes = np.diff(
            groups.searchsorted(np.arange(groups[0], groups[-1] + 2, dtype=groups.dtype))
        )
        if len(sizes) * sizes.max() <= 3 * len(values):
            filled = np.arange(sizes.max()) < sizes[:, None]
            grid = np.full(filled.shape, np.iinfo(np.int64).max)
            grid[filled] = values
            grid.sort()
            return grid[filled]
    return np.sort(values)
