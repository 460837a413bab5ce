"""The single imbalance price that applies in a contingency (T1.7)."""

from datetime import date

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.exact import Floats
from ruleengine.market.periods import Periods

from .imbalance import PRICES, Codes

_DAYS = 30


@step(provides=(*PRICES, "price_derivation_code"))
def contingency_price(
    system_buy_price: Floats,
    system_sell_price: Floats,
    contingency_periods: pl.DataFrame,
    excluded_periods: pl.DataFrame,
    price_history: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    price_derivation_code: Codes | None = None,
) -> tuple[Floats, Floats, Codes]:
    """In a contingency, both prices are the Panel's (T1.7.2) or a 30-day mean (T1.7.1A).

    The mean is of both prices in the corresponding period of the days before the contingency
    began. Clock-change days and excluded periods are passed over for earlier ones. Such a price has
    no derivation code.
    """
    current = periods.within(contingency_periods)
    applies = periods.having(current)
    notes.matters_only(applies)
    code = np.full(len(periods), "") if price_derivation_code is None else price_derivation_code
    if current.is_empty():
        return system_buy_price, system_sell_price, code
    price = periods.term(current, "panel_price")
    by_panel = ~np.isnan(price)
    excluded = pl.concat([excluded_periods["half_hour"], contingency_periods["half_hour"]])
    number = _corresponding_period(periods.labels)
    for (start,), rows in current.filter(pl.col("panel_price").is_null()).group_by(
        "contingency_start"
    ):
        at = periods.position(rows)
        price[at] = _means(start, price_history, excluded)[number[at] - 1]
    notes.remark("contingency: the Panel's single price applies (T1.7.2)", by_panel)
    notes.remark("contingency: the 30-day mean applies (T1.7.1A)", applies & ~by_panel)
    notes.gap(
        "the contingency price needs this period's prices on 30 earlier days: "
        "supply those days' inputs, or an earlier_prices table",
        applies & np.isnan(price),
        final=True,
    )
    return (
        np.where(applies, price, system_buy_price),
        np.where(applies, price, system_sell_price),
        np.where(applies, "", code),
    )


def _corresponding_period(labels: pl.DataFrame) -> exact.Ints:
    """The period of an ordinary day whose price each period takes (T1.7.1A(f))."""
    number, length = pl.col("settlement_period"), pl.len().over("settlement_date")
    shifted = (
        pl.when((length == 46) & (number > 2))
        .then(number + 2)
        .when((length == 50) & (number > 4))
        .then(number - 2)
        .otherwise(number)
    )
    return labels.select(shifted).to_series().to_numpy()


def _means(start: date, history: pl.DataFrame, excluded: pl.Series) -> Floats:
    """The mean for each of the 48 periods: NaN if one of its 30 days has no price."""
    stop = calendar.first_half_hour(start)
    if not len(history := history.filter(pl.col("half_hour") < stop)):
        return np.full(48, np.nan)
    first = calendar.first_half_hour(calendar.day_of(history["half_hour"].to_numpy().min()))
    half_hour = pl.int_range(first, stop, dtype=pl.Int32, eager=True).alias("half_hour")
    chosen = (
        calendar.labels(half_hour)
        .with_columns(half_hour)
        .filter(pl.len().over("settlement_date") == 48)
        .remove(pl.col("half_hour").is_in(excluded.implode()))
        .group_by("settlement_period")
        .tail(_DAYS)
        .join(history, on="half_hour", how="left")
    )
    group = chosen["settlement_period"].to_numpy() - 1
    middle = (chosen["system_buy_price"] + chosen["system_sell_price"]).to_numpy() / 2
    means = exact.weighted_mean(group, middle, np.ones(len(group)), 48)
    return np.where(np.bincount(group, minlength=48) == _DAYS, means, np.nan)
