"""A big Parquet file in order of time is not copied: its windows are read and checked in place."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl

from ruleengine.readers.formats import frames, parquet
from ruleengine.readers.records import conforming, headers, layouts
from ruleengine.readers.records.column_types import Cells, Options
from ruleengine.readers.records.conforming import HalfHours
from ruleengine.readers.records.findings import Sheet
from ruleengine.readers.records.origins import ROW, SOURCE, Origin, Origins, Unreadable

_BIG_ROWS = 200_000
_SLICE_ROWS = 10_000
_INDEX_ROWS = 500_000
"""How many rows are indexed at once, and how far apart those of one half hour may lie."""


@dataclass(frozen=True, eq=False)
class BigParquet:
    """A file of one `period` table's records."""

    scan: pl.LazyFrame
    length: int
    sheet: Sheet
    """Its first row, which shows what its columns are."""
    options: Options

    @classmethod
    def open(cls, name: str, path: Path, options: Options) -> Self | None:
        origin = Origin(name, "row")
        try:
            scan, length = parquet.opened(origin, path)
            if length <= _BIG_ROWS:
                return None
            with parquet.reading(origin):
                top = scan.head(1).collect()
        except Unreadable:
            return None  # The ordinary parser says what is wrong, and whether it matters.
        match list(frames.from_frame(origin, top, declared=options.tables)):
            case [Sheet(table=table) as sheet] if (
                table.timing == "period"
                and not table.history
                and headers.is_plain(top.columns, options.tables)
                and set(sheet.headers.values()) <= set(top.columns)
            ):
                return cls(scan, length, sheet, options)
        return None

    def slices(self) -> list[tuple[int, int, HalfHours]]:
        """Each one's first row, length and half hours. Empty if half hours are scattered."""
        when = [column.name for column in layouts.WHEN if column.name in self.sheet.headers]
        slices = []
        for start in range(0, self.length, _INDEX_ROWS):
            cells = self._cells(when, start, _INDEX_ROWS)
            half_hour = conforming.periods(self.sheet.table, cells).to_numpy()
            for offset in range(0, len(half_hour), _SLICE_ROWS):
                some = half_hour[offset : offset + _SLICE_ROWS]
                slices.append((start + offset, len(some), conforming.covered(some, some)))
        half_hours = np.concatenate([held for *_, held in slices])
        starts = np.repeat([start for start, *_ in slices], [len(held) for *_, held in slices])
        _, first, which = np.unique(half_hours, return_index=True, return_inverse=True)
        return [] if (starts - starts[first][which]).max() > _INDEX_ROWS else slices

    def records(self, start: int, rows: int) -> pl.DataFrame:
        return conforming.conform(self.sheet.table, self._cells(self.sheet.headers, start, rows))

    def _cells(self, names: Iterable[str], start: int, rows: int) -> Cells:
        written, known = self.sheet.headers, self.scan.collect_schema().names()
        columns = (pl.nth(known.index(written[name])).alias(name) for name in names)
        with parquet.reading(self.sheet.origin):
            cells = self.scan.slice(start, rows).select(columns).collect()
        sources = pl.Series(SOURCE, [0], pl.UInt32).new_from_index(0, len(cells))
        cells = cells.with_row_index(ROW, start + 1).hstack([sources])
        return Cells(cells, written, self.options, Origins([self.sheet.origin]))
