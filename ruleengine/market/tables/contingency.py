"""The tables behind the single price of a Black Start or Security Period (T1.7)."""

import polars as pl

from .. import calendar
from .spec import (
    Column,
    Fault,
    Kind,
    Silence,
    Table,
    optional,
)

CONTINGENCY_PERIODS = Table(
    "contingency_periods",
    "Periods to which a single imbalance price applies (T1.7).",
    "period",
    (
        Column("contingency_start", Kind.DATE, "The day the Black Start or Security Period began"),
        optional("panel_price", Kind.PRICE, "The Panel's price (T1.7.2), in place of the mean"),
    ),
    key=(),
    history=True,
    silence=Silence.RARE,
    faults=(
        Fault(
            "contingency_start",
            pl.col("contingency_start") > calendar.day_at(pl.col("half_hour")),
            "is after the day of the period, so the contingency had not begun",
        ),
        Fault(
            "contingency_start",
            pl.col("contingency_start") < calendar.FIRST_DAY,
            "is outside the calendar",
        ),
    ),
)

EXCLUDED_PERIODS = Table(
    "excluded_periods",
    "Periods left out of the contingency price's mean (T1.7.1A(b)).",
    "period",
    (Column("exclusion_reason", Kind.TEXT, "Any text"),),
    key=(),
    history=True,
    silence=Silence.RARE,
)

EARLIER_PRICES = Table(
    "earlier_prices",
    "Prices for the contingency price's mean, for periods that the other inputs cannot price.",
    "period",
    (Column("earlier_buy_price", Kind.PRICE), Column("earlier_sell_price", Kind.PRICE)),
    key=(),
    history=True,
)

TABLES = (CONTINGENCY_PERIODS, EXCLUDED_PERIODS, EARLIER_PRICES)
