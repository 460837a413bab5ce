"""Compares the wording of two paragraphs, ignoring line breaks and styles of quotation mark."""

import re
import unicodedata
from difflib import SequenceMatcher

from .formats.lines import Mark, MarkedText

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys('"“”„‘’`′', "'")  # noqa: RUF001
    | dict.fromkeys("‐‑‒–—−", "-")  # noqa: RUF001
    | dict.fromkeys("\N{SOFT HYPHEN}\N{ZERO WIDTH SPACE}|", "")
    | {"∑": "Σ"}
)
_HYPHEN_IN_A_WORD = re.compile(r"(?<=[a-z]{2})-\s*(?=[a-z]{2})")
_TOKEN = re.compile(r"\s*(?:\d+(?:[.,]\d+)*\w*|\w+|\S)")


def essence(text: str) -> str:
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
    old, new = ([essence(word) for word in words] for words in (old_words, new_words))
    return SequenceMatcher(None, old, new, autojunk=False)
