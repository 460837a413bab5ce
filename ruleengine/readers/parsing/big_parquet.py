"""Reads slices of a big Parquet file on demand, so that the file is never copied into the cache.

This works only for a file that holds one table of periods, roughly in order of time. Each slice is
checked when it is read.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from ruleengine.market.calendar import HalfHours
from ruleengine.readers.formats import frames, parquet
from ruleengine.readers.records import conforming, headers, layouts
from ruleengine.readers.records.column_types import Cells, ReadOptions
from ruleengine.readers.records.contents import RawTable
from ruleengine.readers.records.origins import ROW, SOURCE, Origin, Origins, UnreadableFileError

_BIG_ROWS = 200_000
_SLICE_ROWS = 10_000
_INDEX_ROWS = 500_000
"""How many rows are indexed at once, and how far apart the rows of one half hour may lie."""


class RowSlice(NamedTuple):
    """Some consecutive rows of the file, and the half hours for which they have records."""

    first_row: int
    rows: int
    half_hours: HalfHours


@dataclass(frozen=True, eq=False)
class BigParquet:
    """An open Parquet file of one `period` table's records."""

    scan: pl.LazyFrame
    length: int
    sample: RawTable
    """The file's first row, which shows the table and the header of each column."""
    options: ReadOptions

    @classmethod
    def open(cls, name: str, path: Path, options: ReadOptions) -> Self | None:
        """Open a file, or return None if it is small or has to be parsed in the ordinary way."""
        origin = Origin(name, "row")
        try:
            scan, length = parquet.scan(origin, path)
            if length <= _BIG_ROWS:
                return None
            with parquet.reading(origin):
                first_row = scan.head(1).collect()
        except UnreadableFileError:
            return None  # The ordinary parser says what is wrong, and whether it matters.
        match list(frames.from_frame(origin, first_row, declared=options.tables)):
            case [RawTable(table=table) as sample] if (
                table.timing == "period"
                and not table.history
                and headers.only_needs_renaming(first_row.columns, options.tables)
                and set(sample.headers.values()) <= set(first_row.columns)
            ):
                return cls(scan, length, sample, options)
        return None

    def index(self) -> list[RowSlice]:
        """Cut the file into slices. Return none if the rows of a half hour lie too far apart."""
        time_columns = [
            each.name for each in layouts.PERIOD_COLUMNS if each.name in self.sample.headers
        ]
        slices = []
        for start in range(0, self.length, _INDEX_ROWS):
            cells = self._cells(time_columns, start, _INDEX_ROWS)
            half_hour = conforming.half_hours_of(self.sample.table, cells).to_numpy()
            for offset in range(0, len(half_hour), _SLICE_ROWS):
                in_slice = half_hour[offset : offset + _SLICE_ROWS]
                distinct = conforming.half_hours_covered(in_slice, in_slice)
                slices.append(RowSlice(start + offset, len(in_slice), distinct))
        return slices if _widest_scatter(slices) <= _INDEX_ROWS else []

    def records(self, first_row: int, rows: int) -> pl.DataFrame:
        """Read and check some consecutive rows."""
        cells = self._cells(self.sample.headers, first_row, rows)
        table = self.sample.table
        return conforming.ready_to_store(table, conforming.conform(table, cells), cells)

    def _cells(self, names: Iterable[str], first_row: int, rows: int) -> Cells:
        header_of, file_headers = self.sample.headers, self.scan.collect_schema().names()
        # By position, because Polars would take a header such as `^a$` for a pattern.
        columns = (pl.nth(file_headers.index(header_of[name])).alias(name) for name in names)
        with parquet.reading(self.sample.origin):
            cells = self.scan.slice(first_row, rows).select(columns).collect()
        cells = cells.rechunk()  # Otherwise each use of a column as an array would copy it.
        sources = pl.Series(SOURCE, [0], pl.UInt32).new_from_index(0, len(cells))
        cells = cells.with_row_index(ROW, first_row + 1).hstack([sources])
        return Cells(cells, header_of, self.options, Origins([self.sample.origin]))


def _widest_scatter(slices: list[RowSlice]) -> int:
    """Return the greatest distance, in rows, between two slices that share a half hour."""
    half_hours = np.concatenate([each.half_hours for each in slices])
    starts = np.repeat(
        [each.first_row for each in slices], [len(each.half_hours) for each in slices]
    )
    _, first_seen, which = np.unique(half_hours, return_index=True, return_inverse=True)
    return int((starts - starts[first_seen][which]).max())
