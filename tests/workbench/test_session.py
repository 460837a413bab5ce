"""The workbench's requests, called without a server or a browser."""

import io
import re
import threading

import openpyxl
import polars as pl
import pytest
import yaml

import ruleengine
from ruleengine.engine.rulebook.rules import Rules, check_text
from ruleengine.reports.provenance import MADE_UP, cautions
from ruleengine.workbench.drafting.draft_file import ChangedOutside
from ruleengine.workbench.drafting.pipeline import offered_kinds, step_kinds
from ruleengine.workbench.example import example_inputs
from ruleengine.workbench.jobs import Jobs, Superseded
from ruleengine.workbench.panels import checking
from ruleengine.workbench.requests import NeedsConsent
from ruleengine.workbench.session import Session
from ruleengine.workbench.start import Reading, Start
from tests.builders import one_period
from tests.folders import ROOT
from tests.workbench.conftest import BASE, NOWHERE, PAR_50


def session_on(*paths, **more):
    return Session(Start(paths, fetch_from=NOWHERE, **more))


def test_a_recipe_is_offered_on_its_own_parent_and_on_the_base_if_it_fits(session):
    assert "cap-and-floor" in dict(session.rules.versions()["recipes"])
    started, shipped = (
        session.rules.recipe("cap-and-floor", BASE),
        ruleengine.check("cap-and-floor"),
    )
    version = check_text(started["on_parent"]).version
    assert (version.id, version.steps) == ("mine", shipped.version.steps)
    assert (started["parent"], started["is_same_base"]) == ("P467", False)
    assert check_text(started["on_base"]).version.parent.id == BASE
    assert session.rules.recipe("P136-idea", "NETA")["on_base"] is None


def test_the_versions_are_grouped(session):
    groups = {name: dict(members) for name, members in session.rules.versions()["groups"].items()}
    assert groups["In force"]["P354"] == "The rules in force (P354)"
    assert "P305" in groups["In force"]
    assert {"P217", "P15", "P344"} <= groups["Proposed"].keys()
    assert "cap-and-floor" in groups["Examples"]


@pytest.mark.parametrize("kind", step_kinds())
def test_every_kind_of_step_is_added_as_offered_and_removed_without_trace(session, kind):
    text = "id: mine\nextends: P483\n"
    [offered] = (each for each in offered_kinds(check_text(text)) if each["id"] == kind)
    added = session.rules.add_step(text, kind, {}, offered["usual_place"])["text"]
    checked = session.rules.check(added)
    assert [step["id"] for step in checked["steps"] if step["is_new"]] == [kind]
    assert checked["warnings"] == []
    left = yaml.safe_load(session.rules.remove_step(added, kind)["text"])
    assert {key for key, value in left.items() if value} == {"id", "extends"}


def test_a_second_cap_has_its_own_names_and_a_bad_formula_is_refused(session):
    once = session.rules.add_step(PAR_50, "cap", {"CAP": "55"}, "prices")["text"]
    twice = session.rules.add_step(once, "cap", {"CAP": "28"}, "cap", "T4.4.3B")["text"]
    step = check_text(twice).nodes["cap_2"].entry
    assert (step.options, step.ref) == ({"formula": "LEAST(price, $CAP_2)"}, "T4.4.3B")
    with pytest.raises(ruleengine.InputError, match="prise"):
        session.rules.add_step(PAR_50, "leave_out", {"where": "prise > 5"}, "rank")


def test_a_removed_step_is_put_back(session):
    removed = session.rules.remove_step(PAR_50, "arbitrage")["text"]
    assert session.rules.check(removed)["removed"] == ["arbitrage"]
    assert "arbitrage" in check_text(session.rules.restore_step(removed, "arbitrage")["text"]).nodes


def test_the_form_has_words_and_menus_and_the_editor_has_completions(session):
    checked = session.rules.check(PAR_50)
    fields = {field["name"]: field for field in checked["parameters"]}
    assert checked["parameters"][0]["title"] == "Price Average Reference volume"
    assert (fields["PAR"]["value"], fields["PAR"]["inherited"]) == ("50", "1")
    assert fields["SPARE_STOR"]["choices"] == [("true", "Yes"), ("false", "No")]
    assert fields["PERIOD_MINUTES"]["inherited"] == "30 minutes"
    words = {(word, kind) for word, kind, _ in checked["completions"]}
    assert {("NIV", "term"), ("arbitrage", "step id"), ("LEAST", "function")} <= words


def test_a_draft_is_named_saved_and_opened_and_replaces_another_only_if_asked(
    in_workspace, workspace
):
    drafts = in_workspace.drafts
    assert drafts.save_as(PAR_50, "par 50")["text"] == PAR_50.replace("mine", "par 50")
    drafts.open("")
    with pytest.raises(NeedsConsent):
        drafts.save_as(PAR_50.replace("50", "20"), "par 50")
    with pytest.raises(ruleengine.InputError, match="cannot replace that file"):
        drafts.save_as("id: child\nextends: par 50.yaml\n", "par 50", replace=True)
    assert "PAR: 50" in drafts.open("par 50.yaml")["text"]
    drafts.save_as(PAR_50.replace("50", "20"), "par 50", replace=True)
    assert "PAR: 20" in (workspace / "par 50.yaml").read_text()


def test_a_change_that_a_stack_cannot_show_asks_for_raw_data(session):
    assert not session.answer.calculate(PAR_50, BASE)["needs_raw_data"]
    assert session.answer.calculate(PAR_50.replace("PAR", "CADL"), BASE)["needs_raw_data"]


def test_the_inputs_stay_loaded_between_edits(session):
    inputs = session.loaded.inputs()
    session.answer.calculate(PAR_50, BASE)
    session.data.set_reading("stack", "", "")
    session.data.describe(PAR_50)
    assert session.loaded.inputs() is inputs


def test_every_link_to_the_manual_leads_to_a_page_and_a_heading(session):
    static = ROOT / "ruleengine/workbench/static"
    source = "".join(path.read_text("utf-8") for path in static.rglob("*.*"))
    places = set(re.findall(r'"([\w/-]+\.md)(?:#([\w-]+))?"', source))
    assert len(places) > 10
    for page, section in places:
        headings = re.findall(r"<h[23]>(.*?)</h", session.help.manual(page)["html"])
        slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        assert not section or section in slugs, (page, section)
    with pytest.raises(ruleengine.InputError):
        session.help.manual("../README.md")


def test_a_file_that_appeared_meanwhile_is_not_replaced(session, draft):
    revision = session.drafts.current()["revision"]
    draft.write_text("theirs")
    with pytest.raises(ChangedOutside):
        session.drafts.save(PAR_50, revision)
    assert draft.read_text() == "theirs"
    assert [path.name for path in draft.parent.glob(".*")] == []


def test_a_draft_from_windows_keeps_its_line_ends(session, draft):
    draft.write_bytes(PAR_50.replace("\n", "\r\n").encode("utf-8-sig"))
    opening = session.drafts.current()
    session.drafts.save(
        session.rules.set_parameter(opening["text"], "PAR", "20")["text"], opening["revision"]
    )
    assert draft.read_bytes() == PAR_50.replace("50", "20").replace("\n", "\r\n").encode()


def test_the_base_is_the_drafts_parent_even_if_that_is_a_file_or_it_has_a_mistake(data, draft):
    (parent := draft.with_name("ours.yaml")).write_text(PAR_50.replace("mine", "ours"))
    for extends, base in (("P78", "P78"), ("ours.yaml", str(parent))):
        draft.write_text(f"id: mine\nextends: {extends}\namend: [{{remove: nothing}}]")
        session = session_on(data, draft=draft)
        assert session.drafts.current()["base"] == base
    answer = session.answer.calculate("id: mine\nextends: ours.yaml", str(parent))
    assert answer["is_unchanged"]


def test_the_result_in_view_outlives_those_that_the_page_dropped(session):
    shown = session.answer.calculate(PAR_50, BASE)["result"]
    for _ in range(2):
        session.answer.calculate(PAR_50.replace("50", "20"), BASE, in_view=shown)
    assert "£60.00/MWh" in session.answer.explain(shown, "2021-06-01", 1)["html"]


def test_a_new_job_stops_the_one_that_is_running():
    jobs, started, ended = Jobs(), threading.Event(), []

    def endless():
        with pytest.raises(Superseded), jobs.turn(jobs.supersede()) as report:
            started.set()
            while True:
                report(1, 2)
        ended.append(True)

    (thread := threading.Thread(target=endless, daemon=True)).start()
    assert started.wait(30)
    with jobs.turn(jobs.supersede()):
        thread.join(30)
    assert ended == [True]


def test_a_pinned_case_holds_later_drafts_to_its_price(session, monkeypatch, tmp_path):
    suite = checking.load_suite(tmp_path)  # The shipped cases are run elsewhere.
    monkeypatch.setattr(checking, "load_suite", lambda: suite)
    session.checking.pin(session.answer.calculate(PAR_50, BASE)["result"], "2021-06-01", 1)
    assert session.checking.run_cases(PAR_50)["failures"] == []
    [failure] = session.checking.run_cases(PAR_50.replace("50", "20"))["failures"]
    assert failure["how"][0] == "system_buy_price: expected 60, actual 75"


def test_a_period_is_pinned_from_a_day_that_elexon_published(elexon):
    session = session_on(elexon / "2021-04-01")
    result = session.answer.calculate(PAR_50, BASE)["result"]
    assert session.checking.pin(result, "2021-04-01", 20) == {"pinned": 1}


def test_the_example_in_memory_gives_what_its_folder_does(example):
    rules = ["P483", "P462-idea"]  # P462-idea declares a table.
    inputs = example_inputs(Rules.choose(rules[1]).tables)
    in_memory, from_files = (ruleengine.compare(each, rules=rules) for each in (inputs, example))
    assert in_memory.prices.equals(from_files.prices)
    assert in_memory.money.equals(from_files.money)
    assert cautions(in_memory) == [MADE_UP]


def test_a_period_from_raw_data_is_pinned_and_the_reports_download(example):
    session = session_on(example, reading=Reading("raw"))
    result = session.answer.calculate(PAR_50, BASE)["result"]
    assert session.checking.pin(result, "2019-06-03", 30) == {"pinned": 1}
    pinned = session.checking.download_cases().content
    assert b"acceptances:" in pinned
    assert b"stack:" not in pinned
    assert b"Who gains and who loses" in session.answer.download(result).content
    workbook = openpyxl.load_workbook(io.BytesIO(session.answer.download(result, True).content))
    assert "about" in map(str.lower, workbook.sheetnames)


def test_an_input_or_a_draft_that_changes_outside_is_noticed(tmp_path):
    for name, rows in one_period((10, 50)).items():
        pl.DataFrame(rows).write_csv(tmp_path / f"{name}.csv")
    session = session_on(tmp_path, draft=tmp_path / "mine.yaml")
    assert session.rules.check(PAR_50)["revision"] == session.drafts.current()["revision"]
    assert session.answer.calculate(PAR_50, BASE)["changed_input"] is None
    revision = session.drafts.current()["revision"]
    (tmp_path / "mine.yaml").write_text(PAR_50)
    (tmp_path / "stack.csv").write_text("")
    assert session.rules.check(PAR_50)["revision"] != revision
    assert session.answer.calculate(PAR_50, BASE)["changed_input"] == str(tmp_path / "stack.csv")
