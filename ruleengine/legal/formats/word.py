"""Reads a Word (.docx) file, with its tracked changes and its automatic numbering."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ruleengine.notes.record import NoteRecord

from .lines import DocumentError, LegalDocument, Mark, MarkedText, TextLine
from .word_numbering import ParagraphCounter
from .word_runs import (
    PICTURE,
    TRACKED_CHANGES,
    RunReader,
    apply_character_styles,
    is_struck_through,
    is_underlined,
    tracked_mark,
)
from .word_xml import W, WordFile, setting, unpack


def read(content: bytes) -> LegalDocument:
    """Read each paragraph and each table row as one line."""
    file = unpack(content)
    try:
        return _read(file)
    except RecursionError:
        raise DocumentError("the Word file is damaged: its elements nest too deeply") from None


def _read(file: WordFile) -> LegalDocument:
    parts = file.parts
    body = parts["document"]
    apply_character_styles(body, parts.get("styles"))
    is_drawn = _is_drawn_with_formatting(body)
    runs = RunReader(underline_is_insertion=is_drawn, checksums=file.checksums)
    old = _Numbering(ParagraphCounter(parts.get("numbering"), parts.get("styles")), Mark.INSERTED)
    new = _Numbering(ParagraphCounter(parts.get("numbering"), parts.get("styles")), Mark.DELETED)

    lines: list[TextLine] = []
    marginal_lines: list[TextLine] = []
    for position, (block, mark) in enumerate(_blocks(body), start=1):
        pieces: list[MarkedText] = []
        for paragraph in [block] if block.tag == W + "p" else block.iter(W + "p"):
            text = [piece for piece in runs.pieces(paragraph, mark) if piece.text]
            pieces += _label(old.label(paragraph, text, mark), new.label(paragraph, text, mark))
            pieces += text
        place = f"Word paragraph {position}"
        is_contents = (setting(block, "pPr/pStyle") or "").upper().startswith(("TOC", "CONTENTS"))
        if block.tag == W + "tr":
            found = [TextLine(tuple(pieces), place, may_be_wrapped=False, is_table_row=True)]
        else:
            found = _split_at_line_breaks(pieces, place)
        (marginal_lines if is_contents else lines).extend(line for line in found if line.text)

    def lines_of(kinds: tuple[str, ...], place: str) -> list[TextLine]:
        return [
            TextLine(tuple(runs.pieces(block, mark)), place)
            for name, part in parts.items()
            if name.startswith(kinds)
            for block, mark in _blocks(part)
        ]

    marginal_lines += lines_of(("header", "footer"), "a page header or footer")
    footnotes = lines_of(("footnotes", "endnotes"), "a footnote")
    return LegalDocument(lines, marginal_lines, list(_warnings(body, lines, is_drawn)), footnotes)


def _split_at_line_breaks(pieces: Sequence[MarkedText], place: str) -> list[TextLine]:
    """Return a paragraph's lines, since a typed paragraph number may follow a line break."""
    lines: list[list[MarkedText]] = [[]]
    for piece in pieces:
        first, *later = (MarkedText(text, piece.mark) for text in piece.text.split("\n"))
        lines[-1].append(first)
        lines += [[each] for each in later]
    return [TextLine(tuple(line), place, may_be_wrapped=line is not lines[0]) for line in lines]


def _blocks(element: Element, mark: Mark = Mark.KEPT) -> Iterator[tuple[Element, Mark]]:
    """Yield each paragraph and table row, with any mark that applies to the whole of it.

    A row that holds several paragraphs in a cell only lays out the page, so its paragraphs are
    yielded instead.
    """
    for child in element:
        inner = TRACKED_CHANGES.get(child.tag) or tracked_mark(child.find(W + "trPr")) or mark
        is_row_of_values = child.tag == W + "tr" and all(
            len(cell.findall(f".//{W}p")) <= 1 for cell in child.iter(W + "tc")
        )
        if child.tag == W + "p" or is_row_of_values:
            yield child, inner
        else:
            yield from _blocks(child, inner)


@dataclass
class _Numbering:
    """The automatic numbers in one version of the text: the old or the new."""

    counter: ParagraphCounter
    absent: Mark
    """The mark of the text that this version does not have."""
    is_mid_paragraph: bool = False
    """Whether the last paragraph break is absent too, so that the next text runs on."""

    def label(self, paragraph: Element, text: list[MarkedText], mark: Mark) -> str:
        """Return the number that Word shows before the next paragraph, in this version."""
        properties = paragraph.find(W + "pPr")
        break_changes = paragraph.findall(f"{W}pPr/{W}rPr/*")
        has_break = mark is not self.absent and not any(
            TRACKED_CHANGES.get(change.tag) is self.absent for change in break_changes
        )
        has_text = any(piece.text.strip() for piece in text if piece.mark is not self.absent)
        starts_paragraph = not self.is_mid_paragraph and (has_text or has_break)
        self.is_mid_paragraph = not has_break and (has_text or self.is_mid_paragraph)
        if not starts_paragraph:
            return ""
        former_properties = paragraph.find(f"{W}pPr/{W}pPrChange/{W}pPr")
        if self.absent is Mark.INSERTED and former_properties is not None:
            properties = former_properties
        label = self.counter.next_label(properties)
        return label if has_text else ""


def _label(old: str, new: str) -> list[MarkedText]:
    if old == new:
        return [MarkedText(f"{old} ")]
    return [MarkedText(f"{old} ", Mark.DELETED), MarkedText(f"{new} ", Mark.INSERTED)]


def _is_drawn_with_formatting(body: Element) -> bool:
    """Return whether a document shows its changes by striking through and underlining alone."""
    if any(element.tag in TRACKED_CHANGES for element in body.iter()):
        return False
    return any(is_struck_through(run) or is_underlined(run) for run in body.iter(W + "r"))


def _untracked_underlining(body: Element) -> str:
    """Return the first underlined text that no tracked change holds, or empty text."""
    runs = (run for run in body.findall(f".//{W}p/{W}r") if is_underlined(run))
    return next(filter(None, (run.findtext(W + "t", "").strip() for run in runs)), "")[:40]


def _warnings(body: Element, lines: list[TextLine], is_drawn: bool) -> Iterator[NoteRecord]:
    if is_drawn:
        yield NoteRecord.of(
            "the file has no tracked changes, so struck-through text is read as deleted, and "
            "underlined text as inserted",
            id="formatting-read-as-changes",
        )
    elif underlined := _untracked_underlining(body):
        yield NoteRecord.of(
            f'the file has tracked changes, so other underlined text, such as "{underlined}", is '
            "read as unchanged. Check that no insertion was marked by underlining alone",
            id="underlining-read-as-unchanged",
        )
    if pictures := sum(piece.text.startswith(PICTURE) for line in lines for piece in line.pieces):
        yield NoteRecord.of(
            f"pictures and embedded objects ({pictures} in all) cannot be read. One that is "
            "replaced is listed, but an edit inside one is not tracked. Equations from Word's old "
            "equation editor are such objects",
            id="pictures-not-read",
        )
    if body.find(f".//{W}altChunk") is not None:
        yield NoteRecord.of(
            "the file embeds another document, which is not read: open it in Word and save it",
            id="embedded-document-not-read",
        )
