"""The search for a small input on which two versions differ."""

from datetime import date

import pytest

from ruleengine import check
from ruleengine.regression.cases.running import run_cases
from ruleengine.regression.distinguish.running import distinguish
from tests.builders import write


def found(tmp_path, one, other):
    """Return the example that the search finds, after checking that its case passes."""
    distinction = distinguish(one, other, examples=200)
    report = run_cases(write(tmp_path, distinction.as_case(tmp_path), "found.yaml"))
    assert report.ok and len(report.verdicts) == 2
    assert distinction.example.prices[0] != distinction.example.prices[1]
    return distinction.example


def test_the_command_writes_a_small_case_and_nothing_else(cli, tmp_path):
    ran = cli("distinguish", "P194", "P205", "--examples", "100", "-o", "found.yaml")
    assert ran.status == 0 and "par (T4.4.4C, T-1 4)" in ran.out
    assert [path.name for path in tmp_path.iterdir()] == ["found.yaml"]
    assert "came from the engine" in (tmp_path / "found.yaml").read_text(encoding="utf-8")
    report = run_cases("found.yaml")
    assert report.ok and len(report.verdicts[0].variation.inputs["stack"]) == 2


@pytest.mark.parametrize(
    ("one", "other", "actions"),
    [
        ("P344", "P344-enacted", 1),
        ("P467", "no-arbitrage", 3),
    ],
)
def test_the_smallest_input_is_found(tmp_path, one, other, actions):
    assert len(found(tmp_path, one, other).inputs["stack"]) == actions


def test_a_change_to_cadl_is_found_in_raw_acceptances(tmp_path):
    draft = write(tmp_path, "{id: mine, extends: P467, parameters: {CADL: 11}}")
    (acceptance,) = found(tmp_path, "P467", draft).inputs["acceptances"]
    assert list(acceptance["levels"]) == [0, 10]


def test_a_change_that_starts_on_a_date_is_found_there(tmp_path):
    values = "[{from: 2015-11-05, value: 1}, {from: 2030-01-01, value: 2}]"
    draft = write(
        tmp_path, f"{{id: mine, extends: P467, parameters: {{RPAR: {{values: {values}}}}}}}"
    )
    assert found(tmp_path, "P467", draft).when.day >= date(2030, 1, 1)


def test_finding_nothing_is_not_called_equality(cli, tmp_path):
    ran = cli("distinguish", "P278", "P285", "--examples", "20", "-o", "found.yaml")
    assert ran.status == 1 and list(tmp_path.iterdir()) == []
    assert "does not show that they are equal" in ran.out
    assert "stacks and" in ran.out and "Not varied" in ran.out and "Trading Charges" in ran.out


@pytest.mark.parametrize(
    ("recipe", "table"),
    [
        ("P462-idea", "subsidies"),
        ("P443-idea", "adjustments"),
        ("wind-left-out", "units"),
        ("day-mean-breaker", "stack"),
        ("one-energy-account", "contracts"),
    ],
)
def test_a_formula_is_given_what_it_reads(tmp_path, recipe, table):
    distinction = distinguish(check(recipe).version.parent, recipe, examples=400)
    example = distinction.example
    assert example.inputs[table]
    assert example.expected(0) != example.expected(1)
    assert run_cases(write(tmp_path, distinction.as_case(tmp_path), "found.yaml")).ok


def test_a_draft_is_tried_on_the_days_when_it_applies(tmp_path):
    text = "{id: mine, extends: P467, applies: {from: 2031-01-01}, parameters: {PAR: 50}}"
    assert found(tmp_path, "P467", write(tmp_path, text)).when.day >= date(2031, 1, 1)
