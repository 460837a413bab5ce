"""Which periods a run reports, and how their days fall into batches."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.readers import Inputs

from .notices import announce

Origin = Literal["stack", "raw"]

RAW_TABLES = ("physical_notifications", "bid_offer_data", "acceptances")
READINGS = frozenset({"metered_volumes", "demand_volumes"})
_SUBJECTS = ("stack", *RAW_TABLES, "contingency_periods", *READINGS, "account_imbalances")
"""The tables whose days a run is about. Others, such as a year of market prices, only serve."""
_CONTEXT_ONLY = ("earlier_prices", "excluded_periods", "stor_windows", "liquidity_thresholds")
_LONGEST_REPORTED_GAP = 31 * 48


def reported_half_hours(inputs: Inputs, start: date | None, end: date | None) -> NDArray[np.int32]:
    """Every period from the first that the inputs touch to the last, so that gaps show.

    With both a start and an end, it is every period between them.
    """
    if start and end and start > end:
        raise InputError(f"the start, {start}, is after the end, {end}")
    window = calendar.half_hours(start or calendar.FIRST_DAY, end or calendar.LAST_DAY)

    def touched(tables: Sequence[str], within: range) -> NDArray[np.int32]:
        held = (inputs.half_hours(name) for name in inputs.given.intersection(tables))
        found = np.unique(np.concatenate([np.zeros(0, np.int32), *held]))
        return found[(found >= within.start) & (found < within.stop)]

    others = [name for name in TABLES if name not in _CONTEXT_ONLY]
    if len(subjects := touched(_SUBJECTS, window)):
        days = calendar.half_hours(calendar.day_of(subjects[0]), calendar.day_of(subjects[-1]))
        found = touched(others, days)
    elif not len(found := touched(others, window)):
        dates = "".join(f" {word} {day}" for word, day in (("from", start), ("to", end)) if day)
        raise InputError(f"the inputs hold no settlement periods{dates}")
    if start and end:
        found = np.union1d(found, [window.start, window.stop - 1])

    breaks = np.flatnonzero(np.diff(found) > _LONGEST_REPORTED_GAP) + 1
    runs = [range(part[0], part[-1] + 1) for part in np.split(found, breaks)]
    for before, after in pairwise(runs):
        announce(
            f"the inputs hold nothing between {calendar.describe(before[-1])} "
            f"and {calendar.describe(after[0])}"
        )
    return np.concatenate([np.arange(run.start, run.stop, dtype=np.int32) for run in runs])


def batches_of_days(
    half_hours: NDArray[np.int32], longest: int, rules_on: Callable[[date], Hashable]
) -> Iterator[tuple[date, date]]:
    """The first and last day of each run of consecutive days that have the same rules."""
    days = calendar.days(half_hours)
    first = last = days[0]
    rules = rules_on(first)
    for day in days[1:]:
        today = rules_on(day)
        if day - last > timedelta(1) or (day - first).days >= longest or today != rules:
            yield first, last
            first, rules = day, today
        last = day
    yield first, last
