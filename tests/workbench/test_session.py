import io
import threading

import openpyxl
import pytest

import ruleengine
from ruleengine.api.rules import check_text
from ruleengine.workbench import drafts
from ruleengine.workbench import session as sessions
from ruleengine.workbench.jobs import Jobs, Superseded
from ruleengine.workbench.session import Session, Start

BASE = "P344-enacted"
PAR_50 = f"id: mine\nextends: {BASE}\nparameters: {{PAR: 50}}\n"


def test_the_form_changes_one_value_and_keeps_the_rest_of_the_text():
    text = "# Why\nid: mine  # Ours\nextends: P344\namend:\n  - remove: 'arbitrage'\n"
    changed = drafts.with_parameter(text, "PAR", " 50 ")
    assert changed == text.replace("amend:", "parameters:\n  PAR: 50\namend:")
    assert drafts.with_parameter(changed, "PAR", "") == text
    dated = "id: a\nextends: P344\nparameters:\n  PAR: {unit: MWh, values: [{value: 2}]}\n"
    assert "PAR: {unit: MWh, value: 0.5}" in drafts.with_parameter(dated, "PAR", "0.5")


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


def test_a_period_from_raw_data_is_pinned_and_the_reports_download(example):
    session = Session(Start(ruleengine.load(example), source="raw"))
    result = session.calculate(PAR_50, BASE)["result"]
    assert session.pin(result, "2019-06-03", 30) == {"pinned": 1}
    assert b"acceptances:" in session.download("cases").content
    assert b"Who gains and who loses" in session.download("report", result).content
    workbook = openpyxl.load_workbook(io.BytesIO(session.download("workbook", result).content))
    assert "about" in map(str.lower, workbook.sheetnames)
