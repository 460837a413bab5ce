"""Tables of text for a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from ruleengine.reports.terminal.console import cell

_HEADERS = {
    "settlement_date": "Date",
    "settlement_period": "Period",
    "system_buy_price": "Buy price",
    "system_sell_price": "Sell price",
    "system_buy_price_difference": "Buy change",
    "system_sell_price_difference": "Sell change",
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


def tabulate(
    frame: pl.DataFrame,
    decimals: int = 2,
    *,
    places: Mapping[str, int] | None = None,
    headers: Mapping[str, str] | None = None,
    most: int | None = None,
) -> Table:
    """A frame as text. `places` and `headers` are for the columns that need their own."""
    digits = [(places or {}).get(name, decimals) for name in frame.columns]
    titles = _HEADERS | dict(headers or {})
    shown = frame if most is None else frame.head(most)
    counts = [dtype.is_unsigned_integer() for dtype in frame.dtypes]
    return Table(
        frame.columns,
        [titles.get(name, name.replace("_", " ").capitalize()) for name in frame.columns],
        [dtype.is_numeric() for dtype in frame.dtypes],
        [list(map(_text, row, digits, counts)) for row in shown.iter_rows()],
        len(frame) - len(shown),
    )


def _text(value: object, decimals: int, is_count: bool) -> str:
    if value is None:
        return "–"
    return f"{value:,}" if is_count else cell(value, decimals)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def pounds(amount: float) -> str:
    return f"£{amount:,.2f}"


def per_mwh(price: float | None) -> str:
    """A price in full, with at least its pence: `£8.50/MWh`, `−£43.34303/MWh`."""
    if price is None:
        return "none"
    digits = f"{abs(price):,.5f}"
    return f"{'−' * (price < 0)}£{digits[:-3]}{digits[-3:].rstrip('0')}/MWh"


def span_of(dates: pl.Series) -> str:
    """`1 April 2021`, or the first date and the last."""
    days = dates.unique().sort().dt.strftime("%-d %B %Y")
    return " to ".join(dict.fromkeys([days[0], days[-1]]))


def spread_over(items: Sequence[int], most: int) -> list[Sequence[int]]:
    """Columns in groups of even size, each few enough to fit a page."""
    groups = -(-len(items) // most)
    size = -(-len(items) // groups)
    return [items[start : start + size] for start in range(0, len(items), size)]
