"""Parquet. A big file that is in order of time stays on disk, and is read a window at a time."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from ruleengine.readers.records import conforming as records
from ruleengine.readers.records import headers, layouts
from ruleengine.readers.records.column_types import Cells, Options
from ruleengine.readers.records.findings import Found, Unknown
from ruleengine.readers.records.origins import ROW, SOURCE, Origin, Origins
from ruleengine.readers.storage.store import Piece

from . import frames

BIG = 200_000
"""The number of rows past which a file is not read whole."""
_INDEX_ROWS = 500_000
"""How many rows are indexed at once, and how far apart those of one half hour may lie."""


@contextmanager
def _reading(origin: Origin) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise origin.error(f"the Parquet file is truncated or broken ({cause})") from None


@dataclass(frozen=True, eq=False)
class BigFile:
    """A file of one `period` table's records, still on disk."""

    origin: Origin
    path: Path
    scan: pl.LazyFrame
    names: Sequence[str]
    length: int
    match: headers.Match
    stamp: tuple[int, int]

    def sheets(self) -> Iterator[Found]:
        """The whole file, a part at a time."""
        return _sheets(self.origin, self.scan, self.names, self.length)

    def index(self, source: int, options: Options, origins: Origins) -> Piece | None:
        """Find each half hour's rows. None if they are too scattered for that to be of use."""
        table = self.match.table
        written = {name: self.names[position] for name, position in self.match.positions.items()}
        when = [column.name for column in layouts.WHEN if column.name in written]

        def cells(names: Iterable[str], start: int, stop: int) -> Cells:
            rows = self._rows(names, start, stop)
            sources = pl.Series(SOURCE, [source], pl.UInt32).new_from_index(0, len(rows))
            return Cells(rows.hstack([sources]), written, options, origins)

        def conformed(start: int, stop: int) -> pl.DataFrame:
            return records.conform(table, cells(written, start, stop))

        parts = (
            _runs(records.periods(table, cells(when, start, start + _INDEX_ROWS)), start)
            for start in range(0, self.length, _INDEX_ROWS)
        )
        half_hours, starts, stops = (column.to_numpy() for column in _extents(pl.concat(parts)))
        is_scattered = (stops - starts).max() > _INDEX_ROWS
        return None if is_scattered else Piece(half_hours, starts, stops, conformed)

    def _rows(self, names: Iterable[str], start: int, stop: int) -> pl.DataFrame:
        columns = (pl.nth(self.match.positions[name]).alias(name) for name in names)
        with _reading(self.origin):
            if _stamp(self.path) != self.stamp:
                raise self.origin.error("it has changed since it was loaded")
            rows = self.scan.slice(start, stop - start).select(columns).collect()
        return rows.with_row_index(ROW, start + 1)


def _runs(half_hour: pl.Series, offset: int) -> pl.DataFrame:
    starts = records.run_starts(half_hour.to_numpy())
    stops = np.append(starts[1:], len(half_hour))
    runs = {"half_hour": half_hour[starts], "start": offset + starts, "stop": offset + stops}
    return _extents(pl.DataFrame(runs))


def _extents(runs: pl.DataFrame) -> pl.DataFrame:
    extents = runs.group_by("half_hour").agg(pl.col("start").min(), pl.col("stop").max())
    return extents.sort("half_hour")


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def read(origin: Origin, content: bytes | Path) -> Iterator[Found | BigFile]:
    origin = Origin(origin.name, "row")
    source = content.absolute() if isinstance(content, Path) else io.BytesIO(content)
    with _reading(origin):
        scan = pl.scan_parquet(source, glob=False, hive_partitioning=False)
        names = scan.collect_schema().names()
        length = scan.select(pl.len()).collect().item()
    match = headers.recognise(origin, names)
    if isinstance(match, str):
        yield Unknown(origin, match)
    elif (
        isinstance(source, Path)
        and length > BIG
        and match.table.timing == "period"
        and not match.table.history
    ):
        yield BigFile(origin, source, scan, names, length, match, _stamp(source))
    else:
        yield from _sheets(origin, scan, names, length)


def _sheets(
    origin: Origin, scan: pl.LazyFrame, names: Sequence[str], length: int
) -> Iterator[Found]:
    for start in range(0, length or 1, BIG):
        with _reading(origin):
            part = scan.slice(start, BIG).collect()
        yield from headers.sheets(origin, names, frames.numbered(part.get_columns(), start + 1))
