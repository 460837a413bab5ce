"""The made-up day's clock, its random numbers, and the shapes that every table follows."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from ruleengine.market import calendar
from ruleengine.market.exact import Floats, Mask

Tables = dict[str, pl.DataFrame]

# Each shape has a value for every second hour, from midnight to midnight.
_DEMAND = (0.2, 0.05, 0, 0.3, 0.8, 0.75, 0.65, 0.55, 0.75, 1, 0.85, 0.5, 0.2)
_SHORTFALL = (-0.2, -0.5, -0.4, 0.2, 0.7, 0.3, -0.4, -0.6, 0.3, 1, 0.5, -0.3, -0.3)


class Day:
    """An array with a column for each period is a *grid*. Times are minutes into the day."""

    def __init__(self, day: date, seed: int) -> None:
        self.date = day
        self.half_hours = np.array(calendar.half_hours(day, day))
        self.length = len(self.half_hours)
        self.starts = 30 * np.arange(self.length)
        self.random = np.random.default_rng([seed, day.toordinal()])
        local = self.time(self.starts).dt.convert_time_zone("Europe/London").dt
        self.hour: Floats = (local.hour() + local.minute() / 60).to_numpy()
        self.demand: Floats = np.interp(self.hour, range(0, 25, 2), _DEMAND)
        self.shortfall: Floats = np.interp(self.hour, range(0, 25, 2), _SHORTFALL) + self.noise(0.1)
        self.market_price: Floats = 36 + 22 * self.demand + self.noise(1.5)

    def noise(self, spread: float, *rows: int) -> Floats:
        return self.random.normal(0, spread, (*rows, self.length))

    def between(self, first_hour: float, last_hour: float) -> Mask:
        """The periods between two local times."""
        return (self.hour >= first_hour) & (self.hour < last_hour)

    def minute(self, hour: float) -> int:
        """When the period that begins at a local time does so."""
        return int(self.starts[self.hour == hour][0])

    def time(self, minutes: ArrayLike) -> pl.Series:
        since_epoch = 30 * self.half_hours[0] + np.ravel(minutes).astype(np.int64)
        return pl.Series(since_epoch * 60_000_000).cast(pl.Datetime("us", "UTC"))

    def table(self, keys: pl.DataFrame | dict[str, Any], **grids: NDArray[Any]) -> pl.DataFrame:
        """A row for each row of `keys` in each period, with a column from each grid."""
        keys = pl.DataFrame(keys)
        shape = (max(len(keys), 1), self.length)
        periods = calendar.labels(pl.Series(self.half_hours)).drop("start_time")
        if keys.width:
            periods = periods.join(keys, how="cross", maintain_order="left_right")
        return periods.with_columns(
            pl.Series(name, np.broadcast_to(grid, shape).T.ravel(), nan_to_null=True)
            for name, grid in grids.items()
        )

    def segments(self, keys: pl.DataFrame, **grids: NDArray[Any]) -> pl.DataFrame:
        """The same, with the times at which each period begins and ends."""
        starts = np.repeat(self.starts, len(keys))
        times = {"time_from": self.time(starts), "time_to": self.time(starts + 30)}
        return self.table(keys, **grids).with_columns(**times)


def column(values: pl.Series) -> NDArray[Any]:
    """A value for each row of a grid."""
    return values.to_numpy()[:, None]
