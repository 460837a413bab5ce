import numpy as np

from ruleengine.market import ranks


def test_ranks_sort_by_set_and_then_from_cheapest_to_dearest():
    buys = [-5, 0, 40, 40.000000001, 99_999, np.nan]
    sells = [99_999, 40.000000001, 40, 0, -5, np.nan]
    price = np.array(2 * (buys + sells))
    sets = np.repeat([0, 1, 2974, 2975], 6)
    rank = ranks.of(sets, price)
    assert (np.diff(rank) > 0).all()
    assert ranks.set_of(rank).tolist() == sets.tolist()
    np.testing.assert_array_equal(ranks.price_of(rank), price)
