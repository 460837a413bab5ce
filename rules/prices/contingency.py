"""The single imbalance price that applies in a contingency (T1.7)."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, Reach, step
from ruleengine.market import calendar, exact
from ruleengine.market.earlier import Earlier, before_contingencies, before_contingency
from ruleengine.market.exact import Floats, Ints
from ruleengine.market.periods import Periods

from .imbalance import PRICES, Codes

_DAYS = 30


def _earlier_days(_options: Mapping[str, Any], inputs: Mapping[str, Any]) -> dict[str, Reach]:
    now = inputs["periods"].half_hours
    if not (span := before_contingencies(inputs["contingency_periods"], inputs["periods"])):
        return {}
    reach = Reach(now.start - span.start, span.stop - now.stop, final=True)
    tables = ("earlier_prices", "excluded_periods", "contingency_periods")
    return dict.fromkeys((*PRICES, *tables), reach)


@step(provides=(*PRICES, "price_derivation_code"), looks=_earlier_days)
def contingency_price(
    system_buy_price: Floats,
    system_sell_price: Floats,
    contingency_periods: pl.DataFrame,
    excluded_periods: pl.DataFrame,
    earlier_prices: pl.DataFrame,
    earlier: Earlier,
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
    by_mean = current.filter(pl.col("panel_price").is_null())
    for (start,), rows in by_mean.group_by("contingency_start", maintain_order=True):
        days, enough = _earlier_periods(start, excluded)
        wanted = periods.having(rows) & enough[number - 1]
        if wanted.any():
            means = _means(days[number - 1], wanted, earlier, earlier_prices, notes)
            price = np.where(wanted, means, price)
    notes.does_without(applies)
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


def _earlier_periods(start: date, excluded: pl.Series) -> tuple[Ints, exact.Mask]:
    """For each of the 48 periods, its half hours on 30 days, and whether there are so many."""
    span = before_contingency(start)
    half_hour = pl.Series("half_hour", span, pl.Int32)
    chosen = (
        calendar.labels(half_hour)
        .with_columns(half_hour)
        .filter(pl.len().over("settlement_date") == 48)
        .remove(pl.col("half_hour").is_in(excluded.implode()))
        .group_by("settlement_period")
        .agg(pl.col("half_hour").tail(_DAYS))
        .filter(pl.col("half_hour").list.len() == _DAYS)
    )
    days, enough = np.full((48, _DAYS), span.start), np.zeros(48, np.bool_)
    for number, half_hours in chosen.iter_rows():
        days[number - 1], enough[number - 1] = half_hours, True
    return days, enough


def _means(
    half_hours: Ints, wanted: exact.Mask, earlier: Earlier, supplied: pl.DataFrame, notes: Notes
) -> Floats:
    """Each row's mean price: our own where there is one, or else that supplied."""
    own = (earlier.values(PRICES[0], half_hours) + earlier.values(PRICES[1], half_hours)) / 2
    for name in PRICES:
        earlier.carry(name, half_hours, notes, wanted[:, None] & ~np.isnan(own))
    theirs = pl.Series(half_hours.ravel()).replace_strict(
        supplied["half_hour"],
        (supplied["earlier_buy_price"] + supplied["earlier_sell_price"]) / 2,
        default=np.nan,
        return_dtype=pl.Float64,
    )
    stand_ins = np.isnan(own) & wanted[:, None]
    notes.remark(
        "earlier_prices stand in for days that were not priced",
        stand_ins.any(axis=1) & (len(supplied) > 0),
    )
    middle = np.where(stand_ins.ravel(), theirs.to_numpy(), own.ravel())
    group = np.repeat(np.arange(len(own)), _DAYS)
    return exact.weighted_mean(group, middle, np.ones(len(group)), len(own))
