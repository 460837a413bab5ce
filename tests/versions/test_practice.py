"""Elexon's practice as dated data, and the finer points of the text."""

import polars as pl
import pytest

import ruleengine
from tests.builders import action, market, write
from tests.folders import FAULTS


def flagged_day(day):
    """Period 20 has two flagged prices, which NIV tagging may pool. Period 21 has only one."""
    stack = [
        action(volume, price, unit, period=period, day=day, so_flag=flag)
        for period, dearest in ((20, 200), (21, 100))
        for unit, volume, price, flag in (
            ("A", 10, 40, False),
            ("B", 10, 100, True),
            ("C", 10, dearest, True),
            ("H", -10, 5, False),
        )
    ]
    return {"stack": stack, **market(20, 21, day=day)}


def left_of_c(day, **options):
    actions = ruleengine.actions(flagged_day(day), **options)
    return actions.filter(id="C", settlement_period=20)["volume_after_niv"].item()


def test_a_period_of_2026_gives_elexons_totals(real_faults):
    published = {"TQATB": -1161.692, "TQARB": 0, "TQBSATS": -174, "TQBSARS": -21.237}
    prices = ruleengine.price(real_faults / "prices/flagged-order-2026", terms=list(published))
    assert prices.select(*published).row(0, named=True) == pytest.approx(published, abs=0.0005)


def test_a_period_of_2016_gives_all_of_elexons_reporting_terms(real_faults):
    checks = ruleengine.reconcile(real_faults / "prices/reporting-2016").checks
    assert checks.select("step", "compared", "agree").rows() == [("tagged_volumes", 48, 48)]


def test_gas_emergency_bids_are_still_accepted_bids():
    prices = ruleengine.price(FAULTS / "prices/gas-bids", terms=["TQAB"])
    assert prices.select("TQAB", "net_imbalance_volume").row(0) == (-201, 9)


def test_the_mixed_day_is_noted_only_where_the_order_matters():
    inputs = flagged_day("2024-01-31")
    noted = ruleengine.price(inputs)["notes"].str.contains("stopped pooling")
    assert noted.to_list() == [True, False]
    with pytest.raises(ruleengine.InputError, match=r"period 20.*FLAGGED_ORDER"):
        ruleengine.price(inputs, strict=True)
    chosen = ruleengine.price(inputs, settings={"FLAGGED_ORDER": "pooled"}, terms=["TQARO"])
    assert chosen["notes"].to_list() == ["", ""]


@pytest.mark.parametrize(
    ("day", "as_of", "left"),
    [
        ("2024-01-30", None, 5),
        ("2024-02-01", None, 0),
        ("2024-01-30", "2024-02-01", 0),
        ("2024-02-01", "2024-01-30", 5),
    ],
)
def test_the_order_follows_the_day_of_the_rules(day, as_of, left):
    assert left_of_c(day, as_of=as_of) == left


@pytest.mark.parametrize(("first", "left"), [("[]", 0), ("[second_stage_flagged]", 5)])
@pytest.mark.parametrize("day", ["2021-06-01", "2025-06-01"])
def test_a_variants_own_order_holds_on_every_day(tmp_path, day, first, left):
    text = f"id: own\nextends: P467\namend: [{{set: niv, with: {{first: {first}}}}}]"
    assert left_of_c(day, rules=write(tmp_path, text)) == left


def test_diff_shows_where_practice_parts_from_the_text():
    changes = {line.name: line for line in ruleengine.diff("P344", "P344-enacted").changes}
    assert [(changes[name].old, changes[name].new) for name in PRACTICE] == [*PRACTICE.values()]


PRACTICE = {
    "FLAGGED_ORDER": ("ranked", "pooled, then mixed from 2024-01-31, then ranked from 2024-02-01"),
    "REPORT_BEFORE_PAR": ("false", "true"),
    "SPARE_STOR": ("true", "false"),
}


def winter_price(day, listings, **options):
    units = pl.DataFrame(
        [("COAL", *dates) for dates in listings],
        dict.fromkeys(("winter_contingency_unit", "effective_from", "effective_to"), pl.String),
        orient="row",
    )
    inputs = {"stack": [action(10, 100, "COAL", day=day)], "winter_contingency_units": units}
    return ruleengine.price(inputs, market(day=day), **options)["system_buy_price"].item()


def test_a_winter_contingency_unit_is_ordinary_before_its_listing():
    assert ruleengine.price(FAULTS / "prices/winter-dates")["system_buy_price"].item() == 100


@pytest.mark.parametrize(
    ("day", "price"),
    [
        ("2022-11-30", 100),
        ("2022-12-01", 99999),
        ("2022-12-31", 99999),
        ("2023-01-01", 100),
        ("2023-03-31", 99999),
        ("2023-04-01", 100),
    ],
)
def test_each_winter_listing_holds_from_its_first_day_to_its_last(day, price):
    assert winter_price(day, [("2022-12-01", "2022-12-31"), ("2023-02-01", None)]) == price


def test_a_winter_listing_that_ends_before_it_begins_is_refused():
    with pytest.raises(ruleengine.InputError, match="2022-11-01"):
        winter_price("2022-12-15", [("2022-12-01", "2022-11-01")])


def test_the_end_of_the_winter_scheme_follows_the_day_of_the_rules(tmp_path):
    undated = [(None, None)]
    assert winter_price("2022-12-15", undated, as_of="2023-04-01") == 100
    assert winter_price("2024-12-15", undated, as_of="2023-03-31") == 99999
    longer = (
        "id: longer\nextends: P467\namend: [{set: winter_contingency, with: {until: 2025-03-31}}]"
    )
    assert winter_price("2024-12-15", undated, rules=write(tmp_path, longer)) == 99999
