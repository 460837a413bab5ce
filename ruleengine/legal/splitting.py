"""Gathers a document's lines into the Code's numbered paragraphs.

A paragraph runs from its number to the next number, heading or drafting instruction. So it holds
its sub-paragraphs, formulas and tables.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ruleengine.market.citations import ParagraphNumber

from .formats.lines import DocumentError, TextLine

NUMBER = r"[1-9]\d?[A-Z]{0,2}(?:\.\d{1,2}[A-Z]{0,2}){0,3}"
_LEADING_NUMBER = re.compile(
    rf"(?P<section>[A-Z])?(?P<number>{NUMBER})(?P<dot>\.?)(?: ?[–—] ?|\s+|$"
    r"|(?:(?<=\.\d)|(?<=\.\d[\dA-Z]))(?=[A-Z][a-z]))"  # A long number can fill its tab stop.
)
_OPENS_A_SENTENCE = re.compile(
    r"""$|(?!(MWh?|kWh?|GWh?)\b)[A-Z"'“‘\[]|\((\w{1,4}\)|[A-Z])"""  # noqa: RUF001
)
_OPERATIVE_TEXT = re.compile(r"[.:;]$|^\([a-z]{1,4}\) |=", re.M)
"""The end of a sentence, a sub-paragraph or a formula. A title has none of them."""
_LEADS_TO_A_NUMBER = re.compile(
    r"(\b(paragraphs?|sections?|to|of|in|with|under|be|by|than|this|the|see)"
    r"|(?<![;,] )\b(and|or)|\d,|[=*+/])$",
    re.I,
)
_PART_HEADING = re.compile(
    r"(?:BSC )?(?:(?i:section) (?P<section>[A-Z])|(?i:annex) (?P<annex>[A-Z] ?[-–] ?\d))"
    r"(?:$|\s*[:–—]|,? ?\(?(?i:version|table|v\d)| - | [A-Z])"
)
_OTHER_HEADING = re.compile(r"(?i:part) \d+ ?[-–—:]|AMENDMENT RECORD")
_CONTENTS_ENTRY = re.compile(r"\.{5,} ?\d+$")
_INSTRUCTION = re.compile(
    r"""(Amend|Insert|Add|Delete|Remove|Replace|Renumber)\b.{0,40}\b(paragraph|Section|Annex|shown)
      | (After|Before|In)\ (paragraph|Section|Annex).{0,80}
        \b(?i:amend|modify|insert|add|delete|remove|replace)\b
      | (New\ paragraph|Paragraph|Annex|The\ following).{0,160}
        \b(shall\ be|is|are)\ (amended|deleted|inserted|added|included|replaced|renumbered)\b
    """,
    re.X,
)
_OTHER_NUMBER = re.compile(
    r"(after|before) paragraph \S+|(annex|table) ([A-Z]-)?\d|version [\d.]+|part \d", re.I
)
_OMISSION = re.compile(r"\[?(\. ?\. ?\.|…|\* ?\* ?\*)\]?$")
_LONGEST_TITLE = 50  # Words. The heading of T3.9 spells out five long terms.
_LONGEST_ROW_OF_VALUES = 4  # Words, after the first value.
_LONGEST_PLAIN_TITLE = 8  # Words, in a chapter's title that is mostly in lower case.


@dataclass
class Passage:
    """A paragraph, a heading, a drafting instruction, or some text that has no number."""

    part: str
    """The section or annex in which the passage lies."""
    old_number: ParagraphNumber | None = None
    new_number: ParagraphNumber | None = None
    lines: list[TextLine] = field(default_factory=list)
    is_instruction: bool = False
    """Whether the passage is a drafter's words, such as "Amend paragraph 4.4.2 as follows"."""
    is_page_furniture: bool = False
    """Whether the passage is a running header, a contents entry, or dots that mark an omission."""

    @property
    def number(self) -> ParagraphNumber | None:
        return self.new_number or self.old_number

    @property
    def old_text(self) -> str:
        """The text before the changes, without the number."""
        return _text([line.old for line in self.lines], self.old_number)

    @property
    def new_text(self) -> str:
        """The text after the changes, without the number."""
        return _text([line.new for line in self.lines], self.new_number)

    @property
    def is_heading(self) -> bool:
        """Whether the passage is only a title. A few headings, such as T-1 17, have text too."""
        if not (self.number and self.number.is_heading):
            return False
        return not any(
            _OPERATIVE_TEXT.search(text) or len(text.split()) > _LONGEST_TITLE
            for text in (self.old_text, self.new_text)
        )


def _text(lines: list[str], number: ParagraphNumber | None) -> str:
    text = "\n".join(filter(None, lines))
    leading = _LEADING_NUMBER.match(text) if number else None
    return text[leading.end() :] if leading else text


def split(lines: Sequence[TextLine]) -> list[Passage]:
    """Return the passages that some lines make up. Text before any heading is in Section T.

    Raises:
        DocumentError: The numbers have drifted away from their paragraphs, as they do in scans.
    """
    _refuse_drifted_numbers(lines)
    splitter = _Splitter()
    for line in lines:
        splitter.add(line)
    return [passage for passage in splitter.passages if passage.lines]


class _Splitter:
    """Takes lines in order, and keeps track of the section or annex that they are in."""

    def __init__(self) -> None:
        self.passages = [Passage("T")]
        self._part = "T"
        self._part_headings: set[str] = set()
        self._chapter = 0
        self._previous_text = ""
        self._follows_a_sentence = True

    def add(self, line: TextLine) -> None:
        text = line.text
        runs_on = line.may_be_wrapped and bool(_LEADS_TO_A_NUMBER.search(self._previous_text))
        part = None if runs_on else _part_named_by(text)
        if (
            self._is_running_header(text, part)
            or _CONTENTS_ENTRY.search(text)
            or _OMISSION.match(text)
        ):
            self._skip(line)
            return
        self._follows_a_sentence = not _LEADS_TO_A_NUMBER.search(self._previous_text) and (
            self._previous_text.endswith(".") or not line.may_be_wrapped
        )
        self._previous_text = text
        if part:
            self._part, self._chapter = part, 0
            self._part_headings.add(text)
        if runs_on:
            self.passages[-1].lines.append(line)
        elif part or _OTHER_HEADING.match(text):
            self.passages += [Passage(self._part, lines=[line]), Passage(self._part)]
        elif _INSTRUCTION.match(text):
            self._add_instruction(line)
        else:
            self._add_text(line)

    def _is_running_header(self, text: str, part: str | None) -> bool:
        """Return whether a line repeats the heading of the section or annex that it stands in."""
        if not part or text not in self._part_headings:
            return False
        return self._part.startswith(part) or "version" in text.lower()

    def _skip(self, line: TextLine) -> None:
        """Keep a line out of the current paragraph, which then carries on."""
        self.passages.insert(-1, Passage(self._part, lines=[line], is_page_furniture=True))

    def _add_instruction(self, line: TextLine) -> None:
        if named := re.search(r"\bAnnex ([A-Z]-\d)|\bSection ([A-Z])(?![a-z])", line.text):
            self._part, self._chapter = named[1] or named[2], 0
        self.passages.append(Passage(self._part, lines=[line], is_instruction=True))
        # An extract may follow that has no number of its own: "Amend paragraph 4.4.2(b): (b) ...".
        numbers = paragraphs_named(line.text, self._part)
        is_amended = len(numbers) == 1 and "amend" in line.text.lower()
        number = numbers[0] if is_amended and not numbers[0].is_heading else None
        self.passages.append(Passage(self._part, number, number))

    def _add_text(self, line: TextLine) -> None:
        old, new = (self._leading_number(text, line) for text in (line.old, line.new))
        if number := new or old:
            self._part, self._chapter = number.part, number.levels[0][0]
            self.passages.append(Passage(self._part, old, new))
        self.passages[-1].lines.append(line)

    def _leading_number(self, text: str, line: TextLine) -> ParagraphNumber | None:
        """Return the number with which a line's old or new text opens a paragraph or a heading."""
        found = _LEADING_NUMBER.match(text)
        if not found:
            return None
        number = ParagraphNumber.within(found["section"] or self._part, found["number"])
        opens_a_sentence = _OPENS_A_SENTENCE.match(text, found.end())
        if len(number.levels) > 2:  # Only sections have such numbers, so any annex has ended.
            begins_paragraph = opens_a_sentence or self._follows_a_sentence
            return number._replace(part=number.part[0]) if begins_paragraph else None
        is_row_of_values = (
            line.is_table_row
            and self._chapter not in (0, number.levels[0][0])
            and len(text[found.end() :].split()) <= _LONGEST_ROW_OF_VALUES
        )
        if not opens_a_sentence or is_row_of_values:
            return None
        if len(number.levels) == 1:
            title = text[found.end() :]
            is_title = (found["dot"] or title.isupper()) and _reads_as_a_title(title)
            # A numbered list, or a table's numbered rows, would count from 1 again.
            if not (title and is_title and number.levels[0][0] >= self._chapter):
                return None
        return number


def _reads_as_a_title(text: str) -> bool:
    """Return whether some words are a heading's, and not the start of an item in a list."""
    words = text.split()
    capitalised = sum(word[0].isupper() for word in words)
    is_short_or_capitalised = len(words) <= _LONGEST_PLAIN_TITLE or capitalised >= len(words) / 2
    return is_short_or_capitalised and not text.endswith((".", ";", ":", "?"))


def paragraphs_named(text: str, part: str) -> list[ParagraphNumber]:
    """Return the paragraphs that a drafting instruction says to change."""
    text = _OTHER_NUMBER.sub("", text)
    numbers = re.findall(rf"(?:(?<![\w.])|(?<=\b[A-Z])){NUMBER}\b", text)
    return [
        ParagraphNumber.within(part[0] if number.count(".") > 1 else part, number)
        for number in numbers
    ]


def _part_named_by(text: str) -> str | None:
    """Return the section or annex of which a line is the heading."""
    found = _PART_HEADING.match(text)
    if not found or len(text.split()) > _LONGEST_TITLE or text.endswith((";", ",")):
        return None
    return found["section"] or re.sub(r" ?[-–] ?", "-", found["annex"])


def _refuse_drifted_numbers(lines: Sequence[TextLine]) -> None:
    """Refuse a text in which numbers stand in a column of their own, away from their words."""

    def is_bare_number(line: TextLine) -> bool:
        return "." in line.text and bool(re.fullmatch(rf"{NUMBER}\.?", line.text))

    pairs = [pair for pair in pairwise(lines) if all(map(is_bare_number, pair))]
    if len(pairs) > 1:  # One pair could be two values in a table.
        first, second = pairs[0]
        raise DocumentError(
            f"{first.place}: the paragraph numbers have drifted from their paragraphs, as they do "
            f"in a scan. {first.text} is followed by {second.text} with no text between them, so "
            "it is not known which words belong to which number. Use the Word file, or move each "
            "number to the start of its paragraph"
        )
