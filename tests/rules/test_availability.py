"""Available volumes, against a naive evaluator that samples every unit's curves in time."""

from collections import defaultdict
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleengine
from ruleengine.engine.study import Study
from tests.readers.samples import action, utc
from tests.rules.drafting.drafts import draft, inserted

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")
START = utc(2024, 1, 15, 12)
RULES = draft(inserted("available_volumes", "rank"), extends="P483")
TABLES = ("bid_offer_data", "physical_notifications", "export_limits", "import_limits")


def line(first, last, level_from, level_to=None, **more):
    """Return a segment of one unit, between two minutes of the period."""
    times = {"time_from": START + timedelta(minutes=first)}
    times["time_to"] = START + timedelta(minutes=last)
    levels = {"level_from": level_from, "level_to": level_from if level_to is None else level_to}
    return {"bm_unit": "T_A-1", **times, **levels, **more}


def pair(number, width, width_to=None):
    return line(0, 30, width, width_to, pair_id=number, bid=10 * number, offer=10 * number + 5)


def available(inputs):
    table = ruleengine.calculate(inputs, names="available_volumes", rules=RULES)
    return table["available_volumes"]


def naive(tables, start):
    """Return each pair's available volume in the half hour from `start`, sampled every second."""
    seconds = start.timestamp() + np.arange(1800) + 0.5
    by_unit = {name: defaultdict(list) for name in TABLES}
    for name in TABLES:
        for row in tables[name]:
            if row["time_from"].timestamp() < seconds[-1] and row["time_to"] > start:
                by_unit[name][row["bm_unit"]].append(row)

    def sample(rows, default):
        levels = np.full(len(seconds), float(default))
        for row in sorted(rows, key=lambda row: row.get("notification_time") or start):
            times = [row["time_from"].timestamp(), row["time_to"].timestamp()]
            inside = (seconds > times[0]) & (seconds < times[1])
            levels[inside] = np.interp(seconds[inside], times, [row["level_from"], row["level_to"]])
        return levels

    volumes = {}
    for unit, pairs in by_unit["bid_offer_data"].items():
        lowest = sample(by_unit["import_limits"][unit], -np.inf)
        highest = sample(by_unit["export_limits"][unit], np.inf)
        for sign in (1, -1):
            edge = sample(by_unit["physical_notifications"][unit], 0)
            for number in sorted({p["pair_id"] for p in pairs if p["pair_id"] * sign > 0}, key=abs):
                outer = edge + sample([p for p in pairs if p["pair_id"] == number], 0)
                top = np.minimum(np.maximum(edge, outer), highest)
                bottom = np.maximum(np.minimum(edge, outer), lowest)
                volumes[unit, number] = sign * (top - bottom).clip(min=0).mean() / 2
                edge = outer
    return volumes


def by_pair(table):
    return {(unit, number): v for unit, number, v in table["bm_unit", "pair_id", "volume"].rows()}


def test_pairs_are_cut_at_the_limit_that_was_notified_last():
    tables = {
        "physical_notifications": [line(0, 30, 100)],
        "bid_offer_data": [pair(1, 40), pair(2, 60), pair(-1, -300)],
        "export_limits": [
            line(15, 30, 120, notification_time=START),
            line(0, 30, 160, notification_time=START - timedelta(hours=1)),
        ],
        "import_limits": [line(0, 30, 0)],
    }
    # Pair 1 has 40 MW for a quarter of an hour, and then 20. Pair 2 has 20 MW, and then none.
    assert available(tables)["pair_id", "price", "submitted_volume", "volume"].rows() == [
        (-1, -10, -150, -50),
        (1, 15, 20, 15),
        (2, 25, 30, 5),
    ]


levels = st.integers(-100, 200)
spans = st.lists(st.integers(-10, 40), min_size=2, max_size=2, unique=True).map(sorted)
limit_rows = st.lists(st.tuples(spans, levels, levels), max_size=3).map(
    lambda drawn: [
        line(*span, first, last, notification_time=START - timedelta(minutes=age))
        for age, (span, first, last) in enumerate(drawn)
    ]
)
widths = st.lists(st.tuples(st.integers(0, 90), st.integers(0, 90)), min_size=1, max_size=3)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.tuples(levels, levels, levels), st.integers(1, 29), widths, widths, limit_rows, limit_rows
)
def test_against_the_naive_evaluator(fpn, bend, ups, downs, exports, imports):
    tables = {
        "physical_notifications": [line(0, bend, *fpn[:2]), line(bend, 30, *fpn[1:])],
        "bid_offer_data": [
            *(pair(number, *width) for number, width in enumerate(ups, 1)),
            *(pair(-number, -a, -b) for number, (a, b) in enumerate(downs, 1)),
        ],
        "export_limits": exports,
        "import_limits": imports,
    }
    assert by_pair(available(tables)) == pytest.approx(naive(tables, START), abs=1e-3)


@pytest.mark.parametrize(
    ("folder", "start", "period"),
    [("2022-03-19", utc(2022, 3, 19, 13), 27), ("2015-05-13", utc(2015, 5, 13, 7), 17)],
)
def test_real_limits(elexon, folder, start, period):
    inputs = ruleengine.load(elexon / folder)
    found = available(inputs).filter(settlement_period=period)
    expected = naive({name: inputs.table(name).to_dicts() for name in TABLES}, start)
    assert len(expected) > 300
    assert by_pair(found) == pytest.approx(expected, abs=1e-3)
    assert 0 < found["volume"].abs().sum() < found["submitted_volume"].abs().sum() / 2


@pytest.mark.parametrize(
    ("limits", "volume", "note"),
    [
        ([], 20, "there are no export limits: offers are taken to be wholly available"),
        ([line(0, 15, 0)], 10, "no export limit for T_A-1, for some or all of the period"),
        ([line(0, 30, 10), line(0, 30, 30)], 5, "nothing shows which is the later"),
        (
            [line(0, 30, 10, notification_sequence=1), line(0, 30, 30, notification_sequence=2)],
            15,
            None,
        ),
    ],
)
def test_missing_and_unordered_limits_are_noted(limits, volume, note):
    tables = {
        "stack": [action("T_A-1", 5)],
        "physical_notifications": [line(0, 30, 0)],
        "bid_offer_data": [pair(1, 40)],
        "export_limits": limits,
    }
    (result,) = Study.of([tables], RULES).map(lambda batch: batch.evaluate(["available_volumes"]))
    assert result.values["available_volumes"]["volume"].to_list() == [volume]
    notes = result.note_columns()["notes"][24]
    assert note in notes if note else "limit" not in notes
