"""Prints prices, and the intermediate tables that `price` can show instead."""

import polars as pl

from ruleengine.analysis.wording import counted, date_range_in_words
from ruleengine.engine.rulebook.rules import Rules
from ruleengine.market.periods import PRICES
from ruleengine.reports.short_periods import LOCAL_START
from ruleengine.reports.summaries import price_sides

from .console import say
from .frames import show_frame
from .notes import Footnotes

_SECONDARY = ("market_price", "replacement_price")


def prices_headline(prices: pl.DataFrame, rules: Rules) -> str:
    """Say how many periods were priced, under which rules, and each price's mean and range."""
    priced = prices.drop_nulls(PRICES)
    number = counted(len(prices), "period")
    if len(priced) < len(prices):
        number = f"{len(priced):,} of {number}"
    days = prices["settlement_date"].unique().sort()
    text = f"Priced {number} of {date_range_in_words(days)} under {rules.name_on(days.to_list())}."
    if priced.is_empty():
        return text
    single = priced[PRICES[0]].equals(priced[PRICES[1]])
    for side, name in price_sides(single).items():
        values = priced[f"system_{side}_price"].to_numpy()
        mean, low, high = (f"{v:,.2f}" for v in (values.mean(), values.min(), values.max()))
        size = f"is £{mean}/MWh" if low == high else f"averages £{mean}/MWh, from {low} to {high}"
        text += f" The {name.lower()} {size.replace('£-', '-£')}."
    return text


def show_table_of(name: str, rows: pl.DataFrame) -> None:
    """Print one of the intermediate tables that the steps make."""
    say(f"{name} has {counted(len(rows), 'row')}.\n", "bold")
    show_frame(rows)


def show_prices(prices: pl.DataFrame, rules: Rules, footnotes: Footnotes) -> None:
    """Print a table for each run of days under one version. A single price is shown once."""
    say(prices_headline(prices, rules), "bold")
    if (prices["start_time"].dt.minute() % 30 > 0).any():  # Short periods share a period number.
        clock = prices.select(starts=LOCAL_START)
        prices = prices.clone().insert_column(2, clock.to_series())
    runs = [rows for _, rows in prices.group_by(pl.col("rules").rle_id(), maintain_order=True)]
    hidden = ["start_time", "rules"]
    hidden += [name for name in _SECONDARY if prices[name].null_count() == len(prices)]
    if prices["settlement_date"].n_unique() == 1:
        hidden.append("settlement_date")
    for rows in runs:
        say(f"\nUnder {rows['rules'][0]}" if len(runs) > 1 else "")
        single = rows[PRICES[0]].equals(rows[PRICES[1]])
        show_frame(
            footnotes.mark(rows).drop(*hidden, *(PRICES[1:] if single else ())),
            places=dict.fromkeys(_SECONDARY, 2),
            headers={"settlement_period": "SP", PRICES[0]: "price" if single else "buy"},
        )
