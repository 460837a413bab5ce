"""The clock, and the look-backs that find when a flag was last true."""

from collections import Counter
from datetime import date, timedelta

import pytest

import ruleengine
from ruleengine import RulesError
from ruleengine.regression.distinguish.candidates import Candidate, spaces
from ruleengine.regression.distinguish.search import DifferenceSearch
from tests.builders import DAY, action, market
from tests.rules.drafting.drafts import computed, draft

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")

DEAR = computed("SBP > 100", "dear")


def value(formula, day=DAY, period=20):
    inputs = {"stack": [action(10, 50, day=day, period=period)]}
    found = ruleengine.calculate(inputs, names=["answer"], rules=draft(computed(formula)))
    return found["answer"].filter(settlement_period=period)["answer"].item()


@pytest.mark.parametrize(
    ("day", "period", "expected"),
    [
        (date(2021, 6, 1), 1, 30000),  # A Tuesday, when it is still Monday in UTC.
        (date(2021, 6, 1), 20, 30930),
        (date(2021, 1, 2), 48, 72330),
        (date(2021, 3, 28), 3, 10200),  # The clocks go forward.
        (date(2021, 10, 31), 6, 10130),  # The clocks go back.
    ],
)
def test_the_clock_is_local(day, period, expected):
    assert value("WEEKDAY(start_time) * 10000 + HOUR() * 100 + MINUTE", day, period) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("WEEKDAY(settlement_date, 2) * 10 + WEEKDAY('2021-06-06', 3)", 26),
        ("MAX(HOUR(start_time)) + hour", 18),
        ("NORMCDF(0)", 0.5),
        ("ROUND(NORMCDF(1.96), 4)", 0.975),
        ("ROUND(NORMCDF(SBP, 60, 10), 4)", 0.1587),
        ("NORMCDF(1, 0, 0)", None),
        ("NORMCDF(replacement_price)", None),
    ],
)
def test_functions_as_in_a_spreadsheet(formula, expected):
    assert value(formula) == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("HOUR(settlement_date)", "no time of day"),
        ("MONTH(start_time)", "use settlement_date"),
        ("WEEKDAY(start_time, 4)", "Monday"),
        ("PERIODS_SINCE(SBP)", "needs a flag"),
        ("PERIODS_SINCE(SBP > 1)", "looks back at a term"),
        ("VALUE_WHEN(dear)", r"VALUE_WHEN\(term, flag\)"),
    ],
)
def test_a_mistake_has_its_cure(formula, message):
    with pytest.raises(RulesError, match=message):
        draft(computed(formula), DEAR)


def test_a_flag_is_remembered_for_31_days_and_no_longer():
    later = DAY + timedelta(31)
    stack = [action(10, 500), *(action(10, 50, day=later, period=n) for n in (20, 21))]
    steps = (
        computed("PERIODS_SINCE(dear)", "since"),
        computed("VALUE_WHEN(SBP, dear)", "price_then"),
    )
    found = ruleengine.calculate(
        {"stack": stack}, names=["since", "price_then"], rules=draft(*steps, DEAR), start=later
    )
    rows = {name: found[name][name].to_list() for name in ("since", "price_then")}
    assert rows == {"since": [31 * 48, None], "price_then": [500, None]}


def test_a_search_through_periods_with_no_inputs_is_noted():
    stack = [action(10, price, period=n) for n, price in ((1, 50), (2, 500), (3, 60))]
    cap = computed("IF(PERIODS_SINCE(dear) < 2, 7, SBP)", "system_buy_price")
    prices = ruleengine.price({"stack": stack, **market(1, 2, 3)}, rules=draft(cap, DEAR))
    assert prices["system_buy_price"].to_list() == [50, 7, 7]
    assert ["dear is taken as false" in each for each in prices["notes"]] == [True, False, False]


def test_distinguish_tries_an_event_of_the_age_at_which_two_drafts_differ():
    graphs = [
        ruleengine.check(draft(computed(f"IF(PERIODS_SINCE(dear) < {n}, 0, SBP)", "SBP"), DEAR))
        for n in (4, 5)
    ]
    space = spaces(graphs)[0]
    wanted = {"earlier": 500, "event_age": 3}
    period = tuple(
        values.index(wanted.get(name, values[0])) for name, values in space.period.items()
    )
    candidate = Candidate(period, ((0,) * len(space.action),))
    search = DifferenceSearch(graphs, space, space.fillings[0], Counter())
    assert space.looks_back < 48
    assert [each.buy != 0 for each in search.find_smallest([candidate], DAY).prices] == [
        True,
        False,
    ]
