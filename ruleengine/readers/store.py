"""Where a table's records wait until a window of them is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market import calendar
from ruleengine.market.tables import Table

from . import records
from .merge import merge
from .records import HalfHours
from .sheets import Origins

ALL_TIME = range(-(2**30), 2**30)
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
        self.half_hours: HalfHours = np.zeros(0, np.int32)
        if table.timing != "standing":
            self._first, last = records.extent(table, self._rows)
            self.half_hours = records.covered(self._first, last)

    def window(self, span: range) -> pl.DataFrame:
        if self._table.timing == "period":
            start, stop = _positions(self._first, span)
            return self._rows.slice(start, stop - start)
        return self._rows if self._table.timing == "standing" else _touching(self._rows, span)


class Indexed:
    """A table too big to hold, which is read and merged a window at a time."""

    def __init__(self, table: Table, pieces: Sequence[Piece], origins: Origins) -> None:
        self._table, self._pieces, self._origins = table, pieces, origins
        self.half_hours: HalfHours = np.unique(np.concatenate([p.half_hours for p in pieces]))

    def window(self, span: range) -> pl.DataFrame:
        reach = _AMENDMENT_REACH if self._table.timing == "span" else 0
        wider = range(span.start - reach, span.stop + reach)
        parts = [part for piece in self._pieces if (part := piece.around(wider)) is not None]
        if self._table.timing == "span":
            return _touching(merge(self._table, parts, self._origins), span)
        return merge(self._table, [_within(part, span) for part in parts], self._origins)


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
