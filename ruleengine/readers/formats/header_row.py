"""Finds a table's header and body in a grid of text cells, among titles and blank rows.

A grid is a frame with text columns named `0`, `1` and so on, then `ROW`, and then `CELL_COUNT` if
the grid came from delimited text.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.readers.records import headers, matching
from ruleengine.readers.records.contents import FileContent
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import ROW, Origin, first_where

CELL_COUNT = "_cells"
"""The column that holds how many cells each line has."""


class TextRow(NamedTuple):
    """One row of text cells, with its line or row number in the file."""

    number: int
    cells: Sequence[str]


class HeaderFit(NamedTuple):
    """How well a row serves as a header. A better fit compares as greater."""

    is_certain: bool
    columns_matched: int


@dataclass(frozen=True)
class Header:
    """A row that may be a table's header."""

    row: int
    cells: tuple[str, ...]
    declared: DeclaredTables

    @property
    def fit(self) -> HeaderFit:
        score = matching.ranked(self.cells, self.declared)[0].score
        return HeaderFit(headers.is_header(self.cells, self.declared), score)


def find_header(top: Sequence[TextRow], declared: DeclaredTables = ()) -> Header | None:
    """Return the first row that is certainly a header, or else the row that comes closest."""
    closest = None
    for row, cells in top:
        if any(cell[:1].isalpha() for cell in map(str.strip, cells)):
            names = [cell.strip() for cell in cells]
            while not names[-1]:
                names.pop()
            header = Header(row, tuple(names), declared)
            if header.fit.is_certain:
                return header
            if header.fit.columns_matched > (closest.fit.columns_matched if closest else 0):
                closest = header
    return closest


def cell_columns(grid: pl.DataFrame) -> list[str]:
    """Return the names of the grid's columns that hold cells."""
    return [name for name in grid.columns if name not in (ROW, CELL_COUNT)]


def filled(columns: Iterable[str]) -> pl.Expr:
    """Return an expression for whether a row has a value in any of the columns."""
    cells = (pl.col(name).str.strip_chars() != "" for name in columns)
    return pl.any_horizontal(pl.lit(False), *cells).fill_null(False)


def without_blank_rows(grid: pl.DataFrame) -> pl.DataFrame:
    """Drop blank rows. Checking the first column alone usually shows that there are none."""
    starts_blank = grid.select(~filled(["0"])).to_series()
    return grid.filter(filled(cell_columns(grid))) if starts_blank.any() else grid


def under_header(
    origin: Origin, header: Header, grids: Iterable[pl.DataFrame], uses_semicolons: bool = False
) -> Iterator[FileContent]:
    """Yield the contents of the rows below a header.

    The grids are not parsed at all if the header matches no table.
    """
    if skipped := headers.reason_to_skip(origin, header.cells, header.declared):
        yield skipped
        return
    for grid in grids:
        try:
            body = _body(origin, header, grid)
        except InputError as fault:
            yield headers.defer_fault(fault, origin, header.cells, header.declared)
            return
        yield from headers.raw_tables(
            origin, header.cells, body, None, uses_semicolons, header.declared
        )


def _body(origin: Origin, header: Header, grid: pl.DataFrame) -> pl.DataFrame:
    """Return the grid's data rows, without blank rows, repeated headers or legacy title lines."""
    width = len(header.cells)
    names = [str(position) for position in range(width)]
    body = without_blank_rows(grid.filter(pl.col(ROW) > header.row))
    is_title_or_end = pl.col("0").str.contains(r"^(\*|(?i:<EOF>))")
    if body.select(is_title_or_end.any()).item():  # The legacy service's titles and last line.
        body = body.remove(is_title_or_end & ~filled(cell_columns(body)[1:]))
    if CELL_COUNT in body.columns:
        _check_cell_counts(origin, body, width)
    body = body.with_columns(
        pl.lit(None, pl.String).alias(name) for name in names if name not in body.columns
    )
    equals_header = [
        pl.col(name).str.strip_chars().eq_missing(cell)
        for name, cell in zip(names, header.cells, strict=True)
        if cell
    ]
    if body.select(equals_header[0].any()).item():  # Files joined end to end repeat their header.
        body = body.filter(~pl.all_horizontal(equals_header))
    return body.select(*names, ROW)


def _check_cell_counts(origin: Origin, body: pl.DataFrame, width: int) -> None:
    """Refuse a line with too few or too many cells: its values may be in the wrong columns."""
    if short := first_where(body, pl.col(CELL_COUNT) < width):
        raise origin.error(
            f"it has {short[CELL_COUNT]} cells where the header has {width}: "
            "the file is truncated, or the line is not a whole record",
            short[ROW],
        )
    if long := first_where(body, filled(cell_columns(body)[width:])):
        raise origin.error(
            f"it has {long[CELL_COUNT]} cells where the header has {width}: "
            "look for a separator inside a number or a name that is not in quotes",
            long[ROW],
        )
