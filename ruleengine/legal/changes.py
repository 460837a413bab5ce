"""Lists the paragraphs that a redline changes, or that differ between two clean texts."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from hashlib import sha256
from itertools import takewhile
from typing import Literal

from ruleengine.market.citations import ParagraphNumber
from ruleengine.market.errors import InputError
from ruleengine.notes.record import NoteRecord

from .formats.lines import Mark, TextLine
from .paragraph_map import paragraph_map
from .splitting import Passage, paragraphs_named
from .texts import LegalText, Paragraph, has_wording
from .wording import marked_up, normalised, similarity

ParagraphChangeKind = Literal["added", "deleted", "changed", "renumbered"]
ParagraphPair = tuple[Paragraph | None, Paragraph | None]

_SIMILAR = 0.75
"""The share of words at which two paragraphs with different numbers count as the same one."""
_MOST_ABSENT = 20
"""A clean text is an extract if it lacks more paragraphs than this, and most of the other's."""


@dataclass(frozen=True)
class ParagraphChange:
    """One numbered paragraph that differs between the old text and the new."""

    kind: ParagraphChangeKind
    """A paragraph that has both new words and a new number is `changed`."""
    old_number: ParagraphNumber | None
    new_number: ParagraphNumber | None
    old_text: str
    new_text: str

    @property
    def number(self) -> ParagraphNumber:
        """The old number, which is the one that the base version cites, or else the new."""
        number = self.old_number or self.new_number
        assert number is not None
        return number

    @property
    def summary(self) -> str:
        """The change in a few words, such as `changed, and renumbered T4.4.4`."""
        if self.new_number in (None, self.number):
            return self.kind
        if self.kind == "renumbered":
            return f"renumbered {self.new_number}"
        return f"{self.kind}, and renumbered {self.new_number}"


@dataclass(frozen=True)
class UnplacedChange:
    """Changed text that belongs to no numbered paragraph, or an instruction that was not met."""

    place: str
    old_text: str
    new_text: str
    key: str = ""
    """The change's name under a draft's `no_effect`. The lines of one passage share a key."""


@dataclass(frozen=True)
class TextChanges:
    """Everything that differs. Each change is in exactly one of the three lists."""

    paragraphs: list[ParagraphChange]
    """In the Code's order."""
    headings: list[ParagraphChange]
    unplaced: list[UnplacedChange]
    warnings: list[NoteRecord]


def changes_in_redline(redline: LegalText) -> TextChanges:
    """Return the changes that are marked in a text. A paragraph that it leaves out is unchanged.

    Raises:
        InputError: No change is marked.
    """
    inserted = _inserted_by_instruction(redline.passages)
    old = [each for each in redline.former_paragraphs if id(each.passage) not in inserted]
    paragraphs, headings = _changes(_pair(old, redline.paragraphs))
    unnumbered = [each.lines for each in redline.passages if not each.number]
    margins = (redline.marginal_lines, redline.footnotes)
    unplaced = []
    for passage_lines in (*unnumbered, *redline.stranded_lines, *margins):
        unplaced += _with_key(
            UnplacedChange(line.place, line.old, line.new)
            for line in passage_lines
            if normalised(line.old) != normalised(line.new)
        )
    unplaced += _unmet_instructions(redline.passages, [*paragraphs, *headings])
    lines = (line for passage in redline.passages for line in passage.lines)
    if not (paragraphs or unplaced or any(line.is_changed for line in lines)):
        raise InputError(
            f"{redline.path}: no change is marked in this file. Give a redline, with tracked "
            "changes or struck-through and underlined text, or give the old and the new text"
        )
    return TextChanges(paragraphs, headings, unplaced, redline.warnings)


def changes_between(old: LegalText, new: LegalText) -> TextChanges:
    """Return the differences between two clean texts. Any marked changes count as accepted.

    Raises:
        InputError: One of the texts has no numbered paragraph.
    """
    warnings = [*old.warnings, *new.warnings]
    for text in (old, new):
        if not text.paragraphs:
            raise InputError(f"{text.path}: no numbered paragraph, such as 4.4.2, was found")
    before, after = old.paragraphs, new.paragraphs
    for text, other in ((old, new), (new, old)):
        absent = len(other.paragraphs) - len(text.paragraphs)
        if absent > max(_MOST_ABSENT, len(other.paragraphs) / 2):
            numbers = {each.number for each in text.paragraphs}
            before = [each for each in before if each.number in numbers]
            # A number that the Code does not have yet is new, however short the old text is.
            after = [
                each
                for each in after
                if each.number in numbers or not paragraph_map().has(each.number)
            ]
            message = (
                f"{text.path} lacks {absent} of the other text's paragraphs and headings, so it is "
                "taken for an extract. A paragraph of the Code that it leaves out is not compared"
            )
            warnings.append(NoteRecord.of(message, id="text-taken-for-extract"))
    paragraphs, headings = _changes(_pair(before, after))
    return TextChanges(paragraphs, headings, list(_unnumbered_differences(old, new)), warnings)


def _pair(old: list[Paragraph], new: list[Paragraph]) -> list[ParagraphPair]:
    """Match each old paragraph with the new one that it became, on the surest evidence first."""
    old, new = list(old), list(new)
    pairs: list[ParagraphPair] = []

    def take(former: Paragraph, latter: Paragraph) -> None:
        old.remove(former)
        new.remove(latter)
        pairs.append((former, latter))

    def pair_by(key: Callable[[Paragraph], Hashable | None]) -> None:
        waiting: dict[Hashable, list[Paragraph]] = {}
        for latter in new:
            waiting.setdefault(key(latter), []).append(latter)
        for former in list(old):
            if key(former) is not None and waiting.get(key(former)):
                take(former, waiting[key(former)].pop(0))

    pair_by(lambda each: id(each.passage))  # In a redline, the two versions share their lines.
    pair_by(lambda each: (each.number, normalised(each.text)))
    pair_by(lambda each: normalised(each.text) if has_wording(each) else None)
    for former, latter in _similar_pairs(old, new):
        if former in old and latter in new:
            take(former, latter)
    pair_by(lambda each: each.number)
    return [*pairs, *((each, None) for each in old), *((None, each) for each in new)]


def _similar_pairs(old: list[Paragraph], new: list[Paragraph]) -> list[tuple[Paragraph, Paragraph]]:
    """Return the pairs under one heading that share most of their words, the most alike first."""
    scored = [
        (similarity(former.text, latter.text), former, latter)
        for former in old
        for latter in new
        if former.number.part == latter.number.part
        and former.number.levels[:-1] == latter.number.levels[:-1]
    ]
    # The Code's paragraphs for bids mirror those for offers, so keeping a number counts for more.
    scored.sort(key=lambda each: (each[1].number != each[2].number, -each[0]))
    return [(former, latter) for score, former, latter in scored if score >= _SIMILAR]


def _kind(old: Paragraph | None, new: Paragraph | None) -> ParagraphChangeKind | None:
    if not has_wording(old) and has_wording(new):
        return "added"
    if has_wording(old) and not has_wording(new):
        return "deleted"
    if old is None or new is None:
        return "added" if old is None else "deleted"
    if normalised(old.text) != normalised(new.text):
        return "changed"
    return "renumbered" if old.number != new.number else None


def _changes(pairs: list[ParagraphPair]) -> tuple[list[ParagraphChange], list[ParagraphChange]]:
    """Return the changes to paragraphs, and the changes to headings."""
    paragraphs: list[ParagraphChange] = []
    headings: list[ParagraphChange] = []
    for old, new in pairs:
        if kind := _kind(old, new):
            change = ParagraphChange(
                kind,
                old_number=old.number if old else None,
                new_number=new.number if new else None,
                old_text=old.text if old else "",
                new_text=new.text if new else "",
            )
            is_heading = all(each.is_heading for each in (old, new) if each)
            (headings if is_heading else paragraphs).append(change)
    for heading in [each for each in headings if each.kind == "deleted"]:
        # An extract may strike out a heading alone, to delete all that lies under the heading.
        others = (each for each in (*paragraphs, *headings) if each is not heading)
        is_listed = any(heading.number.covers(each.number) for each in others)
        if not is_listed:
            headings.remove(heading)
            paragraphs.append(heading)
    for changes in (paragraphs, headings):
        changes.sort(key=lambda change: (change.number, change.kind != "added"))
    return paragraphs, headings


def _inserted_by_instruction(passages: list[Passage]) -> set[int]:
    """Return the ids of unmarked passages that follow "Insert new paragraph 3.8A" or the like."""
    inserted = set()
    named: list[ParagraphNumber] = []
    for passage in passages:
        if passage.is_instruction:
            words = passage.new_text
            adds_paragraphs = "new paragraph" in words.lower() and "(" not in words
            named = paragraphs_named(words, passage.part) if adds_paragraphs else []
        elif passage.number and any(number.covers(passage.number) for number in named):
            is_marked = any(line.is_changed for line in passage.lines)
            if not is_marked:
                inserted.add(id(passage))
    return inserted


def _unmet_instructions(
    passages: list[Passage], changes: list[ParagraphChange]
) -> Iterator[UnplacedChange]:
    """Yield each instruction, such as "Delete paragraph 4.4.4", for which no change is marked."""
    changed = [n for change in changes for n in (change.old_number, change.new_number) if n]
    for position, passage in enumerate(passages):
        if not passage.is_instruction or passage.old_text != passage.new_text:
            continue
        if named := paragraphs_named(passage.new_text, passage.part):
            is_met = all(any(number.covers(other) for other in changed) for number in named)
        else:  # "Add this definition" must have marked text under it. "Amend Section T" need not.
            under = takewhile(lambda each: not each.is_instruction, passages[position + 1 :])
            is_marked = any(line.is_changed for each in under for line in each.lines)
            is_met = is_marked or "amend" in passage.new_text.lower()
        if not is_met:
            place = f"{passage.lines[0].place}, an instruction with no marked change"
            yield from _with_key([UnplacedChange(place, "", passage.new_text)])


def _unnumbered_differences(old: LegalText, new: LegalText) -> Iterator[UnplacedChange]:
    """Yield the lines outside any paragraph that differ between two clean texts."""
    before, after = _unnumbered_lines(old), _unnumbered_lines(new)
    old_words, new_words = ([normalised(line.new) for line in lines] for lines in (before, after))
    matcher = SequenceMatcher(None, old_words, new_words, autojunk=False)
    for _, old_start, old_stop, start, stop in matcher.get_opcodes():
        taken_out, put_in = before[old_start:old_stop], after[start:stop]
        only_line_breaks_moved = _normalised_text(taken_out) == _normalised_text(put_in)
        if not only_line_breaks_moved:
            yield from _with_key(
                [
                    *(UnplacedChange(f"{old.path.name}, {x.place}", x.new, "") for x in taken_out),
                    *(UnplacedChange(f"{new.path.name}, {x.place}", "", x.new) for x in put_in),
                ]
            )


def _unnumbered_lines(text: LegalText) -> list[TextLine]:
    passages = (each for each in text.passages if not each.number and not each.is_page_furniture)
    return [line for each in passages for line in each.lines] + text.footnotes


def _normalised_text(lines: list[TextLine]) -> str:
    return normalised("\n".join(line.new for line in lines))


def _with_key(changes: Iterable[UnplacedChange]) -> list[UnplacedChange]:
    """Give one passage's changes a key, which is made from the deleted and the inserted words.

    So a reason that a draft records stops counting if the change is worded again.
    """
    changes = list(changes)
    pieces = [piece for each in changes for piece in marked_up(each.old_text, each.new_text)]
    words = "\n".join(
        normalised("".join(piece.text for piece in pieces if piece.mark is mark))
        for mark in (Mark.DELETED, Mark.INSERTED)
    )
    key = f"text {sha256(words.encode()).hexdigest()[:8]}"
    return [replace(change, key=key) for change in changes]


def by_key(changes: Iterable[UnplacedChange]) -> dict[str, list[UnplacedChange]]:
    """Return the unplaced changes of each passage, by the key that they share."""
    passages: dict[str, list[UnplacedChange]] = {}
    for change in changes:
        passages.setdefault(change.key, []).append(change)
    return passages
