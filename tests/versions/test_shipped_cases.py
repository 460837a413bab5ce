"""The shipped cases pass, and leave no step and no cited paragraph untested."""

import pytest

import ruleengine
from ruleengine.core.registry import installed_steps
from ruleengine.regression.cases.coverage import cover
from ruleengine.regression.cases.running import SHIPPED_CASES, judge, load_suite
from ruleengine.regression.mutation.detection import find_failing_cases
from ruleengine.regression.mutation.mutants import formula_mutants
from ruleengine.regression.mutation.running import likeliest_first

SUITE = load_suite()
CASES = SUITE.cases


@pytest.fixture(scope="module")
def verdicts():
    return judge(CASES).verdicts


def test_every_case_passes_and_every_step_and_paragraph_of_every_version_has_one(verdicts):
    assert {verdict.case for verdict in verdicts} == set(CASES)
    assert [(v.case.name, v.version.id, each) for v in verdicts for each in v.mismatches] == []
    gaps = [
        (listing.id, gap.step.id, gap.paragraph)
        for listing in ruleengine.list_versions()
        for gap in cover(ruleengine.check(listing.id).version, verdicts).gaps
    ]
    assert gaps == []

    versions = {verdict.version for verdict in verdicts}
    inline = [each for each in versions if each.document.path.parent == SHIPPED_CASES]
    assert [gap for version in inline for gap in cover(version, verdicts).gaps] == []
    ours = {n for n, s in installed_steps().items() if s.__module__.startswith("ruleengine.")}
    assert ours == {step.use for version in versions for step in version.steps}
    assert {version.id for version in versions} >= {v.id for v in ruleengine.list_versions()}


@pytest.mark.slow
def test_a_case_notices_every_change_to_a_shipped_formula_unless_a_reason_is_recorded(verdicts):
    candidates = {}
    for version in dict.fromkeys(verdict.version for verdict in verdicts):
        passed = [each for each in verdicts if each.version is version and each.status == "passed"]
        for mutant in formula_mutants(ruleengine.check(version)):
            candidates[mutant] = likeliest_first(mutant, passed)
    noticed = find_failing_cases(candidates)
    assert len(noticed) > 100
    unnoticed = [mutant for mutant in candidates if mutant not in noticed]
    assert [each.change for each in unnoticed if each.change not in SUITE.no_difference] == []


def test_every_derivation_code_is_expected():
    codes = {
        row.values["price_derivation_code"]
        for case in CASES
        for variation in case.variations
        for expectation in variation.expectations
        if expectation.name == "price_derivation_code"
        for row in expectation.rows
    }
    assert codes == {*"ABCDEFGHIJKLNP", ""}  # A contingency price has no code.


def test_every_file_says_where_its_figures_come_from():
    heads = [file.read_text(encoding="utf-8")[:300] for file in SHIPPED_CASES.rglob("*.yaml")]
    assert heads
    assert all("made up" in head and "model-derived" in head for head in heads)
