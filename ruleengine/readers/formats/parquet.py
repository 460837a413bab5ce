"""Parquet, a part at a time."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ruleengine.readers.records import headers
from ruleengine.readers.records.findings import Found
from ruleengine.readers.records.matching import Declared
from ruleengine.readers.records.origins import Origin

from . import frames

_SHEET_ROWS = 200_000
_SYSTEM_ERROR = re.compile(r"os error (?!22\b)\d+|^\[(Errno|WinError) ")
"""As Polars words one. A damaged offset in the file gives the 22nd, an invalid argument."""


@contextmanager
def reading(origin: Origin) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        if _SYSTEM_ERROR.search(cause):  # That says nothing of the file, and may pass.
            raise origin.error(f"it cannot be read ({cause})") from None
        raise origin.unreadable(f"the Parquet file is truncated or broken ({cause})") from None


def opened(origin: Origin, content: bytes | Path) -> tuple[pl.LazyFrame, int]:
    """The file's rows, still unread, and their number."""
    source = content.absolute() if isinstance(content, Path) else io.BytesIO(content)
    with reading(origin):
        scan = pl.scan_parquet(source, glob=False, hive_partitioning=False)
        return scan, scan.select(pl.len()).collect().item()


def read(origin: Origin, content: bytes | Path, declared: Declared = ()) -> Iterator[Found]:
    origin = Origin(origin.name, "row")
    scan, length = opened(origin, content)
    with reading(origin):
        names = scan.collect_schema().names()
    if unknown := headers.unknown(origin, names, declared):
        yield unknown
        return
    for start in range(0, length or 1, _SHEET_ROWS):
        with reading(origin):
            part = scan.slice(start, _SHEET_ROWS).collect()
        body = frames.numbered(part.get_columns(), start + 1)
        yield from headers.sheets(origin, names, body, declared=declared)
