"""What `price` reports, and what it says when something is missing or assumed."""

from datetime import date, timedelta

import pandas as pd
import polars as pl
import pytest

import ruleengine
from ruleengine import InputError, Notice, RulesError
from ruleengine.example import made_up_day
from tests.builders import DAY, action, market, one_period, segments, when, write


def only(*inputs, **options):
    (row,) = ruleengine.price(*inputs, **options).to_dicts()
    return row


def test_the_columns_that_users_script_against():
    assert ruleengine.price(one_period((10, 50))).columns == [
        "settlement_date", "settlement_period", "start_time", "rules", "system_buy_price",
        "system_sell_price", "net_imbalance_volume", "market_price", "replacement_price",
        "price_derivation_code", "notes", "note_ids",
    ]  # fmt: skip


def test_polars_and_pandas_frames_are_recognised_by_their_headers():
    tables = one_period((10, 50), (5, 80)).values()
    for frame in (pl.DataFrame, pd.DataFrame):
        assert only(*map(frame, tables), rules="P194")["system_buy_price"] == 60


def test_a_period_with_no_stack_is_reported_and_is_not_an_empty_one():
    stack = [action(10, 50, period=1), action(0, 0, period=3), action(10, 60, period=4)]
    prices = ruleengine.price({"stack": stack, **market(1, 2, 3, 4)})
    assert prices["system_buy_price"].to_list() == [50, None, 70, 60]
    assert prices["net_imbalance_volume"].to_list() == [10, None, 0, 10]
    assert prices["notes"][1] == "not priced: there is no stack for this period"


def test_whole_days_that_are_missing_are_reported():
    stack = [action(10, 50, period=48), action(10, 50, period=1, day=DAY + timedelta(2))]
    assert len(ruleengine.price({"stack": stack})) == 50
    assert len(ruleengine.price({"stack": stack}, start=DAY, end=DAY + timedelta(2))) == 144


@pytest.mark.parametrize(
    ("rules", "actions", "buy", "sell"),
    [
        ("P344", [action(10, 50)], 50, 50),
        ("P344", [action(10, 50, so_flag=True)], None, None),
        ("P344", [action(10, 50), action(-10, 20)], None, None),
        ("P194", [action(10, 50)], 50, None),
    ],
)
def test_missing_market_data_is_never_a_zero(rules, actions, buy, sell):
    row = only({"stack": actions}, rules=rules)
    assert (row["system_buy_price"], row["system_sell_price"], row["market_price"]) == (
        buy,
        sell,
        None,
    )
    assert "no market index data" in row["notes"]


def test_each_day_takes_the_rules_and_values_in_force():
    days = [date(2015, 11, 4), date(2015, 11, 5), date(2018, 11, 1)]
    parts = [
        {"stack": [action(80, 50, day=day), action(20, 100, day=day)], **market(day=day)}
        for day in days
    ]

    def priced(**options):
        return (
            ruleengine.price(parts, **options)
            .drop_nulls("system_buy_price")
            .select("rules", "system_buy_price")
            .rows()
        )

    # PAR is 500, then 50, then 1.
    assert priced() == [("P217A", 60), ("P305", 70), ("P305", 100)]
    assert priced(rules="P305") == [("P305", 70), ("P305", 70), ("P305", 100)]
    assert priced(as_of="2016-01-01") == [("P305", 70)] * 3
    assert priced(rules="P344", as_of="2020-01-01") == [("P344", 100)] * 3


def test_no_rules_were_in_force_before_neta():
    with pytest.raises(RulesError, match="no version of the Code was in force on 2001-03-26"):
        ruleengine.price({"stack": [action(1, 1, day=date(2001, 3, 26))]})


def test_strict_turns_an_assumption_into_an_error():
    assert only(one_period((10, 50)), strict=True)["notes"] == ""
    with pytest.raises(
        InputError, match="2021-06-01 period 20, under P344-enacted: no price adjusters"
    ):
        ruleengine.price({"stack": [action(10, 50)]}, strict=True)


def test_a_published_stack_with_one_side_missing_says_so_in_its_row():
    inputs = one_period(action(10, 50, sequence_number=1))
    assert only(inputs)["notes"].startswith("only one side of the published stack")


def without(column, row):
    return {name: value for name, value in row.items() if name != column}


ADJUSTMENT = action(10, 50, "1", acceptance_id=None, bid_offer_pair_id=None)


@pytest.mark.parametrize(
    ("rules", "row", "column", "flag"),
    [
        ("P344", action(10, 50), "so_flag", "SO"),
        ("P344", action(10, 50), "cadl_flag", "CADL"),
        ("P344", action(10, 50, reserve_scarcity_price=90), "stor_provider_flag", "STOR"),
        ("P194", action(10, 50), "cadl_flag", "CADL"),
        ("P194", ADJUSTMENT, "so_flag", "SO"),
        ("P344", action(10, 50), "stor_provider_flag", None),
        ("P344", ADJUSTMENT, "cadl_flag", None),
        ("P194", action(10, 50), "so_flag", None),
        ("P212", action(10, 50), "cadl_flag", None),
    ],
)
def test_a_missing_column_of_flags_is_noted_where_it_could_matter(rules, row, column, flag):
    whole, lacking = (
        set(only(one_period(each), rules=rules)["notes"].split("; ")) - {""}
        for each in (row, without(column, row))
    )
    expected = {f"no {flag} flags were supplied: none is taken to be set"} if flag else set()
    assert lacking - whole == expected


def test_a_unit_that_is_taken_for_an_adjustment_is_noted():
    assert only(one_period(ADJUSTMENT))["notes"] == ""
    unit = ADJUSTMENT | {"id": "T_A-1"}
    assert "taken to be an adjustment" in only(one_period(unit))["notes"]
    assert only(one_period(unit | {"action_type": "adjustment"}))["notes"] == ""


def test_acceptances_from_before_so_flags_say_so_under_later_rules():
    flat = [(0, 100), (30, 100)]
    raw = {
        "physical_notifications": segments("T_A", flat),
        "bid_offer_data": segments("T_A", flat, pair_id=1, bid=40, offer=50),
        "acceptances": segments(
            "T_A", [(0, 120), (30, 120)], acceptance_number=1, acceptance_time="2021-06-01 08:00"
        ),
    }
    assert "no SO flags" in only(raw, market(), rules="P217")["notes"]
    assert "SO flags" not in only(raw, market(), rules="P205")["notes"]


def test_an_unconfirmed_value_is_noted_only_where_it_mattered():
    assert only(one_period((10, 50), volume=25))["notes"] == ""
    assert (
        "unconfirmed: the liquidity threshold is taken"
        in only(one_period((10, 50), volume=24.999))["notes"]
    )


def test_loss_multipliers_come_from_the_best_source():
    def unknown(volume, price, unit):
        return action(volume, price, unit, transmission_loss_multiplier=None)

    def price(*more, table=()):
        inputs = one_period(action(10, 100, "T_A"), unknown(10, 40, "T_B"), *more)
        return only(inputs, {"loss_multipliers": list(table)}, settings={"PAR": 20})

    same_unit = action(0.2, 1, "T_B", bid_offer_pair_id=2, transmission_loss_multiplier=0.5)
    table = [
        when() | {"bm_unit": unit, "transmission_loss_multiplier": 1.5} for unit in ("T_A", "T_B")
    ]
    assert (price()["system_buy_price"], price()["notes"]) == (
        70,
        "unknown loss multipliers are taken as 1, which could move the price by at most "
        "£1.58/MWh if each is between 0.9 and 1.1",  # (1000 + 0.9 x 400) / 19 is 71.579.
    )
    assert price(same_unit)["system_buy_price"] == 80  # (1000 + 200) / 15
    assert price(same_unit, table=table)["system_buy_price"] == 64  # (1000 + 600) / 25


def test_portal_multipliers_go_by_zone_and_status():
    zones = [
        when() | {"zone": z, "off_taking": 1.5, "delivering": value}
        for z, value in ((1, 0.9), (14, 0.5))
    ]
    unit = {
        "bm_unit": "T_B",
        "lead_party_id": "X",
        "bm_unit_type": "E",
        "production_or_consumption_flag": "P",
        "gsp_group_id": "_P",
    }
    inputs = one_period(
        action(10, 100, "T_A"), action(10, 40, "T_B", transmission_loss_multiplier=None)
    )
    row = only(inputs, {"zonal_loss_multipliers": zones, "units": [unit]}, settings={"PAR": 20})
    assert row["system_buy_price"] == 80
    assert "zonal loss multipliers are used" in row["notes"]


def raw(points):
    issued = segments("", [(-5, 0), (0, 0)])[0]["time_from"]
    return {
        "physical_notifications": segments("T_A", [(0, 0), (60, 0)]),
        "bid_offer_data": segments("T_A", [(0, 100), (60, 100)], pair_id=1, bid=1, offer=90),
        "acceptances": segments("T_A", points, acceptance_number=1, acceptance_time=issued),
    }


def test_each_period_uses_its_stack_if_it_has_one():
    inputs = [raw([(0, 60), (60, 60)]), {"stack": [action(10, 50)], **market(20, 21)}]
    for source, expected in ((None, [50, 90]), ("raw", [90, 90]), ("stack", [50, None])):
        assert ruleengine.price(inputs, source=source)["system_buy_price"].to_list() == expected


@pytest.mark.parametrize(
    ("points", "noted"), [([(55, 60), (60, 60)], True), ([(50, 60), (55, 60)], False)]
)
def test_a_duration_that_the_inputs_cut_short_is_noted(points, noted):
    notes = ruleengine.price(raw(points), market(20, 21))["notes"][1]
    assert ("the inputs end too early" in notes) == noted


def test_raw_data_with_no_acceptance_file_is_not_priced():
    inputs = {name: rows for name, rows in raw([]).items() if name != "acceptances"}
    assert (
        ruleengine.price(inputs, market(20, 21))["notes"]
        .str.contains("not priced: .*no acceptance data")
        .all()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"PAR": 5}}, "the setting PAR=5 changed no result"),
        ({"settings": {"CADL": 20}}, "the setting CADL=20 could not act"),
        ({"settings": {"PAR": 5}, "rules": "P212"}, "the setting PAR=5 could not act"),
    ],
)
def test_a_setting_with_no_effect_is_reported(options, message):
    with pytest.warns(Notice, match=message):
        ruleengine.price(one_period((10, 50)), **options)


def test_only_the_idle_amendment_is_reported(tmp_path):
    draft = write(
        tmp_path, "id: d\nextends: P344\nparameters: {PAR: 20}\namend:\n  - remove: arbitrage\n"
    )
    with pytest.warns(Notice) as caught:
        assert only(one_period((10, 50), (10, 70)), rules=draft)["system_buy_price"] == 60
    assert [str(w.message).rpartition("draft.yaml")[2] for w in caught] == [
        ":5:5: the amendment 'remove: arbitrage' changed no result"
    ]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"settings": {"par": 5}}, RulesError, "unknown parameter 'par'; did you mean 'PAR'"),
        ({"settings": {"PAR": -1}}, RulesError, "the setting PAR=-1: PAR must be more than 0"),
        ({"settings": {"PAR": float("nan")}}, RulesError, "PAR=nan"),
        ({"terms": ["tqao"]}, RulesError, "did you mean 'TQAO'"),
        ({"terms": ["stack"]}, RulesError, "not a term"),
        ({"start": "1/6/2021"}, InputError, "not a date"),
        ({"start": "2022-01-01"}, InputError, "no settlement periods from 2022-01-01"),
        ({"jobs": 0}, InputError, "jobs must be at least 1"),
        ({"sett": {}}, TypeError, "sett"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        ruleengine.price(one_period((10, 50)), **options)


def test_a_draft_that_leaves_a_step_without_a_column_is_told_which(tmp_path):
    draft = write(tmp_path, "id: mine\nextends: P467\namend: [{remove: losses}]")
    with pytest.raises(ruleengine.RulesError, match=r"draft.yaml.*needs a column .*transmission_"):
        ruleengine.price(made_up_day(units=30, parties=6), rules=draft)
