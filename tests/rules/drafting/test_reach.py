"""What a formula can see: tables, a period's actions and earlier periods."""

from datetime import date, timedelta

import pytest

import ruleengine
from ruleengine import InputError, RulesError
from tests.builders import DAY, action, market, one_period, segments, when
from tests.rules.drafting.drafts import computed, draft, inserted, sheet, unit

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")


def answer(inputs, formula, after="rank", **keys):
    """A formula's value in the one period, and the notes on it."""
    rules = draft(computed(formula, after=after), **keys)
    found = ruleengine.calculate(inputs, names=["answer"], rules=rules)
    return tuple(found[name].filter(settlement_period=20)[name].item() for name in found)


ACTIONS = one_period(action(10, 50, "A"), action(20, 80, "B"), action(-5, 20, "B")) | {
    "units": [unit("A", fuel_type="WIND"), unit("B", "OTHER")]
}


@pytest.mark.parametrize(
    ("key", "rows", "expected"),
    [
        (["bm_unit"], [("A", 3), ("Z", 9)], 30),
        (["party"], [("OTHER", 2)], 30),
        (
            ["bm_unit", "month"],
            [("A", "2021-06", 3), ("B", "2021-06-30", 1), ("A", "2021-07", 9)],
            45,
        ),
        (["settlement_date"], [(DAY, 2), (DAY + timedelta(1), 9)], 50),
        (["settlement_period", "bm_unit"], [(20, "B", 4), (21, "B", 9)], 60),
        (
            ["settlement_date", "settlement_period", "party"],
            [(DAY, 20, "GENCO", 5), (DAY, 9, "GENCO", 9)],
            50,
        ),
    ],
)
def test_a_table_of_the_users_is_matched_by_its_key(key, rows, expected):
    inputs = ACTIONS | {"sheet": [dict(zip([*key, "rate"], row, strict=True)) for row in rows]}
    assert (
        answer(inputs, "SUM(volume * COALESCE(sheet.rate, 0))", tables=sheet(*key))[0] == expected
    )


def test_a_table_may_hold_text_dates_and_flags_under_any_name(tmp_path):
    (tmp_path / "mine.csv").write_text(
        "BM Unit,Party,Until,Exempt\nA,X,30/06/2021,Y\nB,X,30/05/2021,Y\n"
    )
    tables = sheet("bm_unit", party="text", until="date", exempt="flag")
    formula = "SUM(volume * (sheet.exempt AND sheet.party='X' AND settlement_date <= sheet.until))"
    assert answer([ACTIONS, tmp_path], formula, tables=tables)[0] == 10


@pytest.mark.parametrize(
    ("key", "value", "formula", "note"),
    [
        (
            "bm_unit",
            "a",
            "SUM(COALESCE(sheet.rate, 0))",
            "matches only in another case or prefix",
        ),
        (
            "bm_unit",
            "C-1",
            "SUM(COALESCE(sheet.rate, 0))",
            "matches only in another case or prefix",
        ),
        ("bm_unit", "T_C-1", "SUM(COALESCE(sheet.rate, 0))", None),
        ("settlement_period", 9, "IF(sheet.rate > 0, 1, 0)", "has no row for this period"),
        ("settlement_period", 9, "COALESCE(sheet.rate, 0)", None),
    ],
)
def test_a_row_that_may_have_been_meant_is_noted(key, value, formula, note):
    inputs = one_period(action(10, 50, "A"), action(5, 60, "T_C-1"))
    notes = answer(inputs | {"sheet": [{key: value, "rate": 1}]}, formula, tables=sheet(key))[1]
    assert note in notes if note else "sheet" not in notes


def test_a_declared_table_must_be_there_once():
    with pytest.raises(InputError, match="sheet"):
        answer(ACTIONS, "SUM(sheet.rate)", tables=sheet("bm_unit"))
    twice = [{"month": "2021-06-01", "rate": 1}, {"month": "2021-06-15", "rate": 2}]
    with pytest.raises(InputError, match="sheet"):
        answer(ACTIONS | {"sheet": twice}, "sheet.rate", tables=sheet("month"))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"units": sheet("bm_unit")["sheet"]}, "cannot be called 'units'"),
        (sheet("party") | {"twin": sheet("party")["sheet"]}, "cannot be told apart"),
        (sheet("bmunit"), "did you mean 'bm_unit'"),
        (sheet("month", "settlement_date"), "not both"),
        (sheet("month", **{"CfD rate": "number"}), "as in 'cfd_rate'"),
        (sheet("month", rate="float"), "unknown value 'float'"),
        (sheet("month", month="date"), "part of the key"),
    ],
)
def test_a_table_that_is_declared_wrongly(tables, message):
    with pytest.raises(RulesError, match=message):
        draft(tables=tables)


@pytest.mark.parametrize(("until", "expected"), [(None, 2), (DAY - timedelta(1), None)])
def test_a_dated_table_gives_the_row_of_the_day(until, expected):
    rows = [
        {"effective_from": DAY + timedelta(days), "compensation_reference_price": price}
        for days, price in ((-60, 1), (-30, 2), (1, 3))
    ]
    rows[1]["effective_to"] = until
    inputs = ACTIONS | {"compensation_prices": rows}
    assert answer(inputs, "compensation_prices.compensation_reference_price")[0] == expected


TRADE = when() | {"id": "A", "volume": 4, "original_price": 90, "action_type": "adjustment"}
LISTED = when() | {"id": "A", "volume": 4, "cost": 360, "service": "Energy"}
WITH_TRADE = ACTIONS | {"stack": [*ACTIONS["stack"], TRADE], "adjustments": [LISTED]}
REREGISTERED = [
    unit("A", "OLD", effective_from=date(2021, 1, 1)),
    unit("A", "NEW", effective_from=DAY),
    unit("A", "LATER", effective_from=DAY + timedelta(1)),
    unit("B", "NEW", effective_from=date(2022, 1, 1)),
]


@pytest.mark.parametrize(
    ("more", "where", "expected", "note"),
    [
        ({}, "units.fuel_type = 'WIND'", 10, ""),  # Not the adjustment that shares its id.
        ({}, "adjustments.service = 'Energy'", 4, ""),
        ({}, "party_id = 'OTHER' AND bm_unit = 'B'", 15, ""),
        ({"units": REREGISTERED}, "units.lead_party_id = 'NEW'", 25, ""),
        (
            {"parties": [{"party_id": "OTHER", "role": "trading"}]},
            "parties.role = 'trading'",
            15,
            "",
        ),
        ({}, "market_index.price = 70 AND stack.original_price = 80", 20, ""),
        ({"units": None}, "units.fuel_type = 'WIND'", 0, "no units table was supplied"),
        ({"units": [unit("A"), unit("B")]}, "units.fuel_type = 'WIND'", 0, "gives no fuel_type"),
        (
            {"units": [unit("B", fuel_type="WIND")]},
            "units.fuel_type = 'WIND'",
            15,
            "is not in the units",
        ),
        ({}, "adjustments.asset_id = 'X'", 0, "gives no asset_id"),
        (
            {"adjustments": [LISTED | {"id": "9"}]},
            "adjustments.cost > 0",
            0,
            "is not in the adjustments",
        ),
        (
            {
                "market_index": [
                    *market()["market_index"],
                    when() | {"data_provider": "N2EXMIDP", "price": 1, "volume": 9},
                ]
            },
            "market_index.price > 0",
            0,
            "rows with different values",
        ),
    ],
)
def test_our_tables_are_matched_and_what_they_lack_is_said(more, where, expected, note):
    inputs = {name: rows for name, rows in (WITH_TRADE | more).items() if rows}
    value, notes = answer(inputs, f"SUM(volume) FILTER (WHERE {where})")
    assert value == expected
    assert note in notes if note else "null" not in notes


def test_a_month_that_a_sheet_does_not_reach_is_noted():
    inputs = ACTIONS | {"sheet": [{"month": "2021-05", "rate": 1}]}
    value, notes = answer(inputs, "COALESCE(sheet.rate, 0)", tables=sheet("month"))
    assert (value, "sheet has no rows for this month" in notes) == (0, True)


@pytest.mark.parametrize(
    ("formula", "after", "expected"),
    [
        ("SUM(volume * price) FILTER (WHERE side = 'buy')", "rank", 2100),
        ("SUM(volume * price) FILTER (WHERE side = 'buy')", "niv", 1700),
        ("SUM(volume) + COUNT(*)", "actions", 28),
        ("AVG(price) + MIN(price) + MAX(volume)", "rank", 90),
        ("SUM(volume) FILTER (WHERE price > AVG(price))", "rank", 20),
        ("SUM(volume / NIV) + SUM(so_flag)", "imbalance", 1),
        ("SUM(volume) FILTER (WHERE side = 'sell') + COUNT(id) FILTER (WHERE FALSE)", "niv", 0),
        (
            "COALESCE(AVG(price) FILTER (WHERE so_flag), MAX(price) FILTER (WHERE so_flag), -1)",
            "rank",
            -1,
        ),
    ],
)
def test_aggregates_see_the_actions_as_they_stand(formula, after, expected):
    assert answer(ACTIONS, formula, after)[0] == expected


def test_no_actions_are_not_the_same_as_unknown_actions():
    inputs = {"stack": [action(0, 0, period=1), action(1, 5, period=3)]}
    rules = draft(computed("COUNT(*)", after="rank"))
    assert ruleengine.price(inputs, rules=rules, terms=["answer"])["answer"].to_list() == [
        0,
        None,
        1,
    ]


def test_a_batch_with_no_actions_at_all():
    where = "units.fuel_type = 'WIND' AND IF(TRUE, price, 0) > AVG(price)"
    rules = draft(
        inserted("reprice_actions", "rank", where=where, price="LEAST(price, 1)"),
        computed(f"COUNT(*) FILTER (WHERE {where}) + SBP", "system_buy_price"),
    )
    assert ruleengine.price(one_period((0, 0)), rules=rules)["system_buy_price"].item() == 70


def test_a_table_of_times_gives_the_rows_that_overlap_the_period():
    levels = segments("A", [(-30, 1), (0, 7), (30, 9), (60, 1)]) + segments(
        "B", [(-60, 2), (90, 2)]
    )
    formula = "SUM(volume * physical_notifications.level_from)"
    assert answer(ACTIONS | {"physical_notifications": levels}, formula)[0] == 10 * 7 + 15 * 2


def test_an_aggregate_says_what_it_left_out():
    inputs = one_period((10, 50), TRADE | {"original_price": None})
    value, notes = answer(inputs, "AVG(price)")
    assert (value, "AVG(price) leaves out actions that have no value" in notes) == (50, True)


# Three days across the fall of PAR from 50 to 1, with one period missing on the second.
DAYS = [date(2018, 10, 30) + timedelta(n) for n in range(3)]
HALF_HOURS = [(day, period) for day in DAYS for period in range(1, 49)]
MISSING = 60
PRICES = [None if n == MISSING else n + (100 if n >= 96 else 20) for n in range(144)]


@pytest.fixture(scope="module")
def days():
    stack = [
        action(volume, n + extra, period=period, day=day)
        for n, (day, period) in enumerate(HALF_HOURS)
        for volume, extra in ((40, 0), (10, 100))
        if n != MISSING
    ]
    return ruleengine.load({"stack": stack})


@pytest.mark.parametrize("options", [{}, {"batch_days": 1}, {"start": DAYS[2]}], ids=str)
def test_looking_back_sees_each_day_under_its_own_rules(days, options):
    looks = {
        "LAG(SBP, 2)": (2, lambda past: past[0]),
        "LAG(system_buy_price, 50)": (50, lambda past: past[0]),
        "ROLLING_MEAN(SBP, 30)": (30, lambda past: None if None in past else sum(past) / 30),
        "ROLLING_SUM(SBP, $N)": (3, lambda past: None if None in past else sum(past)),
        "ROLLING_MIN(SBP, 5)": (5, lambda past: None if None in past else min(past)),
        "ROLLING_MAX(SBP, 5)": (5, lambda past: None if None in past else max(past)),
    }
    names = {text: f"look{n}" for n, text in enumerate(looks)}
    rules = draft(*(computed(text, name) for text, name in names.items()), parameters={"N": 3})
    prices = ruleengine.price(days, rules=rules, terms=list(names.values()), **options)
    padded = [None] * 50 + PRICES
    for text, (count, of) in looks.items():
        expected = [of(padded[50 + n - count : 50 + n]) for n in range(144 - len(prices), 144)]
        assert prices[names[text]].to_list() == pytest.approx(expected), text


def test_a_step_looks_back_at_what_stood_before_it(days):
    rules = draft(
        computed("COALESCE(LAG(SBP, 1), 0) + 1000", "system_buy_price"),
        computed("LAG(SBP, 1)", after="make_system_buy_price"),
        computed("LAG(price_derivation_code, 1) = 'P' AND LAG(known_periods, 1)", "was_short"),
    )
    prices = ruleengine.price(days, rules=rules, terms=["answer", "was_short"], batch_days=1)
    assert prices["system_buy_price"][[0, 1, 48]].to_list() == [1000, 1020, 1067]
    assert prices["answer"][[1, 49]].to_list() == [1000, 1067]
    assert prices["was_short"][[0, 48, MISSING + 1]].to_list() == [False, True, False]
    assert "LAG(SBP, 1) is null" in prices["notes"][0]


NO_MARKET = one_period(action(10, 50), volume=0)


@pytest.mark.parametrize(
    ("formula", "value", "note"),
    [
        ("IF(SBP > MP, 1, 2)", 2, "MP has no value, so the condition 'SBP > MP' is taken as not"),
        ("IF(SBP / BPA < 2, 1, 2)", 2, "SBP / BPA is not a finite, real number, so"),
        ("CASE WHEN SQRT(-SBP) < 2 THEN 1 ELSE 2 END", 2, "SQRT(-SBP) is not a finite"),
        ("CASE MP WHEN 5 THEN 1 ELSE 2 END", 2, "MP has no value, so each case"),
        ("SUM(volume) FILTER (WHERE price > MP)", 0, "MP has no value"),
        ("IF(BPA = 0, 3, IF(SBP / BPA < 2, 1, 2))", 3, ""),
        ("IF(MP IS NOT NULL AND SBP > MP, 1, 2)", 2, ""),
        ("IF(MP IS NULL, 3, SUM(volume) FILTER (WHERE price > MP))", 3, ""),
        ("COALESCE(SBP, IF(SBP > MP, 1, 2))", 50, ""),
        ("IF(SBP > COALESCE(MP, 0), 1, 2)", 1, ""),
    ],
)
def test_a_condition_that_cannot_be_known_is_noted_where_it_is_reached(formula, value, note):
    found, notes = answer(NO_MARKET, formula, after="prices")
    assert found == value
    assert note in notes if note else notes == ""


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ({"bm_unit": "A", "settlement_date": DAY - timedelta(1)}, "no rows for this day"),
        ({"bm_unit": "A", **when(20, DAY - timedelta(1))}, "no rows for this day"),
        ({"month": "2021-06", "settlement_period": 1}, "no row for this period"),
    ],
)
def test_a_sheet_that_stops_short_is_noted(row, note):
    inputs = ACTIONS | {"sheet": [row | {"rate": 1}]}
    assert note in answer(inputs, "COUNT(*) FILTER (WHERE sheet.rate > 0)", tables=sheet(*row))[1]


def test_a_sheet_that_names_none_of_the_units_is_noted():
    inputs = ACTIONS | {"sheet": [{"bm_unit": "Whitelee", "rate": 1}]}
    with pytest.warns(ruleengine.Notice, match="no bm_unit in sheet, such as Whitelee"):
        answer(inputs, "SUM(COALESCE(sheet.rate, 0))", tables=sheet("bm_unit"))


def test_a_sheet_with_only_our_columns_is_the_users_if_it_is_named_so(tmp_path):
    stor = one_period(action(10, 100, stor_provider_flag=True))
    tables = sheet("settlement_date", "settlement_period", lolp="number")
    (path := tmp_path / "a.csv").write_text(f"settlement_date,settlement_period,lolp\n{DAY},20,0.5")
    with pytest.raises(InputError, match="name your file or worksheet 'sheet'"):
        answer([stor, path], "sheet.lolp", tables=tables)
    path = path.rename(tmp_path / "Sheet.csv")
    assert answer([stor, path], "SBP + sheet.lolp", "prices", tables=tables)[0] == 100.5
