"""Compares variants that price periods of less than 30 minutes, and summarises the short prices.

Each short price is set beside its *half hour's price*: the price under the base's rules with
30-minute periods. Usually the base is half-hourly, and so that is the base's own price.

Here "short" means less than 30 minutes long. Text for users gives the minutes instead, because to
an analyst a short period is one in which the system is short of energy.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import polars as pl

from ruleengine.analysis.price_arrays import price_differences, rounded_prices, short_or_long
from ruleengine.engine.batch import Batch, Result
from ruleengine.engine.notices import announce
from ruleengine.engine.outputs.price_rows import TERMS, price_rows
from ruleengine.engine.rulebook.period_length import NO_CHARGES, PERIOD_MINUTES
from ruleengine.engine.rulebook.rules import shortest_period
from ruleengine.engine.study import Study
from ruleengine.market import exact
from ruleengine.market.calendar import DAY_AND_PERIOD, HALF_HOUR, PERIOD_LENGTHS, PeriodLength, days
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import PRICES

from .first_divergence import DivergenceFinder
from .wording import counted, listed, per_mwh

_SHORTEST = PeriodLength(min(PERIOD_LENGTHS))
_NIV = "net_imbalance_volume"
_OPPOSITE = pl.when(pl.col("opposite_direction").count() > 0).then(pl.sum("opposite_direction"))


def has_short_periods(study: Study) -> bool:
    """Return whether any of a study's rules price short periods, on any of the study's days."""
    return shortest_period(study.choices, study.half_hours).is_short


def announce_limits(by_change: bool) -> None:
    """Say what a comparison of short periods leaves out."""
    announce(f"this comparison shows prices only: {NO_CHARGES}", id="short-periods-prices-only")
    if by_change:
        announce(
            "each change's share is not worked out for periods of less than 30 minutes",
            id="short-periods-no-shares",
        )


def compare_short_periods(study: Study) -> pl.DataFrame:
    """Return the rows of `Comparison.prices`: one for each period of each variant."""
    labels = [rules.label for rules in study.choices]
    half_hourly_base = study.choices[0].with_period_length(HALF_HOUR, days(study.half_hours))
    extended = study.side_study([*study.choices, half_hourly_base])
    extended.options = study.options
    batches = list(extended.map(partial(_compare_batch, labels)))
    return pl.concat(tables[index] for index in range(len(labels)) for tables in batches)


def _compare_batch(labels: Sequence[str], batch: Batch) -> list[pl.DataFrame]:
    """Return each variant's rows in one batch. The batch's last rules are the half-hourly base."""
    *results, half_hourly = (batch.evaluate(TERMS, index) for index in range(len(labels) + 1))
    comparable = np.logical_and.reduce(
        [~np.isnan(_prices_in(HALF_HOUR, result)).any(axis=0) for result in (*results, half_hourly)]
    )
    divergence = DivergenceFinder(results[0])
    tables = []
    for label, result in zip(labels, results, strict=True):
        periods = result.batch.periods
        own, base = _prices_in(periods.length, result), _prices_in(periods.length, results[0])
        differences, changed = price_differences(own, base)
        half_hour = np.arange(len(periods)) // periods.length.parts
        agreement = _direction(result) * _direction(half_hourly)[half_hour]
        extra = [
            *_columns("{}_difference", differences),
            pl.Series("changed", changed),
            _first_divergence(divergence, results[0], result, changed),
            short_or_long([half_hourly]).gather(half_hour),
            pl.Series("comparable", comparable[half_hour]),
            periods.constant("variant", label, pl.String),
            periods.constant("minutes", periods.length.minutes, pl.Int32),
            *_columns("half_hour_{}", _prices_in(periods.length, half_hourly)),
            (pl.Series("opposite_direction", agreement, nan_to_null=True) < 0),
        ]
        tables.append(price_rows(result, extra=extra))
    return tables


def _prices_in(length: PeriodLength, result: Result) -> Floats:
    """Return a result's mean prices over periods of any length, by side and period."""
    (prices,) = rounded_prices([result])
    shortest = np.repeat(prices, _SHORTEST.parts // result.batch.periods.length.parts, axis=1)
    by_period = shortest.reshape(len(PRICES), -1, _SHORTEST.parts // length.parts)
    return exact.rounded(by_period.mean(axis=2))


def _columns(pattern: str, by_side: Floats) -> list[pl.Series]:
    return [
        pl.Series(pattern.format(name), values, nan_to_null=True)
        for name, values in zip(PRICES, by_side, strict=True)
    ]


def _direction(result: Result) -> Floats:
    """Return 1 where the system is short, -1 where it is long, 0 in balance, or NaN if unknown."""
    unknown = np.full(len(result.batch.periods), np.nan)  # The rules before P78 have no NIV.
    direction: Floats = np.sign(result.values.get(_NIV, unknown))
    return direction


def _first_divergence(
    finder: DivergenceFinder, base: Result, result: Result, changed: Mask
) -> pl.Series:
    if result.batch.periods.length == base.batch.periods.length:
        return finder.first_step(result, changed)
    causes = pl.Series("first_divergence", [None, PERIOD_MINUTES], pl.String)
    return causes.gather(changed.astype(np.uint32))


def describe_neighbours(result: Result, position: int) -> Iterator[str]:
    """Yield a sentence that places a short period among the others of its half hour."""
    length = result.batch.periods.length
    if length.is_short:
        (prices,) = rounded_prices([result])[:, :, result.batch.reported]
        name = "prices" if np.array_equal(prices[0], prices[1], equal_nan=True) else "buy prices"
        texts = [per_mwh(None if np.isnan(price) else price) for price in prices[0]]
        start = position % length.parts * length.minutes
        yield (
            f"This is minutes {start} to {start + length.minutes} of the half hour, whose "
            f"{length.minutes}-minute {name} are {listed(texts)}."
        )


def describe_opposites(opposite: int, periods: int) -> str:
    """Say in how many periods the system's direction is opposite to that of the half hour."""
    return (
        f"In {opposite:,} of {counted(periods, 'period')} ({opposite / periods:.0%}), the system "
        "is short of energy although it has a surplus over the whole half hour, or the reverse."
    )


@dataclass(frozen=True)
class ShortPeriods:
    """How the short prices of a comparison behave, over the half hours that every variant priced.

    Attributes:
        rows: The comparable rows of `Comparison.prices`.
        variants: Each variant's label. The first is the base.
        prices: The prices to describe: the buy price alone if the sell price is always the same.
    """

    rows: pl.DataFrame
    variants: Sequence[str]
    prices: Sequence[str]

    @cached_property
    def half_hours(self) -> pl.DataFrame:
        """A row for each variant, `price` and half hour, with the `range` of the short prices."""
        key = ("variant", "minutes", "price", *DAY_AND_PERIOD)
        value = pl.col("value")
        return self._by_price.group_by(key, maintain_order=True).agg(
            pl.first("start_time", "system", "half_hour_price"),
            lowest=value.min(),
            highest=value.max(),
            range=(value.max() - value.min()).round(5),
            opposite=_OPPOSITE,
        )

    @cached_property
    def summary(self) -> pl.DataFrame:
        """A row for each variant, length of period and price.

        `mean`, `std`, `min` and `max` describe the variant's own prices, and `half_hour_mean` and
        `half_hour_std` the half hours' prices. `mean_distance` is how far a price lies from its
        half hour's, up or down. A range is the highest price in a half hour less the lowest.
        `opposite` counts the periods whose Net Imbalance Volume has the other sign to their half
        hour's. It is null under rules that have no Net Imbalance Volume.
        """
        key, value = ["variant", "minutes", "price"], pl.col("value")
        of_periods = self._by_price.group_by(key, maintain_order=True).agg(
            periods=pl.len(),
            mean=value.mean(),
            std=value.std(),
            min=value.min(),
            max=value.max(),
            mean_distance=(value - pl.col("half_hour_price")).abs().mean(),
            opposite=_OPPOSITE,
            opposite_share=pl.col("opposite_direction").mean(),
        )
        of_half_hours = self.half_hours.group_by(key).agg(
            mean_range=pl.col("range").mean(),
            largest_range=pl.col("range").max(),
            half_hour_mean=pl.col("half_hour_price").mean(),
            half_hour_std=pl.col("half_hour_price").std(),
        )
        return of_periods.join(of_half_hours, on=key, maintain_order="left")

    @cached_property
    def findings(self) -> dict[str, str]:
        """Each variant's short prices in words, to follow its label."""
        sentences: dict[str, list[str]] = defaultdict(list)
        for row in self.summary.filter(pl.col("minutes") < 30).iter_rows(named=True):
            own = sentences[row["variant"]]
            own.append(
                f"{'The same rules would' if own else 'would'} give {self._describe_price(row)}"
            )
            if row["opposite"] is not None and row["price"] == self.prices[-1]:
                own.append(describe_opposites(row["opposite"], row["periods"]))
        return {label: " ".join(own) for label, own in sentences.items()}

    def side_by_side(self, price: str) -> pl.DataFrame:
        """Return every variant's price at each time at which any variant's period starts."""
        rows = self.rows.select(*DAY_AND_PERIOD, "start_time").unique().sort("start_time")
        for label in self.variants:
            own = self.rows.filter(variant=label).select("start_time", pl.col(price).alias(label))
            rows = rows.join_asof(own, on="start_time")
        return rows

    @cached_property
    def _by_price(self) -> pl.DataFrame:
        """The rows once for each `price`, with its `value` and its `half_hour_price`."""
        return pl.concat(
            self.rows.with_columns(
                price=pl.lit(name), value=name, half_hour_price=f"half_hour_{name}"
            )
            for name in self.prices
        )

    def _describe_price(self, row: dict[str, float | str | None]) -> str:
        def amount(column: str) -> str:
            return per_mwh(round(float(row[column] or 0), 2))

        name = "price"
        if len(self.prices) > 1:
            name = "buy price" if row["price"] == PRICES[0] else "sell price"
        length = f"{row['minutes']}-minute periods"
        where = "" if length in str(row["variant"]) else f" in {length}"
        return (
            f"a mean {name} of {amount('mean')}{where}, against {amount('half_hour_mean')} by the "
            f"half hour. Within a half hour the {name} ranges over {amount('mean_range')} on "
            "average."
        )
