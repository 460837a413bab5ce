"""Writes tables as CSV, JSON, Parquet or a workbook."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import polars as pl

from ruleengine.notes.record import NoteRecord
from ruleengine.safe_writing import scratch_in

Frame = TypeVar("Frame", pl.DataFrame, pl.LazyFrame)


def as_csv(table: pl.DataFrame) -> str:
    return _escape_formulas(_iso_times(table)).write_csv(float_scientific=False)


def as_json(table: pl.DataFrame) -> str:
    return _iso_times(table).write_json() + "\n"


def with_notices(
    tables: Mapping[str, pl.DataFrame], notices: Sequence[NoteRecord]
) -> dict[str, pl.DataFrame]:
    """Return the tables, plus a `notices` table if the run gave any warnings."""
    if not notices:
        return dict(tables)
    rows = [(note.text, note.id, note.kind.value, note.remedy) for note in notices]
    columns = ["notice", "note_id", "kind", "remedy"]
    return {**tables, "notices": pl.DataFrame(rows, columns, orient="row")}


def write_tables(tables: Mapping[str, pl.DataFrame], path: Path) -> None:
    """Write in the format of the path's extension. Only a workbook holds more than one table."""
    table = next(iter(tables.values()))
    match path.suffix.lower():
        case ".csv":
            path.write_text(as_csv(table), encoding="utf-8", newline="")
        case ".json":
            path.write_text(as_json(table), encoding="utf-8")
        case ".parquet":
            with _write_failures_as_os_errors():
                table.write_parquet(path)
        case _:
            from .workbook import write_workbook

            write_workbook(tables, path)


def write_parts(name: str, parts: Iterable[pl.DataFrame], path: Path) -> None:
    """Write one table that arrives in parts. CSV and Parquet are streamed, to save memory."""
    with scratch_in(path.parent) as folder, _write_failures_as_os_errors():
        scans = []
        for index, part in enumerate(parts):
            file = folder / f"{index}.parquet"
            part.write_parquet(file)
            scans.append(pl.scan_parquet(file, glob=False))
        table = pl.concat(scans, how="diagonal")
        match path.suffix.lower():
            case ".csv":
                _escape_formulas(_iso_times(table)).sink_csv(path, float_scientific=False)
            case ".parquet":
                table.sink_parquet(path)
            case _:
                write_tables({name: table.collect()}, path)


@contextmanager
def _write_failures_as_os_errors() -> Iterator[None]:
    """Raise a plain `OSError` when Polars fails to write, as on a full disk.

    Polars uses its own exception types for some such failures, and sets no `errno`. The operating
    system's error number appears only in the message.
    """
    try:
        yield
    except (pl.exceptions.PolarsError, OSError) as error:
        if not (code := re.search(r"os error (\d+)", str(error))):
            raise
        cause = os.strerror(int(code[1])) if os.name == "posix" else str(error)
        raise OSError(cause) from None


def _iso_times(table: Frame) -> Frame:
    return table.with_columns(
        pl.col(pl.Datetime(time_zone="UTC")).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    )


def _escape_formulas(table: Frame) -> Frame:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return table.with_columns(
        pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1").replace("", None)
    )
