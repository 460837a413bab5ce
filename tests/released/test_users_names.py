"""A name that a user chose is not captured by a name that a later release added."""

import warnings

import pytest

import ruleengine
from tests.builders import one_period, when, write

TWO_OFFERS = one_period((10, 50), (10, 70))
OWN_P211 = "id: mine\nextends: P344-enacted\nparameters: {PAR: 20}"


def computing(name, per="period", after="main_price"):
    step = f"{{id: mine, use: compute, with: {{name: {name}, formula: '7', per: {per}}}}}"
    return f"id: draft\nextends: P344-enacted\namend: [{{insert: {step}, after: {after}}}]"


@pytest.mark.parametrize("detail", ["account", "unit"])
def test_a_column_called_note_ids_is_treated_like_any_other(tmp_path, example, detail):
    def settle(name):
        rules = write(tmp_path, computing(name, detail, "residual"), f"{name}.yaml")
        return ruleengine.settle(example, rules=rules, detail=detail)

    with warnings.catch_warnings(action="ignore", category=ruleengine.Notice):
        clashing, plain = settle("note_ids"), settle("other")
    assert clashing.equals(plain.drop("note_ids").rename({"other": "note_ids"}))


@pytest.mark.parametrize("name", ["start_time", "rules"])
def test_a_term_named_like_a_column_of_the_prices_is_a_clear_error(tmp_path, name):
    with pytest.raises(ruleengine.RulesError, match=f"already have a column called '{name}'"):
        ruleengine.price(TWO_OFFERS, rules=write(tmp_path, computing(name)), terms=[name])


@pytest.mark.parametrize("rules", ["P211-idea", "child.yaml"])
def test_a_file_that_a_shipped_id_hides_is_reported(tmp_path, monkeypatch, rules):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, OWN_P211, "P211-idea")
    write(tmp_path, "id: child\nextends: P211-idea", "child.yaml")
    with pytest.warns(ruleengine.Notice, match=r"To use the file, write \./P211-idea"):
        ruleengine.price(TWO_OFFERS, rules=rules)


def test_a_baseline_under_a_file_named_like_a_shipped_id_keeps_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, OWN_P211, "P211-idea")
    period = ",".join(map(str, when().values()))
    write(tmp_path, f"{','.join(when())},id,volume,original_price\n{period},A,30,50", "stack.csv")
    ruleengine.record_baseline("baseline.json", "stack.csv", rules="./P211-idea")
    report = ruleengine.check_baseline("baseline.json")
    assert (report.ok, report.rules) == (True, "mine")
