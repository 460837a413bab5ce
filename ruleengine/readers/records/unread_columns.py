"""Columns that went unread although they may bear on the result, which the user must be told."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from ruleengine.readers.records.layouts.header_names import HARMLESS_HEADERS, HINTS

from . import matching
from .matching import Match, plain
from .origins import quoted

_VAGUE_WORDS = {"flag", "id", "number"}
_HARMLESS = set(map(plain, HARMLESS_HEADERS))


class Suspect(NamedTuple):
    position: int
    reason: str
    twin: int | None = None
    """The column that was read in its place. It matters only if the two differ."""


def remarks(match: Match, headers: tuple[str, ...], body: pl.DataFrame) -> Iterator[str]:
    """What to say of each suspect that has anything in it."""
    for position, reason, twin in suspects(match, headers):
        if body.to_series(position).dtype.is_nested():
            continue
        cells = _text(body.to_series(position))
        if twin is not None:
            cells = cells.filter(cells.ne_missing(_text(body.to_series(twin))))
        if (cells != "").any():
            yield f"its column {quoted(headers[position])} was not read: {reason}"


def _text(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String, strict=False).str.strip_chars()


@lru_cache(maxsize=256)
def suspects(match: Match, headers: tuple[str, ...]) -> list[Suspect]:
    found = (
        _suspect(match, headers, position)
        for position, header in enumerate(headers)
        if position not in match.used and plain(header) and plain(header) not in _HARMLESS
    )
    return [suspect for suspect in found if suspect]


def _suspect(match: Match, headers: tuple[str, ...], position: int) -> Suspect | None:
    header, spellings = headers[position], matching.spellings(match.table)
    for name in (name for name in spellings if name in match.table.by_name or name in HINTS):
        if name not in match.positions:
            if any(_resembles(header, each) for each in (*spellings[name], *HINTS.get(name, ()))):
                return Suspect(position, f"if it holds {name}, give it that header")
        elif plain(header) in map(plain, spellings[name]):
            twin = match.positions[name]
            return Suspect(position, f"it differs from {quoted(headers[twin])}, which was", twin)
    for other in matching.ranked(headers):
        is_own = position in (other.positions[name] for name in other.own)
        if is_own and not other.missing and other.table is not match.table:
            return Suspect(position, f"the {other.table.name} table needs a file of its own")
    return None


def _resembles(header: str, spelling: str) -> bool:
    """Whether a header has all the telling words of a spelling, or is a slip away from it."""
    telling = _words(spelling) - _VAGUE_WORDS
    is_close = SequenceMatcher(None, plain(header)[:100], plain(spelling)).ratio() >= 0.85
    return is_close or bool(telling and telling <= _words(header))


def _words(header: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", header)}
