"""The single imbalance price that applies in a contingency (T1.7)."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, Reach, step
from ruleengine.market import calendar, exact
from ruleengine.market.calendar import PeriodLength
from ruleengine.market.earlier import Earlier, before_contingencies, before_contingency
from ruleengine.market.exact import Floats, Ints
from ruleengine.market.periods import PRICES, Periods
from ruleengine.untyped import StepOptions, StepValue

from .imbalance import Codes

_DAYS = 30
"""How many earlier days are averaged."""
_HALF_HOURS_IN_DAY = 48


def _look_back_reach(_options: StepOptions, inputs: Mapping[str, StepValue]) -> dict[str, Reach]:
    """Return how far back the step must see to average the days before each contingency."""
    now = inputs["periods"].half_hours
    span = before_contingencies(inputs["contingency_periods"], inputs["periods"])
    if not span:
        return {}
    reach = Reach(now.start - span.start, span.stop - now.stop, final=True)
    tables = ("earlier_prices", "excluded_periods", "contingency_periods")
    return dict.fromkeys((*PRICES, *tables), reach)


@step(provides=(*PRICES, "price_derivation_code"), looks=_look_back_reach, keeps_bounds=True)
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
    """In a contingency, set both prices to the Panel's price or a 30-day mean (T1.7.1A, T1.7.2).

    The mean is of both prices in the corresponding period of the 30 days before the contingency
    began. Clock-change days and excluded periods are skipped, and earlier days take their place. A
    contingency price has no Price Derivation Code.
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
    corresponding = _corresponding_period(periods)
    by_mean = current.filter(pl.col("panel_price").is_null())
    for (start,), rows in by_mean.group_by("contingency_start", maintain_order=True):
        days, enough = _periods_to_average(start, excluded, periods.length)
        wanted = periods.having(rows) & enough[corresponding]
        if wanted.any():
            means = _mean_prices(days[corresponding], wanted, earlier, earlier_prices, notes)
            price = np.where(wanted, means, price)
    notes.does_without(applies)
    notes.remark(
        "contingency: the Panel's single price applies (T1.7.2)",
        by_panel,
        id="contingency-panel-price",
    )
    notes.remark(
        "contingency: the 30-day mean applies (T1.7.1A)",
        applies & ~by_panel,
        id="contingency-mean-price",
    )
    notes.gap(
        "the contingency price needs this period's prices on 30 earlier days: "
        "supply those days' inputs, or an earlier_prices table",
        applies & np.isnan(price),
        final=True,
        id="missing-contingency-history",
    )
    return (
        np.where(applies, price, system_buy_price),
        np.where(applies, price, system_sell_price),
        np.where(applies, "", code),
    )


def _corresponding_period(periods: Periods) -> exact.Ints:
    """Return the position of each period's counterpart in an ordinary day (T1.7.1A(f))."""
    number, parts = pl.col("settlement_period"), periods.length.parts
    length = number.max().over("settlement_date")
    shifted = (
        pl.when((length == 46) & (number > 2))
        .then(number + 2)
        .when((length == 50) & (number > 4))
        .then(number - 2)
        .otherwise(number)
    )
    position = (shifted - 1) * parts + pl.int_range(pl.len()) % parts
    return periods.labels.select(position).to_series().to_numpy()


def _periods_to_average(
    start: date, excluded: pl.Series, length: PeriodLength
) -> tuple[Ints, exact.Mask]:
    """Choose the periods to average, for a contingency that began on `start`.

    Returns an array with a row for each period of an ordinary day and a column for each of the 30
    days, and a mask of the rows for which 30 days were found.
    """
    span = length.split(before_contingency(start))
    periods_in_day = _HALF_HOURS_IN_DAY * length.parts
    half_hour = pl.Series("half_hour", span, pl.Int32)
    chosen = (
        calendar.labels(half_hour)
        .with_columns(half_hour, position=pl.int_range(pl.len()).over("settlement_date"))
        .filter(pl.len().over("settlement_date") == periods_in_day)
        .remove(pl.col("half_hour").is_in(excluded.implode()))
        .group_by("position")
        .agg(pl.col("half_hour").tail(_DAYS))
        .filter(pl.col("half_hour").list.len() == _DAYS)
    )
    days = np.full((periods_in_day, _DAYS), span.start)
    enough = np.zeros(periods_in_day, np.bool_)
    for position, half_hours in chosen.iter_rows():
        days[position], enough[position] = half_hours, True
    return days, enough


def _mean_prices(
    half_hours: Ints,
    wanted: exact.Mask,
    earlier: Earlier,
    earlier_prices: pl.DataFrame,
    notes: Notes,
) -> Floats:
    """Return the mean price over each row of `half_hours`.

    A period takes the price that this run calculated, or else the price in `earlier_prices`.
    """
    buy, sell = (earlier.values(name, half_hours) for name in PRICES)
    calculated = (buy + sell) / 2
    for name in PRICES:
        earlier.carry(name, half_hours, notes, wanted[:, None] & ~np.isnan(calculated))
    supplied = pl.Series(half_hours.ravel()).replace_strict(
        earlier_prices["half_hour"],
        (earlier_prices["earlier_buy_price"] + earlier_prices["earlier_sell_price"]) / 2,
        default=np.nan,
        return_dtype=pl.Float64,
    )
    use_supplied = np.isnan(calculated) & wanted[:, None]
    notes.remark(
        "earlier_prices stand in for days that were not priced",
        use_supplied.any(axis=1) & (len(earlier_prices) > 0),
        id="earlier-prices-used",
    )
    prices = np.where(use_supplied.ravel(), supplied.to_numpy(), calculated.ravel())
    group = np.repeat(np.arange(len(calculated)), _DAYS)
    return exact.weighted_mean(group, prices, np.ones(len(group)), len(calculated))
