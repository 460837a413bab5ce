"""Reads the cells of an XLS workbook, Excel's format before 2007, with xlrd."""

import io
from collections.abc import Iterator

import polars as pl
import xlrd

from .worksheets import CELLS, Worksheet, as_error, as_number

_KIND, _TEXT = pl.col("kind"), pl.col("text")


def worksheets(data: bytes) -> Iterator[Worksheet]:
    """Yield each worksheet, with its cells as text."""
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def cell_value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(int(cell.value))
        return cell.value

    text = (
        pl.when(_KIND == xlrd.XL_CELL_ERROR)
        .then(as_error(_TEXT))
        .when(_KIND == xlrd.XL_CELL_NUMBER)
        .then(as_number(_TEXT))
        .otherwise(_TEXT)
    )
    for sheet in book.sheets():
        rows = [
            (row, column, str(cell_value(cell)), cell.ctype)
            for row, line in enumerate(sheet.get_rows(), 1)
            for column, cell in enumerate(line)
            if cell.value != ""
        ]
        cells = pl.DataFrame(rows, {**CELLS, "kind": pl.Int8}, orient="row")
        cells = cells.with_columns(text=text).drop("kind")
        yield Worksheet(sheet.name, bool(sheet.visibility), bool(book.datemode), cells)
