"""Reads a PDF's text layer. Struck-through text is deleted, and underlined text is inserted."""

import io
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import pdfplumber
from pdfminer.layout import LTChar, LTComponent, LTContainer, LTCurve, LTImage
from pdfminer.pdfdocument import PDFEncryptionError
from pdfplumber.page import Page

from ruleengine.notes.record import NoteRecord
from ruleengine.untyped import LibraryValue

from .lines import DocumentError, LegalDocument, Mark, MarkedText, TextLine
from .page_margins import split_margins

MAX_PAGES = 600
_SCANNED_SHARE = 0.7
"""A page is a scan if pictures cover this much of it."""

# Heights above the baseline, and other distances, as fractions of the font's size.
_STRIKE_THROUGH = (0.12, 0.6)
_UNDERLINE = (-0.3, 0.12)
_SAME_LINE = 0.55
_WORD_GAP = 0.2
_LONGEST_OVERHANG = 2
_THICKEST_RULE = 2.0  # Points.

# LibreOffice prints a changed automatic number as `new[old]`, and a deleted one as `[old]`.
_CHANGED_NUMBER = re.compile(r"([\d.A-Z]*|\(\w+\))\[(\d[\d.A-Z]*|\(\w+\))\]")

# Word can print deleted text in the margin, where its paragraph number is lost among other words.
_BALLOON = re.compile(r"\b(Deleted|Moved (up|down) \[\d+\]): ")

_UNRELIABLE_NUMBERS = (
    "some paragraph numbers are printed in square brackets, as LibreOffice prints automatic "
    "numbers that a tracked change has moved. It can print such numbers wrongly: use the Word file"
)

# The PDF parser reports harmless oddities, such as a font with no size, through logging.
logging.getLogger("pdfminer").addHandler(logging.NullHandler())


class Glyph(NamedTuple):
    """A character on a page. Positions are in points, from the bottom left corner."""

    text: str
    left: float
    right: float
    baseline: float
    size: float


class HorizontalRule(NamedTuple):
    """A thin horizontal line, which may strike through or underline some text."""

    left: float
    right: float
    height: float


class PdfPage(NamedTuple):
    """The text on one page."""

    lines: list[TextLine]
    turned_text: str
    """The characters that do not run from left to right, such as a watermark's."""


def read(content: bytes) -> LegalDocument:
    """Read each line of each page."""
    try:
        with pdfplumber.open(io.BytesIO(content)) as pdf:
            if len(pdf.pages) > MAX_PAGES:
                raise DocumentError(f"the file has more than {MAX_PAGES} pages, which is the limit")
            pages = [_read_page(page) for page in pdf.pages]
    except DocumentError:
        raise
    except Exception as error:  # The parser raises errors of many kinds for a damaged file.
        if any(isinstance(each, PDFEncryptionError) for each in (error, *error.args)):
            raise DocumentError("the file is encrypted: save a copy that has no password") from None
        raise DocumentError(f"the PDF is damaged: {error}") from None
    if not any(page.lines for page in pages):
        raise DocumentError("the PDF has no text layer: ask for the Word file")
    body, margins = split_margins([page.lines for page in pages])
    lines = [_with_changed_number(line) for line in body]
    warnings = (
        []
        if lines == body
        else [NoteRecord.of(_UNRELIABLE_NUMBERS, id="paragraph-numbers-unreliable")]
    )
    return LegalDocument(lines, margins, [*warnings, *_turned_text_warnings(pages)])


def _turned_text_warnings(pages: list[PdfPage]) -> Iterator[NoteRecord]:
    first_pages: dict[str, int] = {}
    for number, page in enumerate(pages, start=1):
        if page.turned_text:
            first_pages.setdefault(page.turned_text[:40], number)
    if first_pages:
        examples = ", ".join(f'"{text}" on page {number}' for text, number in first_pages.items())
        yield NoteRecord.of(
            f"slanting or sideways text, such as a watermark, is not read: {examples}",
            id="slanting-text-not-read",
        )


def _read_page(page: Page) -> PdfPage:
    # The parser's own objects are three times as quick to get as pdfplumber's dictionaries.
    drawn = list(_drawn_objects(page.layout))
    characters = [each for each in drawn if isinstance(each, LTChar)]
    glyphs = [_glyph(each) for each in characters if _is_level(each)]
    pictures_area = sum(each.width * each.height for each in drawn if isinstance(each, LTImage))
    if pictures_area > _SCANNED_SHARE * page.width * page.height:
        # Text that was recognised in a scan has lost its strike-throughs and underlines.
        what = "whose marks cannot be read" if glyphs else "with no text layer"
        raise DocumentError(f"page {page.page_number} is a scan {what}: ask for the Word file")
    rules = list(_horizontal_rules([each for each in drawn if isinstance(each, LTCurve)]))
    for annotation in page.annots:
        rules += _rules_of_annotation(annotation["data"])
    place = f"page {page.page_number}"
    lines = [TextLine(tuple(_pieces(row, rules)), place) for row in _rows(glyphs)]
    page.close()
    if any(_BALLOON.search(line.text) for line in lines):
        raise DocumentError(
            f"{place} shows deleted text in a balloon, which cannot be placed. Use the Word file, "
            'or print it with "Show All Revisions Inline"'
        )
    turned_text = "".join(each.get_text() for each in characters if not _is_level(each))
    return PdfPage([line for line in lines if line.text], turned_text.strip())


def _is_level(character: LTChar) -> bool:
    across, up, *_ = character.matrix
    return character.upright and abs(up) <= 0.05 * abs(across)


def _drawn_objects(container: Iterable[LTComponent]) -> Iterator[LTComponent]:
    for each in container:
        if isinstance(each, LTContainer):
            yield from _drawn_objects(each)
        else:
            yield each


def _glyph(character: LTChar) -> Glyph:
    *_, baseline = character.matrix
    return Glyph(character.get_text(), character.x0, character.x1, baseline, character.size)


def _rows(glyphs: list[Glyph]) -> list[list[Glyph]]:
    """Group glyphs into lines, from the top of the page. Subscripts join the line beside them."""
    rows: dict[float, list[Glyph]] = {}
    largest_first = sorted(glyphs, key=lambda glyph: (-glyph.size, glyph.baseline))
    for baseline, group in groupby(largest_first, key=lambda glyph: glyph.baseline):
        nearest = min(rows, key=lambda other: abs(other - baseline), default=None)
        if nearest is None or abs(nearest - baseline) > _SAME_LINE * rows[nearest][0].size:
            nearest = baseline
        rows.setdefault(nearest, []).extend(group)
    return [sorted(rows[at], key=lambda glyph: glyph.left) for at in sorted(rows, reverse=True)]


def _horizontal_rules(shapes: list[LTCurve]) -> Iterator[HorizontalRule]:
    """Yield the thin horizontal lines among a page's shapes, apart from the borders of tables."""
    uprights = [shape for shape in shapes if shape.width <= _THICKEST_RULE < shape.height]
    for shape in shapes:
        if shape.height > _THICKEST_RULE or shape.width <= shape.height:
            continue
        rule = HorizontalRule(shape.x0, shape.x1, (shape.y0 + shape.y1) / 2)
        is_border = any(
            upright.y0 - 1 <= rule.height <= upright.y1 + 1
            and rule.left - 1.5 <= upright.x0 <= rule.right + 1.5
            for upright in uprights
        )
        if not is_border:
            yield rule


def _rules_of_annotation(annotation: dict[str, LibraryValue]) -> Iterator[HorizontalRule]:
    """Yield the lines that a reviewer drew with a PDF reader's strike-out or underline tool."""
    kind = getattr(annotation.get("Subtype"), "name", None)
    if kind not in ("StrikeOut", "Underline"):
        return
    corners = annotation.get("QuadPoints") or ()
    boxes = [corners[at : at + 8] for at in range(0, len(corners), 8)] or [annotation["Rect"]]
    for box in boxes:
        across, up = box[0::2], box[1::2]
        share = 0.45 if kind == "StrikeOut" else 0.1
        yield HorizontalRule(min(across), max(across), min(up) + share * (max(up) - min(up)))


def _pieces(row: list[Glyph], page_rules: list[HorizontalRule]) -> list[MarkedText]:
    """Return a line's text, with each glyph marked by any rule through or under the glyph."""
    main = max(row, key=lambda glyph: glyph.size)
    overhang = _LONGEST_OVERHANG * main.size
    rules = [
        rule
        for rule in page_rules
        if abs(rule.height - main.baseline) < main.size and rule.right < row[-1].right + overhang
    ]
    pieces = []
    for previous, glyph in zip([row[0], *row], row, strict=False):
        if glyph.left - previous.right > _WORD_GAP * glyph.size:
            pieces.append(MarkedText(" "))
        pieces.append(MarkedText(glyph.text, _mark(glyph, main, rules)))
    return [
        MarkedText("".join(piece.text for piece in run), mark)
        for mark, run in groupby(pieces, key=lambda piece: piece.mark)
    ]


def _mark(glyph: Glyph, main: Glyph, rules: list[HorizontalRule]) -> Mark:
    """Return a glyph's mark. `main` is the largest glyph on its line.

    A subscript's rule may be drawn at the subscript's own height or at the line's, so each rule is
    judged against the line's first, and then against the glyph's.
    """
    middle = (glyph.left + glyph.right) / 2
    heights = [rule.height for rule in rules if rule.left <= middle <= rule.right]
    for reference in (main, glyph):
        for mark, (low, high) in ((Mark.DELETED, _STRIKE_THROUGH), (Mark.INSERTED, _UNDERLINE)):
            above_baseline = (height - reference.baseline for height in heights)
            if any(low * reference.size < each <= high * reference.size for each in above_baseline):
                return mark
    return Mark.KEPT


def _with_changed_number(line: TextLine) -> TextLine:
    """Mark the two halves of a number that LibreOffice printed as `new[old]`."""
    number = _CHANGED_NUMBER.match("".join(piece.text for piece in line.pieces))
    if not number:
        return line
    words, to_skip = [], number.end()
    for piece in line.pieces:
        words.append(MarkedText(piece.text[to_skip:], piece.mark))
        to_skip = max(0, to_skip - len(piece.text))
    rest = TextLine(tuple(words), line.place)
    new, old = number.groups()
    labels = (
        MarkedText(f"{old} " if rest.old else "", Mark.DELETED),
        MarkedText(f"{new or old} " if rest.new else "", Mark.INSERTED),
    )
    return TextLine((*labels, *words), line.place)
