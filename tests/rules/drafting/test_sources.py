"""Aggregates over the rows that FROM names, and declared tables with effective dates."""

from datetime import date

import pytest

import ruleengine
from ruleengine import RulesError
from ruleengine.engine.rulebook.rules import Rules
from tests.builders import action, one_period, segments, when
from tests.rules.drafting.drafts import computed, draft, sheet, unit

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")

ADJUSTMENT = action(5, None, "A1", acceptance_id=None, bid_offer_pair_id=None, so_flag=True)
# No losses. NIV tagging and PAR leave only 1 MWh of GEN's offer at 100.
MARKET = one_period(
    action(10, 100, "GEN"),
    action(20, 60, "GEN", acceptance_id=2, bid_offer_pair_id=2),
    action(-4, 30, "GEN2"),
    ADJUSTMENT,
) | {
    "units": [
        unit("GEN", fuel_type="CCGT"),
        unit("GEN2", fuel_type="WIND"),
        unit("HOMES", "SUPPLY") | {"production_or_consumption_flag": "C"},
    ],
    "metered_volumes": [
        when() | {"bm_unit": name, "metered_volume": volume}
        for name, volume in (("GEN", 60), ("GEN2", 40), ("HOMES", -100))
    ],
    "physical_notifications": segments("GEN", [(0, 60), (30, 60)])
    + segments("GEN2", [(0, 88), (30, 88)]),
    "bid_offer_data": segments("GEN", [(0, 9), (30, 9)], pair_id=1, bid=90, offer=100)
    + segments("GEN2", [(0, 9), (30, 9)], pair_id=1, bid=15, offer=20)
    + segments("GEN2", [(30, 9), (60, 9)], pair_id=1, bid=1, offer=2),
    "contracts": [
        when() | {"party_id": "GENCO", "account": "P", "contract_volume": 80},
        when() | {"party_id": "SUPPLY", "account": "C", "contract_volume": -80},
    ],
}
RATES = [{"bm_unit": "GEN", "rate": 3}, {"bm_unit": "GEN2", "rate": 4}]


def answer(formula, inputs=MARKET, after="prices", before=(), **keys):
    rules = draft(computed(formula, after=after), *before, **keys)
    found = ruleengine.calculate(inputs, names=["answer"], rules=rules)["answer"]
    return found.filter(settlement_period=20)["answer"].item()


def by_row(formula, per):
    rules = draft(computed(formula, after="residual_shares", per=per), tables=sheet("bm_unit"))
    name = {"unit": "unit_periods", "account": "account_periods"}[per]
    rows = ruleengine.calculate(MARKET | {"sheet": RATES}, names=[name], rules=rules)[name]
    keys = rows["bm_unit"] if per == "unit" else rows["party_id"] + " " + rows["account"]
    return {key: value for key, value in zip(keys, rows["answer"], strict=True) if value}


@pytest.mark.parametrize(
    ("formula", "after", "expected"),
    [
        ("MIN(offer FROM bid_offer_data)", "prices", 20),
        ("min(bid_offer_data.offer from bid_offer_data)", "prices", 20),
        ("MAX(offer FROM bid_offer_data) FILTER (WHERE offer < SBP)", "prices", 20),
        ("SUM(offer FROM bid_offer_data) FILTER (WHERE units.fuel_type = 'CCGT')", "prices", 100),
        ("SUM(rate * bid_offer_data.offer FROM sheet)", "prices", 3 * 100 + 4 * 20),
        ("COUNT(* FROM sheet) FILTER (WHERE party_id = 'GENCO')", "prices", 2),
        ("AVG(rate FROM sheet) FILTER (WHERE rate > 9)", "prices", None),
        ("SUM(rate FROM sheet) FILTER (WHERE rate > 9)", "prices", 0),
        ("SUM(rate FROM sheet) FILTER (WHERE rate = MAX(rate FROM sheet))", "prices", 4),
        ("SUM(volume FROM market_index)", "prices", 500),
        ("SUM(volume FROM stack)", "prices", 31),
        ("SUM(volume FROM actions)", "rank", 31),
        ("SUM(volume FROM actions)", "prices", 1),
        ("SUM(volume FROM actions)", "totals", 31),
        ("SUM(volume)", "totals", 1),
        ("SUM(QM FROM units) FILTER (WHERE fuel_type = 'WIND')", "prices", 40),
        ("SUM(ABS(imbalance_volume) FROM accounts)", "totals", 6 + 20),
        ("SUM(cashflow FROM pair_cashflows)", "totals", 1000 + 1200 - 120),
        ("SUM(volume FROM rr_products)", "totals", 0),
        ("MAX(loss_of_load_probability FROM loss_of_load)", "prices", None),
        ("COUNT(* FROM reallocations) IS NULL + 0", "prices", 1),
    ],
)
def test_an_aggregate_runs_over_the_rows_that_it_names(formula, after, expected):
    assert answer(formula, MARKET | {"sheet": RATES}, after, tables=sheet("bm_unit")) == expected


@pytest.mark.parametrize(
    ("per", "formula", "expected"),
    [
        ("unit", "SUM(volume * (SBP - price) FROM actions)", {"GEN": 800, "GEN2": -280}),
        ("unit", "SUM(volume * loss_multiplier FROM actions)", {"GEN": 30, "GEN2": -4}),
        ("unit", "MIN(offer FROM bid_offer_data)", {"GEN": 100, "GEN2": 20}),
        ("unit", "SUM(contract_volume FROM accounts)", {"GEN": 80, "GEN2": 80, "HOMES": -80}),
        ("unit", "SUM(rate FROM sheet) OVER (PARTITION BY party_id)", {"GEN": 7, "GEN2": 7}),
        ("unit", "COUNT(* FROM sheet) OVER ()", {"GEN": 2, "GEN2": 2, "HOMES": 2}),
        ("account", "SUM(volume FROM actions)", {"GENCO P": 26}),
        ("account", "SUM(rate FROM sheet)", {"GENCO P": 7}),
        ("account", "COUNT(* FROM units)", {"GENCO P": 2, "SUPPLY C": 1}),
        ("account", "SUM(contract_volume FROM contracts)", {"GENCO P": 80, "SUPPLY C": -80}),
    ],
)
def test_each_unit_or_account_has_only_its_own_rows(per, formula, expected):
    assert by_row(formula, per) == expected


@pytest.mark.parametrize(
    ("formula", "note"),
    [
        ("SUM(offer FROM bid_offer_data)", "the inputs do not give bid_offer_data"),
        ("SUM(metered_volume FROM units)", "needs the whole market"),
    ],
)
def test_rows_that_were_not_supplied_are_unknown_and_not_zero(formula, note):
    rules = draft(computed(f"main_price + {formula}", "main_price", "main_price"))
    (row,) = ruleengine.price(one_period((10, 50)), rules=rules).iter_rows(named=True)
    assert row["system_buy_price"] is None
    assert note in row["notes"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("SUM(offer FROM bid_offers)", "did you mean 'bid_offer_data'"),
        ("SUM(ofer FROM bid_offer_data)", "did you mean 'offer'"),
        ("SUM(system_buy_price FROM main_price)", "unknown table"),
        ("SUM(final_price FROM stack)", "unknown stack column"),
        ("SUM(cashflow FROM pair_cashflows)", "comes later, from the step 'pair_cashflows'"),
        ("COUNT(* FROM accounts)", "no accounts yet"),
        ("ABS(offer FROM bid_offer_data)", "FROM goes only with"),
        ("SUM(offer) FROM bid_offer_data", r"write SUM\(x FROM table\)"),
        ("SUM(bm_unit FROM bid_offer_data)", "needs a number"),
    ],
)
def test_a_mistake_about_a_table_is_found_before_the_run(formula, message):
    with pytest.raises(RulesError, match=message):
        draft(computed(formula))


@pytest.mark.parametrize("name", ["from", "hour", "HOUR", "start_time", "accounts", "exists"])
def test_a_users_term_keeps_a_name_that_the_language_now_has(name):
    formula = f"{name} + (CASE WHEN TRUE THEN 2 * {name} END) + SUM({name} FROM market_index)"
    assert answer(formula, before=[computed(7, name)]) == 28


def test_a_users_table_and_columns_keep_names_that_the_language_now_has():
    tables = {"accounts": {"key": "month", "columns": {"from": "number", "hour": "number"}}}
    inputs = MARKET | {"accounts": [{"month": "2021-06", "from": 5, "hour": 99}]}
    assert answer("accounts.from + SUM(from + hour FROM accounts)", inputs, tables=tables) == 109


DATED = [
    {"bm_unit": "GEN", "rate": 1, "effective_from": None, "effective_to": None},
    {"bm_unit": "GEN", "rate": 2, "effective_from": "2021-06-02", "effective_to": None},
    {"bm_unit": "GEN", "rate": 4, "effective_from": "2021-06-03", "effective_to": "2021-06-03"},
    {"bm_unit": "GEN2", "rate": 10, "effective_from": "2021-06-02", "effective_to": "2021-06-03"},
]


@pytest.mark.parametrize(
    "tables",
    [
        sheet("bm_unit"),
        sheet("bm_unit", "effective_from"),
        sheet("bm_unit", rate="number", effective_from="date", effective_to="date"),
    ],
)
def test_a_declared_table_gives_the_row_in_effect_on_the_day(tables):
    days = [date(2021, 6, day) for day in range(1, 5)]
    stack = [action(10, 50, name, day=day) for day in days for name in ("GEN", "GEN2")]
    steps = computed("SUM(rate FROM sheet)", "a"), computed("SUM(sheet.rate)", "b", "rank")
    rules = draft(*steps, tables=tables)
    inputs = ruleengine.load({"stack": stack, "sheet": DATED}, tables=Rules(rules).tables)
    found = ruleengine.calculate(inputs, names=["a", "b"], rules=rules)
    for name in "ab":
        assert found[name].filter(settlement_period=20)[name].to_list() == [1, 12, 14, 2]


def test_a_formula_that_tests_the_dates_itself_still_sees_every_row():
    inputs = MARKET | {"sheet": [DATED[1]]}
    formula = "SUM(volume * sheet.rate) FILTER (WHERE sheet.effective_from > settlement_date)"
    tables = sheet("bm_unit", rate="number", effective_from="date")
    assert answer(formula, inputs, "rank", tables=tables) == 60


def test_an_accounts_actions_are_refused_if_nothing_says_whose_the_units_are():
    imbalances = [when() | {"party_id": "GENCO", "account": "P", "imbalance_volume": 5}]
    inputs = one_period(action(10, 50, "GEN")) | {"account_imbalances": imbalances}
    step = computed("SUM(volume FROM actions)", after="imbalance_cashflows", per="account")
    with pytest.raises(ruleengine.InputError, match="need metered volumes"):
        ruleengine.calculate(inputs, names=["imbalance_by_account"], rules=draft(step))


def test_a_row_that_ends_before_it_begins_is_refused():
    inputs = MARKET | {"sheet": [DATED[1] | {"effective_to": "2021-05-01"}]}
    with pytest.raises(ruleengine.InputError, match="is before the row begins"):
        answer("SUM(rate FROM sheet)", inputs, tables=sheet("bm_unit"))
