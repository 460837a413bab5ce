import numpy as np
import pytest

from ruleengine.market import ranks


@pytest.mark.parametrize("periods", ["even", "one crowded", "shuffled"])
def test_ranks_are_put_in_order_however_the_periods_lie(periods):
    random = np.random.default_rng(0)
    sizes = random.integers(0, 200, 48)
    sizes[7] = 5000 if periods == "one crowded" else 0
    period = np.repeat(np.arange(48), sizes)
    if periods == "shuffled":
        random.shuffle(period)
    price = random.choice([np.nan, -5, 0, 40, 40.000000001, 99_999], len(period))
    rank = ranks.of(2 * period + random.integers(0, 2, len(period)), price)
    order, in_order = ranks.in_order(rank)
    assert in_order.tolist() == rank[order].tolist() == sorted(rank.tolist())
    assert sorted(order.tolist()) == list(range(len(rank)))
