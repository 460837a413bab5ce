"""Seeded, made-up stacks of 300 actions a period, with ties and flags in realistic proportions."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from ruleengine.market import calendar

ACTIONS = 300
FIRST_DAY = date(2020, 1, 1)
_UNITS = pl.Series(
    [f"T_MADE{n // 4}-{n % 4 + 1}" for n in range(400)] + [str(n) for n in range(1, ACTIONS + 1)]
)


def made_up_days(first, days, seed=1):
    """Stack, market index and adjusters for some days, with Insights' column names."""
    rng = np.random.default_rng([seed, first.toordinal()])
    span = calendar.half_hours(first, first + timedelta(days - 1))
    labels = calendar.labels(pl.Series(np.arange(span.start, span.stop))).drop("start_time")
    labels = labels.rename(
        {"settlement_date": "settlementDate", "settlement_period": "settlementPeriod"}
    )
    shape = (len(span), ACTIONS)

    # About 100 unit-pairs a period, each with one price and about three acceptances.
    slot = rng.integers(0, 100, shape)

    def by_slot(values):
        return np.take_along_axis(values, slot, axis=1)

    slots = (len(span), 100)
    sign = by_slot(np.where(rng.random(slots) < rng.uniform(0.25, 0.75, (len(span), 1)), 1, -1))
    level = by_slot(rng.normal(0, 1, slots))
    price = np.where(sign > 0, 85 + 25 * level, 30 + 22 * level)
    price = np.where(by_slot(rng.random(slots)) < 0.5, price.round(), price.round(2))
    unit = (slot // 2 * 8 + rng.integers(0, 8, (len(span), 1))) % 400
    adjustment = rng.random(shape) < 0.06
    volume = np.where(
        rng.random(shape) < 0.06, rng.uniform(0.001, 0.2, shape), rng.exponential(9, shape) + 0.1
    )
    number = np.broadcast_to(np.arange(ACTIONS), shape)

    def unless(values, blank):
        return pl.Series(values.ravel()).scatter(np.flatnonzero(blank), None)

    stack = labels[np.repeat(np.arange(len(span)), ACTIONS)].with_columns(
        id=_UNITS.gather(np.where(adjustment, 400 + number, unit).ravel()),
        acceptanceId=unless(number + 1000 * np.arange(len(span))[:, None], adjustment),
        bidOfferPairId=unless(sign * (1 + slot % 2), adjustment),
        cadlFlag=((rng.random(shape) < 0.08) & ~adjustment).ravel(),
        soFlag=(by_slot(rng.random(slots)) < 0.25).ravel(),
        storProviderFlag=np.zeros(shape, bool).ravel(),
        originalPrice=unless(price, adjustment & (rng.random(shape) < 0.03)),
        volume=(sign * volume.round(3)).ravel(),
        transmissionLossMultiplier=(0.98 + unit % 14 * 0.0023).round(7).ravel(),
    )
    index = labels.with_columns(
        dataProvider=pl.lit("MADEUP"), price=rng.normal(60, 15, len(span)).round(2), volume=800.0
    )
    adjusters = labels.with_columns(buyPricePriceAdjustment=0.0, sellPricePriceAdjustment=0.0)
    return {"stack": stack, "market_index": index, "net_adjustments": adjusters}


def write_years(folder, years):
    """A Parquet file for each table and year."""
    folder.mkdir()
    for year in range(years):
        for name, table in made_up_days(FIRST_DAY + timedelta(365 * year), 365).items():
            table.write_parquet(folder / f"{name}-{year}.parquet")
