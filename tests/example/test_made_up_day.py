from datetime import date, timedelta

import polars as pl
import pytest

import ruleengine
from ruleengine.engine.outputs.settlement import run_settlement
from ruleengine.example import made_up_day

PRICE = "system_buy_price"


@pytest.fixture(scope="module")
def tables():
    return made_up_day()


@pytest.fixture(scope="module")
def inputs(tables):
    return ruleengine.load(tables)


@pytest.fixture(scope="module")
def prices(inputs):
    return ruleengine.price(inputs, strict=True)


def test_prices_are_believable(prices):
    price, volume = prices[PRICE], prices["net_imbalance_volume"]
    assert price.is_between(20, 150).sum() >= 42
    assert 200 < price.max() < 400
    assert set(prices.filter(price > 200)["settlement_period"]) <= {37, 38}
    assert (volume > 100).sum() > 10 and (volume < -100).sum() > 10
    assert prices["replacement_price"].count() > 0


@pytest.mark.parametrize(
    "settings", [{"CADL": 20}, {"PAR": 100}, {"VoLL": 3000}, {"DMAT": 5}], ids=str
)
def test_parameters_move_prices(inputs, prices, settings):
    assert (ruleengine.price(inputs, settings=settings)[PRICE] - prices[PRICE]).abs().max() > 1


def test_there_is_more_volume_than_a_par_of_100(inputs):
    narrow, wide = (ruleengine.price(inputs, settings={"PAR": par})[PRICE] for par in (100, 500))
    assert (narrow != wide).sum() > 36


def test_every_kind_of_action_reaches_the_stack(inputs):
    stack = ruleengine.calculate(inputs, names=["stack"])["stack"].remove(volume=0)
    kinds = {"acceptance", "adjustment", "demand_control", "gb_need_met", "rr_unpriced"}
    assert set(stack["action_type"]) == kinds
    for flag in ("cadl_flag", "so_flag", "stor_provider_flag", "emergency_flag", "sbr_flag"):
        assert stack[flag].any(), flag
    adjustments = stack.filter(action_type="adjustment")
    assert adjustments["original_price"].has_nulls() and adjustments["stor_provider_flag"].any()
    assert stack["original_price"].min() < 0
    assert (stack["volume"].abs() < 0.1).any()


def test_there_is_arbitrage(inputs, prices):
    assert not ruleengine.price(inputs, rules="no-arbitrage")[PRICE].equals(prices[PRICE])


@pytest.mark.parametrize("rules", ["P18A", "P194", "P212", "P344-enacted"])
def test_the_money_balances(inputs, rules):
    settlement = run_settlement(inputs, rules=rules)
    assert settlement.balance["periods"].to_list() == [48]
    assert abs(settlement.table["net"].sum()) < 0.005
    assert settlement.table["non_delivery_charge"].sum() < 0


def test_the_p344_draft_misses_balance_by_the_rr_cashflow(inputs):
    with pytest.warns(ruleengine.Notice, match="does not balance"):
        statements = ruleengine.settle(inputs, rules="P344")
    assert statements["rr_cashflow"].sum() > 1000
    assert statements["net"].sum() == pytest.approx(statements["rr_cashflow"].sum(), abs=0.005)


def test_the_market_has_every_kind_of_unit_and_party(tables):
    units = tables["units"].join(tables["parties"], left_on="lead_party_id", right_on="party_id")
    assert set(units["bm_unit_type"]) == set("TEGSIV")
    assert units["bm_unit"].str.contains("DEMO").all()
    assert set(units.filter(bm_unit_type="V")["role"]) == {"trading", "virtual_lead"}
    assert units.filter("base_trading_unit_flag")["gsp_group_id"].n_unique() > 1
    assert units["trading_unit"].drop_nulls().is_duplicated().any()
    assert units["error_administrator_flag"].sum() == 2
    assert set(tables["contracts"]["party_id"]) - set(units["lead_party_id"]) == {"DEMO-TRADER"}
    assert "DEMO-SO" in tables["contracts"]["party_id"]


def test_contracts_net_to_zero(tables):
    net = tables["contracts"].group_by("settlement_period").agg(pl.col("contract_volume").sum())
    assert net["contract_volume"].abs().max() < 1e-6


def test_losses_are_about_two_per_cent(inputs):
    units = ruleengine.settle(inputs, detail="unit", strict=True)
    metered = units.remove(bm_unit_type="V")["metered_volume"]
    assert 0.018 < metered.sum() / metered.clip(0).sum() < 0.022


def test_the_size_is_as_asked():
    tables = made_up_day(units=2500, acceptances=15_000, parties=500)
    assert tables["units"]["bm_unit"].n_unique() == 2500
    assert len(tables["parties"]) == 500
    assert tables["acceptances"].n_unique(["bm_unit", "acceptance_number"]) == 15_000


def test_days_can_be_loaded_together():
    days = [made_up_day(date(2021, 6, 1) + timedelta(later)) for later in range(2)]
    assert ruleengine.price(days, strict=True)[PRICE].count() == 96


@pytest.mark.parametrize(
    "options",
    [
        {"day": date(1999, 1, 1)},
        {"seed": -1},
        {"units": 10},
        {"parties": 5},
        {"acceptances": 3},
        {"acceptances": 10**6},
    ],
    ids=str,
)
def test_an_impossible_market_is_refused(options):
    with pytest.raises(ruleengine.InputError):
        made_up_day(**options)
