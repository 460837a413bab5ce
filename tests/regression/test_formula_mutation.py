"""The changes that `test --mutate` makes to formulas, and the branches that `--coverage` lists."""

import pytest

import ruleengine
from ruleengine.core.registry import installed_steps
from ruleengine.regression.mutation.mutants import formula_mutants
from ruleengine.rules.drafting.language.mutations import formula_edits
from tests.builders import write

SURCHARGE = "main_price + IF(NIV > 100, 5, 0)"
SMALL = "{inputs: {stack: 10@50}, expect: {system_buy_price: 50}}"
LARGE = "{inputs: {stack: 200@50}, expect: {system_buy_price: 55}}"


@pytest.fixture
def files(tmp_path):
    """Write a draft that gives the main price a formula, and one case with these variations."""

    def files(formula, *variations, more=""):
        step = f'{{id: mine, use: compute, with: {{name: main_price, formula: "{formula}"}}}}'
        draft = f"{{id: draft, extends: P344, amend: [{{insert: {step}, after: main_price}}]}}"
        case = f"name: One, ref: mine, versions: draft.yaml, variations: [{', '.join(variations)}]"
        cases = write(tmp_path, f"cases: [{{{case}}}]\n{more}", "cases.yaml")
        return cases, write(tmp_path, draft, "draft.yaml")

    return files


@pytest.mark.parametrize(
    ("formula", "changed"),
    [
        ("a + b * c", {"a - b * c", "a + b / c"}),
        ("-a", {"a"}),
        ("a - (b + c)", {"a + (b + c)", "a - (b - c)"}),
        ("a * 0.5", {"a / 0.5", "a * 0.55", "a * 0.45"}),
        ("a <= b", {"a < b", "a >= b"}),
        ("a = 'it''s'", {"a <> 'it''s'", "a = 'it''s?'"}),
        ("a = '2021-03-01'", {"a <> '2021-03-01'", "a = '2021-03-02'", "a = '2021-02-28'"}),
        ("a IS NOT NULL", {"NOT (a IS NOT NULL)"}),
        ("NOT a", {"a"}),
        ("least(a, b)", {"GREATEST(a, b)", "a", "b"}),
        ("2 * ABS(a - b)", {"2 / ABS(a - b)", "2 * (a - b)", "2 * ABS(a + b)"}
         | {"3 * ABS(a - b)", "1 * ABS(a - b)"}),
        ("MAX(a) FILTER (WHERE b)", {"MIN(a) FILTER (WHERE b)", "MAX(a) FILTER (WHERE TRUE)"}),
        ("SUM(a * b FROM t)", {"AVG(a * b FROM t)", "SUM(a / b FROM t)"}),
        ("COUNT(* FROM t) FILTER (WHERE a)", {"COUNT(* FROM t) FILTER (WHERE TRUE)"}),
        ("VALUE_WHEN(a, b)", {"a"}),
        ("HOUR()", {"MINUTE()"}),
        ("IF(a, b, c)", {"IF(TRUE, b, c)", "IF(FALSE, b, c)", "IF(a, NULL, c)", "IF(a, b, NULL)"}),
    ],
)  # fmt: skip
def test_the_changes_to_a_formula(formula, changed):
    assert {edit.text for edit in formula_edits(formula)} == changed


@pytest.mark.parametrize(
    ("formula", "changed"),
    [
        ("a AND b AND c", "(a OR b) AND c"),
        ("a OR b OR c", "(a OR b) AND c"),
        ("a BETWEEN b AND c", "a BETWEEN b AND c AND a <> c"),
        ("a NOT BETWEEN b AND c", "a NOT BETWEEN b AND c OR a = b"),
        ("CASE WHEN a THEN b END", "CASE WHEN a THEN b ELSE 1 END"),
        ("(CASE WHEN a THEN b > c END)", "(CASE WHEN a THEN b > c ELSE TRUE END)"),
    ],
)
def test_a_change_alters_only_the_expression_that_it_names(formula, changed):
    assert changed in {edit.text for edit in formula_edits(formula)}


def test_every_change_has_a_name_of_its_own():
    changes = [edit.change for edit in formula_edits("IF(a > 0, b, c) + IF(a > 0, c, b)")]
    assert len(set(changes)) == len(changes)
    assert {"a > 0 to a >= 0", "a > 0 to a >= 0 (2)"} <= set(changes)


@pytest.mark.parametrize(
    ("formula", "branches"),
    [
        ("a + LEAST(b, c)", set()),
        ("IF(a, IF(b, 1, 2), 3)", {"when a", "when b", "unless b", "unless a"}),
        ("CASE WHEN a THEN 1 WHEN b THEN 2 END", {"when a", "when b", "unless a, or b"}),
        ("CASE a WHEN 1 THEN b ELSE c END", {"when a = 1", "unless a = 1"}),
        ("COALESCE(a, 0)", {"when a is not null", "when a is null"}),
    ],
)
def test_the_branches_of_a_formula(formula, branches):
    assert {name for edit in formula_edits(formula) for name in edit.branches} == branches


def test_every_option_that_holds_a_formula_is_mutated():
    changes = {mutant.change for mutant in formula_mutants(ruleengine.check("P462-idea"))}
    assert {
        "add_subsidy: in where, side = 'sell' to side <> 'sell'",
        "add_subsidy: in price, price + subsidies.subsidy to price - subsidies.subsidy",
    } <= changes


def test_every_option_that_a_drafting_step_takes_as_a_formula_offers_its_changes():
    verbatim = {
        (step.name, name): option.accepts.edits
        for step in installed_steps().values()
        for name, option in step.options.items()
        if option.accepts.verbatim and step.__module__.startswith("ruleengine.")
    }
    assert verbatim["tag_actions", "volume"] is formula_edits
    assert [key for key, edits in verbatim.items() if not edits] == [("add_actions", "from")]


def test_an_unnoticed_change_is_shown_with_the_changed_formula(cli, files):
    cases, draft = files(SURCHARGE, SMALL, LARGE)
    ran = cli("test", cases, "--rules", draft, "--mutate", "--jobs", 1)
    lines = ran.out.splitlines()
    at = lines.index("mine: in formula, NIV > 100 to NIV >= 100")
    assert (ran.status, lines[at + 1].strip()) == (1, "main_price + IF(NIV >= 100, 5, 0)")
    assert len([line for line in lines if line.startswith("mine: in formula")]) == 3  # 99, 101, >=


def test_coverage_reports_a_branch_until_a_case_reaches_it(cli, files):
    cases, draft = files(SURCHARGE, SMALL)
    ran = cli("test", cases, "--rules", draft, "--coverage")
    assert "reach 1 of the 2 branches" in " ".join(ran.out.split())
    assert "mine formula, when NIV > 100 NO CASE" in " ".join(ran.out.split())

    coverage = ruleengine.case_coverage(files(SURCHARGE, SMALL, LARGE)[0], rules=draft)
    assert [branch.case.name for branch in coverage.branches] == ["One", "One"]


def test_a_branch_is_not_reached_by_a_failing_case_or_one_that_ignores_its_value(files):
    ignores = "{inputs: {stack: 200@50}, expect: {net_imbalance_volume: 200}}"
    cases, draft = files(SURCHARGE, SMALL, LARGE.replace("55", "56"), ignores)
    unreached = ruleengine.case_coverage(cases, rules=draft).unreached
    assert [branch.name for branch in unreached] == ["formula, when NIV > 100"]


def test_a_branch_that_no_input_can_reach_may_be_recorded(files):
    formula = "IF(NIV = NIV, main_price, NIV)"
    record = "no_difference: [{changes: ['mine: in formula, NIV to NULL'], reason: Never taken.}]"
    cases, draft = files(formula, SMALL, more=record)
    branches = ruleengine.case_coverage(cases, rules=draft).branches
    assert [branch.name for branch in branches] == ["formula, when NIV = NIV"]


def test_a_variants_cases_reach_the_branches_that_a_draft_inherits(tmp_path):
    draft = write(tmp_path, "{id: child, extends: day-mean-breaker, parameters: {CAP: 90}}")
    text = "{name: One, ref: breaker, versions: day-mean-breaker, " + SMALL[1:]
    cases = write(tmp_path, f"cases: [{text}]", "cases.yaml")
    branches = ruleengine.case_coverage(cases, rules=draft).branches
    assert [(each.name.split()[1], bool(each.case)) for each in branches] == [
        ("when", False),
        ("unless", True),
    ]
