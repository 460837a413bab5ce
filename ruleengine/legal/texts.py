"""A legal text as its numbered paragraphs, before and after any changes that are marked in it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from ruleengine.market.citations import ParagraphNumber
from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord

from .formats.detection import read_legal_document
from .formats.lines import DocumentError, Mark, TextLine
from .splitting import Passage, split

_NOT_USED = re.compile(r"\W*(not used|deleted|intentionally (left )?blank|)\W*", re.I)


@dataclass(eq=False)
class Paragraph:
    """A numbered paragraph or heading, in one version of a text."""

    number: ParagraphNumber
    text: str
    """The wording, with its sub-paragraphs and without its number."""
    passage: Passage = field(repr=False)
    """The lines that it came from. In a redline, the old and the new paragraph share them."""

    @property
    def is_heading(self) -> bool:
        return self.passage.is_heading


@dataclass(frozen=True)
class LegalText:
    """A document, split into paragraphs."""

    path: Path
    passages: list[Passage]
    marginal_lines: list[TextLine]
    footnotes: list[TextLine]
    warnings: list[NoteRecord]

    @cached_property
    def paragraphs(self) -> list[Paragraph]:
        """The paragraphs and headings, with any marked changes accepted."""
        return _paragraphs(self.passages, is_new=True)

    @property
    def former_paragraphs(self) -> list[Paragraph]:
        """The paragraphs and headings, with any marked changes rejected."""
        return _paragraphs(self.passages, is_new=False)

    @property
    def stranded_lines(self) -> list[list[TextLine]]:
        """The lines that an added or deleted paragraph leaves with no paragraph to run on from."""
        return [
            _left_behind(passage, is_new)
            for is_new in (False, True)
            for passage, holder in _with_holders(self.passages, is_new)
            if holder is None
        ]


def has_wording(paragraph: Paragraph | None) -> bool:
    """Return whether a paragraph exists, and says more than "Not used"."""
    return paragraph is not None and not _NOT_USED.fullmatch(paragraph.text)


def read_legal_text(path: str | PathLike[str]) -> LegalText:
    """Read a Word, PDF, Markdown or plain text file, and split it into paragraphs.

    Raises:
        InputError: The file cannot be read, or its numbers have drifted from their paragraphs.
    """
    path = Path(path)
    document = read_legal_document(path)
    try:
        passages = split(document.lines)
    except DocumentError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = [*document.warnings, *_numbering_warnings(passages)]
    warnings = [replace(each, message=f"{path}: {each.message}") for each in warnings]
    return LegalText(path, passages, document.marginal_lines, document.footnotes, warnings)


def _paragraphs(passages: list[Passage], is_new: bool) -> list[Paragraph]:
    """Return the paragraphs of the old or the new version."""
    paragraphs: list[Paragraph] = []
    for passage, holder in _with_holders(passages, is_new):
        if number := passage.new_number if is_new else passage.old_number:
            text = passage.new_text if is_new else passage.old_text
            paragraphs.append(Paragraph(number, text, passage))
        elif holder:
            for line in _left_behind(passage, is_new):
                paragraphs[-1].text += f"\n{line.new if is_new else line.old}"
    return paragraphs


def _with_holders(
    passages: list[Passage], is_new: bool
) -> Iterator[tuple[Passage, Passage | None]]:
    """Yield each numbered passage, with the passage that holds its text in one version.

    A passage that has a number in that version holds its own text. Any other runs on from the
    paragraph before it, if there is one.
    """
    previous = None
    for passage in passages:
        if passage.new_number if is_new else passage.old_number:
            yield passage, passage
            previous = None if passage.is_heading else passage
        elif passage.number:
            yield passage, previous
        elif not passage.is_page_furniture:
            previous = None


def _left_behind(passage: Passage, is_new: bool) -> list[TextLine]:
    """Return the lines that a passage changes in the version in which it has no number."""
    lines = [line for line in passage.lines if (line.new if is_new else line.old)]
    # Inserting or deleting only the number splits a paragraph, or joins two.
    if lines[:1] == passage.lines[:1]:
        return lines
    # An unmarked remnant, such as a label that was not struck out with its limb, changes nothing.
    mark = Mark.INSERTED if is_new else Mark.DELETED
    return [line for line in lines if any(p.mark is mark and p.text.strip() for p in line.pieces)]


def _numbering_warnings(passages: list[Passage]) -> list[NoteRecord]:
    warnings = []
    numbers = Counter(
        each.new_number for each in passages if each.new_number and not each.is_heading
    )
    if repeated := [str(number) for number, count in numbers.items() if count > 1]:
        message = (
            f"more than one paragraph is numbered {', '.join(repeated[:5])}. If the file holds "
            "several drafts, such as a Proposed and an Alternative Modification, give each alone"
        )
        warnings.append(NoteRecord.of(message, id="paragraph-number-repeated"))
    two_level = [n for n in numbers if n.part == "T" and len(n.levels) == 2]
    if two_level:
        message = (
            f"no heading puts paragraphs such as {two_level[0]} in an annex, so they are taken to "
            "be in Section T itself. If they are an annex's, put a line such as 'Annex T-1' above "
            "them"
        )
        warnings.append(NoteRecord.of(message, id="annex-heading-missing"))
    return warnings
