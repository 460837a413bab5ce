"""T1.16: finds each day's Supplier Compensation Reference Price, in the inputs or as shipped."""

from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

from ruleengine.core.document import read_document
from ruleengine.core.step import Notes, step
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_OUT_OF_DATE, in_effect


@step(provides="SCRP")
def compensation_reference_price(compensation_prices: pl.DataFrame, periods: Periods) -> Floats:
    """Look up each day's Supplier Compensation Reference Price (SCRP, T1.16).

    A price in the inputs comes first. Any other day takes the shipped price for its quarter. A day
    that has neither has no price.
    """
    supplied = _supplied(compensation_prices, periods)
    return np.where(np.isnan(supplied), _shipped(periods), supplied)


def note_reference_price(
    price: Floats, used: Mask, compensation_prices: pl.DataFrame, periods: Periods, notes: Notes
) -> None:
    """Note where the reference price is `used`, and is either missing or the shipped one."""
    notes.assume(
        "compensation is blank: no reference price for this day is in compensation_prices",
        used & np.isnan(price),
        id="missing-compensation-price",
    )
    is_shipped = used & (price == _shipped(periods))
    if is_shipped.any():
        is_shipped &= np.isnan(_supplied(compensation_prices, periods))
    for value in np.unique(price[is_shipped]):
        notes.remark(
            f"compensation is at the shipped reference price of £{value:.2f}/MWh",
            is_shipped & (price == value),
            id="shipped-compensation-price",
        )


def _supplied(compensation_prices: pl.DataFrame, periods: Periods) -> Floats:
    """Return the price that the inputs give for each period, or NaN."""
    days = periods.labels["settlement_date"]
    rows = in_effect(compensation_prices, days).remove(IS_OUT_OF_DATE)
    by_period = days.to_frame().join(rows, on="settlement_date", how="left", maintain_order="left")
    return by_period["compensation_reference_price"].to_numpy()


def _shipped(periods: Periods) -> Floats:
    """Return the shipped price for each period, or NaN."""
    prices = np.full(len(periods), np.nan)
    for first_day, last_day, price in _shipped_quarters():
        prices[(periods.days >= first_day) & (periods.days <= last_day)] = price
    return prices


@cache
def _shipped_quarters() -> list[tuple[np.datetime64, np.datetime64, float]]:
    """Return the first day, the last day and the price of each quarter in the shipped file."""
    rows = read_document(Path(__file__).with_suffix(".yaml")).data
    return [
        (np.datetime64(row["effective_from"]), np.datetime64(row["effective_to"]), row["price"])
        for row in rows
    ]
