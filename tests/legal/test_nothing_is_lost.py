"""Awkward documents, in which a change could be missed or put under the wrong paragraph.

All the wording is made up.
"""

import zipfile

import pytest
from reportlab.pdfgen.canvas import Canvas

from ruleengine import InputError
from ruleengine.legal.changes import changes_between, changes_in_redline
from ruleengine.legal.texts import read_legal_text
from tests.legal.documents import AUTHOR, paragraph, run, write_word


@pytest.fixture
def text(tmp_path):
    def text(content):
        path = tmp_path / f"text-{len(list(tmp_path.iterdir()))}.md"
        path.write_text(content, encoding="utf-8")
        return read_legal_text(path)

    return text


@pytest.fixture
def word(tmp_path):
    def word(*paragraphs, picture=None, **parts):
        path = write_word(tmp_path / f"{len(list(tmp_path.iterdir()))}.docx", paragraphs, **parts)
        if picture:
            with zipfile.ZipFile(path, "a") as archive:
                archive.writestr("word/media/image1.wmf", picture)
        return read_legal_text(path)

    return word


def listed(changes):
    """Each change that a sign-off must account for."""
    return [
        *(f"{change.number} {change.kind}" for change in changes.paragraphs),
        *(f"unplaced {change.new_text or change.old_text}" for change in changes.unplaced),
    ]


@pytest.mark.parametrize(
    ("redline", "changes"),
    [
        ("6.1.1 Q = A + {--| --}B{-- |--}", ["T6.1.1 changed"]),
        (
            "4.4.2 One:\n{--4.4.3 Two.--}\n{++(c) a new limb.++}",
            ["T4.4.2 changed", "T4.4.3 deleted"],
        ),
        (
            "4.4.2 One:\n{++4.4.2A Two.++}\n{--(c) an old limb.--}",
            ["T4.4.2 changed", "T4.4.2A added"],
        ),
        (
            "4.4 Prices\n{--4.4.1 Old.--}\n{++New words.++}",
            ["T4.4.1 deleted", "unplaced New words."],
        ),
        ("4.4 Prices\n...\n(b) the {--least--}{++greatest++} price;", ["T4.4 changed"]),
        ("4.4 Prices\nSBP = P {+++ 1++}", ["T4.4 changed"]),
        (
            "1.10.1 One.\n1.10.2With {++it++}.\n1.10.2AIf {++so++}.",
            ["T1.10.2 changed", "T1.10.2A changed"],
        ),
        ("4.4.2 One.\n{--4.4.3 Two:--}\n(a) {--a limb.--}", ["T4.4.3 deleted"]),
        ("3.4.1 One.\n3.4.2 qAkit is {--low--}{++high++}.", ["T3.4.2 changed"]),
        (
            "1.7.1 See 1.7.1A or (if apt)\n1.7.2 (and it is {--not--} set).\n1.7.2 Other.",
            ["T1.7.1 changed"],
        ),
        ("1.13.1 For the purposes of this\nAnnex T-2:\n(a) {++all++} apply.", ["T1.13.1 changed"]),
        (
            "Section T: Charges\nAnnex T-1\n7.1 One;\nSection T: Charges\n7.2 Two{++ more++}.",
            ["T-1 7.2 changed"],
        ),
        ("4.4.2 Factors:\n| 1.5 | Peak |\n| 2.5 | {--Night--}{++Day++} |", ["T4.4.2 changed"]),
        (
            "4.4.2 A {++b++}.\nAdd this definition to Annex X-1:\nCap: a limit;",
            ["T4.4.2 changed", "unplaced Add this definition to Annex X-1:"],
        ),
        ("Amend Section T as follows:\n4.4.1 Same.\n4.4.2 A {++b++}.", ["T4.4.2 changed"]),
        (
            "Amend Section T as follows:\nAmend paragraph 4.4.2 as follows:\n4.4.2 A {++b++}.",
            ["T4.4.2 changed"],
        ),
    ],
)
def test_a_redline(text, redline, changes):
    assert listed(changes_in_redline(text(redline))) == changes


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("6.1.1 Q = A + | B |", "6.1.1 Q = A + B", ["T6.1.1 changed"]),
        ("4.4.2 Q = A\n+ (B * C)", "4.4.2 Q = A\n- (B * C)", ["T4.4.2 changed"]),
        ("4.4.2 Q = A\n+ 1.5 * C", "4.4.2 Q = A\n- 1.5 * C", ["T4.4.2 changed"]),
        ("- 4.4.2 Limbs:\n  - (a) one.", "4.4.2 Limbs:\n(a) one.", []),
        ("4.4.2 Terms:\n| A | 1 |\n|---|---|", "4.4.2 Terms:\nA 1", []),
        (
            "4.4.2 Same.\nAnnex X-1\nNet Cap: a limit;\nCap: a limit;",
            "4.4.2 Same.\nAnnex X-1\nNet Cap: a limit;",
            ["unplaced Cap: a limit;"],
        ),
        ("Cap: an upper\nlimit;\n4.4.2 Same.", "Cap: an\nupper limit;\n4.4.2 Same.", []),
    ],
)
def test_two_clean_texts(text, old, new, changes):
    assert listed(changes_between(text(old), text(new))) == changes


RULE = "In each period the price of rule {} is the greater of the two prices."
WHOLE = "\n".join(f"4.4.{number} {RULE.format(number)}" for number in range(1, 30))


def test_a_new_paragraph_in_an_extract_is_not_taken_for_one_that_the_extract_leaves_out(text):
    found = changes_between(text(WHOLE), text(f"4.4.3A {RULE.format('B')}"))
    assert listed(found) == ["T4.4.3A added"]


def test_many_new_paragraphs_are_listed_although_the_old_text_is_short(text):
    found = changes_between(text(f"4.4.1 {RULE.format(1)}"), text(WHOLE))
    assert {"T4.4.5 added", "T4.4.29 added"} <= set(listed(found))
    assert "T4.4.2 added" not in listed(found)  # The Code already has it.


def test_a_line_break_may_come_before_a_typed_number(word):
    runs = f"{run('4.4.2 One.')}<w:r><w:br/></w:r>{run('4.4.3 Two')}{run(' more.', 'ins')}"
    assert listed(changes_in_redline(word(f"<w:p>{runs}</w:p>"))) == ["T4.4.3 changed"]


def test_a_number_in_a_table_of_values_begins_no_paragraph(word):
    cells = "".join(f"<w:tc>{paragraph(cell)}</w:tc>" for cell in ("1.5", "{--Peak--}{++Night++}"))
    found = changes_in_redline(word("4.4.2 Factors:", f"<w:tbl><w:tr>{cells}</w:tr></w:tbl>"))
    assert listed(found) == ["T4.4.2 changed"]


def test_a_replaced_picture_of_an_equation_is_a_change(word):
    old, new = (f"<w:{tag} {AUTHOR}><w:r><w:object/></w:r></w:{tag}>" for tag in ("del", "ins"))
    found = changes_in_redline(word("4.4.2 Formula:", f"<w:p>{old}{new}</w:p>"))
    assert listed(found) == ["T4.4.2 changed"]


def test_two_clean_word_files_may_differ_in_a_picture_or_a_footnote(word):
    body = ("4.4.2 Formula:", '<w:p><w:r><w:object><w:image r:id="image"/></w:object></w:r></w:p>')
    old, same, new = (
        word(*body, picture=picture, footnotes=paragraph(footnote), header1=paragraph(header))
        for picture, footnote, header in (("a", "In MW.", "V1"), ("a", "In MW.", "V2"), "bcd")
    )
    assert listed(changes_between(old, same)) == []
    assert listed(changes_between(old, new)) == ["T4.4.2 changed", "unplaced In MW.", "unplaced c"]


def test_a_comparison_tool_may_mark_changes_with_character_styles(word):
    formats = {"Out": "<w:strike/>", "In": "<w:u/>", "Hyperlink": "<w:u/>"}
    styles = "".join(
        f'<w:style w:styleId="{name}"><w:rPr>{each}</w:rPr></w:style>'
        for name, each in formats.items()
    )
    runs = "".join(run(name, None, f'<w:rStyle w:val="{name}"/>') for name in formats)
    (change,) = changes_in_redline(
        word(f"<w:p>{run('4.4.2 A ')}{runs}</w:p>", styles=styles)
    ).paragraphs
    assert (change.old_text, change.new_text) == ("A OutHyperlink", "A InHyperlink")


def test_underlining_beside_tracked_changes_brings_a_warning(word):
    underlined = f"<w:p>{run('4.4.3 Two ')}{run('more', None, '<w:u/>')}</w:p>"
    (warning,) = changes_in_redline(word("4.4.2 One{++ more++}.", underlined)).warnings
    assert 'underlined text, such as "more", is read as unchanged' in warning.text


def write_page(path, draw):
    canvas = Canvas(str(path))
    for row, line in enumerate(("4.4.2 One.", "4.4.3 Two.", "4.4.4 Three.")):
        canvas.drawString(70, 420 - 15 * row, line)
    canvas.line(110, 403.5, 125, 403.5)
    draw(canvas)
    canvas.save()
    return path


def test_a_watermark_is_no_part_of_the_text(tmp_path):
    def watermark(canvas):
        canvas.translate(40, 400)
        canvas.rotate(45)
        canvas.setFontSize(90)
        canvas.drawString(0, 0, "DRAFT")

    found = changes_in_redline(read_legal_text(write_page(tmp_path / "a.pdf", watermark)))
    assert listed(found) == ["T4.4.3 changed"]
    assert '"DRAFT" on page 1' in found.warnings[0].text


def test_a_pdf_with_deletions_in_balloons_is_refused(tmp_path):
    path = write_page(tmp_path / "a.pdf", lambda c: c.drawString(450, 420, "Deleted: 4.4.2A Old."))
    with pytest.raises(InputError, match="page 1 shows deleted text in a balloon"):
        read_legal_text(path)
