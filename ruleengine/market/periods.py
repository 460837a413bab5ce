"""The Settlement Periods of a batch.

A *term*, such as the Net Imbalance Volume, is an array with one value for each of them. NaN means
that the term has no value in that period.
"""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import calendar
from .exact import Floats, Mask

MAX_DAYS = 31
"""The longest batch. The ranked sets pack a period's number beside a price in 64 bits."""

CONTEXT = (
    "periods",  # The batch's `Periods`.
    "coverage",  # Their `Coverage`.
    "earlier",  # The `Earlier` terms that the step looks at.
    "published_stack",  # The stack as it was supplied, with nothing from raw data.
    "given",  # The names of the tables that were supplied.
    "rules_of_the_day",  # The parameters that were in force on those days.
    "changed_sections",  # The sections in which these rules differ from those.
    "price_history",  # In a contingency, the prices before it.
    "party",  # The one party that is being settled, if it is not the whole market.
    "vouched_whole",  # Whether the user says that the inputs are the whole market's.
)
"""What a step may need besides the input tables."""


@dataclass(frozen=True, eq=False)
class Periods:
    """Every period of some consecutive Settlement Days."""

    half_hours: range
    from_stack: Mask
    """Where the actions come from a published stack rather than from raw data."""

    def __len__(self) -> int:
        return len(self.half_hours)

    @cached_property
    def half_hour(self) -> pl.Series:
        span = self.half_hours
        return pl.Series("half_hour", np.arange(span.start, span.stop, dtype=np.int32))

    @cached_property
    def labels(self) -> pl.DataFrame:
        """`settlement_date`, `settlement_period` and `start_time`."""
        return calendar.labels(self.half_hour)

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        return self.labels["settlement_date"].to_numpy()

    @cached_property
    def day_starts(self) -> NDArray[np.intp]:
        """The position of each day's first period."""
        return np.flatnonzero(np.append(True, self.days[1:] != self.days[:-1]))

    @cached_property
    def day_number(self) -> NDArray[np.intp]:
        """Each period's day, counted from the first of the batch."""
        number: NDArray[np.intp] = (self.days - self.days[0]).astype(np.intp)
        return number

    def whole_days(self, where: Mask) -> Mask:
        """Every period of the days on which any of these falls."""
        found: Mask = np.logical_or.reduceat(where, self.day_starts)[self.day_number]
        return found

    def on_or_before(self, day: date) -> Mask:
        return self.days <= np.datetime64(day)

    def on_or_after(self, day: date) -> Mask:
        return self.days >= np.datetime64(day)

    def constant(self, name: str, value: object, dtype: type[pl.DataType]) -> pl.Series:
        """A column with one value in every period."""
        return pl.Series(name, [value], dtype).new_from_index(0, len(self))

    def position(self, rows: pl.DataFrame) -> NDArray[np.int32]:
        """Each row's period, counted from the first of the batch."""
        position: NDArray[np.int32] = rows["half_hour"].to_numpy() - self.half_hours.start
        return position

    def within(self, table: pl.DataFrame) -> pl.DataFrame:
        """The batch's rows of a table that is sorted by half hour."""
        span = self.half_hours
        start, stop = np.searchsorted(table["half_hour"].to_numpy(), (span.start, span.stop))
        return table.slice(int(start), int(stop - start))

    def having(self, rows: pl.DataFrame) -> Mask:
        """The periods in which any of the rows falls."""
        if rows.is_empty():
            return np.zeros(len(self), np.bool_)
        half_hour = rows["half_hour"].to_numpy()
        found = np.zeros(len(self) + 2, np.bool_)  # With a place at each end for rows outside.
        runs = np.append(half_hour[np.flatnonzero(half_hour[1:] != half_hour[:-1])], half_hour[-1])
        found.put(runs - self.half_hours.start + 1, True, mode="clip")
        return found[1:-1]

    def among(self, where: Mask) -> pl.Expr:
        """Whether each row falls in one of the chosen periods."""
        chosen = (np.flatnonzero(where) + self.half_hours.start).tolist()
        return pl.col("half_hour").is_in(pl.lit(chosen, pl.List(pl.Int32)))

    def term(self, table: pl.DataFrame, column: str, default: float = np.nan) -> Floats:
        """A term from a table that has at most one row in each of the batch's periods."""
        values = np.full(len(self), default, np.float64)
        values[self.position(table)] = table[column].to_numpy()
        return values

    def at(self, term: Floats) -> pl.Expr:
        """A term's value in each row's period."""
        series = pl.Series(term, nan_to_null=True)
        return pl.lit(series).gather(pl.col("half_hour") - self.half_hours.start)
