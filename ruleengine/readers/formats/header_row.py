"""Finding the table in a grid of text cells, among titles, blank rows and repeated headers.

A grid has columns named `0`, `1` and so on, then `ROW`, and then `CELLS` if it came from text.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.readers.records import headers, matching
from ruleengine.readers.records.findings import Found
from ruleengine.readers.records.matching import Declared
from ruleengine.readers.records.origins import ROW, Origin, first

CELLS = "_cells"
"""The column that holds how many cells each line has."""

Row = tuple[int, Sequence[str]]
Rows = Sequence[Row]


@dataclass(frozen=True)
class Header:
    row: int
    cells: tuple[str, ...]
    declared: Declared

    @property
    def fit(self) -> tuple[bool, int]:
        """How surely this row is the header."""
        score = matching.ranked(self.cells, self.declared)[0].score
        return headers.is_header(self.cells, self.declared), score


def find_header(top: Rows, declared: Declared = ()) -> Header | None:
    """The first row that fits a table, or else the one that comes closest."""
    closest = None
    for row, cells in top:
        if any(cell[:1].isalpha() for cell in map(str.strip, cells)):
            names = [cell.strip() for cell in cells]
            while not names[-1]:
                names.pop()
            header = Header(row, tuple(names), declared)
            if header.fit[0]:
                return header
            if header.fit > (closest.fit if closest else (False, 0)):
                closest = header
    return closest


def cell_columns(grid: pl.DataFrame) -> list[str]:
    return [name for name in grid.columns if name not in (ROW, CELLS)]


def filled(columns: Iterable[str]) -> pl.Expr:
    """Whether a row has anything in these columns."""
    cells = (pl.col(name).str.strip_chars() != "" for name in columns)
    return pl.any_horizontal(pl.lit(False), *cells).fill_null(False)


def without_blank_rows(grid: pl.DataFrame) -> pl.DataFrame:
    suspects = grid.select(~filled(["0"])).to_series()
    return grid.filter(filled(cell_columns(grid))) if suspects.any() else grid


def under_header(
    origin: Origin, header: Header, grids: Iterable[pl.DataFrame], continental: bool = False
) -> Iterator[Found]:
    """The records below a header. The grids are not read if it belongs to no table."""
    if unknown := headers.unknown(origin, header.cells, header.declared):
        yield unknown
        return
    for grid in grids:
        try:
            body = _body(origin, header, grid)
        except InputError as fault:
            yield headers.spoilt(fault, origin, header.cells, header.declared)
            return
        yield from headers.sheets(origin, header.cells, body, None, continental, header.declared)


def _body(origin: Origin, header: Header, grid: pl.DataFrame) -> pl.DataFrame:
    width = len(header.cells)
    names = [str(position) for position in range(width)]
    body = without_blank_rows(grid.filter(pl.col(ROW) > header.row))
    is_mark = pl.col("0").str.contains(r"^(\*|(?i:<EOF>))")
    if body.select(is_mark.any()).item():  # The legacy service's titles and last line.
        body = body.remove(is_mark & ~filled(cell_columns(body)[1:]))
    if CELLS in body.columns:
        _check_cell_counts(origin, body, width)
    body = body.with_columns(
        pl.lit(None, pl.String).alias(name) for name in names if name not in body.columns
    )
    same = [
        pl.col(name).str.strip_chars().eq_missing(cell)
        for name, cell in zip(names, header.cells, strict=True)
        if cell
    ]
    if body.select(same[0].any()).item():  # Files joined end to end repeat their header.
        body = body.filter(~pl.all_horizontal(same))
    return body.select(*names, ROW)


def _check_cell_counts(origin: Origin, body: pl.DataFrame, width: int) -> None:
    """A line with too few or too many cells may have its values under the wrong headers."""
    if short := first(body, pl.col(CELLS) < width):
        raise origin.error(
            f"it has {short[CELLS]} cells where the header has {width}: "
            "the file is truncated, or the line is not a whole record",
            short[ROW],
        )
    if long := first(body, filled(cell_columns(body)[width:])):
        raise origin.error(
            f"it has {long[CELLS]} cells where the header has {width}: "
            "look for a separator inside a number or a name that is not in quotes",
            long[ROW],
        )
