"""`impact` lists a made-up redline's changes, and starts a draft from them."""

import csv
import io

import pytest

import ruleengine
from ruleengine import InputError
from ruleengine.example.redline import PARAGRAPHS, write_redline
from tests.legal.conftest import PAR, rows
from tests.legal.documents import write_pdf

pytestmark = pytest.mark.usefixtures("folder")


def test_word_and_pdf_give_the_same_list(cli, folder):
    write_pdf(folder / "redline.pdf", PARAGRAPHS)
    word, pdf = (cli("impact", f"redline.{kind}", "--format", "csv") for kind in ("docx", "pdf"))
    assert (word.status, word.out) == (pdf.status, pdf.out)
    header, *listed = csv.reader(io.StringIO(word.out))
    assert header[:5] == ["paragraph", "change", "steps", "parameters", "cases"]
    assert [row[:4] for row in listed] == [
        ["T1.10.2", "changed", "par", "PAR"],
        ["T4.4.2", "changed", "loss_weights, average, main_price, prices", ""],
        ["T4.4.3B", "added", "", ""],
        ["T-1 7.2", "deleted", "arbitrage", ""],
    ]
    assert listed[0][4:8] == [
        "PAR falls from 500 MWh to 50, and then to 1",
        *("T1.10.2", "1 MWh", "25 MWh"),
    ]


def test_a_heading_struck_out_alone_is_a_deletion(text):
    found = ruleengine.impact(text("{--4.3A Market Price--}"))
    assert rows(found, "paragraph", "change", "steps") == [("T4.3A", "deleted", "market")]


def test_two_clean_texts_are_compared(folder):
    for name, value in (("old.txt", 6), ("new.txt", 9)):
        (folder / name).write_text(f"1.12.2 VoLL is £{value},000/MWh.\n1.13.1 Same.", "utf-8")
    (paragraph,) = ruleengine.impact("old.txt", "new.txt").paragraphs
    assert list(map(str, paragraph.values)) == ["VoLL from £6,000/MWh to £9,000/MWh"]


def test_named_paragraphs_follow_the_base_versions_numbering():
    found = ruleengine.impact(paragraphs=["T1.8.1, T4.4.4C(a)"], rules="P194")
    assert rows(found, "paragraph", "steps", "treatment") == [
        ("T1.8.1", "par", ""),
        ("T4.4.4C", "par", ""),
    ]
    found = ruleengine.impact(paragraphs=["T1.8.1", "5.2.1"])
    assert rows(found, "steps", "treatment") == [("de_minimis", "computed"), ("", "procedure")]


def test_an_old_value_that_is_not_the_bases_brings_a_warning(text):
    assert ruleengine.impact(text(PAR)).warnings == ()
    (warning,) = ruleengine.impact(text(PAR), rules="P217A").warnings
    assert "old value, 1 MWh, is not the latest in P217A, whose PAR is 500 MWh" in warning.text
    assert warning.id == "old-value-not-in-base"


def test_a_new_draft_runs_and_has_a_stub_for_each_other_change(cli, folder):
    assert cli("impact", "redline.docx", "--new", "started.yaml").status == 0
    assert [(each.name, each.new) for each in ruleengine.diff("P483", "started.yaml").changes] == [
        ("PAR", "25 MWh")
    ]
    written = (folder / "started.yaml").read_text(encoding="utf-8")
    assert all(f"  # {number}:\n" in written for number in ("T4.4.2", "T4.4.3B", "T-1 7.2"))
    assert "already exists" in cli("impact", "redline.docx", "--new", "started.yaml").err


def test_a_new_draft_keeps_the_dates_if_an_earlier_value_changes(text):
    redline = text("1.10.1 PAR shall be {--50--}{++60++} MWh.", "4.4.2 A\x85{++id: x\x1b++}")
    path = ruleengine.impact(redline).write_draft("dated")
    (change,) = ruleengine.diff("P483", path).changes
    assert change.new.startswith("60 MWh, then 1 MWh from 2018-11-01")


def test_a_baseline_recorded_under_other_rules_brings_a_warning(folder):
    (folder / "stack.csv").write_text(
        "settlement_date,settlement_period,id,volume,original_price\n"
        "2021-06-01,1,A,20,100\n2021-06-01,1,B,30,50\n"
    )
    ruleengine.record_baseline("baseline.json", "stack.csv", rules="P217A", cache=False)
    found = ruleengine.impact(paragraphs="T5.2.1", draft="capped.yaml", baseline="baseline.json")
    (move,) = found.sign_off.baseline.moves
    assert (move.before["system_buy_price"], move.after["system_buy_price"]) == (70, 90)
    assert any("does not match P483 either" in warning.text for warning in found.warnings)
    with pytest.raises(InputError, match="also an input"):
        found.save("baseline.json")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "give one redline"),
        (("redline.docx", "--paragraph", "T4.4.2"), "give one redline"),
        (("--paragraph", "PAR"), "not a paragraph number"),
        (("redline.docx", "--baseline", "b.json"), "name the draft too"),
        (("redline.docx", "--draft", "NETA"), "extends no version"),
        (("redline.docx", "--draft", "capped.yaml", "--new", "x.yaml"), "only one"),
    ],
)
def test_arguments_that_do_not_go_together(cli, arguments, words):
    ran = cli("impact", *arguments)
    assert ran.status == 2 and words in ran.err


def test_the_example_redline_replaces_no_other_file(folder):
    write_redline("redline.docx")
    (folder / "mine.docx").write_bytes(b"mine")
    with pytest.raises(InputError, match="not an unchanged example file"):
        write_redline("mine.docx")


@pytest.mark.parametrize(
    ("wording", "setting"),
    [
        ("1.8.1 DMAT shall be {--1--}{++2++} MWh or as the Panel says.", "DMAT 2 MWh"),
        ("1.9.1 CADL shall be {--ten--}{++twenty five++} minutes.", "CADL 25 minutes"),
        ("1.11.1 RPAR shall be 1{++0++} MWh.", "RPAR 10 MWh"),
        ("1.12.2 From 1st November 2018, VoLL is £{--6--}{++12++},000/MWh.", "VoLL 12000 £/MWh"),
        ("2.2.1 Factors:\n(b) alpha = 0.{--45--}{++5++}.", "ALPHA 0.5"),
    ],
)
def test_a_new_draft_sets_each_parameter_for_the_latest_days(text, wording, setting):
    path = ruleengine.impact(text(wording)).write_draft("started")
    (change,) = ruleengine.diff("P483", path).changes
    assert f"{change.name} {change.new}" == setting


def test_deleting_a_parameters_paragraph_does_not_suggest_removing_its_step(text):
    path = ruleengine.impact(text("{--1.10.2 PAR shall be 1 MWh.--}")).write_draft("started")
    assert "remove: par" not in path.read_text(encoding="utf-8")
