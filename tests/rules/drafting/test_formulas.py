"""The formula language: what its parts mean, and what it says of a mistake."""

import subprocess
import sys

import pytest

import ruleengine
from ruleengine import RulesError
from ruleengine.engine.rulebook.review import review
from ruleengine.engine.rulebook.rules import check_text
from tests.builders import action, one_period
from tests.folders import FAULTS
from tests.rules.drafting.drafts import computed, draft, inserted

pytestmark = pytest.mark.filterwarnings("ignore::ruleengine.Notice")

VALUES = [
    ("7 / 2", 3.5),
    ("1.0 / 3", 0.333333333),
    ("settlement_period / 8", 2.5),
    ("10 - -$PAR * 2", 12),
    ("$PAR", 1),
    (42, 42),
    ("ROUND(system_buy_price / 3, 2)", 16.67),
    ("least(system_buy_price, market_price, 60.5)", 50),
    ("1 / 0", None),
    ("LEAST(5, 1 / -(net_imbalance_volume - 10))", None),
    ("GREATEST(replacement_price, 5)", None),
    ("replacement_price + 1", None),
    ("COALESCE(replacement_price, 1 / 0, 9)", 9),
    ("CASE WHEN price_derivation_code = 'P' AND settlement_date >= '2021-06-01' THEN 1 END", 1),
    ("IF(settlement_period IN (19, 20) AND market_price NOT BETWEEN 1 AND 2.5, 1, 2)", 1),
    ("IF(replacement_price IS NULL AND NOT $SBR_APPLIES, 1, 2)", 1),
    ("IF('select' = 'from', 1, 2)", 2),
    ("NIV + SBP + SSP + MP", 180),
    # Whatever is not a finite number is null, at once.
    ("SQRT(-1)", None),
    ("LEAST(POWER(-20, 1.1), $VoLL)", None),
    ("IF(POWER(-20, 1.1) > 0, 1, 2)", 2),
    ("COALESCE(SQRT(-1), LN(0), EXP(1000), 1e400, 1e300 * 1e300, 7)", 7),
    ("1 / (1e200 * 1e200)", None),
    # Every number is a float.
    ("$VoLL * 1000000 / 1000000", 6000),
    ("settlement_period * 2000000000 / 1e9", 40),
    ("POWER(3, settlement_period)", 3486784401),
    ("-20 * POWER(10, -3)", -0.02),
    ("FLOOR((SBP - 1) / 49)", 1),
    ("FLOOR(4.35 * 100) + CEIL(1.1 * 100) + SIGN(MOD(0.3, 0.1))", 545),
    # Half away from zero, as the figure is written.
    ("ROUND(2.5)", 3),
    ("ROUND(-2.5)", -3),
    ("ROUND(0.125, 2)", 0.13),
    ("ROUND(1.005, 2)", 1.01),
    ("ROUND(100.1 - 100.05, 1)", 0.1),
    ("ROUND(1250, -2)", 1300),
    ("ROUND(2.4999, $PAR - 1)", 2),
    # Dates.
    ("settlement_date - '2021-05-29'", 3),
    ("YEAR(settlement_date - 200) * 100 + MONTH(settlement_date + 30)", 202007),
    # Forms that stored drafts may use.
    ("(SBP > 5) * 10 + TRUE", 11),
    ("IF(SBP>1,100,200)", 100),
    ("GREATEST(0,100) + POWER(1,100) + IF(SBP IN (50,100), 1, 0)", 102),
    ("LEAST(SBP*20,MP*9,500)", 500),
    ("CEIL(SBP / 3, 1) + FLOOR(SBP / 3, 0)", 33),
    ("10 * (IF(SBP > 5, 1, 0) AND $PAR_IS_ON) + (0 OR CASE WHEN SBP < 5 THEN 1 ELSE 0 END)", 10),
    ("CASE settlement_period WHEN 19 THEN 1 WHEN 20 THEN 2 END", 2),
    ("IF($SBR_APPLIES = 'false' AND NOT 0 AND MP NOT NULL AND (MP > 1) IS TRUE, 1, 2)", 1),
    ("settlement_period IN (20) * 3 + 2 * NOT FALSE", 5),
    ("IF('a' + 'b.' LIKE 'a_.%' AND 'abc' NOT LIKE 'a.c', 1, 2)", 1),
    ("IF(" + "1 BETWEEN 0 AND " * 40 + "1, 1, 2)", 1),
    ("LEAST(" * 40 + "1" + ", 2)" * 40, 1),
    ("1 + " * 240 + "1", 241),
]


@pytest.fixture(scope="module")
def answers():
    names = [f"answer{n}" for n in range(len(VALUES))]
    steps = (computed(text, name) for (text, _), name in zip(VALUES, names, strict=True))
    rules = draft(*steps, parameters={"PAR_IS_ON": 1})
    return ruleengine.calculate(one_period((10, 50)), rules=rules, names=names)


@pytest.mark.parametrize("n", range(len(VALUES)), ids=lambda n: str(VALUES[n][0])[:40])
def test_formulas_behave_as_an_analyst_expects(answers, n):
    assert answers[f"answer{n}"][f"answer{n}"].item() == VALUES[n][1]


def refusal(formula, use="compute"):
    """The one problem with a formula, and the rest of its line from where that points."""
    options = "name: system_buy_price\n        formula" if use == "compute" else "where"
    text = (
        "id: draft\r\ntitle: £ and € before it\r\nextends: P344\n"
        "tables: {subsidies: {key: bm_unit, columns: {subsidy: number}}}\n"
        f"amend:\n  - after: {'prices' if use == 'compute' else 'rank'}\n    insert:\n"
        f"      id: mine\n      use: {use}\n      with:\n"
        f"        {options}: >-\n          {formula}\n"
    )
    with pytest.raises(RulesError) as raised:
        check_text(text)
    (problem,) = raised.value.problems
    return problem.message, text.splitlines()[problem.place.line - 1][problem.place.column - 1 :]


@pytest.mark.parametrize(
    ("formula", "at", "message"),
    [
        ("(SELECT max(a) FROM read_csv('x.csv'))", "SELECT", "may not hold a query"),
        ("1 IN (sElEcT 1)", "sElEcT", "may not hold a query"),
        ("1 + read_parquet ('x')", "read", "unknown function 'read_parquet'"),
        ("2 * market_prise", "market_prise", "did you mean 'market_price'"),
        ("2 * niv", "niv", "did you mean 'NIV'"),
        ("$PARR", "$PARR", "did you mean '$PAR'"),
        ("LEAST(SBP, VoLL)", "VoLL", "write $VoLL"),
        ("$NIV", "$NIV", "leave out the $"),
        ("1 + TQAO", "TQAO", "comes later, from the step 'tagged_volumes'"),
        ("1 + TAQ", "TAQ", "no step in these rules provides"),
        ("stack", "stack", "not a term"),
        ("ranked_sets", "ranked_sets", "not a term"),
        ("2 * price", "price", "use it inside SUM"),
        ("2 * imbalance_volume", "imbalance", "'per: account'"),
        ("2 * subsidy", "subsidy", "write subsidies.subsidy"),
        ("2 * subsidies.subsidy", "subsidies", "has a row for each BM Unit"),
        ("SUM(subsidies.subsidie)", "subsidies", "did you mean 'subsidy'"),
        ("published_prices.system_buy_price", "published", "Elexon's answer"),
        ("=SBP * 2", "=", "leave out the '='"),
        ("SBP ^ 2", "^", "POWER(x, 2)"),
        ("SBP * 5%", "%", "as a fraction"),
        ("LEAST(SBP, £500)", "£", "without its currency sign"),
        ('IF(price_derivation_code = "P", 1, 2)', '"P', "single quotes"),
        ("ROUND(SBP; 2)", ";", "commas"),
        ("IF(AND(NIV > 0, MP > 0), 1, 2)", "AND", "between conditions"),
        ("1 + MAX(SBP, 0)", "MAX", "GREATEST(a, b)"),
        ("1 + IFERROR(SBP, 0)", "IFERROR", "write COALESCE"),
        ("IF(settlement_date >= 2022-01-01, 1, 2)", "2022", "a date is compared with a number"),
        ("IF(settlement_date >= 1/6/2021, 1, 2)", "1/6", "as in '2021-06-01'"),
        ("IF(settlement_date >= '01/06/2021', 1, 2)", "'01", "year first"),
        ("IF(settlement_date IN (20210601), 1, 2)", "2021", "a date is compared with a number"),
        ("IF(settlement_date > '2021-02-30', 1, 2)", "'2021", "no such date"),
        ("1,000", "1,000", "without commas"),
        ("LEAST(SBP, 1,000)", "1,000", "without commas"),
        ("GREATEST(SBP, -2,500.5)", "2,500", "without commas"),
        ("IF(NIV > 1,500, 1, 2)", "1,500", "without commas"),
        ("LEAST(SBP, MP + 1,500)", "1,500", "without commas"),
        ("LEAST(SBP,1,500)", "1,500", "without commas"),
        ("ROUND(SBP / 1,250)", "1,250", "without commas"),
        ("CEIL(SBP, 5)", "5", "CEIL(x / 5) * 5"),
        ("IF(settlement_period = (1 OR 2), 1, 2)", "1 OR", "needs a condition"),
        ("IF(0 < NIV < 5, 1, 2)", "< 5", "two values at a time"),
        ("market_price system_buy_price", "system", "an operator is missing"),
        ("(1 + 2", "2", "do not match"),
        ("1 + 2)", ")", "do not match"),
        ("1 +", "+", "stops short"),
        ("1 + IF(NIV > 0, 1)", "IF", "IF is written IF(condition, x, otherwise)"),
        ("CASE WHEN NIV > 0 THEN 1", "1", "CASE is written"),
        ("market_price > 1", "market", "needs a number, but market_price > 1 is a condition"),
        ("IF(NIV, 1, 2)", "NIV", "as in NIV <> 0"),
        ("market_price + 'a'", "'a'", "'a' is text"),
        ("IF(NIV > 0, 'a', 1)", "1)", "mixes text with a number"),
        ("SUM(volume) WHERE side = 'buy'", "WHERE", "FILTER (WHERE"),
        ("SUM(volume) OVER (PARTITION BY side)", "side", "'per: account'"),
        ("LAG(SBP + 1, 1)", "SBP", "looks back at a term"),
        ("LAG(SBP, 0)", "0", "a whole number from 1"),
        ("ROLLING_SUM(SBP, 1600)", "1600", "31 days"),
        ("LAG(SBP, $ALPHA)", "$ALPHA", "a whole number from 1"),
        ("-" * 2000 + "1", "-", "nested"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_pointed_at_and_its_cure_given(formula, at, message):
    said, rest = refusal(formula)
    assert message in said
    assert rest.startswith(at)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("side = 'bid'", "side is never 'bid': write 'sell'"),
        ("status NOT IN ('second', 'flagged')", "status is never 'second'"),
        ("CASE action_type WHEN 'offer' THEN TRUE END", "action_type is never 'offer'"),
        ("units.bm_unit_type = 'X'", "is never 'X'"),
        ("side = buy", "put it in single quotes"),
        ("price > MP", "comes later, from the step 'market'"),
        ("price", "needs a condition"),
    ],
)
def test_a_condition_that_cannot_be_meant(where, message):
    assert message in refusal(where, "exclude_actions")[0]


@pytest.mark.parametrize(
    ("formula", "is_queried"),
    [
        ("IF(NIV > 1,500, 2)", True),
        ("LEAST(SBP,MP*9,500)", True),
        ("IF(SBP IN (1,500, 2), 1, 2)", True),
        ("IF(SBP>1,100,200)", False),
    ],
)
def test_a_comma_that_could_be_read_either_way_is_queried(formula, is_queried):
    warnings = review(ruleengine.check(draft(computed(formula, "system_buy_price"))))
    assert ["as two values" in each for each in warnings] == [True] * is_queried


def test_a_term_may_share_its_name_with_something_that_only_steps_use():
    names = ("party", "coverage", "earlier", "per", "extent", "whole_market", "system_totals")
    rules = draft(
        *(computed(n, name, "rank") for n, name in enumerate(names, start=1)),
        inserted("exclude_actions", "niv", where="units.fuel_type = 'WIND' AND coverage > 0"),
        {"set": "par", "with": {"volume": "$earlier"}},
        computed(f"SBP + {' + '.join(names)} + COALESCE(LAG(earlier, 1), 0)", "system_buy_price"),
    )
    inputs = one_period((10, 50), (2, 80))
    inputs["stack"].append(action(1, 1, period=19))
    row = ruleengine.price(inputs, rules=rules, terms=["party"]).row(-1, named=True)
    assert (row["system_buy_price"], row["party"]) == ((2 * 80 + 50) / 3 + 28 + 3, 1)


def test_a_caret_stands_under_the_mistake():
    _, formula, caret = refusal("SBP + " * 30 + "nothing + 1")[0].splitlines()
    assert formula[caret.index("^") :] == "nothing + 1"


def test_a_term_may_be_true_or_false_or_text():
    rules = draft(
        computed("NIV > 5", "tight", "imbalance"),
        computed(
            "IF(tight AND known_periods, 'Z', price_derivation_code)", "price_derivation_code"
        ),
        computed("IF(tight, 2 * SBP, 0)", "system_buy_price"),
    )
    row = ruleengine.price(one_period((10, 50)), rules=rules, terms=["tight"]).row(0, named=True)
    assert (row["tight"], row["price_derivation_code"], row["system_buy_price"]) == (True, "Z", 100)


def test_an_acronym_names_the_term_to_replace_unless_a_draft_has_made_it_its_own():
    def buy_price(*steps):
        return ruleengine.price(one_period((10, 50)), rules=draft(*steps))[
            "system_buy_price"
        ].item()

    assert buy_price(computed("LEAST(SBP, 20)", "SBP")) == 20
    own = computed("market_price + 1", "MP", "market")
    assert buy_price(own, computed("MP + market_price", "system_buy_price")) == 71 + 70
    (warning,) = review(ruleengine.check(draft(computed(20, "SBP"))))
    assert "to change system_buy_price, name that" in warning


@pytest.mark.parametrize(
    ("use", "options", "expected"),
    [
        ("exclude_actions", {"where": "id LIKE 'T_PEAK%' AND side = 'buy'"}, 80),
        ("exclude_actions", {"where": "price > 2 * AVG(price)"}, 80),
        ("flag_actions", {"where": "price > 75"}, 50),
        ("flag_actions", {"where": "emergency_flag"}, 300),
        ("reprice_actions", {"where": "price > $VoLL / 100", "price": "price / 10"}, 50),
        ("reprice_actions", {"where": "volume = 5", "price": 999}, 999),
        ("reprice_actions", {"where": True, "price": "price / 2"}, 150),
        ("reprice_actions", {"where": "volume = 5", "price": "price / 0"}, None),
    ],
)
def test_acting_on_actions(use, options, expected):
    inputs = one_period((10, 50), (5, 80), action(2, 300, "T_PEAK-1"))
    prices = ruleengine.price(inputs, rules=draft(inserted(use, "rank", **options)))
    assert prices["system_buy_price"].item() == expected


def test_a_cap_never_invents_a_price():
    inputs = one_period((10, 500)) | {"stack": [action(10, 500), action(10, -5, period=22)]}
    prices = ruleengine.price(inputs, rules="cap-and-floor")
    assert prices["system_buy_price"].to_list() == [100, None, 0]


@pytest.mark.parametrize(
    ("name", "price", "note"),
    [
        ("nan", None, "POWER(system_buy_price, 1.1) is not a finite, real number"),
        ("overflow", 6000, ""),
        ("negpower", -0.02, ""),
        ("round", 3, ""),
        ("between", 1, ""),
    ],
)
def test_the_reported_faults(name, price, note):
    folder = FAULTS / "drafting"
    row = ruleengine.price(folder / "data", rules=folder / f"{name}.yaml").row(0, named=True)
    assert row["system_buy_price"] == price
    assert note in row["notes"]


def test_rules_without_a_formula_do_not_import_the_parser():
    code = "import ruleengine, sys; ruleengine.check('P467'); sys.exit('lark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
