"""Reads Parquet files, a slice of rows at a time."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ruleengine.readers.records import headers
from ruleengine.readers.records.contents import FileContent
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import Origin

from . import frames

_SLICE_ROWS = 200_000


@contextmanager
def reading(origin: Origin) -> Iterator[None]:
    """Turn Polars' errors into an `InputError` that names the file."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        if isinstance(error, OSError):  # The file itself may be sound, so never skip it.
            raise origin.error(f"it cannot be read ({cause})") from None
        raise origin.unreadable(f"the Parquet file is truncated or broken ({cause})") from None


def scan(origin: Origin, content: bytes | Path) -> tuple[pl.LazyFrame, int]:
    """Return a lazy scan of the file, and the number of rows."""
    source = content.absolute() if isinstance(content, Path) else io.BytesIO(content)
    with reading(origin):
        rows = pl.scan_parquet(source, glob=False, hive_partitioning=False)
        return rows, rows.select(pl.len()).collect().item()


def read(
    origin: Origin, content: bytes | Path, declared: DeclaredTables = ()
) -> Iterator[FileContent]:
    """Yield the contents of a Parquet file. No rows are read if the columns match no table."""
    origin = Origin(origin.name, "row")
    rows, length = scan(origin, content)
    with reading(origin):
        names = rows.collect_schema().names()
    if skipped := headers.reason_to_skip(origin, names, declared):
        yield skipped
        return
    for start in range(0, length or 1, _SLICE_ROWS):
        with reading(origin):
            part = rows.slice(start, _SLICE_ROWS).collect()
        body = frames.with_row_numbers(part.get_columns(), start + 1)
        yield from headers.raw_tables(origin, names, body, declared=declared)
