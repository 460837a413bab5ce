"""Parquet. A big file that is in order of time stays on disk, and is read a window at a time."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from . import frames, headers, layouts, records
from .cells import Cells
from .sheets import ROW, SOURCE, Found, Options, Origin, Origins, Unknown
from .store import Piece

BIG = 200_000
"""The number of rows past which a file is not read whole."""
_INDEX_ROWS = 1_000_000
_DISORDER = 14 * 48
"""How many half hours out of order the rows of an indexed file may be."""


@contextmanager
def _reading(origin: Origin) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise origin.error(f"the Parquet file is truncated or broken ({cause})") from None


@dataclass(frozen=True, eq=False)
class BigFile:
    """A file of one table's records, still on disk."""

    origin: Origin
    path: Path
    scan: pl.LazyFrame
    names: Sequence[str]
    length: int
    match: headers.Match

    def sheets(self) -> Iterator[Found]:
        """The whole file, a part at a time."""
        return _sheets(self.origin, self.scan, self.names, self.length)

    def index(self, source: int, options: Options, origins: Origins) -> Piece | None:
        """Find each half hour's rows. None if they are too scattered for that to be of use."""
        table = self.match.table
        written = {name: self.names[position] for name, position in self.match.positions.items()}
        when = [column.name for column in layouts.WHEN if column.name in written]
        stamp = _stamp(self.path)

        def cells(names: Sequence[str], start: int, stop: int) -> Cells:
            with _reading(self.origin):
                if _stamp(self.path) != stamp:
                    raise self.origin.error("it has changed since it was loaded")
                columns = (pl.nth(self.match.positions[name]).alias(name) for name in names)
                rows = self.scan.slice(start, stop - start).select(columns).collect()
            numbers = pl.int_range(start + 1, stop + 1, dtype=pl.UInt32).alias(ROW)
            rows = rows.with_columns(numbers, pl.lit(source, pl.UInt32).alias(SOURCE))
            return Cells(rows, written, options, origins)

        runs = []
        for start in range(0, self.length, _INDEX_ROWS):
            half_hour = records.periods(
                table, cells(when, start, min(start + _INDEX_ROWS, self.length))
            ).to_numpy()
            edges = np.append(0, np.flatnonzero(half_hour[1:] != half_hour[:-1]) + 1)
            run = pl.DataFrame(
                {
                    "half_hour": half_hour[edges],
                    "start": start + edges,
                    "stop": start + np.append(edges[1:], len(half_hour)),
                }
            )
            runs.append(_extents(run))
        index = _extents(pl.concat(runs))
        half_hours, starts, stops = (column.to_numpy() for column in index)
        if (stops - starts).max() > max(BIG, _DISORDER * self.length // len(index)):
            return None
        return Piece(
            half_hours,
            starts,
            stops,
            lambda start, stop: records.conform(table, cells(list(written), start, stop)),
        )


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
        yield BigFile(origin, source, scan, names, length, match)
    else:
        yield from _sheets(origin, scan, names, length)


def _sheets(
    origin: Origin, scan: pl.LazyFrame, names: Sequence[str], length: int
) -> Iterator[Found]:
    for start in range(0, length or 1, BIG):
        with _reading(origin):
            part = scan.slice(start, BIG).collect()
        yield from headers.sheets(origin, names, frames.numbered(part.get_columns(), start + 1))
