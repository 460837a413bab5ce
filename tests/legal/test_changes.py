"""Which paragraphs differ. The texts here are made up, apart from those in `../shared/legal`."""

import pytest

from ruleengine import InputError
from ruleengine.legal.changes import changes_between, changes_in_redline
from ruleengine.legal.formats.lines import Mark
from ruleengine.legal.texts import read_legal_text
from ruleengine.legal.wording import marked_up
from ruleengine.market.citations import ParagraphNumber
from tests.legal.documents import CHANGES, REDLINE, pieces


@pytest.fixture
def text(tmp_path):
    def text(*lines):
        path = tmp_path / f"text-{len(list(tmp_path.iterdir()))}.md"
        path.write_text("\n".join(lines), encoding="utf-8")
        return read_legal_text(path)

    return text


def listed(changes):
    return [(str(change.number), change.kind) for change in changes.paragraphs]


@pytest.mark.parametrize(
    ("written", "cited"),
    [
        ("t4.4.3a", "T4.4.3A"),
        ("4.4.2 (b)(ii)", "T4.4.2(b)(ii)"),
        ("Annex T-1 paragraph 13.2", "T-1 13.2"),
        ("Section Q6.3", "Q6.3"),
        ("PAR", "None"),
    ],
)
def test_citations(written, cited):
    assert str(ParagraphNumber.parse(written)) == cited


def test_a_heading_covers_only_its_own_paragraphs():
    def covers(outer, inner):
        return ParagraphNumber.parse(outer).covers(ParagraphNumber.parse(inner))

    assert covers("T-1 13", "T-1 13.2")
    assert not covers("T-1 1", "T-1 13.2")
    assert not covers("T4.3", "T4.3A.1")
    assert not covers("T1", "T-1 1.2")
    assert covers("T-1 1.2", "T-1 1.2(e)")
    assert not covers("T-1 1.2(a)", "T-1 1.2(e)")


def test_two_clean_texts_give_what_their_redline_gives(text):
    old, new = (
        text(*("".join(part for part, kind in pieces(line) if kind != absent) for line in REDLINE))
        for absent in ("ins", "del")
    )
    assert listed(changes_between(old, new)) == CHANGES


def test_line_breaks_quotation_marks_and_page_headers_are_no_change(text):
    old = text('4.4.2 The "Settlement Period" of the non-delivery charge - in all.')
    new = text(
        "4.4.2  The “Settle-",
        "ment Period” of the non-",
        "Balancing and Settlement Code T - 12 of 80",
        "delivery charge – in all.",
    )
    found = changes_between(old, new)
    assert (found.paragraphs, found.unplaced) == ([], [])


def test_a_changed_sign_is_a_change(text):
    found = changes_between(text("4.4.2 A = QM - QBS"), text("4.4.2 A = QM QBS"))
    assert listed(found) == [("T4.4.2", "changed")]


def test_an_insertion_renumbers_the_later_paragraphs_of_a_clean_text(text):
    second, third = "Bids are ranked by their prices, dearest first.", "Nothing else is counted."
    old = text(f"4.4.1 {second}", f"4.4.2 {third}")
    new = text(
        "4.4.1 A new rule.", f"4.4.2 {second.replace('dearest', 'cheapest')}", f"4.4.3 {third}"
    )
    found = changes_between(old, new).paragraphs
    assert [(c.kind, str(c.old_number), str(c.new_number)) for c in found] == [
        ("added", "None", "T4.4.1"),
        ("changed", "T4.4.1", "T4.4.2"),
        ("renumbered", "T4.4.2", "T4.4.3"),
    ]


def test_an_extract_deletes_nothing(text):
    whole = text(*(f"4.8.{number} Rule number {number}." for number in range(1, 30)))
    found = changes_between(whole, text("4.8.7 Rule number seven."))
    assert listed(found) == [("T4.8.7", "changed")]
    assert "lacks 28" in found.warnings[0].text


def test_not_used_is_a_deletion(text):
    found = changes_in_redline(text("4.4.4 {--An old rule.--}{++Not used.++}"))
    assert listed(found) == [("T4.4.4", "deleted")]


def test_deleting_a_number_joins_two_paragraphs(text):
    found = changes_in_redline(text("4.4.1 One.", "{--4.4.2 --}Two."))
    assert listed(found) == [("T4.4.1", "changed"), ("T4.4.2", "deleted")]


def test_changes_outside_any_paragraph_are_listed(text):
    found = changes_in_redline(
        text(
            "A {--draft--}{++final++} title",
            "4.4 {++Capped ++}Prices",
            "4.4.1 Unchanged.",
            "Amend paragraph 4.4.2(b) as follows:",
            "(b) an {++extract++} with no number.",
            "Delete paragraph 4.4.4.",
            "ANNEX X-2: TECHNICAL GLOSSARY",
            "{++Price Cap: a new term.++}",
        )
    )
    assert listed(found) == [("T4.4.2", "changed")]
    assert [str(change.number) for change in found.headings] == ["T4.4"]
    assert [each.new_text for each in found.unplaced] == [
        "A final title",
        "Price Cap: a new term.",
        "Delete paragraph 4.4.4.",
    ]


def test_a_numbered_row_of_a_table_is_not_a_heading(text):
    lines = ("## Annex T-1: Sets", "## 17. Table of terms", "These are reported:")
    found = changes_in_redline(text(*lines, "| **1. Amounts by Unit** | |", "| {++New++} | x. |"))
    assert listed(found) == [("T-1 17", "changed")]


def test_a_clean_text_is_not_a_redline(text):
    with pytest.raises(InputError, match="no change is marked"):
        changes_in_redline(text("4.4.2 Nothing is marked."))


def test_a_redline_is_drawn_a_word_at_a_time():
    assert marked_up("It is 0.1 MWh.", "It is 0.5 MWh.") == [
        ("It is", Mark.KEPT),
        (" 0.1", Mark.DELETED),
        (" 0.5", Mark.INSERTED),
        (" MWh.", Mark.KEPT),
    ]


@pytest.mark.parametrize("name", ["P194-legal-text", "P217-annex-T-1", "P344-section-T"])
def test_a_scan_whose_numbers_have_drifted_is_refused(legal_texts, name):
    with pytest.raises(InputError, match=r"line \d+: the paragraph numbers have drifted"):
        read_legal_text(legal_texts / f"{name}.txt")


def test_p212_makes_the_changes_that_its_instructions_announce(legal_texts):
    found = changes_in_redline(read_legal_text(legal_texts / "P212-legal-text.txt"))
    assert {
        ("Q5.1.14", "deleted"),
        ("T1.8.1", "deleted"),
        ("T3.8A.1", "deleted"),
        ("T4.4.4A", "changed"),
        ("T4.4.6AA", "added"),
        ("T-1 4.1", "deleted"),
    } <= set(listed(found))
    assert "no insertions" in found.warnings[0].text


def test_p18a_inserts_paragraphs_by_instruction(legal_texts):
    found = changes_in_redline(read_legal_text(legal_texts / "P18A-decision-and-legal-text.txt"))
    assert {("T3.1B.1", "added"), ("T4.4.2B", "added")} <= set(listed(found))
    assert "replace the term" in found.unplaced[0].new_text


def test_a_numbered_question_in_a_covering_letter_is_no_heading(text):
    letter = text("2. In light of the answer above, does the operator think that", "it will last?")
    assert letter.paragraphs == []
