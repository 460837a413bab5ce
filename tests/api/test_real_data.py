"""Elexon's own answers."""

import polars as pl
import pytest

import ruleengine
from ruleengine.market.tables import TABLES
from tests.builders import when


def test_the_2021_day_matches_at_every_step(elexon):
    result = ruleengine.reconcile(elexon / "2021-04-01", strict=True)
    assert (result.matched, result.compared, result.ok) == (35, 35, True)
    counts = {
        step: (compared, agree)
        for step, compared, agree in result.checks.select("step", "compared", "agree").rows()
    }
    assert counts["imbalance"] == (35, 35)
    assert {counts[step] for step in ("de_minimis", "arbitrage", "niv", "par")} == {(2634, 2634)}


def test_the_text_of_niv_tagging_parts_from_elexon_in_period_15_alone(elexon):
    result = ruleengine.reconcile(elexon / "2021-04-01", rules="P344")
    assert (result.matched, result.ok) == (35, False)
    parted = result.periods.drop_nulls("first_difference")
    assert (15, "niv") in parted.select("settlement_period", "first_difference").rows()
    assert len(result.differences.filter(step="niv", settlement_period=15)) == 9


def test_a_wrong_parameter_is_traced_to_its_step(elexon):
    result = ruleengine.reconcile(elexon / "2021-04-01", settings={"PAR": 100})
    assert result.matched < 35
    assert set(result.periods["first_difference"].drop_nulls()) == {"par"}


def test_published_results_are_never_inputs(elexon):
    inputs = ruleengine.load(elexon / "2021-04-01")
    tables = {name: inputs.table(name) for name in inputs.given}
    spoilt = {
        name: table.with_columns(
            pl.lit(123.0).alias(c) for c in TABLES[name].results if table[c].dtype.is_float()
        )
        for name, table in tables.items()
    }
    assert ruleengine.price(spoilt).equals(ruleengine.price(inputs))
    assert ruleengine.reconcile(spoilt).matched == 0


@pytest.mark.parametrize("rules", ["P18A", "P194", "P212", "P344"])
def test_the_2021_day_prices_under_other_rules(elexon, rules):
    prices = ruleengine.price(elexon / "2021-04-01", rules=rules)
    assert (
        prices["system_buy_price"].count()
        == prices["system_sell_price"].count()
        == len(prices)
        == 35
    )
    assert prices["notes"].str.contains("adjustments converted").any() == (
        rules in ("P18A", "P194")
    )


def test_the_2015_period(elexon):
    prices = ruleengine.price(
        elexon / "2015-05-13", terms=["TQAO", "TQAB", "TQATO", "TQBSAB", "TQBSATS"]
    )
    (row,) = prices.filter(
        pl.col("system_buy_price").is_not_null() | pl.col("system_sell_price").is_not_null()
    ).to_dicts()
    names = (
        "settlement_period",
        "rules",
        "system_buy_price",
        "system_sell_price",
        "price_derivation_code",
    )
    assert [row[name] for name in names] == [14, "P217A", 60.28204, 41.59, "A"]
    published = {
        "net_imbalance_volume": 284.6669,
        "TQAO": 461.5989,
        "TQAB": -457.6317,
        "TQATO": 176.932,
        "TQBSAB": 307.5,
        "TQBSATS": -28.5,
    }
    assert {name: row[name] for name in published} == pytest.approx(published, abs=0.002)
    assert (
        "the feed of acceptances ends too early"
        in prices.filter(settlement_period=17)["notes"].item()
    )


def test_the_2015_reporting_terms_match_every_disptav_message(elexon):
    checks = ruleengine.reconcile(elexon / "2015-05-13").checks.filter(step="tagged_volumes")
    assert checks.select("compared", "agree").row(0) == (34 * 8, 34 * 8)


def test_the_2015_cashflows_match_every_ebocf_message(elexon):
    inputs = ruleengine.load(elexon / "2015-05-13")
    published = inputs.table("published_cashflows")
    multipliers = [
        when(14, "2015-05-13")
        | {
            "bm_unit": unit,
            "transmission_loss_multiplier": 1.01076
            if unit in ("T_CRUA-1", "T_CRUA-4")
            else 0.99068,
        }
        for unit in published["bm_unit"].unique()
    ]
    pairs = ruleengine.settle(inputs, {"loss_multipliers": multipliers}, detail="pair")
    ours = {
        row[:3]: row[3]
        for row in pairs.select("bm_unit", "bid_offer_pair_id", "side", "cashflow").rows()
    }
    assert len(published) == 36
    for row in published.to_dicts():
        for side in ("offer", "bid"):
            cashflow = ours.get((row["bm_unit"], row["bid_offer_pair_id"], side), 0)
            assert cashflow == pytest.approx(row[f"{side}_cashflow"], abs=0.02), row


def test_the_2022_period_from_raw_data(elexon):
    prices = ruleengine.price(elexon / "2022-03-19", terms=["TQAO", "TQAB"])
    (row,) = prices.drop_nulls("system_buy_price").to_dicts()
    assert (row["settlement_period"], row["system_buy_price"], row["system_sell_price"]) == (
        27,
        -90.32,
        -90.32,
    )
    assert (row["TQAO"], row["TQAB"]) == pytest.approx((508.903, -1207.691), abs=0.0005)
    assert "no adjustment data was supplied" in row["notes"]
    beside = prices.filter(pl.col("settlement_period").is_in([26, 28]))
    assert beside["notes"].str.contains("not priced: .*no physical notifications").to_list() == [
        True,
        True,
    ]
