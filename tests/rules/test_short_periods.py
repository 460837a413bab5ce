"""Prices in periods of 15, 10 and 5 minutes. Every market here is made up, except the 2022 one.

The expected values are model-derived from the rules in docs/short-periods.md.
"""

from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import ruleengine
from ruleengine import InputError, RulesError
from ruleengine.example import made_up_day
from tests.builders import DAY, market, one_period, segments, when, write
from tests.rules.drafting.drafts import draft, inserted
from tests.rules.test_volumes_against_reference import ORIGINS, input_tables, units

START = datetime(2021, 6, 1, 8, 30, tzinfo=UTC)
PRICE, NIV = "system_buy_price", "net_imbalance_volume"
UNSHRUNK = settings(max_examples=8, phases=[Phase.generate])  # Shrinking would take minutes.
AVAILABLE = draft(inserted("available_volumes", "rank"), extends="P483")
ACTION = ["bm_unit", "acceptance_number", "pair_id", "price"]


def raw(*points, start=START, minutes=30, **more):
    """One unit, notified at 100 MW, with 60 MW offered at £80 and 60 MW bid at £20."""
    pair = {"pair_id": 1, "offer": 80, "bid": 70}
    below = {"pair_id": -1, "offer": 30, "bid": 20}
    accepted = {"acceptance_number": 1, "acceptance_time": start - timedelta(minutes=2)}
    return {
        "physical_notifications": segments("T_A", [(0, 100), (minutes, 100)], start),
        "bid_offer_data": segments("T_A", [(0, 60), (minutes, 60)], start, **pair)
        + segments("T_A", [(0, -60), (minutes, -60)], start, **below),
        "acceptances": segments("T_A", points, start, so_flag=False, **accepted | more),
    }


UP_THEN_DOWN = raw((0, 160), (15, 160), (15, 76), (30, 76)) | market()
"""15 MWh of offers in the first quarter hour, and 6 MWh of bids in the second."""


def short(inputs, minutes, rules="P344-enacted", **options):
    chosen = {"PERIOD_MINUTES": minutes} | options.pop("settings", {})
    return ruleengine.price(inputs, rules=rules, settings=chosen, **options)


def volumes(inputs, rules="P344-enacted", table="accepted_volumes", **chosen):
    return ruleengine.calculate(inputs, names=[table], rules=rules, settings=chosen)[table]


def assert_same_totals(one, other, key):
    def totals(rows):
        return rows.group_by(*key, up=pl.col("volume") > 0).agg(pl.col("volume").sum())

    both = totals(one).join(totals(other), on=[*key, "up"], how="full").fill_null(0)
    assert both["volume"].to_list() == pytest.approx(both["volume_right"].to_list(), abs=1e-5)


@UNSHRUNK
@given(
    st.lists(units(("ordinary", "ordinary", "rr_schedule")), min_size=3, max_size=3),
    st.sampled_from(ORIGINS),
    st.sampled_from([15, 10, 5]),
)
def test_short_volumes_add_up_to_the_half_hours(drawn, origin, minutes):
    inputs = ruleengine.load(input_tables(drawn, origin))
    key = ["settlement_date", "settlement_period", "bm_unit", "pair_id", "price"]
    assert_same_totals(
        volumes(inputs), volumes(inputs, PERIOD_MINUTES=minutes), [*key, "acceptance_number"]
    )
    available = {"rules": AVAILABLE, "table": "available_volumes"}
    assert_same_totals(
        volumes(inputs, **available), volumes(inputs, **available, PERIOD_MINUTES=minutes), key
    )


@pytest.mark.parametrize("minutes", [15, 10, 5])
def test_the_real_2022_volumes_add_up(elexon, minutes):
    inputs = ruleengine.load(elexon / "2022-03-19")
    whole, parts = volumes(inputs), volumes(inputs, PERIOD_MINUTES=minutes)
    assert parts["start_time"].n_unique() == 30 // minutes
    assert parts["volume"].clip(lower_bound=0).sum() == pytest.approx(508.903, abs=0.0005)
    assert_same_totals(whole, parts, ["settlement_period", *ACTION])


def stretched(inputs, origin, factor):
    """Return raw data with time running slower, and every level smaller, by a factor."""

    def changed(name, value):
        if isinstance(value, datetime):
            return origin + (value - origin) * factor
        return value / factor if name.startswith("level") else value

    return {
        table: [{name: changed(name, value) for name, value in row.items()} for row in rows]
        for table, rows in inputs.items()
    }


def without_gaps(unit):
    """Give a drawn unit curves that fill each half hour. T3 fills gaps by the half hour."""
    notifications, pairs, acceptances = unit

    def filled(path):
        starts = [0, *(start for start, *_ in path[1:])]
        ends = [*starts[1:], 90]
        return [(t0, a, t1, b) for t0, t1, (_, a, _, b) in zip(starts, ends, path, strict=True)]

    return filled(notifications), {pair: filled(path) for pair, path in pairs.items()}, acceptances


@UNSHRUNK
@given(st.lists(units().map(without_gaps), min_size=3, max_size=3), st.sampled_from([2, 2, 3, 6]))
def test_stretching_time_gives_the_same_volumes_and_prices(drawn, factor):
    origin = ORIGINS[0]
    inputs = input_tables(drawn, origin)
    slow = ruleengine.load(stretched(inputs, origin, factor))
    inputs = ruleengine.load(inputs)
    quick = {"PERIOD_MINUTES": 30 // factor, "CADL": 10}
    # The drawn acceptances are issued within 65 minutes, so all are related in both markets.
    slowed = {"CADL": 10 * factor, "RELATED_PERIODS": 3 * factor}

    found, expected = volumes(inputs, **quick), volumes(slow, **slowed)
    minutes = pl.lit(0)
    if len(found):
        minutes = (pl.col("start_time") - origin).dt.total_minutes() * factor
    found = found.with_columns(settlement_period=(19 + minutes // 30).cast(pl.Int32))
    assert_same_totals(found, expected, ["settlement_period", *ACTION, "cadl_flag"])

    figures = [PRICE, NIV, "price_derivation_code"]
    assert_frame_equal(
        ruleengine.price(inputs, settings=quick).select(figures),
        ruleengine.price(slow, settings=slowed).select(figures),
        abs_tol=2e-5,
    )


@pytest.mark.parametrize(
    ("minutes", "nivs", "prices"),
    [
        (30, [9], [80]),
        (15, [15, -6], [80, 20]),
        (10, [10, 3, -4], [80, 80, 20]),
        (5, [5, 5, 5, -2, -2, -2], [80, 80, 80, 20, 20, 20]),
    ],
)
def test_a_row_for_each_period(minutes, nivs, prices):
    rows = short(UP_THEN_DOWN, minutes)
    assert (rows[NIV].to_list(), rows[PRICE].to_list()) == (nivs, prices)
    assert set(rows["settlement_period"]) == {20}
    assert rows["start_time"].to_list() == [
        START + timedelta(minutes=minute) for minute in range(0, 30, minutes)
    ]
    assert ("half-hourly-data-spread" in rows["note_ids"][0]) == (minutes < 30)


def test_thirty_minutes_changes_nothing():
    usual = ruleengine.price(UP_THEN_DOWN, rules="P344-enacted")
    assert_frame_equal(short(UP_THEN_DOWN, 30).drop("rules"), usual.drop("rules"))


@pytest.mark.parametrize(
    ("rules", "prices"),
    [
        *((rules, (80, 20)) for rules in ("NETA", "P18A", "P18A-i", "P217A", "P467")),
        ("P15", (0, 0)),  # Both quarters began within 30 minutes of the acceptance.
        ("P212", (73.5, 66.5)),
    ],
)
def test_every_era_prices_short_periods(rules, prices):
    rows = short(UP_THEN_DOWN, 15, rules)
    assert (rows[PRICE][0], rows["system_sell_price"][1]) == prices


@pytest.mark.parametrize(("day", "rows"), [(date(2021, 3, 28), 92), (date(2021, 10, 31), 100)])
def test_clock_change_days(day, rows):
    prices = short(made_up_day(day, units=30, acceptances=80, parties=6), 15, source="raw")
    assert (len(prices), prices["settlement_period"].max()) == (rows, rows // 2)
    assert set(prices["start_time"].diff().drop_nulls()) == {timedelta(minutes=15)}


def test_loss_multipliers_are_the_half_hours():
    inputs = ruleengine.load(made_up_day(DAY, units=30, acceptances=80, parties=6))
    key = ["settlement_period", "id", "loss_multiplier"]
    options = {"source": "raw", "rules": "P344-enacted"}
    whole, parts = (
        ruleengine.actions(inputs, settings={"PERIOD_MINUTES": minutes, "PAR": 9999}, **options)
        .select(key)
        .filter(pl.col("loss_multiplier") != 1)
        for minutes in (30, 10)
    )
    both = whole.join(parts, on=key[:2])
    assert len(both) > 20
    assert (both["loss_multiplier"] - both["loss_multiplier_right"]).abs().max() < 1e-8


def test_an_adjustment_is_spread_and_keeps_its_price():
    adjustment = when() | {"id": "1", "volume": 10, "cost": 1230, "so_flag": False}
    rows = short(raw((0, 100), (30, 100)) | market(bpa=2) | {"adjustments": [adjustment]}, 10)
    assert rows.select(NIV, PRICE).rows() == [(3.333333, 125)] * 3


@pytest.mark.parametrize(("volume", "price"), [(25, 70), (24.999, None)])
def test_liquidity_is_tested_on_the_half_hour(volume, price):
    inputs = raw((0, 100), (30, 100)) | market(volume=volume)
    assert short(inputs, 5)["market_price"].to_list() == [price] * 6
    threshold = when() | {"data_provider": "APXMIDP", "liquidity_threshold": 25}
    inputs["liquidity_thresholds"] = [threshold]
    rows = short(inputs, 5, settings={"LIQUIDITY_THRESHOLD": 0})
    assert rows["market_price"].to_list() == [price] * 6


def test_p212_looks_back_for_a_market_price():
    inputs = UP_THEN_DOWN | market(volume=0)
    inputs["market_index"] += market(18, price=40)["market_index"]
    assert short(inputs, 15, "P212")["market_price"].to_list()[-2:] == [40, 40]


@pytest.mark.parametrize(
    ("minutes", "nivs"), [(15, [0, 30]), (10, [0, 10, 20]), (5, [0, 0, 0, 10, 10, 10])]
)
def test_replacement_reserve_keeps_its_quarter_hours(minutes, nivs):
    second_quarter = {"time_from": START + timedelta(minutes=15)}
    inputs = raw((0, 100), (30, 100)) | market()
    inputs["rr_need_met"] = [second_quarter | {"need_met": 120, "activation_price": 55}]
    flow = {"interconnector_id": "IFA", "scheduled_quantity": 120}
    inputs["rr_interconnector_schedules"] = [second_quarter | flow]
    rows = short(inputs, minutes)
    assert (rows[NIV].to_list(), rows[PRICE][-1]) == (nivs, 55)


def test_demand_control_falls_in_its_own_minutes():
    event = {"demand_control_id": "1", "volume": 600, "system_management_action_flag": False}
    event |= {"time_from": START + timedelta(minutes=12), "time_to": START + timedelta(minutes=30)}
    rows = short(raw((0, 100), (30, 100)) | market() | {"demand_control": [event]}, 10)
    assert rows.select(NIV, PRICE).rows() == [(0, 70), (80, 6000), (100, 6000)]


def test_a_stor_window_covers_only_the_periods_that_it_overlaps():
    window = {"stor_window": "1", "time_from": START + timedelta(minutes=20)}
    final = {"publish_time": START - timedelta(hours=1), "loss_of_load_probability": 0.1}
    inputs = raw((0, 160), (30, 160), stor_flag=True) | market()
    inputs["stor_windows"] = [window | {"time_to": START + timedelta(hours=2)}]
    inputs["loss_of_load"] = [when() | final]
    rows = short(inputs, 10)
    assert rows[PRICE].to_list() == [80, 80, 600]
    assert "loss-of-load" not in rows["note_ids"][2]


def test_the_contingency_mean_is_of_the_corresponding_short_period():
    """Yesterday's quarters were priced at 80 and 20. The 29 earlier days are given as 50."""
    inputs = UP_THEN_DOWN | {
        "contingency_periods": [when(day=DAY + timedelta(1)) | {"contingency_start": "2021-06-02"}],
        "earlier_prices": [
            when(day=DAY - timedelta(ago)) | {"earlier_buy_price": 50, "earlier_sell_price": 50}
            for ago in range(1, 30)
        ],
    }
    assert short(inputs, 15, start="2021-06-02")[PRICE].drop_nulls().to_list() == [51, 49]


FORMULAS = """
id: formulas
extends: P344-enacted
amend:
  - insert: {id: up, use: compute, with: {name: up, formula: net_imbalance_volume > 0}}
    after: imbalance
  - insert: {id: x, use: compute, with: {name: x, formula: "FORMULA"}}
    after: up
"""


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("LAG(net_imbalance_volume, 1)", [None, 10, 3]),
        ("PERIODS_SINCE(up)", [0, 0, 1]),
        ("100 * HOUR(start_time) + MINUTE(start_time)", [930, 940, 950]),
        ("$PERIOD_MINUTES", [10, 10, 10]),
        ("SUM(volume FROM market_index)", [500 / 3] * 3),
    ],
)
def test_formulas_count_the_short_periods(tmp_path, formula, expected):
    draft = write(tmp_path, FORMULAS.replace("FORMULA", formula))
    rows = short(UP_THEN_DOWN, 10, draft, terms=["x"])
    assert rows["x"].to_list() == pytest.approx(expected)
    looks_back = formula.startswith(("LAG", "PERIODS_SINCE"))
    assert ("look-back-counts-short-periods" in rows["note_ids"][2]) == looks_back


def test_periods_since_still_reaches_31_days(tmp_path):
    draft = write(tmp_path, FORMULAS.replace("FORMULA", "PERIODS_SINCE(up)"))
    later = raw((0, 76), (30, 76), start=START + timedelta(30), acceptance_number=2)
    inputs = {name: rows + later.get(name, []) for name, rows in UP_THEN_DOWN.items()}
    rows = short(inputs, 15, draft, terms=["x"], start="2021-07-01")
    assert rows["x"].to_list() == [30 * 96, 30 * 96 + 1]


def test_a_length_from_a_date_looks_back_in_its_own_periods(tmp_path):
    text = FORMULAS.replace("FORMULA", "LAG(net_imbalance_volume, 96)") + (
        "parameters:\n  PERIOD_MINUTES:\n"
        "    values: [{from: 2021-01-01, value: 30}, {from: 2021-06-02, value: 15}]\n"
    )
    later = raw((0, 76), (30, 76), start=START + timedelta(1), acceptance_number=2)
    inputs = {name: rows + later.get(name, []) for name, rows in UP_THEN_DOWN.items()}
    rows = ruleengine.price(inputs, rules=write(tmp_path, text), terms=["x"]).drop_nulls(NIV)
    assert rows.select(NIV, "x").rows() == [(9, None), (-6, 15), (-6, -6)]


def test_a_long_batch_stays_within_the_ranks():
    later = raw((0, 76), (30, 76), start=START + timedelta(9), acceptance_number=2)
    inputs = {name: rows + later.get(name, []) for name, rows in UP_THEN_DOWN.items()}
    rows = short(inputs, 5, batch_days=31).drop_nulls(PRICE)
    assert rows[PRICE].to_list() == [80] * 3 + [20] * 9


def test_actions_added_from_a_half_hourly_sheet_are_spread():
    sheet = [when() | {"party": "A", "utilised_volume": 30, "utilisation_price": 99}]
    rows = short(UP_THEN_DOWN | {"fast_reserve": sheet}, 15, "P371-idea")
    assert rows.select(NIV, PRICE).rows() == [(30, 99), (9, 99)]
    assert {"declared-table-not-spread", "added-volume-spread"} <= set(rows["note_ids"][0].split())


def test_a_published_stack_is_not_split():
    rows = short(one_period((10, 50)), 15)
    assert rows[PRICE].to_list() == [None, None]
    assert set(rows["note_ids"]) == {"stack-cannot-be-split"}
    assert "raw data" in rows["notes"][0]


@pytest.mark.parametrize("minutes", [0, 1, 6, 20, 60, 7.5, "15", True])
def test_other_lengths_are_refused(minutes):
    with pytest.raises(RulesError, match="PERIOD_MINUTES must be 30, 15, 10 or 5, not"):
        short(UP_THEN_DOWN, minutes)


def test_a_file_is_refused_at_its_line(tmp_path):
    draft = write(tmp_path, "id: d\nextends: P344\nparameters:\n  PERIOD_MINUTES: 20\n")
    with pytest.raises(RulesError, match=r"draft.yaml.*4.*must be 30, 15, 10 or 5"):
        ruleengine.check(draft)


@pytest.mark.parametrize("value", [15, 60])
def test_a_drafts_own_parameter_is_not_captured(tmp_path, value):
    text = (
        FORMULAS.replace("FORMULA", "$PERIOD_MINUTES") + f"parameters: {{PERIOD_MINUTES: {value}}}"
    )
    with pytest.warns(ruleengine.Notice) as notices:
        rows = ruleengine.price(UP_THEN_DOWN, rules=write(tmp_path, text), terms=["x"])
    assert rows.select(NIV, "x").rows() == [(9, value)]
    assert any("stay 30 minutes" in str(each.message) for each in notices) == (value == 15)


def test_a_version_with_no_parent_takes_the_setting(tmp_path):
    neta = ruleengine.check("NETA").version.document.path.read_text(encoding="utf-8")
    lines = [line for line in neta.splitlines() if "PERIOD_MINUTES" not in line]
    text = "\n".join(lines).replace("id: NETA", "id: mine").replace("in_force", "draft")
    assert len(short(UP_THEN_DOWN, 10, write(tmp_path, text))) == 3


def test_there_are_no_trading_charges():
    inputs = ruleengine.load(made_up_day(DAY, units=30, acceptances=80, parties=6))
    options = {"settings": {"PERIOD_MINUTES": 15}, "source": "raw"}
    with pytest.raises(InputError, match="no Trading Charges"):
        ruleengine.settle(inputs, **options)
    with pytest.raises(InputError, match="no Trading Charges"):
        ruleengine.calculate(inputs, names=["statements"], **options)
    with pytest.raises(InputError, match="half-hourly"):
        ruleengine.reconcile(inputs, **options)
