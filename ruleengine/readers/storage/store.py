"""Where a table's records wait until a window of them is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from threading import Lock
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market import calendar
from ruleengine.market.tables import Table
from ruleengine.readers.records import conforming as records
from ruleengine.readers.records.conforming import HalfHours
from ruleengine.readers.records.origins import Origins

from .merge import merge

ALL_TIME = range(-(2**30), 2**30)
_STRETCH_ROWS = 400_000
_AMENDMENT_REACH = 48
"""How far from a segment, in half hours, the publication that replaces it may lie."""


@dataclass(frozen=True, eq=False)
class Piece:
    """Some of a table's records, and the rows among which each half hour's lie."""

    half_hours: HalfHours
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]
    read: Callable[[int, int], pl.DataFrame]
    """Gives the records from one row up to another."""

    @classmethod
    def of(cls, table: Table, rows: pl.DataFrame, read: Callable[[int, int], pl.DataFrame]) -> Self:
        """Index records that are in order of their first half hour."""
        first, last = records.extent(table, rows)
        half_hours = records.covered(first, last)
        starts = np.searchsorted(np.maximum.accumulate(last), half_hours, "left")
        return cls(half_hours, starts, np.searchsorted(first, half_hours, "right"), read)

    def around(self, span: range) -> pl.DataFrame | None:
        """Every record in these half hours, and perhaps others."""
        low, high = _positions(self.half_hours, span)
        if low == high:
            return None
        return self.read(int(self.starts[low:high].min()), int(self.stops[low:high].max()))


class Merged:
    """A table that is held in memory, and was merged once."""

    def __init__(self, table: Table, parts: Sequence[pl.DataFrame], origins: Origins) -> None:
        self._table = table
        self._rows = merge(table, parts, origins)

    @cached_property
    def half_hours(self) -> HalfHours:
        if self._table.timing == "standing":
            return np.zeros(0, np.int32)
        return records.covered(*records.extent(self._table, self._rows))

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

    def __init__(self, table: Table, pieces: Sequence[Piece], origins: Origins) -> None:
        self._table, self._pieces, self._origins = table, pieces, origins
        self.half_hours: HalfHours = np.unique(np.concatenate([p.half_hours for p in pieces]))
        rows = sum(int(piece.stops.max()) for piece in pieces)
        self._length = max(1, _STRETCH_ROWS * len(self.half_hours) // rows)
        self._kept: dict[int, Merged] = {}
        self._lock = Lock()

    def window(self, span: range) -> pl.DataFrame:
        if self._table.timing == "span":
            wider = range(span.start - _AMENDMENT_REACH, span.stop + _AMENDMENT_REACH)
            return _touching(merge(self._table, self._around(wider), self._origins), span)
        start, stop = _positions(self.half_hours, span)
        numbers = range(start // self._length, (stop - 1) // self._length + 1)
        parts = [self._stretch(number).window(span) for number in numbers if start < stop]
        return pl.concat(parts) if parts else self._table.empty

    def _stretch(self, number: int) -> Merged:
        with self._lock:
            if number not in self._kept:
                self._kept = dict(list(self._kept.items())[-1:])
                half_hours = self.half_hours[number * self._length :][: self._length]
                span = range(half_hours[0], half_hours[-1] + 1)
                parts = [_within(part, span) for part in self._around(span)]
                self._kept[number] = Merged(self._table, parts, self._origins)
            return self._kept[number]

    def _around(self, span: range) -> list[pl.DataFrame]:
        return [part for piece in self._pieces if (part := piece.around(span)) is not None]


Store = Merged | Indexed


def _positions(half_hours: HalfHours, span: range) -> tuple[int, int]:
    start, stop = half_hours.searchsorted(np.array((span.start, span.stop), np.int32))
    return int(start), int(max(start, stop))


def _within(rows: pl.DataFrame, span: range) -> pl.DataFrame:
    inside = rows["half_hour"].is_between(span.start, span.stop, closed="left")
    return rows if inside.all() else rows.filter(inside)


def _touching(rows: pl.DataFrame, span: range) -> pl.DataFrame:
    """The rows of a `span` table that overlap or touch some half hours."""
    start = pl.col("time_from").to_physical()
    end = pl.col("time_to").to_physical().fill_null(start) if "time_to" in rows.columns else start
    low, high = (edge * calendar.SECONDS * 1_000_000 for edge in (span.start, span.stop))
    return rows.filter(start <= high, end >= low)
