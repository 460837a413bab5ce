"""Which cases count as testing a paragraph."""

import pytest

from ruleengine.regression.cases.coverage import case_coverage
from tests.builders import write


@pytest.fixture
def covered(tmp_path):
    """The steps and paragraphs for which one case counts."""

    def run(ref, expect="system_buy_price: 50", versions="P344", rules="P344"):
        text = f"""
            cases:
              - name: One
                ref: {ref}
                versions: {versions}
                inputs: {{stack: 10@50, market_index: 500@70}}
                expect: {{{expect}}}
            """
        coverage = case_coverage(write(tmp_path, text, "case.yaml"), rules=rules)
        return {(each.step.id, each.paragraph) for each in coverage.citations if each.cases}

    return run


def test_a_case_counts_for_a_paragraph_that_it_cites_or_one_around_or_within_it(covered):
    assert covered("T-1 16") == covered("T-1 16.1(e)") == {("par", "T-1 16")}
    assert covered("T-1 14") == {("imbalance", "T-1 14.1"), ("niv", "T-1 14.2")}
    assert covered("T-1 1") == {("actions", "T-1 1.2"), ("demand_control_price", "T-1 1.2(e)")}
    assert covered("T4.3") == set()  # T4.3A is another paragraph.


def test_a_case_does_not_count_if_the_step_did_not_run_or_the_case_fails(covered):
    assert covered("T-1 16", expect="net_imbalance_volume: 10") == set()
    assert covered("T3.6") == set()
    assert covered("T-1 16", expect="system_buy_price: 51") == set()


def test_an_ancestors_case_counts_only_for_steps_that_are_inherited_unchanged(covered, tmp_path):
    text = "{id: d, extends: P344, amend: [{set: de_minimis, with: {threshold: 2}}]}"
    draft = write(tmp_path, text, "draft.yaml")
    assert covered("T-1 6, T-1 16", rules=draft) == {("par", "T-1 16")}
    assert covered("T-1 16", versions="P467") == set()


def test_a_drafts_step_that_cites_nothing_goes_by_its_id(cli, covered, tmp_path):
    write(
        tmp_path,
        """
        id: mine
        extends: P344
        amend:
          - {insert: {id: small, use: exclude_actions, with: {where: volume < 2}}, after: rank}
        """,
    )
    assert covered("small", versions="draft.yaml", rules="draft.yaml") == {("small", "small")}
    ran = cli("test", "case.yaml", "--coverage", "--rules", "draft.yaml")
    lines = [line.split() for line in ran.out.splitlines()]
    assert ran.status == 1
    assert ["(none)", "small", "One"] in lines and ["T-1", "16", "par", "NO", "CASE"] in lines
