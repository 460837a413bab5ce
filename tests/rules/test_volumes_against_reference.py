"""Exact accepted volumes against a numerical integration, and durations against a naive search."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.market import calendar
from tests.builders import segments
from tests.reference import volumes as reference
from tests.reference.volumes import Acceptance

ORIGINS = [
    datetime(2021, 6, 1, 8, tzinfo=UTC),
    datetime(2021, 6, 1, 22, tzinfo=UTC),  # Across a summer midnight.
    datetime(2021, 10, 31, 0, tzinfo=UTC),  # Across both clock changes.
    datetime(2021, 3, 28, 0, tzinfo=UTC),
]
PERIODS = 3
levels = st.sampled_from([-120, -60, -25, 0, 0, 10, 40, 75, 100, 200])


def segments_through(points):
    return [(t0, a, t1, b) for (t0, a), (t1, b) in pairwise(points)]


@st.composite
def units(draw, kinds=("ordinary",)):
    """Draw one BM Unit's notifications, pairs and acceptances, with times in minutes."""
    notifications, pairs = [], {}
    for start in range(0, 30 * PERIODS, 30):
        times = sorted(draw(st.sets(st.sampled_from([0, 0, 7, 15, 22, 30]), min_size=2)))
        notifications += segments_through([(start + t, draw(levels)) for t in times])
    for pair in draw(st.sets(st.sampled_from([1, 2, 3, -1, -2]))):
        width = st.sampled_from([0, 15, 50]).map(lambda w, pair=pair: w if pair > 0 else -w)
        pairs[pair] = []
        for start in range(0, 30 * PERIODS, 30):
            times = draw(st.sampled_from([(0, 30), (0, 30), (0, 12, 30), (0, 20), (5, 30)]))
            pairs[pair] += segments_through([(start + t, draw(width)) for t in times])
    acceptances = []
    for number in draw(st.permutations(range(1, draw(st.integers(2, 6))))):
        steps = draw(st.lists(st.integers(1, 20), min_size=1, max_size=3))
        times = [
            t for t in accumulate(steps, initial=draw(st.integers(0, 60))) if t <= 30 * PERIODS
        ]
        kind = draw(st.sampled_from(kinds))
        issued = -30 if kind == "rr_schedule" else draw(st.sampled_from([-70, -50, -40, -40, -5]))
        path = segments_through([(t, draw(levels)) for t in times])
        acceptances.append(
            Acceptance(number, issued, path, kind, -60 if kind == "rr_schedule" else None)
        )
    return notifications, pairs, acceptances


def input_tables(market, origin):
    """Write drawn units as input tables, with one more unit so that every period has data."""

    def rows(unit, path, **more):
        return [
            row
            for t0, a, t1, b in path
            for row in segments(unit, [(t0, a), (t1, b)], origin, **more)
        ]

    bystander = [(0, 0, 30 * PERIODS, 0)]
    inputs = {
        "physical_notifications": rows("T_OTHER", bystander),
        "bid_offer_data": rows("T_OTHER", bystander, pair_id=1, bid=1, offer=2),
        "acceptances": [],
    }
    for index, (notifications, pairs, acceptances) in enumerate(market):
        unit = f"T_{index}"
        inputs["physical_notifications"] += rows(unit, notifications)
        for pair, path in pairs.items():
            inputs["bid_offer_data"] += rows(unit, path, pair_id=pair, bid=pair, offer=10 + pair)
        for a in acceptances:
            inputs["acceptances"] += rows(
                unit,
                a.segments,
                acceptance_number=a.number,
                acceptance_time=origin + timedelta(minutes=a.time),
                rr_instruction_flag=a.kind == "rr_instruction",
                rr_schedule_flag=a.kind == "rr_schedule",
            )
    return inputs


def check_volumes(market, origin, rules, rr_rule):
    """Assert that the engine's volumes match the numerical integration, pair by pair."""
    found = ruleengine.calculate(
        input_tables(market, origin), names=["accepted_volumes"], rules=rules
    )
    engine, integrated = Counter(), Counter()
    for row in found["accepted_volumes"].to_dicts():
        half_hour = calendar.first_half_hour(row["settlement_date"]) + row["settlement_period"] - 1
        period = (calendar.start_of(half_hour) - origin) // timedelta(minutes=30)
        engine[
            row["bm_unit"], period, row["acceptance_number"], row["pair_id"], row["volume"] > 0
        ] += row["volume"]
        submitted = row["pair_id"] in market[int(row["bm_unit"][2:])][1]
        assert row["price"] == (row["pair_id"] + 10 * (row["volume"] > 0) if submitted else 0)
    for index, unit in enumerate(market):
        for key, (offer, bid) in reference.accepted_volumes(*unit, rr_rule=rr_rule).items():
            integrated[f"T_{index}", *key, True], integrated[f"T_{index}", *key, False] = offer, bid
    for key in {*engine, *integrated}:
        # The grid places a jump between pairs to within an eighth of a second.
        assert engine[key] == pytest.approx(integrated[key], abs=0.02), key


@settings(max_examples=40)
@given(st.lists(units(), min_size=3, max_size=3), st.sampled_from(ORIGINS))
def test_accepted_volumes(market, origin):
    check_volumes(market, origin, "P305", None)


@pytest.mark.parametrize(("rules", "rr_rule"), [("P344", "draft"), ("P344-enacted", "enacted")])
@settings(max_examples=25)
@given(
    st.lists(
        units(("ordinary", "ordinary", "rr_schedule", "rr_instruction")), min_size=3, max_size=3
    )
)
def test_accepted_volumes_with_replacement_reserve(rules, rr_rule, market):
    check_volumes(market, ORIGINS[0], rules, rr_rule)


@pytest.mark.parametrize(("rules", "window"), [("P18A", 8), ("P344", 3)])
@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.integers(-60, 10), st.integers(0, 70), st.integers(1, 16)),
        min_size=1,
        max_size=9,
    )
)
def test_continuous_acceptance_duration(rules, window, drawn):
    acceptances = [
        Acceptance(number, 5 * issued, [(start, 10, start + length, 10)])
        for number, (issued, start, length) in enumerate(drawn)
    ]
    inputs = input_tables([([], {}, acceptances)], ORIGINS[0])
    listed = ruleengine.calculate(inputs, names=["acceptance_list"], rules=rules)["acceptance_list"]
    assert dict(
        listed.select("acceptance_number", "duration").rows()
    ) == reference.continuous_durations(acceptances, window)
