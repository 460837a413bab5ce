"""Finding the tables in an Excel workbook."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

import polars as pl

from ruleengine.market.tables import TABLES, Kind
from ruleengine.readers.records import layouts, limits
from ruleengine.readers.records.dates_and_codes import SERIAL_DATE
from ruleengine.readers.records.findings import Found, Sheet, Unknown
from ruleengine.readers.records.matching import Declared, plain
from ruleengine.readers.records.origins import ROW, Origin

from . import header_row, legacy_csv
from .worksheets import Line, Worksheet, worksheets

_GRID_LINES = 10_000
_DAYS_TO_1904 = 1462


def read(origin: Origin, data: bytes, declared: Declared) -> Iterator[Found]:
    for worksheet in worksheets(origin, data):
        place = Origin(f"{origin.name}, sheet {worksheet.name}", "row")
        for found in _read_worksheet(place, worksheet, declared):
            is_shifted = worksheet.counts_from_1904
            yield _counted_from_1900(found) if is_shifted and isinstance(found, Sheet) else found


def _read_worksheet(origin: Origin, worksheet: Worksheet, declared: Declared) -> Iterator[Found]:
    first_lines = list(islice(worksheet.lines, limits.TITLE_ROWS))
    if not first_lines:
        return
    top = [
        (number, [cells.get(at, "") for at in range(min(max(cells) + 1, limits.COLUMNS))])
        for number, cells in first_lines
    ]
    grids = _grids(origin, chain(first_lines, worksheet.lines))
    across = next((row for row in top if _has_periods_across(row[1])), None)
    if worksheet.is_hidden:
        yield Unknown(origin, "it is hidden; unhide it to have it read")
    elif across and (column := layouts.PERIODS_ACROSS.get(worksheet.name.strip().upper())):
        yield from (_one_period_a_row(origin, grid, across, column) for grid in grids)
    elif legacy_csv.is_legacy(top):
        yield from legacy_csv.read(origin, [pl.concat(grids, how="diagonal")], continental=False)
    elif header := header_row.find_header(top, declared):
        yield from header_row.under_header(origin, header, grids)
    else:
        yield Unknown(origin, "it has no header that matches an input table")


def _grids(origin: Origin, lines: Iterable[Line]) -> Iterator[pl.DataFrame]:
    lines, width = iter(lines), 0
    while part := list(islice(lines, _GRID_LINES)):
        number, cells = max(part, key=lambda line: max(line[1]))
        width = max(width, max(cells) + 1)
        if width > limits.COLUMNS:
            cause = f"it has a value in column {width:,}, past the {limits.COLUMNS:,} that are read"
            raise origin.error(f"{cause}; delete that cell", number)
        columns = {str(at): [cells.get(at) for _, cells in part] for at in range(width)}
        numbers = pl.Series(ROW, [number for number, _ in part], pl.UInt32)
        yield pl.DataFrame(columns, dict.fromkeys(columns, pl.String)).with_columns(numbers)


def _counted_from_1900(sheet: Sheet) -> Sheet:
    """Dates that have no format are bare numbers, which are read in the usual system."""
    columns = layouts.readable(sheet.table)
    dates = (
        pl.col(name)
        for name in sheet.cells.columns
        if name in columns and columns[name].kind in (Kind.DATE, Kind.TIME)
    )
    shifted = (
        pl.when(cell.str.contains(f"^{SERIAL_DATE}$"))
        .then((cell.cast(pl.Float64, strict=False) + _DAYS_TO_1904).cast(pl.String))
        .otherwise(cell)
        for cell in dates
    )
    return replace(sheet, cells=sheet.cells.with_columns(shifted))


def _has_periods_across(cells: list[str]) -> bool:
    return set(map(plain, cells)) >= {"date", *map(str, range(1, 49))}


def _one_period_a_row(
    origin: Origin, grid: pl.DataFrame, header: header_row.Row, price: str
) -> Sheet:
    row, cells = header
    names = {plain(cell): str(position) for position, cell in enumerate(cells)}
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
    return Sheet(origin, TABLES["published_prices"], prices)
