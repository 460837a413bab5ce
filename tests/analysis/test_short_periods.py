"""Comparing, explaining and reporting short periods, on one made-up half hour.

The half hour is short by 9 MWh at £80. Its first 15 minutes are short at £80, and its last 15 are
long at £20. The expected values are model-derived from that.
"""

import pytest

import ruleengine
from ruleengine import InputError
from tests.builders import DAY, one_period, write
from tests.rules.test_short_periods import FORMULAS, UP_THEN_DOWN

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")
DIFFERENCE = "system_buy_price_difference"


def swept(*minutes, inputs=UP_THEN_DOWN, **options):
    return ruleengine.compare(inputs, sweep={"PERIOD_MINUTES": minutes}, **options)


@pytest.fixture(scope="module")
def comparison():
    return swept(30, 15, 10)


def test_each_short_price_is_beside_its_half_hours(comparison):
    columns = ["minutes", "half_hour_system_buy_price", DIFFERENCE, "opposite_direction"]
    assert comparison.prices.select(columns).rows() == [
        (30, 80, 0, False),
        *[(15, 80, 0, False), (15, 80, -60, True)],
        *[(10, 80, 0, False), (10, 80, 0, False), (10, 80, -60, True)],
    ]
    assert comparison.money is None
    assert any("shows prices only" in notice for notice in comparison.notices)


def test_the_figures(comparison):
    summary = comparison.tables()["short_periods"]
    assert summary.select("periods", "mean", "mean_range", "mean_distance", "opposite").rows() == [
        (1, 80, 0, 0, 0),
        (2, 50, 60, 30, 1),
        (3, 60, 60, 20, 1),
    ]
    assert summary["std"].to_list() == pytest.approx([None, 1800**0.5, 1200**0.5])
    assert "a mean price of £50.00/MWh, against £80.00/MWh" in comparison.headline


def test_sentences_name_the_lengths_in_words(comparison):
    assert comparison.headline.startswith("15-minute periods would give a mean price of")
    assert "30-minute periods change 1 of 1 period against 15-minute" in swept(15, 30).headline


def test_raw_data_replaces_a_stack_in_every_variant_unless_the_user_chose_the_stack():
    both = one_period((10, 50)) | UP_THEN_DOWN
    with pytest.warns(ruleengine.Notice, match="every period is priced from the raw data"):
        result = swept(30, 15, inputs=both)
    assert result.prices["system_buy_price"].to_list() == [80, 80, 20]
    chosen = swept(30, 15, inputs=both, source="stack")
    assert chosen.prices["system_buy_price"].to_list() == [50, None, None]
    assert ruleengine.price(both)["system_buy_price"].to_list() == [50]


@pytest.mark.filterwarnings("error::ruleengine.Notice")
@pytest.mark.parametrize("command", ["settle", "reconcile"])
def test_a_command_that_refuses_short_periods_does_not_say_how_it_priced_them(command):
    both = one_period((10, 50)) | UP_THEN_DOWN
    with pytest.raises(InputError, match="PERIOD_MINUTES must be 30"):
        getattr(ruleengine, command)(both, settings={"PERIOD_MINUTES": 15})


def test_a_short_base_is_averaged_over_each_period():
    prices = swept(15, 30, 10).prices
    assert prices[DIFFERENCE].to_list() == [0, 0, 30, 0, 30, 0]
    assert set(prices["half_hour_system_buy_price"]) == {80}


def test_the_half_hours_price_reads_a_length_of_30(tmp_path):
    text = FORMULAS.replace("FORMULA", "$PERIOD_MINUTES").replace(
        "name: x", "name: system_buy_price"
    )
    draft = write(tmp_path, text.replace("after: up", "after: prices"))
    prices = swept(15, 10, rules=draft).prices
    assert prices["system_buy_price"].to_list() == [15, 15, 10, 10, 10]
    assert set(prices["half_hour_system_buy_price"]) == {30}


def test_the_direction_is_unknown_under_rules_with_no_niv(tmp_path):
    result = swept(30, 15, rules="NETA")
    assert result.short_periods.summary["opposite"].to_list() == [None] * 4
    result.save(tmp_path / "page.html")
    assert "opposite" not in result.headline


def test_a_half_hour_that_is_not_priced_throughout_is_left_out():
    with pytest.warns(ruleengine.Notice, match="1 period could not be priced"):
        result = swept(30, 15, inputs=one_period((10, 50)))
    assert result.comparable.is_empty()


def test_a_draft_shows_its_length_as_a_change(tmp_path):
    draft = write(tmp_path, "id: d\nextends: P483\nparameters: {PERIOD_MINUTES: 15}\n")
    assert [line.name for line in ruleengine.diff("P483", draft).changes] == ["PERIOD_MINUTES"]
    result = ruleengine.compare(UP_THEN_DOWN, rules=["P483", draft], by_change=True)
    assert (result.breakdown, result.prices["changed"].to_list()) == (None, [False, False, True])


@pytest.mark.parametrize(("minute", "price", "volume"), [(0, 80, 15), (14, 80, 15), (15, 20, -6)])
def test_explain_opens_one_short_period(minute, price, volume):
    options = {"date": DAY, "period": 20, "settings": {"PERIOD_MINUTES": 15}}
    (walk,) = ruleengine.explain(UP_THEN_DOWN, minute=minute, **options).walks
    assert (walk.result["system_buy_price"], walk.actions["volume"].to_list()) == (price, [volume])
    assert "15-minute prices are £80.00/MWh and £20.00/MWh" in walk.remarks[0]


def test_explain_refuses_a_minute_outside_the_half_hour():
    with pytest.raises(InputError, match="no minute 30"):
        ruleengine.explain(UP_THEN_DOWN, date=DAY, period=20, minute=30)


def test_the_page(comparison, tmp_path):
    comparison.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "With 15-minute periods, the mean price falls from £80.00/MWh to £50.00/MWh" in page
    assert "80.00 → 80.00 → 20.00" in page
    assert "In 1 of 2 periods (50%), the system is short of energy although" in page
    assert "under the rules in force (P344-enacted)" in page
    half_hour, own = comparison.figures()["Price: 15-minute periods"].data
    assert (half_hour.y, own.x, own.y) == ((80,) * 4, (20, 20.499, 20.5, 20.999), (80, 80, 20, 20))


@pytest.mark.parametrize("suffix", [".html", ".xlsx"])
@pytest.mark.parametrize(
    "options",
    [{"inputs": one_period((10, 50))}, {"rules": ["P217A", "P483"]}],
    ids=["nothing priced", "two prices and two versions"],
)
def test_other_reports_are_written(tmp_path, suffix, options):
    swept(30, 15, **options).save(tmp_path / f"report{suffix}")
    assert (tmp_path / f"report{suffix}").stat().st_size > 1000


def test_a_baseline_refuses_short_periods(tmp_path):
    stack = tmp_path / "stack.csv"
    stack.write_text(
        "settlement_date,settlement_period,id,volume,original_price\n2021-06-01,1,A,1,5"
    )
    with pytest.raises(InputError, match="a baseline has one price for a half hour"):
        ruleengine.record_baseline(tmp_path / "b.json", stack, settings={"PERIOD_MINUTES": 15})
