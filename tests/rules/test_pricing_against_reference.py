"""The engine against the naive reference, on stacks full of ties, nulls and exact boundaries."""

from datetime import date
from fractions import Fraction
from functools import partial
from random import Random

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from tests.builders import when
from tests.markets import UNSHRUNK
from tests.reference import pricing as reference
from tests.reference.pricing import Action

DAY = date(2021, 6, 1)
VOLUMES = [
    "0.000001",
    "0.05",
    "0.06",
    "0.099999",
    "0.1",
    "0.2",
    "0.3",
    "0.5",
    "0.7",
    "1",
    "2.5",
    "5",
    "10",
    "33.333",
    "50",
    "100",
    "400",
]
PRICES = [
    "-50",
    "-10",
    "-0.01",
    "0",
    "0.1",
    "10",
    "20",
    "20",
    "30",
    "30.00001",
    "50",
    "100",
    "99999",
]
MULTIPLIERS = {"A": "1", "B": "0.99", "C": "1.0107612", "D": "0.98"}
SCARCITY = 30
BPA, SPA = Fraction("1.5"), Fraction("-0.25")


def random_period(random):
    """Make up one period's actions and its market price, which is None if there is no volume."""

    def rarely():
        return random.random() < 0.25

    # Choosing from only a few of the values makes ties, and sums that cancel, common.
    volumes, prices = (random.sample(pool, random.choice([2, 4, 13])) for pool in (VOLUMES, PRICES))
    actions, pair_prices = [], {}
    for number in range(random.randint(0, 10)):
        volume = Fraction(random.choice(volumes)) * random.choice([1, -1])
        price, flags = random.choice(prices), {"so": rarely(), "stor": rarely()}
        if rarely():
            actions.append(Action(str(number), volume, None if rarely() else price, **flags))
            continue
        unit, pair = random.choice("ABCD"), random.choice([1, 2, -1])
        price = pair_prices.setdefault((unit, pair, volume > 0), price)
        flags |= {"cadl": rarely(), "emergency": rarely() and rarely()}
        actions.append(Action(unit, volume, price, pair, number, tlm=MULTIPLIERS[unit], **flags))
    if actions and rarely() and (net := sum(action.volume for action in actions)):
        actions.append(Action("E", -net, random.choice(prices), 1, 99))
    return actions, random.choice([None, "-10", "20", "55.5"])


def random_day(seed):
    random = Random(seed)
    return [random_period(random) for _ in range(48)]


days = st.integers(0, 2**32).map(random_day)
"""Hypothesis draws only a seed, because drawing every action takes longer than pricing the day."""


def number(value):
    return None if value is None else float(value)


def input_tables(day):
    """Write a day of drawn periods as the engine's input tables."""
    stack, index, adjusters = [], [], []
    for period, (actions, market_price) in enumerate(day, start=1):
        at = when(period, DAY)
        stack += [
            at
            | {
                "id": a.id,
                "acceptance_id": a.acceptance,
                "bid_offer_pair_id": a.pair,
                "volume": float(a.volume),
                "original_price": number(a.price),
                "cadl_flag": a.cadl,
                "so_flag": a.so,
                "emergency_flag": a.emergency,
                "stor_provider_flag": a.stor,
                "reserve_scarcity_price": float(SCARCITY),
                "transmission_loss_multiplier": float(a.tlm),
            }
            for a in actions or [Action("none", 0, 0)]
        ]
        volume = 0 if market_price is None else 100
        index.append(
            at | {"data_provider": "X", "price": float(market_price or 0), "volume": volume}
        )
        adjusters.append(
            at
            | {"buy_price_price_adjustment": float(BPA), "sell_price_price_adjustment": float(SPA)}
        )
    return {"stack": stack, "market_index": index, "net_adjustments": adjusters}


def before_p78(actions, _market_price, **rules):
    return reference.before_p78(actions, bpa=BPA, spa=SPA, brl=5, **rules)


netted = partial(reference.p78, dmat=1, bpa=BPA, spa=SPA)
ranked = partial(reference.p217, bpa=BPA, spa=SPA, rsvp=SCARCITY)
today = partial(ranked, dmat="0.1", par=1, rpar=1, single=True)
as_elexon = {"niv_tagging": "elexon", "reporting": "elexon"}
FAMILIES = {
    "NETA": ({}, partial(before_p78, dmat=None, short_unprices=False)),
    "P18A": ({}, partial(before_p78, dmat=1, short_unprices=True)),
    "P78": ({}, partial(netted, par=None, emergency_unpriced=False)),
    "P194": ({}, partial(netted, par=100, emergency_unpriced=True)),
    "P205": ({"PAR": 5}, partial(netted, par=5, emergency_unpriced=True)),
    "P217": ({}, partial(ranked, dmat=1, par=100, rpar=100, single=False)),
    "P217A": (
        {"PAR": 10, "RPAR": 5},
        partial(ranked, dmat=1, par=10, rpar=5, single=False, **as_elexon),
    ),
    "P305": ({}, partial(today, dmat=1, stor="elexon", **as_elexon)),
    "P344": ({}, partial(today, stor="written")),
    "P344-enacted": ({}, partial(today, stor="elexon", **as_elexon)),
    "P467": ({"FLAGGED_ORDER": "ranked"}, partial(today, stor="elexon", reporting="elexon")),
}
"""For each version, the parameters to override and the matching reference calculation."""
STAGES = {"dmat": "de_minimis"}
"""The engine's names for the tagging stages that the reference names differently."""


def close(expected):
    return None if expected is None else pytest.approx(float(expected), abs=1e-6, rel=1e-8)


@pytest.mark.parametrize("rules", FAMILIES)
@settings(max_examples=8, phases=UNSHRUNK)
@given(days)
def test_prices_terms_and_every_stage_volume(rules, day):
    overrides, oracle = FAMILIES[rules]
    expected = [oracle(*period) for period in day]
    provided = ruleengine.check(rules).provided
    terms = [name for name in expected[0].terms if name in provided]
    assert terms
    inputs = ruleengine.load(input_tables(day))
    rows = ruleengine.price(inputs, rules=rules, settings=overrides, terms=terms).to_dicts()
    paths = ruleengine.actions(inputs, rules=rules, settings=overrides).to_dicts()
    paths = {(p["settlement_period"], p["id"], p["acceptance_id"]): p for p in paths}

    for period, ((actions, _), want, got) in enumerate(
        zip(day, expected, rows, strict=True), start=1
    ):
        for name, value in (
            ("system_buy_price", want.buy_price),
            ("system_sell_price", want.sell_price),
            ("replacement_price", want.replacement_price),
        ):
            assert got[name] == (
                value if value is None else pytest.approx(float(value), abs=2e-5)
            ), (name, actions)
        assert got["net_imbalance_volume"] == close(want.niv)
        assert got["price_derivation_code"] == want.code
        assert {name: got[name] for name in terms} == {
            name: pytest.approx(float(want.terms[name]), abs=1e-4 if name.endswith("CA") else 1e-6)
            for name in terms
        }
        for stage, volumes in want.left.items():
            for action, left in zip(actions, volumes, strict=True):
                column = f"volume_after_{STAGES.get(stage, stage)}"
                if left is not None and column in (
                    path := paths[period, action.id, action.acceptance]
                ):
                    assert path[column] == close(left), (stage, action, actions)


@settings(max_examples=8, phases=UNSHRUNK)
@given(days)
def test_p212_with_its_look_back(day):
    last, expected = None, []
    for actions, market_price in day:
        result = reference.p212(actions, market_price, last_market_price=last)
        expected.append((close(result.buy_price), close(result.sell_price), close(result.niv)))
        last = market_price or last
    prices = ruleengine.price(input_tables(day), rules="P212")
    assert (
        prices.select("system_buy_price", "system_sell_price", "net_imbalance_volume").rows()
        == expected
    )


@pytest.mark.parametrize("rules", ["P18A", "P194", "P217", "P467"])
@settings(max_examples=3, phases=UNSHRUNK)
@given(days, st.randoms(use_true_random=True))
def test_row_order_changes_nothing(rules, day, random):
    inputs = input_tables(day)
    shuffled = {name: random.sample(rows, len(rows)) for name, rows in inputs.items()}
    for calculation in (ruleengine.price, ruleengine.actions):
        assert calculation(shuffled, rules=rules).equals(calculation(inputs, rules=rules))


@settings(max_examples=5, phases=UNSHRUNK)
@given(days)
def test_tagging_conserves_volume(day):
    inputs = ruleengine.load(input_tables(day))
    paths = ruleengine.actions(inputs, rules="P467", settings={"PAR": 5})
    stages = [
        "volume",
        *(f"volume_after_{name}" for name in ("de_minimis", "arbitrage", "niv", "par")),
    ]
    for row in paths.select(pl.col(stages) * pl.col("volume").sign()).iter_rows():
        assert list(row) == sorted(row, reverse=True) and row[-1] >= 0
    for _, de_minimis, arbitrage, niv, par in (
        paths.group_by("settlement_period").agg(pl.col(stages).sum()).select(stages).iter_rows()
    ):
        assert arbitrage == close(
            de_minimis
        )  # Arbitrage and NIV tagging take as much from each side.
        assert niv == close(de_minimis)
        assert abs(par) == close(min(abs(niv), 5))
