"""A table, merged and served a window of time at once."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from threading import Lock

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.tables import Table
from ruleengine.readers.cache.table_chunks import Parts
from ruleengine.readers.merging.publications import Sources
from ruleengine.readers.merging.tables import merge
from ruleengine.readers.records import conforming
from ruleengine.readers.records.conforming import HalfHours
from ruleengine.readers.records.findings import Spoilt

from .merging import publications

ALL_TIME = range(-(2**30), 2**30)
_STRETCH_ROWS = 400_000
_FEWEST_KEPT, _MOST_KEPT = 3, 7
"""One more stretch is kept than the last window needed, within these bounds."""
_AMENDMENT_REACH = 48
"""How far from a segment, in half hours, the publication that replaces it may lie."""
_HALF_HOUR = calendar.SECONDS * 1_000_000
"""In microseconds."""


class Merged:
    """A table that is held in memory, and was merged once."""

    def __init__(self, table: Table, parts: Sequence[pl.DataFrame], sources: Sources) -> None:
        self._table = table
        self._rows = merge(table, parts, sources)

    @cached_property
    def half_hours(self) -> HalfHours:
        if self._table.timing == "standing":
            return np.zeros(0, np.int32)
        return conforming.covered(*calendar.extent(self._rows))

    @cached_property
    def _half_hour(self) -> HalfHours:
        return self._rows["half_hour"].to_numpy()

    def window(self, span: range) -> pl.DataFrame:
        if self._table.timing == "period":
            start, stop = _positions(self._half_hour, span)
            return self._rows.slice(start, stop - start)
        return self._rows if self._table.timing == "standing" else _touching(self._rows, span)


class Indexed:
    """A table too big to hold, which is read and merged a fixed stretch of time at once.

    The last stretches read are kept, since windows tend to be asked for in order.
    """

    def __init__(self, table: Table, parts: Parts, sources: Sources) -> None:
        self._table, self._parts, self._sources = table, parts, sources
        self.half_hours = parts.half_hours
        length = max(1, _STRETCH_ROWS * len(self.half_hours) // parts.rows)
        self._edges = [ALL_TIME.start, *self.half_hours[length::length].tolist(), ALL_TIME.stop]
        self._kept: dict[int, Callable[[], Merged]] = {}
        self._lock = Lock()

    def window(self, span: range) -> pl.DataFrame:
        # A segment that starts just as the window ends is in it.
        end = span.stop if self._table.timing == "span" else span.stop - 1
        first, last = (bisect_right(self._edges[1:-1], edge) for edge in (span.start, end))
        parts = [self._table.empty] if first > last else []
        for number in range(first, last + 1):
            rows = self._stretch(number, last - first + 1).window(span)
            if self._table.timing == "span":  # Take each from one stretch only.
                low = self._edges[number] if number > first else ALL_TIME.start
                rows = _starting_in(rows, range(low, self._edges[number + 1]))
            parts.append(rows)
        return pl.concat(parts)

    def _stretch(self, number: int, needed: int) -> Merged:
        with self._lock:
            stretch = self._kept.pop(number, None) or _once(partial(self._merged, number))
            most = min(max(needed + 1, _FEWEST_KEPT), _MOST_KEPT)
            self._kept = dict([*self._kept.items(), (number, stretch)][-most:])
        return stretch()

    def _merged(self, number: int) -> Merged:
        start, stop = self._edges[number : number + 2]
        if self._table.timing == "period":
            span = range(start, stop)
            parts = [_within(part, span) for part in self._parts.around(span)]
        else:
            reach = _AMENDMENT_REACH if publications.are_ranked(self._parts.columns) else 0
            span = range(start - reach, stop + reach)
            around = self._parts.around(range(span.start - 1, span.stop + 1))
            parts = [_touching(part, span) for part in around]
        return Merged(self._table, parts, self._sources)


class Refused:
    """A table with a faulty file, which is an error as soon as it is read."""

    half_hours: HalfHours = np.zeros(0, np.int32)

    def __init__(self, spoilt: Spoilt) -> None:
        self._spoilt = spoilt

    def window(self, _: range) -> pl.DataFrame:
        raise self._spoilt.error


Store = Merged | Indexed | Refused


def _once(make: Callable[[], Merged]) -> Callable[[], Merged]:
    """Threads that want the same stretch wait for one another, and for nothing else."""
    lock, remembered = Lock(), cache(make)

    def made() -> Merged:
        with lock:
            return remembered()

    return made


def _positions(half_hours: HalfHours, span: range) -> tuple[int, int]:
    start, stop = half_hours.searchsorted(np.array((span.start, span.stop), np.int32))
    return int(start), int(max(start, stop))


def _within(rows: pl.DataFrame, span: range) -> pl.DataFrame:
    inside = rows["half_hour"].is_between(span.start, span.stop, closed="left")
    return rows if inside.all() else rows.filter(inside)


def _starting_in(rows: pl.DataFrame, span: range) -> pl.DataFrame:
    start = rows["time_from"].to_physical()
    return rows.filter(start.is_between(span.start * _HALF_HOUR, span.stop * _HALF_HOUR, "left"))


def _touching(rows: pl.DataFrame, span: range) -> pl.DataFrame:
    """The rows of a `span` table that overlap or touch some half hours."""
    start = pl.col("time_from").to_physical()
    end = pl.col("time_to").to_physical().fill_null(start) if "time_to" in rows.columns else start
    low, high = (edge * _HALF_HOUR for edge in (span.start, span.stop))
    return rows.filter(start <= high, end >= low)
