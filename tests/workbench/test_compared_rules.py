"""What the answer compares, above all when the Code changed during the loaded days."""

import shlex

import polars as pl
import pytest

from ruleengine.market.errors import InputError
from ruleengine.workbench.session import Session
from ruleengine.workbench.start import Start
from ruleengine.workbench.workspace import Workspace
from tests.workbench.conftest import NOWHERE, STACK


@pytest.fixture
def spanning(data, workspace):
    """One day under P217A, whose PAR is 500, and one under P447, whose PAR is 1."""
    data.write_text(STACK.replace("2021-06-01", "2010-01-12").replace("2021-06-02", "2022-11-01"))
    session = Session(Start([data], workspace=Workspace(workspace), fetch_from=NOWHERE))
    session.loaded.inputs()
    return session


def with_par(session, values):
    opened = session.drafts.current()
    return session.rules.set_parameter(opened["text"], "PAR", values)["text"], opened["base"]


def rules_used(session, answer):
    """Return the labels of each variant's rules on the first day and on the last."""
    study, when = session.answer.study_and_period(answer["result"], "2010-01-12", 1)
    days = (when.day, session.draft.days.last)
    return [[rules.graph_on(day).version.label for day in days] for rules in study.choices]


def test_a_new_value_is_tried_under_each_days_own_rules(spanning, cli, tmp_path):
    answer = spanning.answer.calculate(*with_par(spanning, "10"))
    assert rules_used(spanning, answer) == [["P217A", "P447"], ["P217A PAR=10", "P447 PAR=10"]]
    assert "against the rules in force" in answer["html"]
    assert cli(*shlex.split(answer["command"])[1:], "-o", "shares.csv").status == 0
    shares = pl.read_csv(tmp_path / "shares.csv")["buy_contribution"].drop_nulls()
    assert [share for share in shares if share] == [100 - 60, 45 - 70]
    with pytest.raises(InputError, match="other rules were in force on this day"):
        spanning.checking.pin(answer["result"], "2010-01-12", 1)
    assert spanning.checking.pin(answer["result"], "2022-11-01", 1) == {"pinned": 1}


@pytest.mark.parametrize(
    ("entry", "first_days_base"),
    [("{value: 10, ref: T1.10.2}", "P217A"), ("{values: [{value: 10, from: 2022-01-01}]}", "P447")],
)
def test_a_cited_value_is_tried_on_each_days_rules_but_a_dated_one_is_not(
    spanning, entry, first_days_base
):
    text = f"id: mine\nstatus: draft\nextends: P447\nparameters: {{PAR: {entry}}}"
    base, _ = rules_used(spanning, spanning.answer.calculate(text, "in-force"))
    assert base == [first_days_base, "P447"]


def test_a_new_step_is_not_credited_with_the_codes_own_changes(spanning):
    text, base = with_par(spanning, "")
    assert spanning.answer.calculate(text, base)["is_unchanged"]
    capped = spanning.rules.add_step(text, "cap", {"CAP": "80"}, "prices")["text"]
    answer = spanning.answer.calculate(capped, base)
    assert rules_used(spanning, answer) == [["P447", "P447"], ["Draft", "Draft"]]
    assert "--rules P447" in answer["command"]


def test_a_reopened_draft_has_the_base_that_it_had(spanning):
    text, base = with_par(spanning, "10, 20")
    spanning.drafts.save_as(text, "wider")
    assert spanning.drafts.open("wider.yaml")["base"] == base == "in-force"


def test_a_draft_with_no_name_is_called_by_its_values(data):
    session = Session(Start([data], fetch_from=NOWHERE))
    session.loaded.inputs()
    result = session.answer.calculate(*with_par(session, "50"))["result"]
    assert b"PAR 50 MWh compared with the rules in force" in session.answer.download(result).content
