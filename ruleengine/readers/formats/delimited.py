"""Reads CSV and other delimited text: finds the separator and header, and splits the cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import polars as pl

from ruleengine.readers.records import limits
from ruleengine.readers.records.contents import FileContent, SkippedFile
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import ROW, Origin

from . import header_row, legacy_csv, text
from .header_row import TextRow

_SEPARATORS = ",;\t|"
_SAMPLE_BYTES = 2**16


def read(origin: Origin, data: bytes, declared: DeclaredTables) -> Iterator[FileContent]:
    """Yield the contents of delimited text that has either a header or a legacy BMRS layout."""
    text.check_lines(origin, data)
    separators = _SEPARATORS
    if b'" "' in data[:_SAMPLE_BYTES]:  # R separates quoted cells with a space.
        separators += " "
    first_rows = {separator: _first_rows(data, separator) for separator in separators}
    for separator, rows in first_rows.items():
        if legacy_csv.is_legacy(rows):
            yield from legacy_csv.read(origin, _grids(origin, data, separator), separator == ";")
            return
    headers = {
        sep: header
        for sep, rows in first_rows.items()
        if (header := header_row.find_header(rows, declared))
    }
    if not headers:
        yield SkippedFile(origin, "it is text with no header that matches an input table")
        return
    separator = max(headers, key=lambda separator: headers[separator].fit)
    header = headers[separator]
    from_header = data[_start_of_line(data, header.row) :]
    if _has_row_names(header, first_rows[separator], from_header):
        header = replace(header, cells=("", *header.cells))
    grids = _grids(origin, from_header, separator, header.row - 1)
    yield from header_row.under_header(origin, header, grids, separator == ";")


def _has_row_names(header: header_row.Header, top: Sequence[TextRow], below: bytes) -> bool:
    """Return whether each row starts with a row number that has no header, as R writes."""
    rows = [cells for line, cells in top if line > header.row and any(cells)][:10]
    is_longer = all(len(cells) == len(header.cells) + 1 and cells[-1] for cells in rows)
    is_counted = all(cells[0] == str(number) for number, cells in enumerate(rows, 1))
    return bool(rows and is_longer and (is_counted or re.match(rb'.*\n+"\d+"', below)))


def _start_of_line(data: bytes, line: int) -> int:
    """Return the byte offset of a line. Lines count from 1."""
    start = 0
    for _ in range(line - 1):
        start = data.index(b"\n", start) + 1
    return start


def _first_rows(data: bytes, separator: str) -> list[TextRow]:
    """Return the rows in which to look for a header, each with its line number."""
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    rows = _parse_rows(sample, separator, strict=False) if separator in f",{sample}" else iter(())
    return list(islice(rows, limits.TITLE_ROWS))


def _parse_rows(lines: str, separator: str, strict: bool) -> Iterator[TextRow]:
    """Yield each row's starting line number and cells, using Python's CSV parser."""
    reader = csv.reader(
        io.StringIO(lines), delimiter=separator, skipinitialspace=True, strict=strict
    )
    line = 1
    for cells in reader:
        yield TextRow(line, cells)
        line = reader.line_num + 1


def _grids(
    origin: Origin, data: bytes, separator: str, lines_above: int = 0
) -> Iterator[pl.DataFrame]:
    """Yield the text as grids of bounded size. `lines_above` is how many lines precede `data`."""
    for line, block in text.blocks(data):
        offset = lines_above + line - 1
        width = min(_most_cells_in_a_line(block, separator), limits.COLUMNS)
        for start, part in text.blocks(block, limits.GRID_CELLS // width):
            yield _grid(origin, part, separator, offset + start - 1)


def _most_cells_in_a_line(block: bytes, separator: str) -> int:
    """Return an upper bound on the number of cells in any line of the block."""
    marks = np.frombuffer(
        block.translate(None, bytes(set(range(256)) - {ord("\n"), ord(separator)})), np.uint8
    )
    return int(np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1, append=len(marks)).max())


def _grid(origin: Origin, block: bytes, separator: str, offset: int) -> pl.DataFrame:
    """Split a block into a grid, and add `offset` to its line numbers."""
    grid = _split_standard(origin, block, separator)
    if grid is None:
        grid = _split_nonstandard(origin, block, separator, offset)
    return grid.with_columns(pl.col(ROW) + offset)


def _check_width(origin: Origin, width: int) -> None:
    if width > limits.COLUMNS:
        raise origin.error(f"a row has more than {limits.COLUMNS:,} cells")


def _split_standard(origin: Origin, block: bytes, separator: str) -> pl.DataFrame | None:
    """Split a block quickly with Polars. Return None if the block's quoting is not standard.

    Polars reads a missing cell as a blank one, so the cells of each row are counted here.
    """
    if not block.endswith(b"\n"):
        block += b"\n"
    characters = np.frombuffer(block, np.uint8)
    row_ends = np.flatnonzero(characters == ord("\n"))
    is_separator = characters == ord(separator)
    lines = np.arange(1, len(row_ends) + 1)
    if b'"' in block:
        is_unquoted = ~np.logical_xor.accumulate(characters == ord('"'))
        if not is_unquoted[-1] or f'{separator} "'.encode() in block or b'  "' in block:
            return None
        is_separator &= is_unquoted
        lines, row_ends = (
            np.append(1, lines[is_unquoted[row_ends]][:-1] + 1),
            row_ends[is_unquoted[row_ends]],
        )
    cell_counts = np.diff(np.searchsorted(np.flatnonzero(is_separator), row_ends), prepend=0) + 1
    _check_width(origin, width := int(cell_counts.max()))
    try:
        grid = pl.read_csv(
            separator.encode() * width + b"\n" + block,  # Polars sizes a file by its first line.
            has_header=False,
            separator=separator,
            schema={str(position): pl.String for position in range(width + 1)},
        )[1:, :width]
    except pl.exceptions.PolarsError:
        return None
    if len(grid) != len(lines):
        return None
    return grid.with_columns(
        pl.Series(ROW, lines, pl.UInt32), pl.Series(header_row.CELL_COUNT, cell_counts)
    )


def _split_nonstandard(origin: Origin, block: bytes, separator: str, offset: int) -> pl.DataFrame:
    """Split a block that has spaces around its quotes, or quotes inside its cells."""
    tidy = re.sub(rf'" +(?=[{separator.strip()}\n]|$)', '"', block.decode())
    rows: list[TextRow] = []
    try:
        for row in _parse_rows(tidy, separator, strict=True):
            rows.append(row)
    except csv.Error as error:
        line = offset + (rows[-1].number if rows else 0) + 1
        raise origin.error(f"a quoted cell is broken or truncated ({error})", line) from None
    _check_width(origin, width := max(1, *(len(cells) for _, cells in rows)))
    return pl.DataFrame(
        [[*cells, *[None] * (width - len(cells)), line, len(cells)] for line, cells in rows],
        {
            **dict.fromkeys(map(str, range(width)), pl.String),
            ROW: pl.UInt32,
            header_row.CELL_COUNT: pl.Int64,
        },
        orient="row",
    )
