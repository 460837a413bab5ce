"""The settlement calendar.

A Settlement Day runs from local midnight to local midnight, so it has 46, 48 or 50 periods.
Inside the engine a period is a *half hour*: the number of half hours since 1970-01-01 00:00 UTC.
Neighbouring periods then differ by one, across midnight and clock changes alike.
"""

from datetime import UTC, date, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .errors import InputError

FIRST_DAY = date(2000, 1, 1)
LAST_DAY = date(2079, 12, 31)
SECONDS = 1800
"""The length of a Settlement Period, in seconds."""

HalfHours = NDArray[np.int32]

_EPOCH = date(1970, 1, 1)


@cache
def _day_starts() -> NDArray[np.int32]:
    """Return the first half hour of each day from FIRST_DAY to the day after LAST_DAY."""
    days = pl.date_range(FIRST_DAY, LAST_DAY + timedelta(1), eager=True)
    midnights = days.cast(pl.Datetime("ms")).dt.replace_time_zone("Europe/London")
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
    """Return the Settlement Day on which a half hour falls."""
    return FIRST_DAY + timedelta(int(np.searchsorted(_day_starts(), half_hour, "right")) - 1)


def days(half_hours: HalfHours) -> list[date]:
    """Return the Settlement Days on which any of these half hours falls, in order."""
    numbers = np.unique(np.searchsorted(_day_starts(), half_hours, "right") - 1)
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
    start = rows["time_from"].to_physical()
    end = rows.get_column("time_to", default=start).to_physical()
    end = end.fill_null(start) if end.has_nulls() else end
    first = start.to_numpy() // (SECONDS * 1_000_000)
    last = np.maximum(first, (end.to_numpy() - 1) // (SECONDS * 1_000_000))
    return first.astype(np.int32), last.astype(np.int32)


def start_of(half_hour: int) -> datetime:
    """Return the time at which a half hour begins, in UTC."""
    return datetime.fromtimestamp(half_hour * SECONDS, UTC)


def describe(half_hour: int) -> str:
    """Return a half hour's name for messages, such as "2021-04-01 period 5"."""
    day = day_of(half_hour)
    return f"{day} period {half_hour - first_half_hour(day) + 1}"


def to_half_hour(days: pl.Series, periods: pl.Series) -> pl.Series:
    """Return the half hour of each day and period number: null where the day has no such period."""
    starts = _day_starts()
    day = days.to_physical().fill_null(0).to_numpy() - (FIRST_DAY - _EPOCH).days
    number = periods.fill_null(0).to_numpy()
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
    return start.dt.convert_time_zone("Europe/London").dt.date()


def labels(half_hour: pl.Series) -> pl.DataFrame:
    """Return `settlement_date`, `settlement_period` and `start_time` for each half hour."""
    starts, values = _day_starts(), half_hour.to_numpy()
    day = np.searchsorted(starts, values, "right") - 1
    return pl.DataFrame(
        [
            pl.Series("settlement_date", day + (FIRST_DAY - _EPOCH).days, pl.Int32).cast(pl.Date),
            pl.Series("settlement_period", values - starts[day] + 1, pl.Int32),
            pl.Series("start_time", values.astype(np.int64) * SECONDS * 1_000_000).cast(
                pl.Datetime("us", "UTC")
            ),
        ]
    )


def labelled(table: pl.DataFrame) -> pl.DataFrame:
    """Return the table with its `half_hour` replaced by a leading date and period number."""
    if "half_hour" not in table.columns:
        return table
    day, number, _ = labels(table["half_hour"])
    return pl.DataFrame([day, number, *(column for column in table if column.name != "half_hour")])
