"""The settlement calendar.

A Settlement Day runs from local midnight to local midnight, so it has 46, 48 or 50 periods.
Inside the engine a period is a *half hour*: the number of half hours since 1970-01-01 00:00 UTC.
Neighbouring periods then differ by one, across midnight and clock changes alike.

A version may price shorter periods. Those are counted in the same way, but from a different origin
for each length, so a period's number alone says when the period begins and how long it lasts (see
`PeriodLength`). A column called `half_hour` then holds these numbers.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Self, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .errors import InputError

FIRST_DAY = date(2000, 1, 1)
LAST_DAY = date(2079, 12, 31)
SECONDS = 1800
"""The length of a Settlement Period, in seconds."""
MICROSECONDS = SECONDS * 1_000_000
TIME_ZONE = "Europe/London"
"""The time zone of local time, by which a Settlement Day starts and ends."""

DAY_AND_PERIOD = ("settlement_date", "settlement_period")
"""The columns by which results and users' tables name a half hour."""

PERIOD_LENGTHS = (30, 15, 10, 5)
"""The lengths that a period may have, in minutes."""

HalfHours = NDArray[np.int32]
Numbers = TypeVar("Numbers", int, NDArray[np.integer], pl.Expr)

_FIRST_DAY_NUMBER = (FIRST_DAY - date(1970, 1, 1)).days
"""Polars holds a date as the number of days since 1970."""
_NUMBERS_FOR_EACH_LENGTH = 100_000_000
"""More than there are 5-minute periods from 1970 to LAST_DAY."""


@dataclass(frozen=True)
class PeriodLength:
    """A length of period, and the numbering of the periods of that length.

    Times are in microseconds since 1970, so arrays and expressions of times need 64 bits.

    Example:
        >>> quarter = PeriodLength(15)
        >>> first, second = quarter.split(range(900_000, 900_001))
        >>> describe(900_000), describe(second)
        ('2021-05-03 period 3', '2021-05-03 period 3 (minutes 15 to 30)')
        >>> PeriodLength.of(second) == quarter, quarter.half_hour_of(second)
        (True, 900000)
    """

    minutes: int

    @classmethod
    def of(cls, period: int) -> Self:
        """Return the length of the period that has this number."""
        return cls(30 // (max(int(period), 0) // _NUMBERS_FOR_EACH_LENGTH + 1))

    @property
    def parts(self) -> int:
        """The number of these periods in a half hour."""
        return 30 // self.minutes

    @property
    def is_short(self) -> bool:
        """Whether the periods are shorter than a half hour."""
        return self.parts > 1

    @property
    def microseconds(self) -> int:
        return self.minutes * 60_000_000

    @property
    def origin(self) -> int:
        """The number of the period that began 1970. For half hours, this is zero."""
        return (self.parts - 1) * _NUMBERS_FOR_EACH_LENGTH

    def period_at(self, time: Numbers) -> Numbers:
        """Return the period in which a time falls."""
        period: Numbers = time // self.microseconds + self.origin
        return period

    def start(self, period: Numbers) -> Numbers:
        """Return the time at which a period begins."""
        time: Numbers = (period - self.origin) * self.microseconds
        return time

    def half_hour_of(self, period: Numbers) -> Numbers:
        """Return the half hour that contains a period."""
        return (period - self.origin) // self.parts if self.is_short else period

    def first_in(self, half_hour: Numbers) -> Numbers:
        """Return the first period of a half hour."""
        period: Numbers = half_hour * self.parts + self.origin
        return period

    def split(self, half_hours: range) -> range:
        """Return the periods of some consecutive half hours."""
        return range(self.first_in(half_hours.start), self.first_in(half_hours.stop))

    def all_in(self, half_hours: HalfHours) -> HalfHours:
        """Return every period of each half hour, in the order of the half hours."""
        offsets = np.arange(self.parts, dtype=np.int32)
        periods: HalfHours = np.add.outer(self.first_in(half_hours), offsets).ravel()
        return periods

    def repeat_rows(self, table: pl.DataFrame) -> pl.DataFrame:
        """Give a copy of each row of a half-hourly table to every period of the row's half hour."""
        if not self.is_short:
            return table
        periods = self.all_in(table["half_hour"].to_numpy())
        order = np.argsort(periods, kind="stable")
        return table[order // self.parts].with_columns(half_hour=periods[order])


HALF_HOUR = PeriodLength(30)


def containing_half_hours(span: range) -> range:
    """Return the half hours that contain some consecutive periods."""
    length = PeriodLength.of(span.start)
    return range(length.half_hour_of(span.start), length.half_hour_of(span.stop - 1) + 1)


def _length_in(periods: HalfHours) -> PeriodLength:
    """Return the length of an array's periods. One array never mixes lengths."""
    return PeriodLength.of(periods[0]) if len(periods) else HALF_HOUR


@cache
def _day_starts() -> NDArray[np.int32]:
    """Return the first half hour of each day from FIRST_DAY to the day after LAST_DAY."""
    days = pl.date_range(FIRST_DAY, LAST_DAY + timedelta(1), eager=True)
    midnights = days.cast(pl.Datetime("ms")).dt.replace_time_zone(TIME_ZONE)
    return (midnights.dt.epoch("s") // SECONDS).cast(pl.Int32).to_numpy()


def as_date(value: date | str) -> date:
    """Return a day that a user gave as a date or in ISO form, or raise `InputError`."""
    try:
        day = date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise InputError(f"'{value}' is not a date such as 2021-04-01") from None
    day = day.date() if isinstance(day, datetime) else day
    if not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(f"{day} is outside the calendar, {FIRST_DAY} to {LAST_DAY}")
    return day


def first_half_hour(day: date) -> int:
    """Return the half hour of the day's period 1."""
    if not FIRST_DAY <= day <= LAST_DAY + timedelta(1):
        raise ValueError(f"{day} is outside the calendar, {FIRST_DAY} to {LAST_DAY}")
    return int(_day_starts()[(day - FIRST_DAY).days])


def half_hours(first: date, last: date) -> range:
    """Return the half hours of the days from `first` to `last`, both included."""
    return range(first_half_hour(first), first_half_hour(last + timedelta(1)))


def periods_in(day: date) -> int:
    """Return the number of periods in a day: 46, 48 or 50."""
    return len(half_hours(day, day))


def day_of(half_hour: int) -> date:
    """Return the Settlement Day on which a period falls."""
    half_hour = PeriodLength.of(half_hour).half_hour_of(half_hour)
    return FIRST_DAY + timedelta(int(np.searchsorted(_day_starts(), half_hour, "right")) - 1)


def days(half_hours: HalfHours) -> list[date]:
    """Return the Settlement Days on which any of these periods falls, in order."""
    whole = _length_in(half_hours).half_hour_of(half_hours)
    numbers = np.unique(np.searchsorted(_day_starts(), whole, "right") - 1)
    return [FIRST_DAY + timedelta(number) for number in numbers.tolist()]


def among(span: range, half_hours: HalfHours) -> NDArray[np.bool_]:
    """Return whether each half hour of `span` is in the sorted array `half_hours`."""
    start, stop = half_hours.searchsorted(np.array((span.start, span.stop), np.int32))
    found = np.zeros(len(span), np.bool_)
    found[half_hours[start:stop] - span.start] = True
    return found


def extent(rows: pl.DataFrame) -> tuple[HalfHours, HalfHours]:
    """Return each row's first and last half hour, from its `half_hour` or else from its times."""
    if "half_hour" in rows.columns:
        half_hour = rows["half_hour"].to_numpy()
        return half_hour, half_hour
    start = rows["time_from"].cast(pl.Int64)
    end = rows.get_column("time_to", default=start).cast(pl.Int64)
    end = end.fill_null(start) if end.has_nulls() else end
    first = start.to_numpy() // MICROSECONDS
    last = np.maximum(first, (end.to_numpy() - 1) // MICROSECONDS)
    return first.astype(np.int32), last.astype(np.int32)


def start_of(half_hour: int) -> datetime:
    """Return the time at which a period begins, in UTC."""
    return datetime.fromtimestamp(PeriodLength.of(half_hour).start(int(half_hour)) // 10**6, UTC)


def describe(half_hour: int) -> str:
    """Return a period's name for messages, such as "2021-04-01 period 5"."""
    day, length = day_of(half_hour), PeriodLength.of(half_hour)
    name = f"{day} period {length.half_hour_of(half_hour) - first_half_hour(day) + 1}"
    if length.is_short:
        minute = start_of(half_hour).minute % 30
        name += f" (minutes {minute} to {minute + length.minutes})"
    return name


def to_half_hour(days: pl.Series, periods: pl.Series) -> pl.Series:
    """Return the half hour of each day and period number: null where the day has no such period.

    Neither column may have a null.
    """
    starts = _day_starts()
    day = days.cast(pl.Int32).to_numpy() - _FIRST_DAY_NUMBER
    number = periods.to_numpy()
    half_hour = starts.take(day, mode="clip") + number - 1
    exists = (number >= 1) & (half_hour < starts.take(day + 1, mode="clip"))
    result = pl.Series("half_hour", half_hour.astype(np.int32))
    return result if exists.all() else result.scatter(np.flatnonzero(~exists), None)


def half_hour_at(time: pl.Expr) -> pl.Expr:
    """Return the half hour in which a UTC time falls."""
    return (time.dt.epoch("s") // SECONDS).cast(pl.Int32)


def day_at(half_hour: pl.Expr) -> pl.Expr:
    """Return the Settlement Day on which each half hour falls."""
    start = pl.from_epoch(half_hour.cast(pl.Int64) * SECONDS).dt.replace_time_zone("UTC")
    return start.dt.convert_time_zone(TIME_ZONE).dt.date()


def labels(half_hour: pl.Series) -> pl.DataFrame:
    """Return `settlement_date`, `settlement_period` and `start_time` for each period.

    A short period has the number of the half hour that contains it, and its own start time.
    """
    return pl.DataFrame([*day_and_period(half_hour), _start_times(half_hour)])


def day_and_period(half_hour: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return each period's `settlement_date` and `settlement_period`."""
    starts, periods = _day_starts(), half_hour.to_numpy()
    whole = _length_in(periods).half_hour_of(periods)
    day = np.searchsorted(starts, whole, "right") - 1
    return (
        pl.Series("settlement_date", (day + _FIRST_DAY_NUMBER).astype(np.int32)).cast(pl.Date),
        pl.Series("settlement_period", (whole - starts[day] + 1).astype(np.int32)),
    )


def _start_times(half_hour: pl.Series) -> pl.Series:
    periods = half_hour.to_numpy()
    microseconds = _length_in(periods).start(periods.astype(np.int64))
    return pl.Series("start_time", microseconds).cast(pl.Datetime("us", "UTC"))


def labelled(table: pl.DataFrame) -> pl.DataFrame:
    """Return the table with its `half_hour` replaced by a leading date and period number.

    A table of short periods also gains a last column, `start_time`, to tell the periods apart.
    """
    if "half_hour" not in table.columns:
        return table
    half_hour = table["half_hour"]
    if _length_in(half_hour.to_numpy()).is_short:
        table = table.with_columns(_start_times(half_hour))
    others = (column for column in table if column.name != "half_hour")
    return pl.DataFrame([*day_and_period(half_hour), *others])
