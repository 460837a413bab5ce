"""A sign-off passes only if a draft and its cases account for every change in a redline."""

import openpyxl
import pytest
import yaml

import ruleengine
from ruleengine import RulesError
from tests.legal.conftest import FILES, PAR, rows

pytestmark = pytest.mark.usefixtures("folder")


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


def only_par(draft, cases):
    draft.update(parameters={"PAR": 25}, amend=None, no_effect={})
    del cases[1:]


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


def test_a_move_counts_as_one_change_that_cites_its_own_ref(sign_off):
    def edit(draft, cases):
        draft["amend"].append({"move": "de_minimis", "after": "rank", "ref": "T4.4.2"})

    found = sign_off(edit)
    assert rows(found, "draft_changes")[1] == ("moves the step de_minimis",)
    assert tuple(each.text for each in found.warnings) == (
        "T4.4.2 is recorded as having no effect, but the draft moves the step de_minimis, which "
        "cites it",
    )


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


def test_an_empty_reason_is_refused(sign_off):
    with pytest.raises(RulesError, match=r"capped\.yaml:\d+"):
        sign_off(lambda draft, cases: draft.update(no_effect={"T4.4.2": None}))


def test_a_value_on_the_wrong_days_fails(sign_off, text):
    def edit(draft, cases):
        only_par(draft, cases)
        values = [{"from": "2015-11-05", "value": 25}, {"from": "2018-11-01", "value": 1}]
        draft.update(parameters={"PAR": {"values": values}}, no_effect={"T1.10.2": "Done"})

    assert rows(sign_off(edit, text(PAR)), "status") == [("open",)]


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
