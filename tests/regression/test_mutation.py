"""`test --mutate`, on a made-up version so small that every change can be listed from the file."""

import pytest

import ruleengine
from ruleengine.regression.mutation.mutants import mutants

DRAFT = """
id: capped
extends: P344
parameters: {CAP: 100}
amend:
  - insert: {id: cap, use: compute, with: {name: main_price, formula: "LEAST(main_price, $CAP)"}}
    after: average
"""
BELOW_THE_CAP = """
defaults: {ref: cap, versions: draft.yaml}
cases:
  - {name: below, inputs: {stack: [10@50]}, expect: {system_buy_price: 50}}
"""
ABOVE_THE_CAP = "  - {name: above, inputs: {stack: [10@500]}, expect: {system_buy_price: 100}}\n"
THE_CAPS = {"drop cap", "CAP up to 110", "CAP down to 90"}


@pytest.fixture
def files(tmp_path):
    step = ruleengine.check("P344").sources["main_price"].step
    (tmp_path / "draft.yaml").write_text(DRAFT.replace("average", step))

    def files(cases):
        (tmp_path / "cases.yaml").write_text(cases)
        return tmp_path / "cases.yaml", tmp_path / "draft.yaml"

    return files


def test_each_kind_of_change_is_made_and_none_that_check_would_refuse():
    changes = {mutant.change: mutant.version for mutant in mutants(ruleengine.check("P344"))}
    assert {
        "drop arbitrage",
        "swap de_minimis and arbitrage",
        "PAR at first up to 55",
        "PAR from 2018-11-01 down to 0.9",
    } <= changes.keys()
    assert any(change.endswith((" to true", " to false")) for change in changes)
    assert "drop rank" not in changes
    nudged = changes["PAR at first up to 55"].parameters["PAR"].values
    assert [dated.value for dated in nudged] == [55, 1]


def test_changes_go_unnoticed_until_a_case_would_fail(cli, files):
    cases, draft = files(BELOW_THE_CAP)
    ran = cli("test", cases, "--rules", draft, "--mutate", "--jobs", 1)
    assert ran.status == 1
    assert all(change in ran.out for change in THE_CAPS)

    record = "no_difference: [{changes: [drop arbitrage], reason: No stack has two sides.}]\n"
    report = ruleengine.mutate(files(BELOW_THE_CAP + ABOVE_THE_CAP + record)[0], rules=draft)
    assert {m.change for m, case in report.noticed.items() if case.name == "above"} >= THE_CAPS
    assert [mutant.change for mutant in report.recorded] == ["drop arbitrage"]
    assert "drop de_minimis" in {mutant.change for mutant in report.unnoticed}


def test_a_case_that_fails_anyway_notices_nothing(files):
    cases, draft = files(BELOW_THE_CAP.replace("price: 50", "price: 51"))
    report = ruleengine.mutate(cases, rules=draft)
    assert (report.noticed, len(report.failures), report.ok) == ({}, 1, False)
