"""Inputs that contradict one another are noted, in the periods that they touch."""

from datetime import date, timedelta

import pytest

import ruleengine
from tests.builders import action, market, one_period, segments, when
from tests.engine.test_coverage import OPENS, adjustment, raw, rows

HALF_HOUR = {"time_from": OPENS, "time_to": OPENS + timedelta(minutes=30)}
DEMAND_CONTROL = {"demand_control_id": "1", "volume": 400, "system_management_action_flag": False}
UNNUMBERED = {"id": "1", "acceptance_id": None, "bid_offer_pair_id": None}
WINDOW = {"stor_window": "a", **HALF_HOUR}
STOR = action(10, 100, stor_provider_flag=True, reserve_scarcity_price=600)


def lolp(probability, hours_before=1):
    published = OPENS - timedelta(hours=hours_before)
    row = when() | {"publish_time": published, "loss_of_load_probability": probability}
    return {"stack": [STOR], "stor_windows": [WINDOW], "loss_of_load": [row]}


def itemised(cost):
    return {"stack": [action(10, 30, **UNNUMBERED)], "adjustments": [adjustment(20, 10, cost)]}


def published(bpa):
    prices = {"system_buy_price": 1, "system_sell_price": 1, "sell_price_adjustment": 0}
    return {"published_prices": [when() | prices | {"buy_price_adjustment": bpa}]}


@pytest.mark.parametrize(
    ("beside", "note"),
    [
        ({"demand_control": [DEMAND_CONTROL | HALF_HOUR]}, "lacks demand control"),
        (
            {"rr_need_met": [{"time_from": OPENS, "need_met": 400, "activation_price": 300}]},
            "lacks GB Need Met",
        ),
        (itemised(300) | {"acceptances": raw(1)["acceptances"]}, "none of the acceptances"),
        (itemised(3000), "do not cost"),
        (itemised(30), "do not cost"),
        (itemised(300) | {"demand_control": [DEMAND_CONTROL | HALF_HOUR]}, "lacks demand control"),
        (itemised(300), ""),
        (published(25), "price adjusters in the netted data differ"),
        (published(0), ""),
        (lolp(0), "scarcity price differs"),
        (lolp(0.1, hours_before=21), "no final loss of load"),
        (lolp(0.1), ""),
    ],
)
def test_what_lies_beside_a_stack(beside, note):
    notes = rows(one_period((10, 50)) | beside)[20][1]
    assert note in notes if note else notes == ""


def test_netted_volumes_that_the_stack_has_only_some_of():
    day = date(2007, 6, 1)
    inputs = market(day=day)
    inputs["net_adjustments"][0] |= {
        "net_buy_price_cost_adjustment_energy": 3000,
        "net_buy_price_volume_adjustment_energy": 10,
        "net_sell_price_volume_adjustment_system": -15,
    }
    stack = [action(10, 300, day=day, action_type="energy_adjustment", **UNNUMBERED)]
    assert "do not add up to the netted" in rows(inputs | {"stack": stack})[20][1]


@pytest.mark.parametrize(
    ("table", "change", "note"),
    [
        ("bid_offer_data", {"bid": 91}, "a bid above its offer"),
        ("bid_offer_data", {"pair_id": 2}, "skips a pair"),
        ("acceptances", {"acceptance_time": OPENS + timedelta(minutes=31)}, "long after it began"),
    ],
)
def test_raw_data_that_cannot_be_right(table, change, note):
    inputs = raw(1)
    assert note not in rows(inputs)[20][1]
    assert note in rows(inputs | {table: [row | change for row in inputs[table]]})[20][1]


def test_a_flag_on_only_some_segments():
    more = {"acceptance_number": 1, "acceptance_time": OPENS, "so_flag": False}
    first, second = segments("T_A", [(0, 60), (15, 60), (30, 60)], **more)
    inputs = raw(1) | {"acceptances": [first | {"so_flag": True}, second]}
    assert "only some of an acceptance's segments" in rows(inputs)[20][1]


def test_one_gap_in_a_full_day_of_adjustments():
    listed = [adjustment(period, 5, 250) for period in range(1, 49) if period != 20]
    assert "no adjustment data" in rows(raw(1) | {"adjustments": listed})[20][1]


def test_a_later_day_does_not_hide_the_end_of_a_feed(elexon):
    days = elexon / "2015-05-13", elexon / "2022-03-19"
    price, notes = rows(*days, rules="P305", end="2015-05-13")[17]
    assert (price, "ends too early" in notes) == (None, True)


@pytest.mark.parametrize(("batch_days", "unended"), [(1, False), (31, False), (31, True)])
def test_a_demand_control_id_that_comes_again_is_another_event(batch_days, unended):
    """Five minutes is short, so its 33 MWh is flagged, and is repriced to the offer's 90."""
    stages = [
        DEMAND_CONTROL
        | {"instruction_sequence": -days, "time_from": start, "time_to": start + timedelta(0, 300)}
        for days in (-4, 0)
        for start in [OPENS + timedelta(days)]
    ]
    stages[0] |= {"time_to": None} if unended else {}
    earlier = [action(1, 1, period=1, day=date(2021, 5, 28))]
    inputs = raw(1) | {"demand_control": stages, "stack": earlier}
    prices = ruleengine.price(inputs, batch_days=batch_days)
    assert prices.filter(**when())["system_buy_price"].item() == 90
