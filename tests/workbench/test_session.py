"""The workbench's requests, called without a server or a browser."""

import io
import threading

import openpyxl
import polars as pl
import pytest

import ruleengine
from ruleengine.engine.rulebook.rules import Rules, check_text
from ruleengine.reports.provenance import MADE_UP, cautions
from ruleengine.workbench import drafts
from ruleengine.workbench import session as sessions
from ruleengine.workbench.example import example_inputs
from ruleengine.workbench.jobs import Jobs, Superseded
from ruleengine.workbench.session import Session, Start
from tests.builders import one_period

BASE = "P344-enacted"
PAR_50 = f"id: mine\nextends: {BASE}\nparameters: {{PAR: 50}}\n"


def test_every_recipe_starts_a_sound_draft_of_its_own_parent(session):
    recipes = dict(session.opening()["recipes"])
    assert "cap-and-floor" in recipes
    for recipe in recipes:
        started, shipped = session.restart(BASE, recipe), ruleengine.check(recipe).version
        version = check_text(started["text"]).version
        assert (version.id, started["base"]) == ("mine", shipped.parent.id)
        assert (version.steps, version.parameters) == (shipped.steps, shipped.parameters)


def test_the_page_can_name_no_file(session, data):
    with pytest.raises(ruleengine.InputError, match="not one of the versions on offer"):
        session.calculate(PAR_50, str(data))
    [mistake] = session.check(f"id: mine\nextends: {data}\n")["mistakes"]
    assert mistake["line"] == 2
    assert "settlementDate" not in mistake["text"]


def test_a_file_that_appeared_meanwhile_is_not_replaced(session, draft):
    revision = session.opening()["revision"]
    draft.write_text("theirs")
    with pytest.raises(drafts.ChangedOutside):
        session.save(PAR_50, revision)
    assert draft.read_text() == "theirs"
    assert [path.name for path in draft.parent.glob(".*")] == []


def test_a_draft_from_windows_keeps_its_line_ends(session, draft):
    draft.write_bytes(PAR_50.replace("\n", "\r\n").encode("utf-8-sig"))
    opening = session.opening()
    session.save(session.set_parameter(opening["text"], "PAR", "20")["text"], opening["revision"])
    assert draft.read_bytes() == PAR_50.replace("50", "20").replace("\n", "\r\n").encode()


def test_the_base_is_the_drafts_parent_even_if_that_is_a_file_or_it_has_a_mistake(session, draft):
    (parent := draft.with_name("ours.yaml")).write_text(PAR_50.replace("mine", "ours"))
    for extends, base in (("P78", "P78"), ("ours.yaml", str(parent))):
        draft.write_text(f"id: mine\nextends: {extends}\namend: [{{remove: nothing}}]")
        assert session.opening()["base"] == base
    answer = session.calculate("id: mine\nextends: ours.yaml", str(parent))
    assert "changes no price against ours" in answer["html"][0]


def test_the_result_in_view_outlives_those_that_the_page_dropped(session):
    shown = session.calculate(PAR_50, BASE)["result"]
    for _ in range(2):
        session.calculate(PAR_50.replace("50", "20"), BASE, in_view=shown)
    assert "£60.00/MWh" in session.explain(shown, "2021-06-01", 1)["html"]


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
    suite = sessions.load_suite(tmp_path)  # The shipped cases are run elsewhere.
    monkeypatch.setattr(sessions, "load_suite", lambda: suite)
    session.pin(session.calculate(PAR_50, BASE)["result"], "2021-06-01", 1)
    assert session.run_cases(PAR_50)["failures"] == []
    [failure] = session.run_cases(PAR_50.replace("50", "20"))["failures"]
    assert failure["how"][0] == "system_buy_price: expected 60, actual 75"


def test_a_period_is_pinned_from_a_day_that_elexon_published(elexon):
    session = Session(Start(ruleengine.load(elexon / "2021-04-01")))
    result = session.calculate(PAR_50, BASE)["result"]
    assert session.pin(result, "2021-04-01", 20) == {"pinned": 1}


def test_the_example_in_memory_gives_what_its_folder_does(example):
    rules = ["P483", "P462-idea"]  # P462-idea declares a table.
    inputs = example_inputs(Rules.choose(rules[1]).tables)
    in_memory, from_files = (ruleengine.compare(each, rules=rules) for each in (inputs, example))
    assert in_memory.prices.equals(from_files.prices)
    assert in_memory.money.equals(from_files.money)
    assert cautions(in_memory) == [MADE_UP]


def test_a_period_from_raw_data_is_pinned_and_the_reports_download(example):
    session = Session(Start(ruleengine.load(example), source="raw"))
    result = session.calculate(PAR_50, BASE)["result"]
    assert session.pin(result, "2019-06-03", 30) == {"pinned": 1}
    pinned = session.download("cases").content
    assert b"acceptances:" in pinned
    assert b"stack:" not in pinned
    assert b"Who gains and who loses" in session.download("report", result).content
    workbook = openpyxl.load_workbook(io.BytesIO(session.download("workbook", result).content))
    assert "about" in map(str.lower, workbook.sheetnames)


def test_an_input_or_a_draft_that_changes_outside_is_noticed(tmp_path):
    for name, rows in one_period((10, 50)).items():
        pl.DataFrame(rows).write_csv(tmp_path / f"{name}.csv")
    session = Session(Start(ruleengine.load(tmp_path), draft=tmp_path / "mine.yaml"))
    assert session.check(PAR_50)["revision"] == session.opening()["revision"]
    assert session.calculate(PAR_50, BASE)["changed_input"] is None
    revision = session.opening()["revision"]
    (tmp_path / "mine.yaml").write_text(PAR_50)
    (tmp_path / "stack.csv").write_text("")
    assert session.check(PAR_50)["revision"] != revision
    assert session.calculate(PAR_50, BASE)["changed_input"] == str(tmp_path / "stack.csv")
