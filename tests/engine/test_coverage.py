"""What silence means, and which tables must agree. Each expected value is model-derived."""

from datetime import UTC, date, datetime, timedelta

import pytest

import ruleengine
from tests.builders import DAY, action, market, one_period, segments, when, write

OPENS = datetime(2021, 6, 1, 8, 30, tzinfo=UTC)


def rows(*inputs, **options):
    prices = ruleengine.price(*inputs, **options).to_dicts()
    return {row["settlement_period"]: (row["system_buy_price"], row["notes"]) for row in prices}


def raw(periods, accepted=None, notified_as="T_A"):
    """A unit offers at 90 from period 20, and by default is accepted for 30 MWh in each period."""
    span, numbers = (0, 30 * periods), range(20, 20 + periods)
    acceptances = [
        row
        for number, (start, end) in enumerate(accepted or [span])
        for row in segments(
            "T_A",
            [(start, 60), (end, 60)],
            acceptance_number=number,
            acceptance_time=OPENS + timedelta(minutes=start - 2),
            so_flag=False,
        )
    ]
    return market(*numbers) | {
        "physical_notifications": segments(notified_as, [(minute, 0) for minute in span]),
        "bid_offer_data": segments("T_A", [(m, 100) for m in span], pair_id=1, bid=1, offer=90),
        "acceptances": acceptances,
        "adjustments": [adjustment(number, 0) for number in numbers],
        "loss_multipliers": [
            when(number) | {"bm_unit": "T_A", "transmission_loss_multiplier": 1}
            for number in numbers
        ],
    }


def adjustment(period, volume, cost=0):
    return when(period) | {"id": "1", "cost": cost, "volume": volume, "so_flag": False}


@pytest.mark.parametrize(
    ("volumes", "unknown"),
    [
        ({20: 0, 22: 5}, [21, 23]),  # It marks its quiet periods, so the others are missing.
        ({20: 5, 21: 5}, [22, 23]),  # It stops.
        ({20: 5, 22: 5}, []),  # It lists only the periods that had any.
    ],
)
def test_a_period_with_no_adjustment_row(volumes, unknown):
    found = rows(raw(4) | {"adjustments": [adjustment(*each) for each in volumes.items()]})
    assert [number for number, (_, notes) in found.items() if "no adjustment" in notes] == unknown


def test_a_busy_feed_of_acceptances_that_stops_is_noted():
    def noted(minutes):
        found = rows(raw(3, [(start, 90) for start in range(0, minutes, 2)]))
        return [number for number, (_, notes) in found.items() if "acceptances stop" in notes]

    assert (noted(90), noted(70), noted(56)) == ([], [22], [21, 22])


def test_notifications_that_stop_during_their_last_period_are_noted():
    def noted(*minutes):
        notified = segments("T_A", [(minute, 0) for minute in minutes])
        found = rows(raw(2) | {"physical_notifications": notified})
        return [number for number, (_, notes) in found.items() if "stops during" in notes]

    assert (noted(0, 40, 60), noted(0, 40)) == ([], [21])


def test_units_under_national_grids_names_are_not_taken_as_missing():
    price, notes = rows(raw(1, notified_as="A"))[20]
    assert price is None
    assert "such as A, match none of the acceptances', such as T_A" in notes
    price, notes = rows(raw(1, notified_as="T_B"))[20]
    assert (price, "match none" in notes) == (90, True)


def test_a_winter_contingency_unit_under_national_grids_name_is_noted():
    day = date(2022, 11, 1)
    inputs = {
        "stack": [action(10, 50, "T_DRAXX-5", day=day)],
        "winter_contingency_units": [{"winter_contingency_unit": "DRAXX-5"}],
    }
    assert "has DRAXX-5, which is not Elexon's id" in rows(inputs, market(day=day))[20][1]


def test_a_stack_that_has_only_some_of_the_adjustments():
    held = action(5, 80, "1", acceptance_id=None, bid_offer_pair_id=None)
    inputs = one_period((10, 50), held)
    assert rows(inputs, {"adjustments": [adjustment(20, 5, 400)]})[20] == (80, "")
    assert "the stack lacks" in rows(inputs, {"adjustments": [adjustment(20, 6, 480)]})[20][1]


@pytest.mark.parametrize(("count", "noted"), [(99, False), (100, True)])
def test_a_busy_day_on_one_side_is_half_a_stack(count, noted):
    inputs = one_period(*((1, price) for price in range(count)))
    assert ("only one side" in rows(inputs)[20][1]) == noted


@pytest.mark.parametrize(("fewest", "noted"), [(3, []), (4, [13])])
def test_a_side_that_is_never_thin_does_not_vanish(fewest, noted):
    bids = dict.fromkeys(range(1, 12), 9) | {12: fewest, 13: 0}
    stack = [action(10, 50, period=period) for period in bids]
    stack += [action(-1, n, period=period) for period, count in bids.items() for n in range(count)]
    found = rows(market(*bids) | {"stack": stack})
    assert [period for period, (_, notes) in found.items() if "only one side" in notes] == noted


def test_an_offer_that_undoes_a_bid_implies_that_bid():
    undoing = action(2, 30, "T_A", bid_offer_pair_id=-1)
    assert "only one side" in rows(one_period((10, 50), undoing))[20][1]
    assert rows(one_period((10, 50), undoing, action(-4, 20, "T_A")))[20] == (50, "")


def test_the_edges_of_a_hole_in_a_busy_feed_are_noted():
    def noted(step):
        starts = [*range(0, 60, step), *range(90, 150, step)]
        found = rows(raw(5, [(start, start + step) for start in starts]))
        return [number for number, (_, notes) in found.items() if "before or after has no" in notes]

    assert (noted(5), noted(15)) == ([21, 23], [])


def index(period, provider, volume):
    return when(period) | {"data_provider": provider, "price": 40, "volume": volume}


@pytest.mark.parametrize(
    ("rows_of_index", "missed"),
    [
        ([index(20, "N2EXMIDP", 0)], True),
        ([index(19, "N2EXMIDP", 0), index(19, "APXMIDP", 90), index(20, "APXMIDP", 90)], False),
        ([index(19, "N2EXMIDP", 30), index(19, "APXMIDP", 90), index(20, "APXMIDP", 90)], True),
    ],
)
def test_a_provider_is_missed_if_it_may_have_had_volume(rows_of_index, missed):
    notes = rows(one_period((10, 50)) | {"market_index": rows_of_index})[20][1]
    assert ("no market index data from" in notes) == missed


@pytest.mark.parametrize(("silence", "missed"), [(23, False), (24, True)])
def test_an_idle_provider_is_missed_after_half_a_day(silence, missed):
    quoted = [index(period, "APXMIDP", 90) for period in range(1, silence + 2)]
    notes = rows(one_period((10, 50)) | {"market_index": [index(1, "N2EXMIDP", 0), *quoted]})[20][1]
    assert ("no market index data from N2EXMIDP" in notes) == missed


def test_a_threshold_implies_its_provider():
    threshold = when() | {"data_provider": "N2EXMIDP", "liquidity_threshold": 50}
    notes = rows(one_period((10, 50)) | {"liquidity_thresholds": [threshold]})[20][1]
    assert "no market index data from N2EXMIDP" in notes


def test_a_doubt_about_the_market_reaches_only_a_price_that_uses_it():
    def notes(*actions):
        inputs = one_period(*actions) | {"market_index": [index(20, "N2EXMIDP", 90)]}
        return ruleengine.calculate(inputs, names=["system_buy_price"])["notes"]["notes"].item()

    assert notes((10, 50)) == ""
    assert "from APXMIDP" in notes((10, 50), (-10, 20))
    assert "from APXMIDP" in notes(action(10, 50, so_flag=True))


def test_p212_carries_a_missing_provider_only_as_far_as_it_looks_back():
    volumes = {(18, "A"): 90, (18, "B"): 90, (19, "A"): 90, (20, "A"): 0, (20, "B"): 0}
    volumes |= {(21, "A"): 90, (21, "B"): 90, (22, "A"): 0, (22, "B"): 0}
    inputs = market(20, 22) | {
        "stack": [action(10, 50, period=period) for period in (20, 22)],
        "market_index": [index(*key, volume) for key, volume in volumes.items()],
    }
    found = rows(inputs, rules="P212")
    assert ["data from B" in found[period][1] for period in (20, 22)] == [True, False]


def test_unknown_adjusters_do_not_touch_a_price_that_has_none():
    def notes(*actions):
        return rows(one_period(*actions) | {"net_adjustments": []})[20][1]

    assert notes((10, 50), (-10, 20)) == ""
    assert "no price adjusters" in notes((10, 50))


def test_a_cost_with_no_volume_is_noted_once_it_can_have_no_price():
    day = date(2007, 1, 10)
    inputs = {"stack": [action(10, 50, day=day)], **market(day=day, price=20)}
    inputs["net_adjustments"][0]["net_buy_price_cost_adjustment_energy"] = 1000
    assert rows(inputs)[20] == (50, "an energy adjustment has a cost but no volume: it is left out")


def test_no_price_rests_on_an_adjustment_beyond_the_range():
    price, notes = rows(raw(1) | {"adjustments": [adjustment(20, 1, 1_500_000)]})[20]
    assert (price, "an adjustment priced beyond" in notes) == (None, True)


def test_a_formula_sees_the_whole_of_a_price_beyond_the_range(tmp_path):
    step = "{id: cut, use: reprice_actions, with: {where: price > 1000, price: price / 1000}}"
    draft = write(tmp_path, f"{{id: d, extends: P344, amend: [{{insert: {step}, after: rank}}]}}")
    inputs = raw(1) | {"adjustments": [adjustment(20, 1, 1_500_000)]}
    assert rows(inputs, rules=draft)[20][0] == 1500


def test_no_action_is_repriced_from_beyond_the_range():
    unpriced = adjustment(20, 5, None) | {"id": "2"}
    price, notes = rows(raw(1) | {"adjustments": [adjustment(20, 1, 1_500_000), unpriced]})[20]
    assert (price, "an adjustment priced beyond" in notes) == (None, True)


def test_prices_beyond_the_range_that_rank_as_equal_are_noted():
    dear = [adjustment(20, 1, 2_000_000), adjustment(20, 1, 1_500_000) | {"id": "2"}]
    sold = adjustment(20, -2, -20) | {"id": "3"}  # NIV tagging takes out both.
    price, notes = rows(raw(1) | {"adjustments": [*dear, sold]})[20]
    assert (price, "are ranked as equal" in notes) == (90, True)


def test_a_doubt_reaches_only_the_contingency_price_that_uses_its_period():
    days = [DAY - timedelta(age) for age in range(1, 31)]
    stack = [action(10, 50, period=period, day=day) for day in days for period in (20, 21)]
    stack[-1:] = [  # Two actions share the price, so that a multiplier matters.
        action(0.5, 40, period=21, day=days[-1], transmission_loss_multiplier=None),
        action(0.5, 60, period=21, day=days[-1]),
    ]
    contingency = [when(period) | {"contingency_start": DAY} for period in (20, 21)]
    found = rows(
        {"stack": stack, "contingency_periods": contingency},
        [market(20, 21, day=day) for day in days],
        start=DAY,
    )
    assert [(price, "unknown loss" in notes) for price, notes in found.values()] == [
        (50, False),
        (50, True),
    ]


@pytest.mark.parametrize(("minutes", "noted"), [(-60, False), (0, True)])
def test_a_loss_of_load_probability_that_came_too_late(minutes, noted):
    published = {"publish_time": OPENS + timedelta(minutes=minutes)}
    more = {"loss_of_load": [when() | published | {"loss_of_load_probability": 0.1}]}
    price, notes = rows(one_period(action(10, 50, stor_provider_flag=True)), more)[20]
    assert (price, "published after the period began" in notes) == (600, noted)
