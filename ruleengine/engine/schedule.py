"""Picks the periods that a run reports, and divides their days into batches."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.errors import InputError
from ruleengine.market.register import READINGS
from ruleengine.market.tables import TABLES
from ruleengine.market.tables.balancing import LIMITS, RAW_TABLES
from ruleengine.readers import Inputs

from .notices import announce

_MAIN_TABLES = ("stack", *RAW_TABLES, "contingency_periods", *READINGS, "account_imbalances")
"""The tables that decide which days a run covers. A year of market prices, say, adds no days."""
_BACKGROUND_TABLES = (
    *("earlier_prices", "excluded_periods", "stor_windows", "liquidity_thresholds"),
    *LIMITS,
)
"""The tables whose rows never cause a period to be reported."""
_LONGEST_REPORTED_GAP = 31 * 48
"""In half hours. A longer gap in the inputs gets one notice, instead of a row for each period."""


class DaySpan(NamedTuple):
    """Consecutive Settlement Days, including the first and the last."""

    first: date
    last: date

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1


def reported_half_hours(inputs: Inputs, start: date | None, end: date | None) -> HalfHours:
    """Return every period from the first in the inputs to the last, so that gaps show.

    With both a start and an end, return every period between the two.
    """
    if start and end and start > end:
        raise InputError(f"the start, {start}, is after the end, {end}")
    allowed = calendar.half_hours(start or calendar.FIRST_DAY, end or calendar.LAST_DAY)
    main_tables = [name for name in _MAIN_TABLES if not inputs.has_fetched_margins(name)]
    main = _half_hours_with_rows(inputs, main_tables, allowed)
    days = allowed
    if len(main):
        days = calendar.half_hours(calendar.day_of(main[0]), calendar.day_of(main[-1]))
    tables = [name for name in TABLES if name not in _BACKGROUND_TABLES]
    found = _half_hours_with_rows(inputs, tables, days)
    if not len(found):
        dates = "".join(f" {word} {day}" for word, day in (("from", start), ("to", end)) if day)
        raise InputError(f"the inputs hold no settlement periods{dates}")
    if start and end:
        found = np.union1d(found, [allowed.start, allowed.stop - 1])

    breaks = np.flatnonzero(np.diff(found) > _LONGEST_REPORTED_GAP) + 1
    runs = [range(part[0], part[-1] + 1) for part in np.split(found, breaks)]
    for before, after in pairwise(runs):
        announce(
            f"the inputs hold nothing between {calendar.describe(before[-1])} "
            f"and {calendar.describe(after[0])}",
            id="long-gap-in-inputs",
        )
    return np.concatenate([np.arange(run.start, run.stop, dtype=np.int32) for run in runs])


def _half_hours_with_rows(inputs: Inputs, tables: Sequence[str], within: range) -> HalfHours:
    by_table = (inputs.half_hours(name) for name in inputs.given.intersection(tables))
    found = np.unique(np.concatenate([np.zeros(0, np.int32), *by_table]))
    return found[(found >= within.start) & (found < within.stop)]


def batches_of_days(
    half_hours: HalfHours, most_days: int, rules_on: Callable[[date], Hashable]
) -> Iterator[DaySpan]:
    """Divide the periods' days into consecutive spans, over which `rules_on` does not change."""
    days = calendar.days(half_hours)
    first = last = days[0]
    rules = rules_on(first)
    for day in days[1:]:
        rules_today = rules_on(day)
        if day - last > timedelta(1) or (day - first).days >= most_days or rules_today != rules:
            yield DaySpan(first, last)
            first, rules = day, rules_today
        last = day
    yield DaySpan(first, last)
