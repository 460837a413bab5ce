"""Holds one loaded table, and returns its merged rows for any window (range) of half hours.

A table that fits in memory is merged once. A larger one is read and merged a block at a time.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from threading import Lock

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.tables import Table
from ruleengine.readers.records.contents import FaultyTable

from .cache.table_chunks import TableChunks
from .merging import publications
from .merging.publications import RankedOrigins
from .merging.tables import merge
from .records import conforming

ALL_TIME = range(-(2**30), 2**30)
_BLOCK_ROWS = 400_000
_FEWEST_BLOCKS_KEPT, _MOST_BLOCKS_KEPT = 3, 7
"""One more block is kept than the last window needed, within these bounds."""
_AMENDMENT_REACH = 48
"""How far from a segment, in half hours, the publication that replaces it may lie."""


class InMemoryStore:
    """A table that is merged once, and held in memory."""

    def __init__(
        self, table: Table, frames: Sequence[pl.DataFrame], origins: RankedOrigins
    ) -> None:
        self._table = table
        self._rows = merge(table, frames, origins)

    @cached_property
    def half_hours(self) -> HalfHours:
        if self._table.timing == "standing":
            return np.zeros(0, np.int32)
        return conforming.half_hours_covered(*calendar.extent(self._rows))

    @cached_property
    def _half_hour_by_row(self) -> HalfHours:
        return self._rows["half_hour"].to_numpy()

    def window(self, half_hours: range) -> pl.DataFrame:
        if self._table.timing == "standing":
            return self._rows
        if self._table.timing == "span":
            return _segments_touching(self._rows, half_hours)
        ends = np.array((half_hours.start, half_hours.stop), np.int32)
        start, stop = self._half_hour_by_row.searchsorted(ends).tolist()
        return self._rows.slice(start, max(stop - start, 0))


class OnDemandStore:
    """A table that is read and merged in fixed blocks of time, as they are needed.

    The blocks used last are kept, since windows tend to be asked for in order.
    """

    def __init__(self, table: Table, chunks: TableChunks, origins: RankedOrigins) -> None:
        self._table, self._chunks, self._origins = table, chunks, origins
        self.half_hours = chunks.half_hours
        length = max(1, _BLOCK_ROWS * len(self.half_hours) // chunks.rows)
        self._edges = [ALL_TIME.start, *self.half_hours[length::length].tolist(), ALL_TIME.stop]
        """Block `n` runs from half hour `_edges[n]` up to `_edges[n + 1]`."""
        self._recent_blocks: dict[int, Callable[[], InMemoryStore]] = {}
        self._lock = Lock()

    def window(self, half_hours: range) -> pl.DataFrame:
        # A segment that starts just as the window ends is in it.
        end = half_hours.stop if self._table.timing == "span" else half_hours.stop - 1
        inner_edges = self._edges[1:-1]
        blocks = range(
            bisect_right(inner_edges, half_hours.start), bisect_right(inner_edges, end) + 1
        )
        frames = []
        for number in blocks:
            rows = self._block(number, blocks_in_window=len(blocks)).window(half_hours)
            if self._table.timing == "span":  # Take each segment from one block only.
                start = ALL_TIME.start if number == blocks.start else self._edges[number]
                rows = _segments_starting_in(rows, range(start, self._edges[number + 1]))
            frames.append(rows)
        # Steps gather rows from all over a table, which is quicker if the table is in one piece.
        return pl.concat(frames or [self._table.empty], rechunk=True)

    def _block(self, number: int, blocks_in_window: int) -> InMemoryStore:
        """Return a block, and forget the ones that were used longest ago."""
        capacity = min(max(blocks_in_window + 1, _FEWEST_BLOCKS_KEPT), _MOST_BLOCKS_KEPT)
        with self._lock:
            recent = self._recent_blocks
            get_block = recent.pop(number, None) or _call_once(partial(self._read_block, number))
            recent[number] = get_block
            while len(recent) > capacity:
                del recent[next(iter(recent))]
        return get_block()

    def _read_block(self, number: int) -> InMemoryStore:
        start, stop = self._edges[number : number + 2]
        if self._table.timing == "period":
            block = range(start, stop)
            frames = [_periods_in(rows, block) for rows in self._chunks.read_overlapping(block)]
        else:
            reach = _AMENDMENT_REACH if publications.can_be_ranked(self._chunks.columns) else 0
            block = range(start - reach, stop + reach)
            nearby = self._chunks.read_overlapping(range(block.start - 1, block.stop + 1))
            frames = [_segments_touching(rows, block) for rows in nearby]
        return InMemoryStore(self._table, frames, self._origins)


class FaultyStore:
    """A table with a faulty file. The fault is raised only if a calculation reads the table."""

    half_hours: HalfHours = np.zeros(0, np.int32)

    def __init__(self, fault: FaultyTable) -> None:
        self._fault = fault

    def window(self, _: range) -> pl.DataFrame:
        raise self._fault.error


TableStore = InMemoryStore | OnDemandStore | FaultyStore


def _call_once(read_block: Callable[[], InMemoryStore]) -> Callable[[], InMemoryStore]:
    """Memoise a block under its own lock, so that threads wait only for the block they want."""
    lock, memoised = Lock(), cache(read_block)

    def get_block() -> InMemoryStore:
        with lock:
            return memoised()

    return get_block


def _periods_in(rows: pl.DataFrame, half_hours: range) -> pl.DataFrame:
    inside = rows["half_hour"].is_between(half_hours.start, half_hours.stop, closed="left")
    return rows if inside.all() else rows.filter(inside)


def _segments_starting_in(rows: pl.DataFrame, half_hours: range) -> pl.DataFrame:
    low, high = _in_microseconds(half_hours)
    return rows.filter(rows["time_from"].to_physical().is_between(low, high, closed="left"))


def _segments_touching(rows: pl.DataFrame, half_hours: range) -> pl.DataFrame:
    """Return the rows of a `span` table that overlap or touch some half hours."""
    start = pl.col("time_from").to_physical()
    end = pl.col("time_to").to_physical().fill_null(start) if "time_to" in rows.columns else start
    low, high = _in_microseconds(half_hours)
    return rows.filter(start <= high, end >= low)


def _in_microseconds(half_hours: range) -> tuple[int, int]:
    return half_hours.start * calendar.MICROSECONDS, half_hours.stop * calendar.MICROSECONDS
