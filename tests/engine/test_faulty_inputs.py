"""Inputs that stop short, or contradict themselves. Each expected value is model-derived."""

import re
from datetime import UTC, datetime

import pytest

import ruleengine
from tests.folders import FAULTS


@pytest.fixture
def faults():
    return FAULTS / "prices"


def priced(folder, **options):
    """The buy price and the notes of each period that has one, by its day of the month."""
    rows = ruleengine.price(folder, **options).drop_nulls("system_buy_price").to_dicts()
    return {
        (row["settlement_date"].day, row["settlement_period"]): (
            row["system_buy_price"],
            row["notes"],
        )
        for row in rows
    }


@pytest.mark.filterwarnings("ignore::ruleengine.Notice")
@pytest.mark.parametrize(
    ("name", "options", "doubtful", "note", "sound"),
    [
        ("lost-side", {}, (5, 22), "only one side of the published stack", (5, 21)),
        ("acceptances-cut", {}, (10, 48), "end too early to know an acceptance's", (10, 47)),
        ("provider-missing", {}, (5, 22), "no market index data from APXMIDP", (5, 21)),
        ("rr-without-need", {}, (10, 21), "no GB Need Met", None),
        ("stack-lacks-adjustments", {}, (5, 21), "the stack lacks adjustment actions", None),
        ("bordering-acceptance", {"rules": "P194"}, (10, 22), "reaches this period", (10, 21)),
        ("blank-offer-price", {}, (10, 21), "a bid or offer has no price", None),
    ],
)
def test_the_doubt_is_noted_where_it_lies(faults, name, options, doubtful, note, sound):
    found = priced(faults / name, **options)
    assert note in found[doubtful][1]
    assert sound is None or found[sound][1] == ""
    with pytest.raises(ruleengine.InputError, match="strict mode"):
        ruleengine.price(faults / name, strict=True, **options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("stor-window", {"batch_days": 1}, {(5, 21): 600, (6, 21): 100}),
        ("stor-window", {"start": "2021-06-06"}, {(6, 21): 100}),
        ("bordering-acceptance", {"rules": "P194"}, {(10, 21): 50, (10, 22): 150}),
        ("bordering-acceptance", {"rules": "P194", "source": "raw"}, {(10, 21): 50, (10, 22): 50}),
        ("contingency-panel", {"strict": True}, {(1, 21): 70}),
        ("grid-names", {}, {(1, 1): -80}),
        ("no-pair-column", {"strict": True}, {(5, 21): 50}),
        ("priced-system-adjustment", {"strict": True}, {(10, 21): 30}),
        ("cost-without-volume", {}, {(10, 21): 40}),
        ("tiny-adjustment", {"strict": True}, {(10, 21): 50, (10, 22): 50}),
    ],
)
def test_the_price_is_right(faults, name, options, expected):
    found = priced(faults / name, **options)
    assert {when: price for when, (price, _) in found.items()} == expected


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sell-volume-positive", r"net_adjustments.csv, line 2, .*'200' has the wrong sign"),
        ("contingency-late-start", r"contingency_periods.csv, line 2, .*had not begun"),
    ],
)
def test_the_record_is_refused(faults, name, message):
    with pytest.raises(ruleengine.InputError, match=message):
        ruleengine.price(faults / name)


def test_a_comparison_with_a_dated_parameter_sees_the_stor_windows(faults, tmp_path):
    draft = tmp_path / "dated.yaml"
    values = "[{from: 2001-01-01, value: 1}, {from: 2021-06-06, value: 2}]"
    draft.write_text(f"id: dated\nextends: P344\nparameters: {{PAR: {{values: {values}}}}}")
    prices = ruleengine.compare(faults / "stor-window", rules=["P344", draft]).prices
    assert prices.filter(variant="P344")["system_buy_price"].drop_nulls().to_list() == [600, 100]


def test_each_acceptance_is_listed_once_with_its_times(faults):
    listed = ruleengine.calculate(faults / "acceptance-list", names=["acceptance_list"])
    assert listed["acceptance_list"].select("bm_unit", "acceptance_number", "start").rows() == [
        ("T_A", 1, datetime(2021, 1, 10, 23, tzinfo=UTC)),
        ("T_B", 1, datetime(2021, 1, 10, 23, 54, tzinfo=UTC)),
        ("T_B", 2, datetime(2021, 1, 11, tzinfo=UTC)),
    ]


def test_an_acceptance_keeps_its_order_in_any_batch(faults):
    def orders(**options):
        names = ["acceptance_list", "acceptance_levels"]
        found = ruleengine.calculate(faults / "acceptance-list", names=names, **options)
        listed, levels = (
            set(found[n]["order", "bm_unit", "acceptance_number"].rows()) for n in names
        )
        assert listed == levels
        return sorted(listed)

    first, _, last = whole = orders()
    assert [row[1:] for row in whole] == [("T_A", 1), ("T_B", 1), ("T_B", 2)]
    assert orders(start="2021-01-11") == [first, last]


def test_a_table_of_raw_volumes_says_where_a_stack_is_used_instead(faults):
    names = ["accepted_volumes", "acceptance_levels"]
    stack, raw = (
        ruleengine.calculate(faults / "bordering-acceptance", names=names, source=source)
        for source in (None, "raw")
    )
    for found, count in ((stack, 2), (raw, 0)):
        assert found["notes"]["notes"].str.contains("the stack is used").sum() == count
    assert [stack[name].schema for name in names] == [raw[name].schema for name in names]


def test_the_assumptions_of_earlier_days_reach_the_contingency_price(faults):
    folder = faults / "contingency-assumptions"
    ((price, notes),) = priced(folder, start="2021-07-01").values()
    assert price == 100
    assert re.findall("in an earlier period, (.*?)(?: were| are)", notes) == [
        "no CADL flags",
        "no SO flags",
        "no price adjusters",
    ]  # The loss multipliers are unknown too, but cannot move a price that one action sets.
    with pytest.raises(ruleengine.InputError, match="in an earlier period"):
        ruleengine.price(folder, start="2021-07-01", strict=True)


def test_inspect_shows_the_doubt_and_what_silence_means(faults):
    found = ruleengine.inspect(faults / "rr-without-need")
    need = found.doubts.filter(table="rr_need_met")
    assert need.select("periods", "first_period").rows() == [(1, 21)]
    meanings = dict(found.silences.select("table", "taken_as").rows())
    assert (meanings["demand_control"], meanings["market_index"]) == ("none", "unknown")


@pytest.mark.parametrize("day", ["2021-04-01", "2015-05-13"])
def test_complete_real_data_has_no_notes(elexon, day):
    assert {notes for _, notes in priced(elexon / day).values()} == {""}
