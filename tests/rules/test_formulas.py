"""The general drafting steps."""

import json

import pytest

import ruleengine
from ruleengine import RulesError
from tests.builders import action, one_period, write


def variant(folder, use, after, **options):
    step = {"id": "mine", "use": use, "with": options}
    return write(
        folder,
        json.dumps({"id": "draft", "extends": "P344", "amend": [{"insert": step, "after": after}]}),
    )


def computing(folder, formula):
    return variant(folder, "compute", "prices", name="answer", formula=formula)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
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
        ("SQRT(-1)", None),
        (
            "CASE WHEN price_derivation_code = 'P' AND settlement_date "
            ">= '2021-06-01' THEN 1 ELSE 2 END",
            1,
        ),
        ("IF(settlement_period IN (19, 20) AND market_price NOT BETWEEN 1 AND 2.5, 1, 2)", 1),
        ("IF(replacement_price IS NULL AND NOT $SBR_APPLIES, 1, 2)", 1),
        ("IF('select' = 'from', 1, 2)", 2),
    ],
)
def test_formulas_behave_as_an_analyst_expects(tmp_path, formula, expected):
    prices = ruleengine.price(
        one_period((10, 50)), rules=computing(tmp_path, formula), terms=["answer"]
    )
    assert prices["answer"].item() == expected


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("(SELECT max(a) FROM read_csv('x.csv'))", "may not hold a query"),
        ("1 IN (sElEcT 1)", "may not hold a query"),
        ("read_parquet ('x')", "unknown function 'read_parquet'"),
        ("SUM(market_price)", "unknown function 'SUM'"),
        ('"market_price"', "is not allowed"),
        ("1; 2", "is not allowed"),
        ("market_prise", "unknown name 'market_prise'; did you mean 'market_price'"),
        ("$PARR", r"did you mean '\$PAR'"),
        ("TQAO", "unknown name 'TQAO'"),
        ("stack", "not a term"),
        ("market_price system_buy_price", "an operator is missing"),
        ("(1 + 2", "brackets .* do not match"),
        ("1 + 2)", "brackets .* do not match"),
        ("1 +", "cannot be read"),
        ("", "cannot be read"),
        ("1,000", "a comma belongs only inside brackets"),
        ("market_price > 1", "must be a number"),
        ("market_price + 'a'", "cannot be worked out"),
        ("(" * 50 + "1" + ")" * 50, "nested"),
    ],
)
def test_a_bad_formula_is_refused_before_anything_runs(tmp_path, formula, message):
    with pytest.raises(RulesError, match=rf"draft\.yaml:1:\d+: .*{message}"):
        ruleengine.check(computing(tmp_path, formula))


@pytest.mark.parametrize(
    ("use", "options", "expected"),
    [
        ("exclude_actions", {"where": "id LIKE 'T_PEAK%' AND side = 'buy'"}, 80),
        ("flag_actions", {"where": "price > 75"}, 50),
        ("flag_actions", {"where": "emergency_flag"}, 300),
        ("reprice_actions", {"where": "price > $VoLL / 100", "price": "price / 10"}, 50),
        ("reprice_actions", {"where": "volume = 5", "price": 999}, 999),
        ("reprice_actions", {"where": "volume = 5", "price": "price / 0"}, None),
    ],
)
def test_acting_on_actions(tmp_path, use, options, expected):
    inputs = one_period((10, 50), (5, 80), action(2, 300, "T_PEAK-1"))
    assert (
        ruleengine.price(inputs, rules=variant(tmp_path, use, "rank", **options))[
            "system_buy_price"
        ].item()
        == expected
    )


def test_a_cap_never_invents_a_price():
    inputs = one_period((10, 500)) | {"stack": [action(10, 500), action(10, -5, period=22)]}
    assert ruleengine.price(inputs, rules="cap-and-floor")["system_buy_price"].to_list() == [
        100,
        None,
        0,
    ]
