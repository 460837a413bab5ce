"""Tables of text for a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import polars as pl

from ruleengine.reports.terminal.console import cell

T = TypeVar("T")

_WORD, _PHONE = 16, 44
"""In characters."""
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
class Table:
    names: list[str]
    headers: list[str]
    figures: list[bool]
    """Which columns are numbers."""
    rows: list[list[str]]
    omitted: int
    """How many more rows there are."""

    @cached_property
    def kinds(self) -> list[str]:
        """Each column's style: a `figure`, a `word` that is kept whole, or `prose` that wraps."""
        return [
            "figure"
            if figure
            else "word"
            if all(len(r[n]) <= _WORD for r in self.rows)
            else "prose"
            for n, figure in enumerate(self.figures)
        ]

    @property
    def wide(self) -> bool:
        """Whether a phone must show each row as a card."""
        widths = (
            _WORD if kind == "prose" else max(map(len, (*header.split(), *cells)), default=0)
            for kind, header, *cells in zip(self.kinds, self.headers, *self.rows, strict=True)
        )
        return sum(width + 2 for width in widths) > _PHONE or self.kinds.count("prose") > 1


def tabulate(
    frame: pl.DataFrame,
    decimals: int = 2,
    *,
    places: Mapping[str, int] | None = None,
    headers: Mapping[str, str] | None = None,
    most: int | None = None,
    blank: str = "–",
) -> Table:
    """A frame as text. `places` and `headers` are for the columns that need their own."""

    def text(value: object, decimals: int, is_count: bool) -> str:
        if value is None:
            return blank
        return f"{value:,}" if is_count else cell(value, decimals)

    digits = [(places or {}).get(name, decimals) for name in frame.columns]
    titles = _HEADERS | dict(headers or {})
    shown = frame if most is None else frame.head(most)
    counts = [dtype.is_unsigned_integer() for dtype in frame.dtypes]
    return Table(
        frame.columns,
        [titles.get(name, name.replace("_", " ").capitalize()) for name in frame.columns],
        [dtype.is_numeric() for dtype in frame.dtypes],
        [list(map(text, row, digits, counts)) for row in shown.iter_rows()],
        len(frame) - len(shown),
    )


def spread_over(items: Sequence[T], most: int) -> list[Sequence[T]]:
    """Columns in groups of even size, each few enough to fit a page."""
    groups = -(-len(items) // most)
    size = -(-len(items) // groups) if groups else 1
    return [items[start : start + size] for start in range(0, len(items), size)]
