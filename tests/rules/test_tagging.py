"""Tagging on stacks that are larger, or have closer prices, than the property tests generate."""

import random
from fractions import Fraction

import pytest

import ruleengine
from tests.builders import action, one_period


def test_prices_that_differ_in_the_ninth_decimal_are_ranked_apart():
    prices = [round(50 + step * 1e-9, 9) for step in random.Random(1).sample(range(40), 40)]
    stack = [action(1, price, f"T_{n}") for n, price in enumerate(prices)]
    left = ruleengine.actions(one_period(*stack, (-10, 5))).filter(side="buy")
    assert left["volume_after_niv"].to_list() == [1] * 30 + [0] * 10
    assert left["volume_after_par"].to_list() == [0] * 29 + [1] + [0] * 10


def test_de_minimis_tells_thousands_of_pairs_apart():
    choose, stack, totals = random.Random(2).choice, [], {}
    for number in range(4000):
        unit, pair, side = f"T_{choose(range(400))}", choose([-1, 1, 2]), choose([1, -1])
        size = choose(["0.03", "0.05", "0.07", "5"])
        totals[unit, pair, side > 0] = totals.get((unit, pair, side > 0), 0) + Fraction(size)
        row = {"acceptance_id": number, "bid_offer_pair_id": pair}
        stack.append(action(side * float(size), 50 + side * pair, unit, **row))
    tagged = ruleengine.actions(one_period(*stack)).filter(volume_after_de_minimis=0)
    found = [(row["id"], row["bid_offer_pair_id"], row["volume"] > 0) for row in tagged.to_dicts()]
    keys = ((row["id"], row["bid_offer_pair_id"], row["volume"] > 0) for row in stack)
    assert sorted(found) == sorted(key for key in keys if totals[key] < Fraction("0.1"))


@pytest.mark.parametrize(("beside", "left"), [(400, 0.06), (50, 0)])
def test_with_no_pair_number_the_price_tells_pairs_apart(beside, left):
    small, large = (
        action(volume, price, "T_A", acceptance_id=number, bid_offer_pair_id=None)
        for number, volume, price in ((1, 0.06, 400), (2, 10, beside))
    )
    actions = ruleengine.actions(one_period(small, large))
    assert actions.filter(acceptance_id=1)["volume_after_de_minimis"].item() == left
