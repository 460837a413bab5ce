"""Compares the wording of two paragraphs, ignoring line breaks and styles of quotation mark."""

import re
import unicodedata
from difflib import SequenceMatcher

from .formats.lines import Mark, MarkedText

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys('"“”„‘’`′', "'")  # noqa: RUF001
    | dict.fromkeys("‐‑‒–—−", "-")  # noqa: RUF001
    | dict.fromkeys("\N{SOFT HYPHEN}\N{ZERO WIDTH SPACE}", "")
    | {"∑": "Σ"}
)
_HYPHEN_IN_A_WORD = re.compile(r"(?<=[a-z]{2})-\s*(?=[a-z]{2})")
_TOKEN = re.compile(r"\s*(?:\d+(?:[.,]\d+)*\w*|\w+|\S)")
_WORDS_OF_CONTEXT, _WORDS_OF_A_CHANGE = 6, 20
"""How many words an excerpt keeps at each end of an unchanged and of a changed stretch."""


def normalised(text: str) -> str:
    """Return a form of a text that is the same however the text was typeset."""
    text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY))
    return "".join(_HYPHEN_IN_A_WORD.sub("", text).split())


def similarity(old: str, new: str) -> float:
    """Return the share of their words that two texts have in common, in order: from 0 to 1."""
    return _matcher(_TOKEN.findall(old), _TOKEN.findall(new)).ratio()


def marked_up(old: str, new: str) -> list[MarkedText]:
    """Return the two texts as one redline, compared a word at a time."""
    old_words, new_words = _TOKEN.findall(old), _TOKEN.findall(new)
    pieces = []
    for edit, old_start, old_stop, start, stop in _matcher(old_words, new_words).get_opcodes():
        if edit == "equal":
            pieces.append(MarkedText("".join(new_words[start:stop])))
        else:
            pieces.append(MarkedText("".join(old_words[old_start:old_stop]), Mark.DELETED))
            pieces.append(MarkedText("".join(new_words[start:stop]), Mark.INSERTED))
    return [piece for piece in pieces if piece.text]


def _matcher(old_words: list[str], new_words: list[str]) -> SequenceMatcher[str]:
    old, new = ([normalised(word) for word in words] for words in (old_words, new_words))
    return SequenceMatcher(None, old, new, autojunk=False)


def as_markdown(old: str, new: str) -> str:
    """Return the two texts as one redline, written with `{--deleted--}` and `{++inserted++}`."""
    return "".join(map(_with_markers, marked_up(old, new))).strip()


def excerpt(old: str, new: str) -> str:
    """Return `as_markdown` on one line, with the middle of each long stretch left out."""
    pieces = marked_up(old, new)
    shortened = []
    for position, (text, mark) in enumerate(pieces):
        words = re.findall(r"\s*\S+", text)
        before = after = _WORDS_OF_CONTEXT if mark is Mark.KEPT else _WORDS_OF_A_CHANGE
        if mark is Mark.KEPT and len(pieces) > 1:
            before = before if position else 0
            after = after if position < len(pieces) - 1 else 0
        if len(words) > before + after + 2:
            text = "".join([*words[:before], " ...", *words[len(words) - after :]])
        shortened.append(MarkedText(text, mark))
    return " ".join("".join(map(_with_markers, shortened)).split())


def _with_markers(piece: MarkedText) -> str:
    """Return a piece's text, with each of its lines between the markers for its mark."""
    if piece.mark is Mark.KEPT:
        return piece.text
    sign = "++" if piece.mark is Mark.INSERTED else "--"
    return re.sub(r"\S(?:.*\S)?", lambda line: f"{{{sign}{line[0]}{sign}}}", piece.text)
