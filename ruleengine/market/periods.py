"""The Settlement Periods of a batch, and conversions between tables, terms and masks.

A *batch* is some consecutive days that are calculated together. A *term*, such as the Net
Imbalance Volume, is an array with one value for each period of the batch, and NaN where there is
no value. A *mask* is an array with one flag for each period. Tables place their rows by a
`half_hour` column (see `market.calendar`).

Example:
    >>> day = date(2021, 6, 5)
    >>> periods = Periods(calendar.half_hours(day, day), from_stack=np.ones(48, bool))
    >>> rows = pl.DataFrame({"half_hour": periods.half_hour[1:3], "price": [50.0, 80.0]})
    >>> periods.having(rows)[:4].tolist()
    [False, True, True, False]
    >>> price = periods.term(rows, "price")
    >>> price[:4].tolist()
    [nan, 50.0, 80.0, nan]
    >>> rows.filter(periods.among(price > 60)).select(periods.at(2 * price)).item()
    160.0
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TypeVar, TypeVarTuple, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from . import calendar
from .exact import Floats, Mask

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

MAX_DAYS = 31
"""The longest batch of half hours. A batch of shorter periods has fewer days in proportion.

The ranked sets pack a period's position beside a price in 64 bits, which allows 2,048 periods.
"""

PRICES = ("system_buy_price", "system_sell_price")
"""The two terms that every version must provide."""
CONTEXT = (
    "periods",  # The batch's `Periods`.
    "coverage",  # The `Coverage` of those periods.
    "earlier",  # The `Earlier` terms that the step looks at.
    "published_stack",  # The stack as it was supplied, with nothing from raw data.
    "given",  # The names of the tables that were supplied.
    "rules_of_the_day",  # The parameters that were in force on those days.
    "changed_sections",  # The sections in which the chosen rules differ from those in force.
    "price_history",  # In a contingency, the prices before it.
    "party",  # The one party that is being settled, if it is not the whole market.
    "vouched_whole",  # Whether the user says that the inputs are the whole market's.
)
"""The names that a step may use as parameters, besides input tables and other steps' results."""


@dataclass(frozen=True, eq=False)
class Periods:
    """Every period of some consecutive Settlement Days. A step receives this as `periods`.

    Attributes:
        half_hours: The periods, as half hours since 1970 in UTC. Shorter periods have numbers of
            their own (see `calendar.PeriodLength`), so take their times from `labels`.
        from_stack: The periods whose actions come from a published stack, and not from raw data.
    """

    half_hours: range
    from_stack: Mask

    def __len__(self) -> int:
        return len(self.half_hours)

    @cached_property
    def length(self) -> calendar.PeriodLength:
        """The length of the periods: 30 minutes, unless the rules set PERIOD_MINUTES."""
        return calendar.PeriodLength.of(self.half_hours.start)

    @property
    def whole_half_hours(self) -> range:
        """The half hours that contain the periods."""
        return calendar.containing_half_hours(self.half_hours)

    def split(self, length: calendar.PeriodLength) -> "Periods":
        """Return these half hours divided into periods of a length."""
        return Periods(length.split(self.half_hours), self.from_stack.repeat(length.parts))

    @cached_property
    def half_hour(self) -> pl.Series:
        """Each period's half hour, as a column."""
        span = self.half_hours
        return pl.Series("half_hour", np.arange(span.start, span.stop, dtype=np.int32))

    @cached_property
    def labels(self) -> pl.DataFrame:
        """Each period's `settlement_date`, `settlement_period` and `start_time`."""
        return calendar.labels(self.half_hour)

    @cached_property
    def days(self) -> NDArray[np.datetime64]:
        """Each period's Settlement Day."""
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
        """Return every period of each day that has a period in the mask."""
        found: Mask = np.logical_or.reduceat(where, self.day_starts)[self.day_number]
        return found

    def on_or_before(self, day: date) -> Mask:
        """Return the periods of a day and of all earlier days."""
        return self.days <= np.datetime64(day)

    def on_or_after(self, day: date) -> Mask:
        """Return the periods of a day and of all later days."""
        return self.days >= np.datetime64(day)

    def constant(self, name: str, value: object, dtype: type[pl.DataType]) -> pl.Series:
        """Return a column with the same value in every period."""
        return pl.Series(name, [value], dtype).new_from_index(0, len(self))

    def position(self, rows: pl.DataFrame) -> NDArray[np.int32]:
        """Return the position of each row's period, counting the batch's first period as 0."""
        position: NDArray[np.int32] = rows["half_hour"].to_numpy() - self.half_hours.start
        return position

    def within(self, table: pl.DataFrame) -> pl.DataFrame:
        """Return the rows that fall in the batch, from a table that is sorted by half hour."""
        span = self.half_hours
        start, stop = np.searchsorted(table["half_hour"].to_numpy(), (span.start, span.stop))
        return table.slice(int(start), int(stop - start))

    def having(self, rows: pl.DataFrame, *conditions: pl.Expr) -> Mask:
        """Return the periods that have any row, or any that meets all the conditions.

        Rows outside the batch are ignored.
        """
        if conditions:
            rows = rows.select(pl.col("half_hour").filter(*conditions))
        if rows.is_empty():
            return np.zeros(len(self), np.bool_)
        if rows["half_hour"].is_sorted():
            edges = np.arange(self.half_hours.start, self.half_hours.stop + 1, dtype=np.int32)
            has_rows: Mask = np.diff(rows["half_hour"].to_numpy().searchsorted(edges)) > 0
            return has_rows
        position = self.position(rows)
        found = np.zeros(len(self), np.bool_)
        found[position[(position >= 0) & (position < len(self))]] = True
        return found

    def among(self, where: Mask) -> pl.Expr:
        """Return an expression for whether each row's period is in the mask."""
        chosen = (np.flatnonzero(where) + self.half_hours.start).tolist()
        return pl.col("half_hour").is_in(pl.lit(chosen, pl.List(pl.Int32)))

    def term(self, table: pl.DataFrame, column: str, default: float = np.nan) -> Floats:
        """Return a column of a table as a term.

        Args:
            table: At most one row for each period, and no row outside the batch (see `within`).
            column: The name of a column of numbers.
            default: The value for a period that has no row.
        """
        values = np.full(len(self), default, np.float64)
        values[self.position(table)] = table[column].to_numpy()
        return values

    def at(self, term: Floats) -> pl.Expr:
        """Return an expression for a term's value in each row's period. NaN becomes null."""
        series = pl.Series(term, nan_to_null=True)
        return pl.lit(series).gather(pl.col("half_hour") - self.half_hours.start)

    def reuse(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Call a pure function, unless its last call in this batch had the same arguments.

        A step that runs again for each price uses this for the work that no price can affect.
        The function must write no notes, because a call that is skipped would write none. If the
        whole step could be skipped, declare `narrows` in the `step` decorator instead.

        Tables are compared by their contents, and anything else by identity.
        """
        if function in self._last_calls:
            earlier, result = self._last_calls[function]
            if len(earlier) == len(arguments) and all(map(_is_same, arguments, earlier)):
                return cast("T", result)
        fresh = function(*arguments)
        self._last_calls[function] = arguments, fresh
        return fresh

    @cached_property
    def _last_calls(self) -> dict[object, tuple[tuple[object, ...], object]]:
        """By function, the arguments and the result of its last call through `reuse`."""
        return {}


def _is_same(one: object, other: object) -> bool:
    if one is other:
        return True
    return isinstance(one, pl.DataFrame) and isinstance(other, pl.DataFrame) and one.equals(other)
