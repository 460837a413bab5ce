"""The made-up day's clock, random numbers and daily curves, and the building of tables from grids.

A *grid* is an array with a column for each period, and usually a row for each BM Unit. Times are
in minutes since the start of the day.
"""

from datetime import date
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ruleengine.market import calendar
from ruleengine.market.exact import Floats, Mask
from ruleengine.untyped import CellValue

TablesByName = dict[str, pl.DataFrame]
Grid: TypeAlias = NDArray[CellValue]
"""Numbers, flags or texts, with a row for each key and a column for each period."""

# Each curve has a value for every second hour, from midnight to midnight.
_DEMAND = (0.2, 0.05, 0, 0.3, 0.8, 0.75, 0.65, 0.55, 0.75, 1, 0.85, 0.5, 0.2)
_SHORTFALL = (-0.2, -0.5, -0.4, 0.2, 0.7, 0.3, -0.4, -0.6, 0.3, 1, 0.5, -0.3, -0.3)


class MadeUpDay:
    """The conditions of one made-up day, which every table of the day shares.

    Attributes:
        date: The Settlement Day.
        half_hours: Each period's half hour (see `market.calendar`).
        length: The number of periods.
        starts: The minute at which each period starts.
        random: The day's random numbers. Drawing them in another order changes the data.
        hour: Each period's local start time, in hours.
        demand: Each period's demand, from 0 at the trough to 1 at the peak.
        shortfall: How short the system is in each period, up to about 1. Negative when long.
        market_price: Each period's price in £/MWh.
    """

    def __init__(self, day: date, seed: int) -> None:
        self.date = day
        self.half_hours = np.array(calendar.half_hours(day, day))
        self.length = len(self.half_hours)
        self.starts = 30 * np.arange(self.length)
        self.random = np.random.default_rng([seed, day.toordinal()])
        local = self.time(self.starts).dt.convert_time_zone(calendar.TIME_ZONE).dt
        self.hour: Floats = (local.hour() + local.minute() / 60).to_numpy()
        self.demand: Floats = np.interp(self.hour, range(0, 25, 2), _DEMAND)
        self.shortfall: Floats = np.interp(self.hour, range(0, 25, 2), _SHORTFALL) + self.noise(0.1)
        self.market_price: Floats = 36 + 22 * self.demand + self.noise(1.5)

    def noise(self, spread: float, *rows: int) -> Floats:
        """Return normal noise for each period or, given a number of rows, a grid of noise."""
        return self.random.normal(0, spread, (*rows, self.length))

    def between(self, first_hour: float, last_hour: float) -> Mask:
        """Return the periods that start from one local time up to, but not at, another."""
        return (self.hour >= first_hour) & (self.hour < last_hour)

    def minute(self, hour: float) -> int:
        """Return the minute of the day at which the period with a local start time begins."""
        return int(self.starts[self.hour == hour][0])

    def time(self, minutes: ArrayLike) -> pl.Series:
        """Return minutes of the day as UTC times."""
        since_epoch = 30 * self.half_hours[0] + np.ravel(minutes).astype(np.int64)
        return pl.Series(since_epoch * 60_000_000).cast(pl.Datetime("us", "UTC"))

    def table(self, keys: pl.DataFrame | dict[str, list[str]], **grids: Grid) -> pl.DataFrame:
        """Return a row for each row of `keys` in each period, with a column from each grid."""
        keys = pl.DataFrame(keys)
        shape = (max(len(keys), 1), self.length)
        periods = calendar.labels(pl.Series(self.half_hours)).drop("start_time")
        if keys.width:
            periods = periods.join(keys, how="cross", maintain_order="left_right")
        return periods.with_columns(
            pl.Series(name, np.broadcast_to(grid, shape).T.ravel(), nan_to_null=True)
            for name, grid in grids.items()
        )

    def segments(self, keys: pl.DataFrame, **grids: Grid) -> pl.DataFrame:
        """Return a `table` that also has each period's `time_from` and `time_to`."""
        starts = np.repeat(self.starts, len(keys))
        times = {"time_from": self.time(starts), "time_to": self.time(starts + 30)}
        return self.table(keys, **grids).with_columns(**times)


def per_row(values: pl.Series) -> Grid:
    """Return a series as a one-column grid, whose values apply in every period."""
    return values.to_numpy()[:, None]
