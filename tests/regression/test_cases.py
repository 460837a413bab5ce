"""Reading and running case files: mistakes, matching, drafts and output."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ruleengine import RulesError
from ruleengine.regression.cases.running import judge, load_suite, run_cases
from tests.builders import write

HERE = Path(__file__).parent

CASE = """\
cases:
  - name: PAR
    ref: T-1 16
    versions: P467
    inputs:
      stack:
        - A 30@50
        - B 10@90
      market_index: 500@70
    expect:
      system_buy_price: 90
"""
PRICE = "system_buy_price: 90"


@pytest.fixture
def edited(tmp_path):
    def edit(old, new):
        assert old in CASE
        return write(tmp_path, CASE.replace(old, new), "case.yaml")

    return edit


def mismatches(path):
    (verdict,) = run_cases(path).verdicts
    return [(m.subject, m.expected, m.actual) for m in verdict.mismatches]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("    expect:", "    expected:", 10, "did you mean 'expect'"),
        ("P467", "P476", 4, "unknown version 'P476'"),
        ("P467", "P467 to P305", 4, "P305 does not descend from P467"),
        ("P467", "gone.yaml", 4, "no such file"),
        ("P467", "','", 2, "a case needs 'versions'"),
        ("    ref: T-1 16\n", "", 2, "a case needs 'ref'"),
        (PRICE, "{}", 2, "a case needs 'expect'"),
        (PRICE, "system_buy_prize: 90", 11, "did you mean 'system_buy_price'"),
        (PRICE, "TQUAO: 0", 11, "unknown P467 term 'TQUAO'"),
        (PRICE, "actions: [{id: A, volum: 30}]", 11, "did you mean 'volume'"),
        (PRICE, "actions: 30", 11, "actions is a table"),
        (PRICE, "actions: [{period: 21}]", 11, "expects nothing"),
        (PRICE, "actions: [[id, volume]]", 11, "no rows under the column names"),
        (PRICE, "actions: [[id, volume], [A]]", 11, "a list of 2 values"),
        (PRICE, "known_multipliers: 1", 11, "not a term"),
        ("market_index", "market_indx", 9, "did you mean 'market_index'"),
        ("500@70", "{data_provider: X, price: 70, volum: 5}", 9, "did you mean 'volume'"),
        ("500@70", "{data_provider: X, price: 70}", 9, "needs a column for volume"),
        ("B 10@90", "B 10 at 90", 8, "not a volume and a price"),
        ("B 10@90", "B 10@90 cald", 8, "did you mean 'cadl'"),
        ("B 10@90", "B 10@null", 8, "needs a price"),
        ("B 10@90", "B 10@90 tlm=9", 8, "transmission_loss_multiplier"),
        ("B 10@90", "B 10@90 period=49", 8, "has no period 49"),
        ("    ref:", "    settings: {PARR: 1}\n    ref:", 3, "did you mean 'PAR'"),
        ("    ref:", "    settings: {PAR: -1}\n    ref:", 3, "PAR must be more than 0"),
        ("    ref:", "    date: 2021-02-30\n    ref:", 3, "must be a date"),
        ("cases:", "format: 2\ncases:", 1, "upgrade"),
        ("cases:", "variants: [{id: x, extends: P476}]\ncases:", 1, "unknown version 'P476'"),
        ("cases:", "variants: [{id: P467}]\ncases:", 1, "duplicate id"),
        ("cases:\n", CASE, 12, "duplicate name"),
    ],
)
def test_a_mistake_is_an_error_with_its_line(edited, old, new, line, message):
    with pytest.raises(RulesError, match=rf"case\.yaml:{line}:\d+\b.*{re.escape(message)}"):
        run_cases(edited(old, new))


def test_rows_that_conflict_are_both_named_by_their_lines(edited):
    rows = "\n        - APX 500@70\n        - APX 500@71"
    with pytest.raises(RulesError, match=r"yaml:10:\d+: this row conflicts with .*yaml:11:\d+: "):
        run_cases(edited(" 500@70", rows))


def test_a_problem_with_no_place_reads_as_its_message():
    assert RulesError("no case cites T9").problems == ["no case cites T9"]


@pytest.mark.parametrize(
    ("expectation", "found"),
    [
        ("system_buy_price: 90.000004", []),
        ("system_buy_price: 90.00001", [("system_buy_price", "90.00001", "90")]),
        ("system_buy_price: null", [("system_buy_price", "null", "90")]),
        ("replacement_price: 0", [("replacement_price", "0", "null")]),
        ("price_derivation_code: N", [("price_derivation_code", "N", "P")]),
        ("priced_sell_volume: false", [("priced_sell_volume", "false", "0")]),
        ("actions: [{id: A, volume: 30, so_flag: false}]", []),
        ("actions: [{id: A, volume: 3}]", [("volume in actions (id A)", "3", "30")]),
        ("actions: [{id: C}]", [("actions", "a row with id C", "no such row")]),
        ("actions: [{id: A}, {id: A}]", [("actions", "a row with id A", "no such row")]),
        (
            "actions: [{id: A, period: 22}]",
            [("actions, 2021-03-01 period 22", "a row with id A", "no such row")],
        ),
        (
            "actions: {exactly: [{id: A}]}",
            [("actions", "no other rows", "1 more, the first with id B")],
        ),
        ("adjustment_volumes: []", []),
    ],
)
def test_what_counts_as_a_match(edited, expectation, found):
    assert mismatches(edited(PRICE, expectation)) == found


def test_an_empty_list_expects_no_rows_and_a_note_must_be_there(edited):
    assert mismatches(edited(PRICE, "actions: []"))[0][1] == "no other rows"
    assert mismatches(edited(PRICE, f"{PRICE}\n    note: no price adjusters")) == []
    assert mismatches(edited(PRICE, f"{PRICE}\n    note: contingency"))[0][0] == "a note"


@pytest.mark.parametrize(
    ("keys", "passes"),
    [
        (["note: missing-price-adjusters"], True),
        (["no_note: missing-price-adjusters"], False),
        (["note: missing-stack"], False),  # Only the day's other periods have that note.
        (["note: missing-price-adjusters", "no_note: [missing-price-adjusters, SBR]"], True),
    ],
)
def test_a_note_can_be_named_by_its_id_and_note_outranks_no_note(edited, keys, passes):
    assert (mismatches(edited(PRICE, "\n    ".join([PRICE, *keys]))) == []) is passes


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (
            "P305 onward",
            [
                "P305",
                "P350",
                "P344",
                "P344-enacted",
                "P354",
                "P447",
                "P376",
                "P467",
                "P415",
                "P444",
                "P483",
            ],
        ),
        ("P194 to P217A, P15", ["P194", "P205", "P217", "P217A", "P15"]),
    ],
)
def test_spans_of_versions(edited, written, meant):
    (case,) = load_suite(edited("P467", written)).cases
    assert [version.id for version in case.variations[0].versions] == meant


def test_a_failure_shows_expected_actual_and_the_step_that_set_the_term(cli, edited):
    ran = cli("test", edited(PRICE, "system_buy_price: 91"), "--junit", "out.xml")
    assert ran.status == 1
    shown = " ".join(ran.out.split())
    assert "case.yaml:11:7: system_buy_price expected 91 actual 90 step prices (T4.4.2," in shown
    root = ElementTree.parse("out.xml").getroot()
    assert (root.get("tests"), root.get("failures")) == ("1", "1")
    assert root.find(".//testcase").get("name") == "PAR [P467]"
    assert root.find(".//failure").get("message") == "system_buy_price: expected 91, actual 90"


def test_junit_stays_well_formed_whatever_a_case_is_called(cli, edited):
    assert cli("test", edited("name: PAR", r'name: "<a & \x01>"'), "--junit", "out.xml").status == 0
    assert ElementTree.parse("out.xml").find(".//testcase").get("name") == "<a & ?> [P467]"


def test_a_new_draft_passes_its_parents_cases_until_it_changes_something(cli, tmp_path):
    write(tmp_path, CASE.replace("P467", "P305 onward"), "case.yaml")
    write(tmp_path, CASE.replace("P467", "P344"), "other.yaml")
    assert cli("new", "mine").status == 0
    ran = cli("test", ".", "--rules", "mine.yaml")
    assert ran.status == 0
    assert "1 passed, 0 changed" in ran.out and "Not run: 1 case" in ran.out

    write(tmp_path, "{id: mine, extends: P467, parameters: {PAR: 40}}", "mine.yaml")
    ran = cli("test", ".", "--rules", "mine.yaml")
    assert ran.status == 1
    assert "CHANGED  PAR" in ran.out and "actual    60" in ran.out


def test_a_draft_is_not_blamed_for_a_case_that_already_fails(tmp_path, edited):
    draft = write(tmp_path, "{id: mine, extends: no-arbitrage}")
    (verdict,) = run_cases(edited(PRICE, "system_buy_price: 91"), rules=draft).verdicts
    assert verdict.status == "failed"


def test_a_draft_that_drops_a_term_changes_the_case(tmp_path, edited):
    draft = write(tmp_path, "{id: mine, extends: P467, amend: [{remove: tagged_volumes}]}")
    (verdict,) = run_cases(edited(PRICE, "TQAO: 40"), rules=draft).verdicts
    assert verdict.status == "changed"
    assert "no step provides TQAO" in verdict.mismatches[0].actual


def test_what_a_case_expects_of_the_draft_itself_comes_first(tmp_path, edited):
    draft = write(tmp_path, "{id: mine, extends: P467, parameters: {PAR: 40}}")
    own = "    variations: [{}, {versions: draft.yaml, expect: {system_buy_price: 60}}]\n    ref:"
    report = run_cases(edited("    ref:", own), rules=draft)
    assert report.ok and len(report.verdicts) == 1


def test_having_nothing_to_run_is_not_a_pass(cli, tmp_path):
    assert cli("test", ".").status == 2
    write(tmp_path, CASE, "case.yaml")
    ran = cli("test", "case.yaml", "--rules", "P194")
    assert ran.status == 2 and "none of the cases applies to P194" in ran.err
    ran = cli("test", write(tmp_path, "{id: mine, extends: P467}"))
    assert ran.status == 2 and "--rules" in ran.err
    assert cli("test", "case.yaml", "--set", "PAR=5").status == 2


def test_format_1_still_opens():
    report = run_cases(HERE / "format-1" / "cases.yaml")
    assert report.ok and len(report.verdicts) >= 5


def one_case(folder, **keys):
    keys = {"name": "one", "ref": "T4.4", "versions": "P344"} | keys
    path = folder / "one.yaml"
    path.write_text("cases:\n  - " + "\n    ".join(f"{key}: {text}" for key, text in keys.items()))
    return path


@pytest.mark.parametrize(("quoted", "ok"), [("'35'", True), ('"35.0"', True), ("'36'", False)])
def test_a_quoted_number_is_that_number(tmp_path, quoted, ok):
    path = one_case(tmp_path, inputs="{stack: [1@35]}", expect=f"{{system_buy_price: {quoted}}}")
    assert run_cases(path).ok is ok


def test_ranges_cannot_spell_out_rows_without_end(tmp_path):
    row = "{date: 2021-01-01 to 2021-12-31, period: 1 to 46, system_buy_price: 1}"
    expect = f"{{system_buy_price: [{', '.join([row] * 300)}]}}"
    with pytest.raises(RulesError, match=r"one\.yaml.*over 250,000 rows"):
        run_cases(one_case(tmp_path, inputs="{stack: [1@35]}", expect=expect))


def test_cases_give_the_same_verdicts_in_several_processes(tmp_path):
    variations = [
        f"{{inputs: {{stack: [1@{price}]}}, expect: {{system_buy_price: {price + (price > 57)}}}}}"
        for price in range(60)
    ]
    cases = load_suite(one_case(tmp_path, variations=f"[{', '.join(variations)}]")).cases
    statuses = [verdict.status for verdict in judge(cases, jobs=2).verdicts]
    assert statuses == ["passed"] * 58 + ["failed"] * 2


def test_a_missing_file_is_named_plainly(edited, tmp_path):
    with pytest.raises(RulesError, match=r"^[^:].*gone.yaml: No such file"):
        load_suite(tmp_path / "gone.yaml")
    with pytest.raises(RulesError, match=r":\d+:\d+: no such file: "):
        load_suite(edited("P467", "gone.yaml"))
