"""Finds columns that were not read but look as if they should have been, to tell the user."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from ruleengine.market.tables import TABLES
from ruleengine.readers.records.layouts.header_names import ALIASES, HARMLESS_HEADERS, HINTS

from . import matching
from .matching import Match, normalise
from .origins import quoted

_VAGUE_WORDS = {"flag", "id", "number"}
_HARMLESS = set(map(normalise, HARMLESS_HEADERS))
_KEY_HEADERS = {
    "bm_unit": ("bm_unit", "unit"),
    "party": ("party", "party_id"),
    "settlement_date": ("settlement_date", "date", "day"),
    "settlement_period": ("settlement_period", "period"),
    "month": ("month",),
    "effective_from": ("valid_from", "date_from", "from_date", "start_date", "from"),
    "effective_to": ("valid_to", "date_to", "to_date", "end_date", "to"),
}
"""The headers that look like a part of a declared table's key, by the name of that part."""


class Suspect(NamedTuple):
    """An unread column that may matter, and the reason to give the user."""

    position: int
    reason: str
    read_instead: int | None = None
    """The position of the column that was read instead. Only a difference is reported."""


def remarks(match: Match, headers: tuple[str, ...], body: pl.DataFrame) -> Iterator[str]:
    """Yield a message for each suspect column that holds any values."""
    for position, reason, read_instead in suspects(match, headers):
        if body.to_series(position).dtype.is_nested():
            continue
        cells = _text(body.to_series(position))
        if read_instead is not None:
            cells = cells.filter(cells.ne_missing(_text(body.to_series(read_instead))))
        if (cells != "").any():
            yield f"its column {quoted(headers[position])} was not read: {reason}"


def _text(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String, strict=False).str.strip_chars()


@lru_cache(maxsize=256)
def suspects(match: Match, headers: tuple[str, ...]) -> list[Suspect]:
    """Return the unread columns whose headers suggest that they matter."""
    found = (
        _suspect(match, headers, position)
        for position, header in enumerate(headers)
        if position not in match.used and normalise(header) and normalise(header) not in _HARMLESS
    )
    by_position = {suspect.position: suspect for suspect in found if suspect}
    if TABLES.get(match.table.name) is not match.table:
        by_position |= {suspect.position: suspect for suspect in _unread_keys(match, headers)}
    return list(by_position.values())


def _unread_keys(match: Match, headers: tuple[str, ...]) -> Iterator[Suspect]:
    """Yield each unread column of a declared table that seems to say whose or when a row is."""
    table = match.table
    for name, spellings in _KEY_HEADERS.items():
        is_implied = table.timing == "period" and name.startswith("settlement_")
        position = matching.position_of((*spellings, *ALIASES.get(name, ())), headers)
        if position is None or position in match.used or name in match.positions or is_implied:
            continue
        remedy = f"give it the header {name}" if name in table.by_name else f"add {name} to the key"
        yield Suspect(position, f"if it limits where a row of {table.name} applies, {remedy}")


def _suspect(match: Match, headers: tuple[str, ...], position: int) -> Suspect | None:
    """Return why one unread column may matter, or None.

    The column may resemble one that is absent, duplicate one that was read, or belong to another
    table.
    """
    header, spellings = headers[position], matching.spellings(match.table)
    for name in spellings:
        if name not in match.table.by_name and name not in HINTS:
            continue
        if name not in match.positions:
            if any(_resembles(header, each) for each in (*spellings[name], *HINTS.get(name, ()))):
                return Suspect(position, f"if it holds {name}, give it that header")
        elif normalise(header) in map(normalise, spellings[name]):
            read_instead = match.positions[name]
            return Suspect(
                position,
                f"it differs from {quoted(headers[read_instead])}, which was",
                read_instead,
            )
    for other in matching.ranked(headers):
        is_own = position in (other.positions[name] for name in other.table_columns)
        if is_own and not other.missing and other.table is not match.table:
            return Suspect(position, f"the {other.table.name} table needs a file of its own")
    return None


def _resembles(header: str, spelling: str) -> bool:
    """Return whether a header has all the distinctive words of a spelling, or is a typo of it."""
    distinctive = _words(spelling) - _VAGUE_WORDS
    is_close = SequenceMatcher(None, normalise(header)[:100], normalise(spelling)).ratio() >= 0.85
    return is_close or bool(distinctive and distinctive <= _words(header))


def _words(header: str) -> set[str]:
    """Split a header into lower-case words, at punctuation and at camelCase boundaries."""
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", header)}
