"""The worksheets of an Excel workbook, as rows of text: XLSX by openpyxl, and XLS by xlrd.

Quicker libraries read an error cell as a blank, which would turn `#N/A` into a null price, and
abort the program on a cell that lies far from the rest.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from ruleengine.readers.records.dates_and_codes import SPREADSHEET_ERROR
from ruleengine.readers.records.origins import Origin

Line = tuple[int, dict[int, str]]
"""A row's number, and its cells that are not blank by their positions from 0."""

_LAST_ROW = 2**20
_UNCALCULATED = "#UNCALCULATED!"
_MAY_BE_FORMULA = re.compile(rb"[<:]\0?f[\0\s/>]")
_STRICT_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}


@dataclass(frozen=True)
class Worksheet:
    name: str
    is_hidden: bool
    counts_from_1904: bool
    """Whether a date that is stored as a bare number counts its days from 1904."""
    lines: Iterator[Line]
    """Its rows that have anything in them, which are read only as they are asked for."""


def worksheets(origin: Origin, data: bytes) -> list[Worksheet]:
    with _reading(origin):
        return _new(origin, data) if data.startswith(b"PK") else _old(data)


@contextmanager
def _reading(origin: Origin) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # Damage shows as almost any kind of exception.
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise origin.unreadable(f"the workbook is truncated, broken or locked ({cause})") from None


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ")
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _error(shown: object) -> str:
    """An error cell, in a form that no column takes for a value."""
    return str(shown) if re.fullmatch(SPREADSHEET_ERROR, str(shown)) else "#ERROR!"


def _old(data: bytes) -> list[Worksheet]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return _error(xlrd.error_text_from_code.get(cell.value)) if is_error else _text(cell.value)

    def lines(sheet: Any) -> list[Line]:
        rows = (
            {at: text(cell) for at, cell in enumerate(row) if cell.value != ""}
            for row in sheet.get_rows()
        )
        return [(number, cells) for number, cells in enumerate(rows, 1) if cells]

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    return [
        Worksheet(sheet.name, bool(sheet.visibility), bool(book.datemode), iter(lines(sheet)))
        for sheet in book.sheets()
    ]


def _new(origin: Origin, data: bytes) -> list[Worksheet]:
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    # It warns of the features that it would lose on saving, and nothing is saved.
    warnings.filterwarnings("ignore", module=r"openpyxl\.")
    data = _transitional(data)

    def opened(as_values: bool) -> Any:
        return load_workbook(
            io.BytesIO(data), read_only=True, data_only=as_values, keep_links=False
        )

    def rows(sheet: Any) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # A sheet's stated extent may be far too big, or too small.
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > _LAST_ROW:
                raise ValueError(f"a sheet runs past row {_LAST_ROW:,}")
            if row:
                yield number, row

    @cache
    def formulas(name: str) -> set[tuple[int, int]]:
        """Finding them means reading the sheet again, which most workbooks can be spared."""
        archive = zipfile.ZipFile(io.BytesIO(data))
        if not any(_MAY_BE_FORMULA.search(archive.read(part)) for part in archive.namelist()):
            return set()
        cells = (cell for _, row in rows(opened(as_values=False)[name]) for cell in row)
        return {(cell.row, cell.column) for cell in cells if cell.data_type == "f"}

    def lines(sheet: Any) -> Iterator[Line]:
        with _reading(origin):
            for number, row in rows(sheet):
                cells = {}
                for cell in (cell for cell in row if cell is not EMPTY_CELL):
                    if cell.data_type == "e":
                        cells[cell.column - 1] = _error(cell.value)
                    elif cell.value not in (None, ""):
                        cells[cell.column - 1] = _text(cell.value)
                    elif cell.data_type == "n" and (cell.row, cell.column) in formulas(sheet.title):
                        cells[cell.column - 1] = _UNCALCULATED
                if cells:
                    yield number, cells

    book = opened(as_values=True)
    return [
        Worksheet(
            sheet.title, sheet.sheet_state != "visible", book.epoch.year == 1904, lines(sheet)
        )
        for sheet in book.worksheets
    ]


def _transitional(data: bytes) -> bytes:
    """A workbook saved as Strict Open XML, under the only namespaces that openpyxl knows."""
    strict, usual = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"
    archive, buffer = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    if strict not in archive.read("xl/workbook.xml"):
        return data
    with zipfile.ZipFile(buffer, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for theirs, ours in _STRICT_NAMESPACES.items():
                part = part.replace(strict + theirs, usual + ours)
            copy.writestr(name, part)
    return buffer.getvalue()
