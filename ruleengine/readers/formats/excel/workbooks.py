"""Finds the input tables in the worksheets of an Excel workbook."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from ruleengine.market.tables import TABLES, Kind
from ruleengine.readers.records import layouts, limits
from ruleengine.readers.records.contents import FileContent, RawTable, SkippedFile
from ruleengine.readers.records.dates_and_codes import SERIAL_DATE
from ruleengine.readers.records.matching import DeclaredTables, normalise
from ruleengine.readers.records.origins import ROW, Origin, first_where

from .. import header_row, legacy_csv
from .worksheets import Worksheet, reading

_DAYS_TO_1904 = 1462
_COLUMN = pl.col("column")


def read(origin: Origin, data: bytes, declared: DeclaredTables) -> Iterator[FileContent]:
    """Yield the contents of every worksheet in an XLSX or XLS workbook."""
    for worksheet in _worksheets(origin, data):
        sheet_origin = Origin(f"{origin.name}, sheet {worksheet.name}", "row")
        for item in _read_worksheet(sheet_origin, worksheet, declared):
            if worksheet.counts_from_1904 and isinstance(item, RawTable):
                yield _to_1900_dates(item)
            else:
                yield item


def _worksheets(origin: Origin, data: bytes) -> Iterator[Worksheet]:
    """Yield the worksheets that have cells, importing only the library that is needed."""
    if data.startswith(b"PK"):
        from .xlsx import worksheets
    else:
        from .xls import worksheets
    with reading(origin):
        yield from (each for each in worksheets(data) if len(each.cells))


def _read_worksheet(
    origin: Origin, worksheet: Worksheet, declared: DeclaredTables
) -> Iterator[FileContent]:
    """Yield a worksheet's contents, read as periods across, legacy records or a headed table."""
    cells = worksheet.cells if worksheet.cells[ROW].is_sorted() else worksheet.cells.sort(ROW)
    top, grids = _first_rows(cells), _grids(origin, cells)
    periods_header = next((row for row in top if _has_periods_across(row.cells)), None)
    if worksheet.is_hidden:
        yield SkippedFile(origin, "it is hidden; unhide it to have it read")
    elif periods_header and (column := layouts.PERIODS_ACROSS.get(worksheet.name.strip().upper())):
        yield from (_one_period_a_row(origin, grid, periods_header, column) for grid in grids)
    elif legacy_csv.is_legacy(top):
        yield from legacy_csv.read(origin, grids, uses_semicolons=False)
    elif header := header_row.find_header(top, declared):
        yield from header_row.under_header(origin, header, grids)
    else:
        yield SkippedFile(origin, "it has no header that matches an input table")


def _first_rows(cells: pl.DataFrame) -> list[header_row.TextRow]:
    """Return the rows in which to look for a header."""
    last = cells[ROW].unique(maintain_order=True).head(limits.TITLE_ROWS)[-1]
    rows: dict[int, dict[int, str]] = defaultdict(dict)
    for row, column, text in cells.filter(pl.col(ROW) <= last, _COLUMN < limits.COLUMNS).rows():
        rows[row][column] = text
    return [
        header_row.TextRow(row, [line.get(column, "") for column in range(max(line) + 1)])
        for row, line in rows.items()
    ]


def _grids(origin: Origin, cells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield cells, which must be sorted by row, as grids of bounded size with no blank rows."""
    if far := first_where(cells, _COLUMN >= limits.COLUMNS):
        cause = f"it has a value in column {far['column'] + 1:,}, past the {limits.COLUMNS:,}"
        raise origin.error(f"{cause} that are read; delete that cell", far[ROW])
    width = cells.select(_COLUMN.max()).item() + 1
    part = pl.col(ROW).rle_id() // (limits.GRID_CELLS // width)
    for _, part_cells in cells.group_by(part.alias("part"), maintain_order=True):
        rows, places = part_cells[ROW].unique(maintain_order=True), part_cells[ROW].rle_id()
        blank = pl.repeat(None, len(rows), dtype=pl.String, eager=True)
        columns = dict.fromkeys(map(str, range(width)), blank)
        for (position,), column in part_cells.with_columns(place=places).group_by("column"):
            columns[str(position)] = blank.clone().scatter(column["place"], column["text"])
        yield pl.DataFrame({**columns, ROW: rows})


def _to_1900_dates(raw_table: RawTable) -> RawTable:
    """Convert dates stored as bare numbers from the 1904 date system to the usual one."""
    columns = layouts.readable_columns(raw_table.table)
    dates = (
        pl.col(name)
        for name in raw_table.cells.columns
        if name in columns and columns[name].kind in (Kind.DATE, Kind.TIME)
    )
    shifted = (
        pl.when(cell.str.contains(f"^{SERIAL_DATE}$"))
        .then((cell.cast(pl.Float64, strict=False) + _DAYS_TO_1904).cast(pl.String))
        .otherwise(cell)
        for cell in dates
    )
    return replace(raw_table, cells=raw_table.cells.with_columns(shifted))


def _has_periods_across(cells: Sequence[str]) -> bool:
    """Return whether a row is a header with a date column and a column for each period."""
    return set(map(normalise, cells)) >= {"date", *map(str, range(1, 49))}


def _one_period_a_row(
    origin: Origin, grid: pl.DataFrame, header: header_row.TextRow, price: str
) -> RawTable:
    """Turn a grid with a row for each day and a column for each period into prices."""
    row, cells = header
    names = {normalise(cell): str(position) for position, cell in enumerate(cells)}
    labels = {"settlement_date": names["date"]}
    if "run" in names:
        labels["settlement_run_type"] = names["run"]
    periods = {name: position for name, position in names.items() if name.isdigit()}
    prices = (
        grid.filter(pl.col(ROW) > row)
        .select(ROW, **labels, **periods)
        .unpivot(
            list(periods), index=[ROW, *labels], variable_name="settlement_period", value_name=price
        )
        .filter(header_row.filled([price]))
    )
    return RawTable(origin, TABLES["published_prices"], prices)
