"""Finding the tables in an Excel workbook."""

from collections.abc import Iterator

import polars as pl

from ruleengine.market.tables import TABLES
from ruleengine.readers.records import headers, layouts, limits
from ruleengine.readers.records.findings import Found, Sheet, Unknown
from ruleengine.readers.records.headers import Declared
from ruleengine.readers.records.origins import ROW, Origin

from . import frames, header_row, legacy_csv, xls, xlsx


def read(origin: Origin, data: bytes, declared: Declared) -> Iterator[Found]:
    prices: list[tuple[Origin, str, pl.DataFrame]] = []
    worksheets = xlsx.worksheets if data.startswith(b"PK") else xls.worksheets
    for name, columns in worksheets(origin, data):
        sheet, grid = Origin(f"{origin.name}, sheet {name}", "row"), frames.numbered(columns)
        top = [
            (cells[-1], [cell or "" for cell in cells[:-1]])
            for cells in grid.head(limits.TITLE_ROWS).iter_rows()
        ]
        across = next((row for row in top if _has_periods_across(row[1])), None)
        if across and (column := layouts.PERIODS_ACROSS.get(name.strip().upper())):
            prices.append((sheet, column, _one_period_a_row(grid, across)))
        elif legacy_csv.is_legacy(top):
            yield from legacy_csv.read(sheet, [grid], continental=False)
        elif header := header_row.find_header(top, declared):
            yield from header_row.under_header(sheet, header, grid)
        else:
            yield Unknown(sheet, "it has no header that matches an input table")
    for sheet, column, cells in prices:
        blanks = (pl.lit(None).alias(name) for name in layouts.PERIODS_ACROSS.values())
        cells = cells.with_columns(blanks).with_columns(pl.col("value").alias(column))
        yield Sheet(sheet, TABLES["published_prices"], cells.drop("value"))


def _has_periods_across(cells: list[str]) -> bool:
    names = {headers.plain(cell) for cell in cells}
    return names >= {"date", *map(str, range(1, 49))}


def _one_period_a_row(grid: pl.DataFrame, header: header_row.Row) -> pl.DataFrame:
    row, cells = header
    names = {headers.plain(cell): str(position) for position, cell in enumerate(cells)}
    labels = {"settlement_date": names["date"]}
    if "run" in names:
        labels["settlement_run_type"] = names["run"]
    periods = {name: position for name, position in names.items() if name.isdigit()}
    return (
        grid.filter(pl.col(ROW) > row)
        .select(ROW, **labels, **periods)
        .unpivot(list(periods), index=[ROW, *labels], variable_name="settlement_period")
        .filter(header_row.filled(["value"]))
    )
