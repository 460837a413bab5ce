"""`impact`, from a made-up redline to a sign-off."""

import csv
import io
from functools import cache

import openpyxl
import pytest
import yaml

import ruleengine
from ruleengine import InputError, RulesError
from ruleengine.example.redline import PARAGRAPHS, write_redline
from ruleengine.regression.cases.running import load_suite
from tests.folders import ROOT
from tests.legal.documents import write_pdf

FILES = {
    name: (ROOT / "tests" / "legal" / "capped" / name).read_text(encoding="utf-8")
    for name in ("capped.yaml", "capped-cases.yaml")
}
PAR = '1.10.2 The "Price Average Reference Volume" (PAR) shall be {--1--}{++25++} MWh.'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty folder, and only the shipped cases for parameters, which are quick to read."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ruleengine.legal.impact.load_suite", _load_suite)
    write_redline("redline.docx")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def _load_suite(*paths):
    return load_suite(*paths) if paths else _parameter_cases()


@cache
def _parameter_cases():
    return load_suite(ROOT / "versions" / "cases" / "parameters.yaml")


@pytest.fixture
def text(folder):
    def text(*lines):
        (folder / "text.md").write_text("\n\n".join(lines), encoding="utf-8")
        return "text.md"

    return text


@pytest.fixture
def sign_off(folder):
    """Signs off the draft and its cases, after a function has edited their data."""

    def sign_off(edit=lambda draft, cases: None, redline="redline.docx"):
        draft, cases = (yaml.safe_load(FILES[name]) for name in FILES)
        edit(draft, cases["cases"])
        for name, data in zip(FILES, (draft, cases), strict=True):
            (folder / name).write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
        return ruleengine.impact(redline, draft="capped.yaml", cases="capped-cases.yaml")

    return sign_off


def rows(found, *columns):
    return found.tables()["paragraphs"].select(columns).rows()


def only_par(draft, cases):
    draft.update(parameters={"PAR": 25}, amend=None, no_effect={})
    del cases[1:]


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


def _without_par(draft, cases):
    del draft["parameters"]["PAR"]


def _without_cap(draft, cases):
    del draft["parameters"]["CAP"], draft["amend"][:2]


def _with_a_general_reason_for_the_cap(draft, cases):
    _without_cap(draft, cases)
    del cases[1]
    draft["no_effect"] = {"T4.4": "Only the wording changes"}


@pytest.mark.parametrize(
    ("paragraph", "edit"),
    [
        ("T1.10.2", _without_par),
        ("T4.4.2", lambda draft, cases: draft.pop("no_effect")),
        ("T4.4.3B", _without_cap),
        ("T4.4.3B", _with_a_general_reason_for_the_cap),
        ("T-1 7.2", lambda draft, cases: draft["amend"].pop()),
        ("T-1 7.2", lambda draft, cases: cases.pop()),
    ],
)
def test_the_sign_off_fails_if_any_one_change_or_case_is_left_out(sign_off, paragraph, edit):
    found = sign_off(edit)
    assert not found.ok
    assert (paragraph, "open") in rows(found, "paragraph", "status")


def test_a_case_that_passes_under_the_base_too_shows_nothing(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        cases[0].update(inputs={"stack": ["30@50"]}, expect={"system_buy_price": 50})

    assert "No case that cites T1.10.2 passes" in rows(sign_off(edit, text(PAR)), "reason")[0][0]


def test_a_value_that_is_not_the_texts_fails_even_with_a_case_and_a_reason(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        draft.update(parameters={"PAR": 40}, no_effect={"T1.10.2": "None, honestly"})
        cases[0]["expect"] = {"system_buy_price": 75}  # (20 x 100 + 20 x 50) / 40

    found = sign_off(edit, text(PAR))
    assert rows(found, "status", "reason") == [
        ("open", "The text sets PAR to 25 MWh, but in the draft it is 40 MWh.")
    ]


def test_doubts_are_shown_and_do_not_fail_the_sign_off(sign_off):
    def edit(draft, cases):
        draft["parameters"].update(RPAR=2, CAP={"value": 140, "ref": "T4.4.3B"})
        draft["no_effect"]["T4.4.9"] = "A slip"
        cases[1]["expect"] = {"system_buy_price": 140}
        cases[2].update(inputs=cases[0]["inputs"], expect=cases[0]["expect"])

    found = sign_off(edit)
    assert found.ok
    assert [str(change) for change in found.sign_off.other_changes] == [
        "sets RPAR to 2 MWh (previously 1 MWh)"
    ]
    cap, weak_case, slip = (each.text for each in found.warnings)
    assert "CAP is 140, but the paragraph states £150/MWh" in cap
    assert weak_case.startswith("T-1 7.2") and "still passes" in weak_case
    assert "T4.4.9" in slip


def test_a_failing_case_of_the_drafts_own_fails_the_sign_off(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        cases.append(cases[0] | {"name": "Wrong", "ref": "T4.5", "expect": {"system_buy_price": 1}})

    found = sign_off(edit, text(PAR))
    assert found.headline == "Failed: capped fails 1 of its own cases."


def test_unplaced_text_needs_a_reason_which_lapses_if_the_text_changes(sign_off, text, cli):
    redline = text(PAR, "Annex X-1: Glossary", '"Cap": {--none--}{++a limit++};', "{++More.++}")
    found = sign_off(only_par, redline)
    (key,) = found.unplaced_by_key
    assert not found.ok and rows(found, "status") == [("tested",)]
    assert "a limit" in cli("impact", redline, "--format", "json").err

    def edit(draft, cases):
        only_par(draft, cases)
        draft["no_effect"] = {key: "Only a definition"}

    assert sign_off(edit, redline).ok
    reworded = text(PAR, "Annex X-1: Glossary", '"Cap": {--none--}{++a floor++};', "{++More.++}")
    assert not sign_off(edit, reworded).ok


def test_a_renumbered_paragraph_goes_by_its_old_number(sign_off, text):
    redline = text(
        "{++4.4.3 A new paragraph says something.++}",
        "{--4.4.3--}{++4.4.4++} The price is {--dear--}{++high++}.",
        "{--4.4.4--}{++4.4.5++} The price may be zero.",
    )

    def reasons(**given):
        def edit(draft, cases):
            only_par(draft, cases)
            draft["no_effect"] = given

        return sign_off(edit, redline)

    assert rows(reasons(**{"T4.4.3": "Same"}), "paragraph", "new_paragraph", "steps", "status") == [
        ("T4.4.3", "T4.4.3", "", "open"),
        ("T4.4.3", "T4.4.4", "loss_weights, average, main_price, prices", "no effect"),
        ("T4.4.4", "T4.4.5", "prices", "renumbered"),
    ]
    assert reasons(**{"T4.4.3": "Same", "new T4.4.3": "Only words"}).ok


def test_paragraphs_that_change_places_need_a_reason(sign_off, text):
    redline = text("{--4.4.3--}{++4.4.2++} Sell first.", "{--4.4.2--}{++4.4.3++} Then buy.")
    assert rows(sign_off(only_par, redline), "status") == [("open",), ("open",)]


def test_a_heading_struck_out_alone_is_a_deletion(text):
    found = ruleengine.impact(text("{--4.3A Market Price--}"))
    assert rows(found, "paragraph", "change", "steps") == [("T4.3A", "deleted", "market")]


def test_two_clean_texts_are_compared(folder):
    for name, value in (("old.txt", 6), ("new.txt", 9)):
        (folder / name).write_text(f"1.12.2 VoLL is £{value},000/MWh.\n1.13.1 Same.", "utf-8")
    (paragraph,) = ruleengine.impact("old.txt", "new.txt").paragraphs
    assert list(map(str, paragraph.values)) == ["VoLL from £6,000/MWh to £9,000/MWh"]


def test_a_move_counts_as_one_change_that_cites_its_own_ref(sign_off):
    def edit(draft, cases):
        draft["amend"].append({"move": "de_minimis", "after": "rank", "ref": "T4.4.2"})

    found = sign_off(edit)
    assert rows(found, "draft_changes")[1] == ("moves the step de_minimis",)
    assert tuple(each.text for each in found.warnings) == (
        "T4.4.2 is recorded as having no effect, but the draft moves the step de_minimis, which "
        "cites it",
    )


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


def test_text_from_a_document_stays_text(sign_off, text, folder):
    redline = text(PAR, '4.4.2 =1+1 {++<img src=x onerror="alert(1)">++}'.replace("=1", "A\n=1"))
    found = sign_off(only_par, redline)
    found.save("page.html")
    page = (folder / "page.html").read_text(encoding="utf-8")
    assert "<ins>&lt;img src=x" in page and "<img" not in page
    assert "<del>1</del> <ins>25</ins>" in page and "The dearest 25 MWh set the price" in page
    found.save("book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    assert {"paragraphs", "wording", "cases", "about"} <= set(book.sheetnames)
    cells = [cell for row in book["wording"] for cell in row if cell.value.startswith("=")]
    assert [cell.data_type for cell in cells] == ["s"]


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


def test_an_empty_reason_is_refused(sign_off):
    with pytest.raises(RulesError, match=r"capped\.yaml:\d+"):
        sign_off(lambda draft, cases: draft.update(no_effect={"T4.4.2": None}))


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


def test_a_value_on_the_wrong_days_fails(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        values = [{"from": "2015-11-05", "value": 25}, {"from": "2018-11-01", "value": 1}]
        draft.update(parameters={"PAR": {"values": values}}, no_effect={"T1.10.2": "Done"})

    assert rows(sign_off(edit, text(PAR)), "status") == [("open",)]


def test_deleting_a_parameters_paragraph_does_not_suggest_removing_its_step(text):
    path = ruleengine.impact(text("{--1.10.2 PAR shall be 1 MWh.--}")).write_draft("started")
    assert "remove: par" not in path.read_text(encoding="utf-8")


def test_a_new_paragraphs_value_and_shared_evidence_bring_warnings(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        draft["parameters"]["PAR"] = {"value": 25, "ref": "T1.10"}
        cases[0]["ref"] = "T1.10"

    value, shared = sign_off(edit, text(PAR, "{++1.10.3 From 2030, PAR is 5 MWh.++}")).warnings
    assert "PAR is 25, but the paragraph states 2030 and 5 MWh" in value.text
    assert shared.text.startswith("T1.10.2 and T1.10.3 pass on just the same changes and cases")


def test_a_reason_for_a_heading_covers_rewording_and_new_procedure(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        draft["no_effect"] = {"T4.4": "Only words", "T1.17": "Only procedure"}

    redline = text("{++1.17.1 The Panel shall meet.++}", "4.4.2 A {--dear--}{++high++} price.")
    assert sign_off(edit, redline).ok


def test_a_deleted_paragraph_whose_step_stays_brings_a_warning(sign_off):
    def edit(draft, cases):
        del draft["amend"][-1], cases[-1]
        draft["amend"][0]["ref"] = "T-1 7.2"
        cases[1]["ref"] = "T4.4.3B, T-1 7.2"

    (warning,) = sign_off(edit).warnings
    assert warning.text.endswith("what rests on it is unchanged in the draft: arbitrage")
