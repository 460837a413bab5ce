"""The values of terms in earlier periods, for a step that looks back.

A step declares how far back it `looks`. The engine calculates those periods first, and hands
the step an `Earlier`, which also holds whatever was assumed in calculating them. This file also
says how far back a contingency price looks (T1.7.1A).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import polars as pl

from ruleengine.notes.record import NoteRecord

from . import calendar
from .coverage import NoteWriter
from .exact import Indices, Mask, TermValues
from .periods import Periods

_CONTINGENCY_HISTORY = timedelta(92)
"""How far before a contingency its 30 days may lie, once excluded periods are made up for."""


@dataclass(frozen=True, eq=False)
class TermHistory:
    """One term's values in some consecutive half hours."""

    half_hours: range
    values: TermValues
    """Numbers, with NaN for no value; or texts, with None for no value."""
    assumptions: Mapping[NoteRecord, Mask]
    """Each note on the term, and the half hours whose values depend on it."""


@dataclass(frozen=True, eq=False)
class Earlier:
    """The terms that a step `looks` at. Each day was calculated under that day's own rules.

    Both methods take an array of `half_hours`, with a row for each of the step's periods and a
    column for each earlier half hour that the period looks at. Both raise `IndexError` for a half
    hour beyond the reach that the step declared.
    """

    records: Mapping[str, TermHistory] = field(default_factory=dict)

    def values(self, name: str, half_hours: Indices) -> TermValues:
        """Return the named term's value in each half hour."""
        values: TermValues = self.records[name].values[self._positions(name, half_hours)]
        return values

    def carry(
        self, name: str, half_hours: Indices, notes: NoteWriter, used: Mask | bool = True
    ) -> None:
        """Note on each period what was assumed in the earlier half hours that the period used.

        A carried note keeps its id, since its cause and its remedy are unchanged.
        """
        history, positions = self.records[name], self._positions(name, half_hours)
        for note, where in history.assumptions.items():
            periods = np.logical_or.reduce(where[positions] & used, axis=-1)
            notes.carry(note.message, periods, id=note.id)

    def _positions(self, name: str, half_hours: Indices) -> Indices:
        span = self.records[name].half_hours
        if half_hours.size and not span.start <= half_hours.min() <= half_hours.max() < span.stop:
            raise IndexError(f"the step looks at {name} further than it declares")
        return half_hours - span.start


def before_contingency(start: date) -> range:
    """Return the half hours from which a contingency's mean price may be drawn (T1.7.1A)."""
    first = max(start - _CONTINGENCY_HISTORY, calendar.FIRST_DAY)
    return calendar.half_hours(first, start - timedelta(1))


def before_contingencies(contingency_periods: pl.DataFrame, periods: Periods) -> range:
    """Return the periods needed by all the batch's contingencies that have no Panel price."""
    if contingency_periods.is_empty():
        return range(0)
    rows = periods.within(contingency_periods).filter(pl.col("panel_price").is_null())
    starts = rows["contingency_start"].to_list()
    if not starts:
        return range(0)
    first, last = before_contingency(min(starts)), before_contingency(max(starts))
    return periods.length.split(range(first.start, last.stop))
