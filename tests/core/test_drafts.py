"""Drafts that begin on a date, that say what they cannot mean, or that extend the wrong file."""

import pickle
import warnings
from datetime import date

import pytest

import ruleengine
from ruleengine import Notice, RulesError
from ruleengine.core.schema import VERSION_SCHEMA, validate
from ruleengine.engine.rulebook.changes import partial_versions
from ruleengine.engine.rulebook.rules import check_text
from ruleengine.reports.drawings.graphs import draw
from tests.builders import action, write

DAYS = [date(2021, 5, 31), date(2021, 6, 1), date(2021, 6, 2)]
# PAR 1 gives 150, PAR 20 gives 100, and PAR 100 gives 60.
INPUTS = {"stack": [action(v, p, day=day) for day in DAYS for v, p in ((90, 50), (10, 150))]}
CAP = "{id: cap, use: compute, with: {name: main_price, formula: 'LEAST(main_price, $CAP)'}}"


def with_notices(function, *arguments, **keywords):
    """A function's result, and the notices that it gave."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        return function(*arguments, **keywords), [str(each.message) for each in caught]


def priced(rules, **options):
    prices, notices = with_notices(ruleengine.price, INPUTS, rules=rules, **options)
    return prices.filter(settlement_period=20), notices


def drafted(folder, text, name="draft", extends="P344-enacted"):
    return write(folder, f"id: {name}\nextends: {extends}\n{text}\n", f"{name}.yaml")


@pytest.mark.parametrize(
    ("dates", "options", "expected"),
    [
        ("{from: 2021-06-01}", {}, [150, 60, 60]),
        ("{to: 2021-06-01}", {}, [60, 60, 150]),
        ("{from: 2021-06-01, to: 2021-06-01}", {}, [150, 60, 150]),
        ("{from: 2021-06-01}", {"as_of": "2022-01-01"}, [60, 60, 60]),
        ("{from: 2021-06-01}", {"settings": {"PAR": 20}}, [100, 100, 100]),
    ],
)
def test_on_other_days_the_parents_rules_apply(tmp_path, dates, options, expected):
    prices, _ = priced(drafted(tmp_path, f"applies: {dates}\nparameters: {{PAR: 100}}"), **options)
    assert prices["system_buy_price"].to_list() == expected


def test_a_child_keeps_its_own_changes_on_the_days_when_its_parent_does_not_apply(tmp_path):
    drafted(tmp_path, "applies: {from: 2021-06-01}\nparameters: {PAR: 100}", "dated")
    text = f"parameters: {{CAP: 120}}\namend: [{{insert: {CAP}, after: main_price}}]"
    prices, _ = priced(drafted(tmp_path, text, extends="dated.yaml"))
    assert prices["system_buy_price"].to_list() == [120, 60, 60]


def test_a_child_cannot_amend_a_step_on_days_that_lack_it(tmp_path):
    text = f"parameters: {{CAP: 120}}\namend: [{{insert: {CAP}, after: main_price}}]"
    drafted(tmp_path, f"applies: {{from: 2021-06-01}}\n{text}", "dated")
    with pytest.raises(RulesError, match="when dated does not apply: give this file 'applies'"):
        ruleengine.check(drafted(tmp_path, "amend: [{remove: cap}]", extends="dated.yaml"))


def test_a_draft_that_applies_on_no_day_of_a_run_says_so(tmp_path):
    _, notices = priced(drafted(tmp_path, "applies: {from: 2030-01-01}\nparameters: {PAR: 100}"))
    assert notices == ["draft applies from 2030-01-01, and so on none of these days"]


def test_a_dated_value_holds_earlier_too_with_a_note_where_the_parents_differs(tmp_path):
    def run(value):
        text = f"parameters: {{PAR: {{values: [{{from: 2021-06-01, value: {value}}}]}}}}"
        prices, _ = priced(path := drafted(tmp_path, text))
        noted = prices["notes"].str.contains("use 'applies: {from: 2021-06-01}'", literal=True)
        return prices["system_buy_price"].to_list(), noted.to_list(), path

    assert run(1)[:2] == ([150] * 3, [False] * 3)
    prices, noted, path = run(100)
    assert (prices, noted) == ([60] * 3, [True, False, False])
    (line,) = ruleengine.diff("P344-enacted", path).changes
    assert "2021-06-01" in line.new


def test_an_unquoted_comma_in_a_flow_mapping_is_explained(tmp_path):
    step = CAP.replace("'", "").replace("$CAP", "5")
    with pytest.raises(RulesError, match="text that holds a comma needs quotes"):
        ruleengine.check(drafted(tmp_path, f"amend: [{{insert: {step}, after: main_price}}]"))


def test_diff_shows_dates_and_tables():
    assert "add_subsidy" in draw(ruleengine.diff("par-from-a-date", "P462-idea"), "text", ())
    assert "from 2019-06-01" in [c.new for c in ruleengine.diff("P467", "par-from-a-date").changes]
    first = ruleengine.diff("P467", "P462-idea").changes[0]
    assert (first.name, first.new) == ("subsidies", "subsidy (number) by bm_unit, month")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("start: 2021-06-01\nparameters: {PAR: 100}", "write 'applies: {from: 2021-06-01}'"),
        (
            f"parameters: {{CAP: 120}}\namend: [{{insert: {CAP}, after: prices}}]",
            "no price or charge depends on step 'cap'",
        ),
    ],
)
def test_every_run_reports_what_a_file_cannot_mean_even_through_a_child(tmp_path, text, warning):
    path = drafted(tmp_path, text)
    assert any(warning in notice for notice in priced(path)[1])
    child = drafted(tmp_path, "", "child", "draft.yaml")
    comparison, notices = with_notices(ruleengine.compare, INPUTS, rules=["P344-enacted", child])
    assert any(warning in notice for notice in notices)
    comparison.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert warning.split("'")[-2] in page


def test_a_sweep_reports_a_change_only_if_it_has_no_effect_at_every_point(tmp_path):
    def notices(cap):
        text = f"parameters: {{PAR: 5, CAP: {cap}}}\namend: [{{insert: {CAP}, after: main_price}}]"
        rules, sweep = drafted(tmp_path, text), {"PAR": [100, 20, 1]}
        said = with_notices(ruleengine.compare, INPUTS, rules=rules, sweep=sweep)[1]
        return [notice for notice in said if "draft.yaml" in notice]

    assert notices(120) == []
    (only,) = notices(500)
    assert only.endswith("the amendment 'insert: cap' changed no result")


def test_a_change_matters_if_the_rules_cannot_run_without_it(tmp_path):
    text = """amend:
  - {insert: {id: all, use: reprice_actions, with: {where: true, price: 1e9}}, after: rank}
  - {set: all, with: {price: 7}}"""
    prices, notices = priced(drafted(tmp_path, text))
    assert (prices["system_buy_price"].to_list(), notices) == ([7] * 3, [])


def test_changes_one_at_a_time(tmp_path):
    text = f"""parameters: {{CAP: 120, PAR: 100}}
amend:
  - remove: market
  - {{insert: {{id: mp, use: market_price, with: {{liquidity_threshold: 0}}}}, after: niv}}
  - {{insert: {CAP}, after: main_price}}"""
    version = ruleengine.check(drafted(tmp_path, text)).version
    names, _, versions = zip(*partial_versions(version), strict=True)
    assert names == ("PAR", "remove: market and insert: mp", "CAP and insert: cap")
    assert ruleengine.diff(versions[-1], version).changes == []


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.txt", "secret words"),
        ("notes.yaml", "secret: words"),
        ("notes.yaml", "[secret, words]"),
        ("notes.yaml", "secret: 1\nsecret: 2"),
        ("notes.yaml", "a: *secret"),
        ("notes.json", '{"id": "secret", "title": ["secret"]}'),
    ],
)
def test_extends_shows_nothing_of_a_file_that_is_not_a_version(tmp_path, name, content):
    write(tmp_path, content, name)
    with pytest.raises(RulesError, match=name) as raised:
        ruleengine.check(drafted(tmp_path, "", extends=name))
    assert "secret" not in str(raised.value)


def test_an_id_that_was_shipped_later_stays_the_users_own(tmp_path):
    text = f"parameters: {{CAP: 120}}\namend: [{{insert: {CAP}, after: main_price}}]"
    drafted(tmp_path, text.replace("id: cap", "id: extent"), "P415", "P467")
    child = drafted(tmp_path, "amend: [{move: extent, before: prices}]", extends="P415.yaml")
    for rules in (tmp_path / "P415.yaml", child):
        prices, notices = priced(rules)
        assert prices["system_buy_price"].to_list() == [120] * 3
        assert any("'P415' is also the id of a shipped version" in each for each in notices)

    cases = """variants: [{id: P444, extends: P467, parameters: {PAR: 100}}]
cases:
  - {name: mine, ref: T1.10, versions: [P444], inputs: {stack: [90@50, 10@150]},
     expect: {system_buy_price: 60}}"""
    report, notices = with_notices(ruleengine.run_cases, write(tmp_path, cases, "cases.yaml"))
    assert report.ok and any("'P444' is also the id" in each for each in notices)


def test_a_long_chain_of_files_is_refused(tmp_path):
    for n in range(1200):
        drafted(tmp_path, "", f"v{n}", f"v{n - 1}.yaml" if n else "P344")
    assert ruleengine.check(tmp_path / "v90.yaml").version.id == "v90"
    with pytest.raises(RulesError, match=r"v1199\.yaml:2:1: .*more than 100 files"):
        ruleengine.check(tmp_path / "v1199.yaml")


def test_a_name_in_the_wrong_case_suggests_the_draft_and_the_enacted_text():
    with pytest.raises(RulesError, match="did you mean 'P344' or 'P344-enacted'"):
        ruleengine.check("p344")


def test_text_is_checked_in_memory_and_a_problem_is_data():
    with pytest.raises(RulesError) as raised:
        check_text("id: x\nextends: P344\ntitle: P462: subsidies\n", "nowhere/x.yaml")
    (problem,) = pickle.loads(pickle.dumps(raised.value)).problems
    assert (problem.place.line, problem.place.column) == (3, 12)
    assert "needs quotes" in problem.message


def test_the_shipped_files_pass_the_checks_that_a_run_spares_them():
    for listing in ruleengine.list_versions():
        version = ruleengine.check(listing.id).version
        validate(version.document, VERSION_SCHEMA)
        assert ruleengine.check(version.with_settings({})).nodes
