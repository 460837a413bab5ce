"""Formats frames as tables of text for the page templates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import TypeVar

import polars as pl

from ruleengine.reports.terminal.console import format_cell

T = TypeVar("T")

_LONGEST_UNWRAPPED, _PHONE_WIDTH = 16, 44
"""Widths in characters: of a cell that is never wrapped, and of a phone's screen."""
_HEADERS = {
    "settlement_date": "Date",
    "settlement_period": "Period",
    "system_buy_price": "Buy price",
    "system_sell_price": "Sell price",
    "system_buy_price_difference": "Buy change",
    "system_sell_price_difference": "Sell change",
    "price_difference": "Change",
    "first_divergence": "First step to differ",
    "id": "Unit or id",
    "acceptance_id": "Acceptance",
    "bid_offer_pair_id": "Pair",
    "std": "SD",
    "p5": "5%",
    "p25": "25%",
    "p50": "Median",
    "p75": "75%",
    "p95": "95%",
}


@dataclass(frozen=True)
class TextTable:
    """A table whose cells are already formatted."""

    names: list[str]
    """The frame's column names."""
    headers: list[str]
    is_numeric: list[bool]
    """Which columns are numbers."""
    rows: list[list[str]]
    omitted: int
    """The number of the frame's rows that were left out."""

    @cached_property
    def kinds(self) -> list[str]:
        """Each column's CSS class: `figure`, `word` (never wrapped) or `prose` (may wrap)."""
        kinds = []
        for column, is_numeric in enumerate(self.is_numeric):
            if is_numeric:
                kinds.append("figure")
            elif all(len(row[column]) <= _LONGEST_UNWRAPPED for row in self.rows):
                kinds.append("word")
            else:
                kinds.append("prose")
        return kinds

    @property
    def wide(self) -> bool:
        """Whether a phone must show each row as a card."""
        widths = (
            _LONGEST_UNWRAPPED
            if kind == "prose"
            else max(map(len, (*header.split(), *cells)), default=0)
            for kind, header, *cells in zip(self.kinds, self.headers, *self.rows, strict=True)
        )
        return sum(width + 2 for width in widths) > _PHONE_WIDTH or self.kinds.count("prose") > 1


def tabulate(
    frame: pl.DataFrame,
    decimals: int = 2,
    *,
    places: Mapping[str, int] | None = None,
    headers: Mapping[str, str] | None = None,
    most: int | None = None,
    blank: str = "–",
) -> TextTable:
    """Format a frame, or its first `most` rows, as text.

    `places` and `headers` override the decimals and titles of particular columns. `blank` stands
    for a null.
    """

    def text(value: object, decimals: int, is_count: bool) -> str:
        if value is None:
            return blank
        return f"{value:,}" if is_count else format_cell(value, decimals)

    digits = [(places or {}).get(name, decimals) for name in frame.columns]
    titles = _HEADERS | dict(headers or {})
    shown = frame if most is None else frame.head(most)
    counts = [dtype.is_unsigned_integer() for dtype in frame.dtypes]
    return TextTable(
        frame.columns,
        [titles.get(name, name.replace("_", " ").capitalize()) for name in frame.columns],
        [dtype.is_numeric() for dtype in frame.dtypes],
        [list(map(text, row, digits, counts)) for row in shown.iter_rows()],
        len(frame) - len(shown),
    )


def split_evenly(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Split items into the fewest groups of at most `most`, with similar sizes."""
    groups = ceil(len(items) / most)
    size = ceil(len(items) / groups) if groups else 1
    return [items[start : start + size] for start in range(0, len(items), size)]
