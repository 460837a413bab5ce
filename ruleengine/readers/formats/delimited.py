"""CSV and its cousins, as a grid of text cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from ruleengine.readers.records import limits
from ruleengine.readers.records.findings import Found, Unknown
from ruleengine.readers.records.matching import Declared
from ruleengine.readers.records.origins import ROW, Origin

from . import header_row, legacy_csv, text

_SEPARATORS = ",;\t|"
_SAMPLE_BYTES = 2**16
_GRID_CELLS = 5_000_000
"""A grid is as wide as its longest line, so one long line among short ones could fill memory."""


def read(origin: Origin, data: bytes, declared: Declared) -> Iterator[Found]:
    """The records of delimited text, under a header or in a legacy layout."""
    text.check_lines(origin, data)
    separators = _SEPARATORS + " " * (b'" "' in data[:_SAMPLE_BYTES])  # As R parts quoted cells.
    tops = {separator: _top(data, separator) for separator in separators}
    for separator, top in tops.items():
        if legacy_csv.is_legacy(top):
            yield from legacy_csv.read(origin, _grids(origin, data, separator), separator == ";")
            return
    headers = {
        sep: header
        for sep, top in tops.items()
        if (header := header_row.find_header(top, declared))
    }
    if not headers:
        yield Unknown(origin, "it is text with no header that matches an input table")
        return
    separator = max(headers, key=lambda separator: headers[separator].fit)
    header = headers[separator]
    below = data[_start_of_line(data, header.row) :]
    if _has_row_names(header, tops[separator], below):
        header = replace(header, cells=("", *header.cells))
    grids = _grids(origin, below, separator, header.row - 1)
    yield from header_row.under_header(origin, header, grids, separator == ";")


def _has_row_names(header: header_row.Header, top: header_row.Rows, below: bytes) -> bool:
    """R's `write.table` starts each row with its number, under no header."""
    rows = [cells for line, cells in top if line > header.row and any(cells)][:10]
    is_longer = all(len(cells) == len(header.cells) + 1 and cells[-1] for cells in rows)
    is_counted = all(cells[0] == str(number) for number, cells in enumerate(rows, 1))
    return bool(rows and is_longer and (is_counted or re.match(rb'.*\n+"\d+"', below)))


def _start_of_line(data: bytes, line: int) -> int:
    start = 0
    for _ in range(line - 1):
        start = data.index(b"\n", start) + 1
    return start


def _top(data: bytes, separator: str) -> list[tuple[int, list[str]]]:
    """The first rows, each with the line on which it starts."""
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    rows = _split(sample, separator, strict=False) if separator in f",{sample}" else iter(())
    return [row for _, row in zip(range(limits.TITLE_ROWS), rows, strict=False)]


def _split(lines: str, separator: str, strict: bool) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(lines), delimiter=separator, skipinitialspace=True, strict=strict
    )
    line = 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _grids(origin: Origin, data: bytes, separator: str, above: int = 0) -> Iterator[pl.DataFrame]:
    for line, block in text.blocks(data):
        offset = above + line - 1
        width = min(_longest_line(block, separator), limits.COLUMNS)
        for start, part in text.blocks(block, _GRID_CELLS // width):
            yield _grid(origin, part, separator, offset + start - 1)


def _longest_line(block: bytes, separator: str) -> int:
    """The most cells that any line can have."""
    marks = np.frombuffer(
        block.translate(None, bytes(set(range(256)) - {10, ord(separator)})), np.uint8
    )
    return int(np.diff(np.flatnonzero(marks == 10), prepend=-1, append=len(marks)).max())


def _grid(origin: Origin, block: bytes, separator: str, offset: int) -> pl.DataFrame:
    grid = _regular(origin, block, separator)
    if grid is None:
        grid = _irregular(origin, block, separator, offset)
    return grid.with_columns(pl.col(ROW) + offset)


def _check_width(origin: Origin, width: int) -> None:
    if width > limits.COLUMNS:
        raise origin.error(f"a row has more than {limits.COLUMNS:,} cells")


def _regular(origin: Origin, block: bytes, separator: str) -> pl.DataFrame | None:
    """The grid of a block whose quoting is by the book.

    Polars reads a missing cell as a blank one, so the cells of each row are counted here.
    """
    if not block.endswith(b"\n"):
        block += b"\n"
    characters = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(characters == ord("\n"))
    is_separator = characters == ord(separator)
    lines = np.arange(1, len(ends) + 1)
    if b'"' in block:
        outside = ~np.logical_xor.accumulate(characters == ord('"'))
        if not outside[-1] or f'{separator} "'.encode() in block or b'  "' in block:
            return None
        is_separator &= outside
        lines, ends = np.append(1, lines[outside[ends]][:-1] + 1), ends[outside[ends]]
    counts = np.diff(np.searchsorted(np.flatnonzero(is_separator), ends), prepend=0) + 1
    _check_width(origin, width := int(counts.max()))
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
    return grid.with_columns(pl.Series(ROW, lines, pl.UInt32), pl.Series(header_row.CELLS, counts))


def _irregular(origin: Origin, block: bytes, separator: str, offset: int) -> pl.DataFrame:
    """The grid of a block with spaces round its quotes, or with quotes inside its cells."""
    tidy = re.sub(rf'" +(?=[{separator.strip()}\n]|$)', '"', block.decode())
    rows: list[tuple[int, list[str]]] = []
    try:
        for row in _split(tidy, separator, strict=True):
            rows.append(row)
    except csv.Error as error:
        line = offset + (rows[-1][0] if rows else 0) + 1
        raise origin.error(f"a quoted cell is broken or truncated ({error})", line) from None
    _check_width(origin, width := max(1, *(len(cells) for _, cells in rows)))
    return pl.DataFrame(
        [[*cells, *[None] * (width - len(cells)), line, len(cells)] for line, cells in rows],
        {
            **dict.fromkeys(map(str, range(width)), pl.String),
            ROW: pl.UInt32,
            header_row.CELLS: pl.Int64,
        },
        orient="row",
    )
