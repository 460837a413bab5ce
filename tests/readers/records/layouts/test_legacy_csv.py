"""Legacy BMRS CSV, on made-up records."""

import pytest

from ruleengine.readers import load
from tests.readers.samples import NOON, rows


@pytest.mark.parametrize(
    ("fields", "stor", "scarcity"),
    [("F,T,T,F,60.5,75", True, 75), ("F,T,F,60.5", None, None)],
)
@pytest.mark.parametrize("padding", ["", ",,,"])
def test_legacy_stacks_old_and_new(write, fields, stor, scarcity, padding):
    line = f"BID,20240115,25,1,T_A-1,77,-1,{fields},-9,-9,-8,-7,-6,61,0.99,-5.94,-362{padding}"
    stack = load(write("a.csv", f"HDR,STACK\n{line}\nFTR,1\n")).table("stack")
    expected = {
        "half_hour": NOON, "id": "T_A-1", "acceptance_id": 77, "bid_offer_pair_id": -1,
        "cadl_flag": False, "so_flag": True, "stor_provider_flag": stor, "original_price": 60.5,
        "reserve_scarcity_price": scarcity, "volume": -9, "arbitrage_adjusted_volume": -8,
        "par_adjusted_volume": -6, "final_price": 61, "transmission_loss_multiplier": 0.99,
    }  # fmt: skip
    assert stack.select(list(expected)).to_dicts() == [expected]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("F,T,F,T,F", (True, False, True)),
        ("F,F,T", (False, True, False)),
        ("F,T", (True, None, False)),
        ("T", (None, None, False)),
    ],
)
def test_legacy_acceptances_of_each_generation(write, flags, expected):
    line = f"BOALF,T_A-1,7,20240115115000,{flags},20240115120000,1,20240115123000,2\n"
    columns = "so_flag", "stor_flag", "rr_instruction_flag", "level_to"
    assert rows(write("a.csv", line), "acceptances", *columns) == [(*expected, 2)]


def test_legacy_adjustments(write):
    inputs = load(
        write("a.csv", "DISAG,20240115,25,1,T,F,NULL,-5\nBSAD,20240115,25,-1,-2,-3,-4,5,6,7,8\n")
    )
    assert rows(inputs, "adjustments", "id", "so_flag", "cost", "volume") == [("1", True, None, -5)]
    assert inputs.table("net_adjustments").rows() == [(NOON, 8, -4, 5, 6, 7, -1, -2, -3)]


@pytest.mark.parametrize("scarcity", ["NULL,", ""])
def test_legacy_system_prices_old_and_new(write, scarcity):
    line = f"SSB,20240115,25,14,15,F,N,{scarcity}-450,0.5,1.5,16,1,600,-900,590,-899,-5,3,-4,2"
    prices = load(write("a.csv", f"HDR,SYSTEM BUY SELL DATA\n{line}\nFTR,1\n"))
    expected = {
        "system_sell_price": 14, "system_buy_price": 15, "net_imbalance_volume": -450,
        "sell_price_adjustment": 0.5, "buy_price_adjustment": 1.5, "replacement_price": 16,
        "total_accepted_bid_volume": -900, "total_system_tagged_adjustment_buy_volume": 2,
    }  # fmt: skip
    assert prices.table("published_prices").select(list(expected)).to_dicts() == [expected]


def test_fields_past_the_known_layout_are_noted(write):
    notes = load(write("a.csv", "MID,APXMIDP,20240115,25,50,100,7\n")).notes
    assert ["only the first 6 fields" in note for note in notes] == [True]
