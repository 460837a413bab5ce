"""A legal text as its numbered paragraphs, before and after any changes that are marked in it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from ruleengine.market.citations import ParagraphNumber
from ruleengine.market.errors import InputError

from .formats.detection import read_document
from .formats.lines import DocumentError, TextLine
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
    warnings: list[str]

    @property
    def paragraphs(self) -> list[Paragraph]:
        """The paragraphs and headings, with any marked changes accepted."""
        return _paragraphs([(each, each.new_number, each.new_text) for each in self.passages])

    @property
    def former_paragraphs(self) -> list[Paragraph]:
        """The paragraphs and headings, with any marked changes rejected."""
        return _paragraphs([(each, each.old_number, each.old_text) for each in self.passages])


def is_used(paragraph: Paragraph | None) -> bool:
    """Return whether a paragraph exists, and says more than "Not used"."""
    return paragraph is not None and not _NOT_USED.fullmatch(paragraph.text)


def read_legal_text(path: str | PathLike[str]) -> LegalText:
    """Read a Word, PDF, Markdown or plain text file, and split it into paragraphs.

    Raises:
        InputError: The file cannot be read, or its numbers have drifted from their paragraphs.
    """
    path = Path(path)
    document = read_document(path)
    try:
        passages = split(document.lines)
    except DocumentError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = [*document.warnings, *_numbering_warnings(passages)]
    return LegalText(
        path, passages, document.marginal_lines, [f"{path}: {each}" for each in warnings]
    )


def _paragraphs(versions: list[tuple[Passage, ParagraphNumber | None, str]]) -> list[Paragraph]:
    """Return the paragraphs of one version, given each passage's number and text in it."""
    paragraphs: list[Paragraph] = []
    for passage, number, text in versions:
        if number:
            paragraphs.append(Paragraph(number, text, passage))
        elif passage.number and paragraphs and passage.lines[0].old and passage.lines[0].new:
            # Only the number was inserted or deleted, which splits a paragraph or joins two.
            paragraphs[-1].text += f"\n{text}"
    return paragraphs


def _numbering_warnings(passages: list[Passage]) -> list[str]:
    warnings = []
    numbers = Counter(
        each.new_number for each in passages if each.new_number and not each.is_heading
    )
    if repeated := [str(number) for number, count in numbers.items() if count > 1]:
        warnings.append(
            f"more than one paragraph is numbered {', '.join(repeated[:5])}. If the file holds "
            "several drafts, such as a Proposed and an Alternative Modification, give each alone"
        )
    two_level = [n for n in numbers if n.part == "T" and len(n.levels) == 2]
    if two_level and len(two_level) == len(numbers):
        warnings.append(
            f"no heading names an annex, so paragraphs such as {two_level[0]} are taken to be in "
            "Section T itself. If they are an annex's, put a line such as 'Annex T-1' above them"
        )
    return warnings
