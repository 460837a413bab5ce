"""Writes tables as CSV, JSON, Parquet or a workbook."""

import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import polars as pl

from ruleengine.notes.record import NoteRecord
from ruleengine.safe_writing import scratch_in

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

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
            with _OutputFile(path) as file:
                table.write_parquet(file)
        case _:
            from .workbook import write_workbook

            write_workbook(tables, path)


def write_parts(name: str, parts: Iterable[pl.DataFrame], path: Path) -> None:
    """Write one table that arrives in parts. CSV and Parquet are streamed, to save memory."""
    with scratch_in(path.parent) as folder:
        scans = []
        for index, part in enumerate(parts):
            part_path = folder / f"{index}.parquet"
            write_tables({name: part}, part_path)
            scans.append(pl.scan_parquet(part_path, glob=False))
        table = pl.concat(scans, how="diagonal")
        match path.suffix.lower():
            case ".csv":
                with _OutputFile(path) as file:
                    _escape_formulas(_iso_times(table)).sink_csv(file, float_scientific=False)
            case ".parquet":
                with _OutputFile(path) as file:
                    table.sink_parquet(file)
            case _:
                write_tables({name: table.collect()}, path)


class _OutputFile(io.BufferedWriter):
    """A file for Polars to write, which raises Python's own `OSError` on a full disk and the like.

    Polars keeps only the text of such a failure, in an exception of another type. So the file
    remembers the failure, and raises it again at the end of the `with` block.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path, "w"))
        self._failure: OSError | None = None

    def write(self, data: "ReadableBuffer") -> int:
        try:
            return super().write(data)
        except OSError as error:
            self._failure = error
            raise

    def __exit__(self, *_: object) -> None:
        self.close()
        if self._failure:
            raise self._failure from None


def _iso_times(table: Frame) -> Frame:
    return table.with_columns(
        pl.col(pl.Datetime(time_zone="UTC")).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    )


def _escape_formulas(table: Frame) -> Frame:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return table.with_columns(
        pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1").replace("", None)
    )
