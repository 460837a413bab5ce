"""Word, PDF and text redlines give the same changes, and unreadable files are refused."""

import shutil
import textwrap
import zipfile

import pytest
from reportlab.pdfgen.canvas import Canvas

from ruleengine import InputError
from ruleengine.legal.changes import changes_in_redline
from ruleengine.legal.formats import detection, pdf, word_xml
from ruleengine.legal.texts import read_legal_text
from tests.docs.test_paragraphs import LISTED
from tests.legal.documents import (
    AUTHOR,
    CHANGES,
    REDLINE,
    convert_with_libreoffice,
    paragraph,
    run,
    write_pdf,
    write_word,
)

NUMBERED = [
    paragraph(text, level)
    for text, level in (
        ("SETTLEMENT", 0),
        ("Prices", 1),
        ("The first rule stays.", 2),
        ("{--The second rule goes.--}", 2),
        ("The third rule moves up.", 2),
        ("Its limb is kept.", 3),
        ("{++A new rule comes in.++}", 2),
        ("The fourth rule keeps its number.", 2),
    )
]
RENUMBERING = [
    ("deleted", "T4.4.2", "None"),
    ("added", "None", "T4.4.3"),
    ("renumbered", "T4.4.3", "T4.4.2"),
]


def changes(path):
    return changes_in_redline(read_legal_text(path))


def listed(path):
    return [(str(change.number), change.kind) for change in changes(path).paragraphs]


def numbers(path):
    return [(c.kind, str(c.old_number), str(c.new_number)) for c in changes(path).paragraphs]


def write_text(path, paragraphs, encoding="utf-8"):
    path.write_text("\r\n\r\n".join(paragraphs), encoding=encoding, newline="")
    return path


@pytest.mark.parametrize(
    "write",
    [
        write_word,
        write_pdf,
        lambda path, text: write_pdf(path, text, lines_on_a_page=2),
        write_text,
        lambda path, text: write_text(path, text, "utf-16"),
        lambda path, text: write_text(path, text, "cp1252"),
    ],
)
def test_every_format_gives_the_same_changes(write, tmp_path):
    found = changes(write(tmp_path / "redline", REDLINE))
    assert [(str(change.number), change.kind) for change in found.paragraphs] == CHANGES
    assert found.paragraphs[0].old_text.endswith("shall be 1 MWh.")
    assert found.paragraphs[0].new_text.endswith("shall be 25 MWh.")
    assert found.paragraphs[2].new_text == "Neither price shall exceed £150/MWh."
    assert (found.unplaced, found.headings, found.warnings) == ([], [], [])


def test_a_reference_at_the_start_of_a_line_begins_no_paragraph(tmp_path):
    for width in range(200, 330, 26):
        assert listed(write_pdf(tmp_path / "redline.pdf", REDLINE, width=width)) == CHANGES


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_files_that_libreoffice_saved_and_printed(tmp_path):
    files = [write_word(tmp_path / "a.docx", REDLINE), write_word(tmp_path / "b.docx", NUMBERED)]
    saved, saved_numbered = convert_with_libreoffice(files, "docx", tmp_path / "out")
    printed, printed_numbered = convert_with_libreoffice(files, "pdf", tmp_path / "out")
    assert listed(saved) == listed(printed) == CHANGES
    assert numbers(saved_numbered) == RENUMBERING
    assert ("T4.4.2", "deleted") in listed(printed_numbered)
    assert "square brackets" in changes(printed_numbered).warnings[0].text


def test_automatic_numbers_are_counted_before_and_after_the_changes(tmp_path):
    assert numbers(write_word(tmp_path / "redline.docx", NUMBERED)) == RENUMBERING


def test_a_style_may_give_a_paragraph_its_number(tmp_path):
    text = [paragraph("One.", style="Clause"), paragraph("Two{++ more++}.", style="Child")]
    assert listed(write_word(tmp_path / "redline.docx", text)) == [("T4.4.2", "changed")]


def test_a_paragraph_typed_after_another_takes_the_old_paragraph_break(tmp_path):
    """Pressing Enter marks the first paragraph's break as inserted, not the new paragraph's."""
    first = paragraph("One.", 2).replace("</w:pPr>", f"<w:rPr><w:ins {AUTHOR}/></w:rPr></w:pPr>")
    typed = paragraph("", 2).replace("</w:p>", run("New.", "ins") + "</w:p>")
    path = write_word(tmp_path / "redline.docx", [first, typed, paragraph("Two.", 2)])
    assert numbers(path) == [("added", "None", "T4.4.2"), ("renumbered", "T4.4.2", "T4.4.3")]


def test_moved_text(tmp_path):
    def moved(number, tag, label):
        return f"<w:p>{run(number, label)}{run('It moves to another place.', tag)}</w:p>"

    text = [moved("4.4.1 ", "moveFrom", "del"), "4.4.2 It stays.", moved("4.5.1 ", "moveTo", "ins")]
    path = write_word(tmp_path / "redline.docx", text)
    assert numbers(path) == [("renumbered", "T4.4.1", "T4.5.1")]


def test_tables_and_equations_are_read_as_text(tmp_path):
    def row(*cells, properties=""):
        inside = "".join(f"<w:tc>{paragraph(cell)}</w:tc>" for cell in cells)
        return f"<w:tr><w:trPr>{properties}</w:trPr>{inside}</w:tr>"

    def math(text, change=None):
        inside = f"<m:t>{text}</m:t>"
        return f"<m:r>{f'<w:{change} {AUTHOR}>{inside}</w:{change}>' if change else inside}</m:r>"

    rows = row("Alpha", "{--0.45--}{++0.5++}") + row("Beta", "2", properties=f"<w:del {AUTHOR}/>")
    fraction = f"<m:num>{math('a')}</m:num><m:den>{math('b', 'del')}{math('c', 'ins')}</m:den>"
    equation = f"<w:p><m:oMath>{math('P=')}<m:f>{fraction}</m:f></m:oMath></w:p>"
    text = ["2.2.1 Values:", f"<w:tbl>{rows}</w:tbl>", "4.4.2 Formula:", equation]
    found = changes(write_word(tmp_path / "redline.docx", text)).paragraphs
    assert [(change.old_text, change.new_text) for change in found] == [
        ("Values:\nAlpha 0.45\nBeta 2", "Values:\nAlpha 0.5"),
        ("Formula:\nP=(a)/(b)", "Formula:\nP=(a)/(c)"),
    ]


def test_a_redline_drawn_with_formatting(tmp_path):
    struck, underlined = run("1", None, "<w:strike/>"), run("2", None, '<w:u w:val="double"/>')
    text = f"<w:p>{run('1.8.1 It is ')}{struck}{underlined}{run(' MWh.')}</w:p>"
    found = changes(write_word(tmp_path / "redline.docx", [text]))
    assert [(c.old_text, c.new_text) for c in found.paragraphs] == [
        ("It is 1 MWh.", "It is 2 MWh.")
    ]
    assert "no tracked changes" in found.warnings[0].text


def test_changes_outside_the_body_and_unreadable_objects_are_reported(tmp_path):
    text = ["4.4.2 Kept.", "<w:p><w:r><w:object/></w:r></w:p>"]
    footnote = paragraph("A {++new ++}footnote.")
    found = changes(write_word(tmp_path / "redline.docx", text, footnotes=footnote))
    assert [(each.place, each.new_text) for each in found.unplaced] == [
        ("a footnote", "A new footnote.")
    ]
    assert "embedded objects (1 in all)" in found.warnings[0].text


def scan(path):
    from PIL import Image

    Image.new("L", (20, 30), 255).save(path, "PDF")


def blank(path):
    canvas = Canvas(str(path))
    canvas.showPage()
    canvas.save()


def spreadsheet(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")


OFFICE = b"\xd0\xcf\x11\xe0"


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: None, "no such file"),
        (scan, "page 1 is a scan with no text layer"),
        (blank, "no text layer"),
        (lambda path: write_pdf(path, REDLINE, encrypt="secret"), "encrypted"),
        (lambda p: p.write_bytes(OFFICE + "EncryptedPackage".encode("utf-16-le")), "encrypted"),
        (lambda path: path.write_bytes(OFFICE), "save a copy as .docx"),
        (spreadsheet, "not a Word document"),
        (lambda path: path.write_bytes(b"%PDF-1.4 and no more"), "damaged"),
        (lambda path: path.write_bytes(write_word(path, REDLINE).read_bytes()[:500]), "damaged"),
        (lambda path: write_word(path, ["<w:p>"]), "damaged"),
        (lambda path: path.write_bytes(b"\x89PNG\0\0"), "not a Word"),
        (lambda path: write_text(path, ["4.4.2 A ~~b."]), "line 1: deleted text begins here"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused(write, cause, tmp_path):
    write(tmp_path / "redline")
    with pytest.raises(InputError, match=f"redline: .*{cause}"):
        read_legal_text(tmp_path / "redline")


@pytest.mark.parametrize(
    ("write", "module", "limit"),
    [
        (write_text, detection, "MAX_MEGABYTES"),
        (write_word, word_xml, "MAX_UNPACKED_MEGABYTES"),
        (write_pdf, pdf, "MAX_PAGES"),
    ],
)
def test_a_file_past_a_limit_is_refused(write, module, limit, tmp_path, monkeypatch):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(InputError, match="the limit"):
        read_legal_text(write(tmp_path / "redline", REDLINE))


def write_wrapped(path, paragraphs):
    lines = (line for text in paragraphs for line in textwrap.wrap(text, 45))
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def version_45_outline():
    """Version 45's own numbers and kinds of heading, around made-up words."""
    lines, heading = ["SECTION T: SETTLEMENT AND TRADING CHARGES"], None
    paragraphs = sorted(dict(LISTED))
    for previous, number in zip([paragraphs[0], *paragraphs], paragraphs, strict=False):
        if number.part != previous.part:
            lines += [f"Annex {number.part}: A Title", "Part 1 – A Title"]
        digits = str(number).removeprefix(number.part).strip()
        if (title := digits.rpartition(".")[0] or digits) != heading:
            heading = title
            lines.append(f"{title}{'' if '.' in title else '.'} A Title" + " Of Many Terms" * 10)
        if digits != heading:
            lines.append(f"{digits} Subject to paragraphs 1.4.6, 1.4.7 and 4.4.2 Limb A applies:")
        lines += ["(a) as paragraph 13.2 of Part 2 and Section T4.4 say:", "QAOnij = 0.25 * Q"]
    return lines, paragraphs


@pytest.mark.parametrize("write", [write_word, write_text, write_wrapped])
def test_the_numbering_of_version_45_is_split_into_its_paragraphs(write, tmp_path):
    lines, expected = version_45_outline()
    text = read_legal_text(write(tmp_path / "text", lines))
    assert [each.number for each in text.paragraphs if not each.is_heading] == expected
