"""Formats numbers, prices, lists and dates as the English used in results and reports."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from ruleengine.engine.outputs.settlement import HALF_A_PENNY
from ruleengine.market.periods import PRICES
from ruleengine.untyped import CellValue

PRICE_NAMES = dict(zip(PRICES, ("System Buy Price", "System Sell Price"), strict=True))


def format_value(value: CellValue) -> str:
    """Format a term's value, with at most six decimals. A missing value is `none`."""
    if isinstance(value, str):
        return value or "none"
    if isinstance(value, bool | np.bool_ | date):
        return str(value).lower()
    if value is None or np.isnan(value):
        return "none"
    return f"{round(float(value), 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def counted(number: int, noun: str, plural: str = "") -> str:
    """Format a count with its noun, such as `1 period` or `1,200 periods`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(words: Sequence[str]) -> str:
    """Join words as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def pounds(amount: float) -> str:
    """Format an amount in pounds, without its sign. A non-zero amount never shows as £0.00."""
    return "less than £0.01" if 0 < abs(amount) < HALF_A_PENNY else f"£{abs(amount):,.2f}"


def per_mwh(price: float | None) -> str:
    """Format a price with two to five decimals, such as `£8.50/MWh` or `−£43.34303/MWh`."""
    if price is None:
        return "none"
    digits = f"{abs(price):,.5f}"
    sign = "−" if price < 0 else ""
    return f"{sign}£{digits[:-3]}{digits[-3:].rstrip('0')}/MWh"


def describe_movement(buy: float, sell: float, single_price: bool) -> str:
    """Describe changes in the buy and sell prices, such as `raises the price by £2.00/MWh`."""
    moves = [
        f"{'raises' if by > 0 else 'lowers'} {price} by {pounds(by)}/MWh"
        for price, by in _moves(buy, sell, single_price).items()
    ]
    return listed(moves) or "neither raises nor lowers the price"


def rises_and_falls(buy: float, sell: float, single_price: bool) -> str:
    """Describe the same changes as a clause, such as `the price rises by £2.00/MWh`."""
    moves = [
        f"{price} {'rises' if by > 0 else 'falls'} by {pounds(by)}/MWh"
        for price, by in _moves(buy, sell, single_price).items()
    ]
    return listed(moves) or "the price neither rises nor falls"


def _moves(buy: float, sell: float, single_price: bool) -> dict[str, float]:
    """Return each price that moves, by name, with its change."""
    moves = {"the buy price": round(buy, 9), "the sell price": round(sell, 9)}
    if round(buy, 9) == round(sell, 9):
        moves = {"the price" if single_price else "each price": round(buy, 9)}
    return {price: by for price, by in moves.items() if by}


def day_in_words(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def date_range_in_words(dates: pl.Series) -> str:
    """Format the first and last of some dates, or one date if they are the same."""
    days = dates.unique().sort()
    return " to ".join(map(day_in_words, dict.fromkeys([days[0], days[-1]])))
