"""Tables as an Excel workbook, a sheet to each."""

import io
import math
import re
import traceback
from collections.abc import Collection, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ruleengine.market.errors import InputError

MOST_ROWS = 1_048_575
"""What a sheet holds below its header."""
_MOST_CHARACTERS = 32_767
_LONGEST_NAME = 31
_WIDEST = 70
_EXACT_DIGITS = 15
_HEADER = {"bold": True, "bg_color": "#E8ECF0", "bottom": 1}
_MOST_DECIMALS = {
    r"(multiplier|factor|proportion)$": 7,
    r"error$": 6,
    r"(cashflow|charge)(_change)?$|^(net|difference)$": 2,
    r"": 5,
}
"""By column name. These limit what is shown: a cell keeps the whole value."""


def write_workbook(tables: Mapping[str, pl.DataFrame], path: Path) -> None:
    """Write each table in full, or else raise InputError. A failure to write is an OSError."""
    tables = {name: _for_excel(name, table) for name, table in tables.items()}
    packed = io.BytesIO()
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(packed, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        for name, table in tables.items():
            _fill(book, book.add_worksheet(_sheet_name(name, book.sheetnames)), table)
        try:
            book.close()
        except FileCreateError as error:
            cause: OSError = error.args[0]
            # Let go of the unfinished archive now, or it complains when it is collected.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None
    path.write_bytes(packed.getbuffer())


def _for_excel(name: str, table: pl.DataFrame) -> pl.DataFrame:
    """A table in the types that a cell has, if a sheet can hold it."""
    instead = "write it to a .csv or .parquet file instead"
    if len(table) > MOST_ROWS:
        raise InputError(
            f"{name} has {len(table):,} rows, and a sheet holds only {MOST_ROWS:,}: "
            f"choose fewer days, or {instead}"
        )
    table = pl.DataFrame([_as_cells(column) for column in table])
    for column in table.select(pl.col(pl.String)):
        if (column.str.len_chars() > _MOST_CHARACTERS).any():
            raise InputError(
                f"{name} has text in '{column.name}' that is longer than the "
                f"{_MOST_CHARACTERS:,} characters that a cell holds: {instead}"
            )
    return table


def _as_cells(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if isinstance(dtype, pl.Datetime):
        return column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if dtype.is_float() or dtype.is_decimal():
        return column.cast(pl.Float64).fill_nan(None)
    if dtype.is_integer():
        too_long = (column.cast(pl.Float64).abs() >= 10.0**_EXACT_DIGITS).any()
        return column.cast(pl.String) if too_long else column
    if dtype in (pl.Date, pl.Boolean, pl.String):
        return column
    texts = [None if value is None else str(value) for value in column.to_list()]
    return pl.Series(column.name, texts, pl.String)


def _sheet_name(name: str, taken: Collection[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name)[:_LONGEST_NAME] or "table"
    name, copy = stem, 1
    while name.lower() in map(str.lower, taken):
        copy += 1
        name = f"{stem[: _LONGEST_NAME - 4]} {copy}"
    return name


def _fill(book: Workbook, sheet: Worksheet, table: pl.DataFrame) -> None:
    if not table.width:
        return
    styles = []
    for index, column in enumerate(table):
        pattern, width = _look(column)
        styles.append(book.add_format({"num_format": pattern}))
        # The header leaves room for its filter button.
        sheet.set_column(index, index, min(max(width + 2, len(column.name) + 4), _WIDEST))
        _write_text(sheet, 0, index, column.name, book.add_format(_HEADER))
    for row, values in enumerate(table.iter_rows(), start=1):
        for index, value in enumerate(values):
            if value is None or value == "":
                continue
            if isinstance(value, str) or (isinstance(value, float) and math.isinf(value)):
                _write_text(sheet, row, index, str(value), styles[index])
            else:
                sheet.write(row, index, value, styles[index])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.width - 1)
    sheet.repeat_rows(0)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _look(column: pl.Series) -> tuple[str, int]:
    """A column's number format, and the width of its widest value."""
    if column.dtype == pl.Datetime:
        return 'yyyy-mm-dd hh:mm "UTC"', 20
    if column.dtype == pl.Date:
        return "yyyy-mm-dd", 10
    if column.dtype.is_float():
        most = next(n for name, n in _MOST_DECIMALS.items() if re.search(name, column.name))
        enough = (n for n in range(2, most) if (column.round(n) == column.round(most)).all())
        decimals = next(enough, most)
        ends = (column.min() or 0, column.max() or 0)
        return f"#,##0.{'0' * decimals}", max(len(format(end, f",.{decimals}f")) for end in ends)
    width = max(column.cast(pl.String).str.len_chars().drop_nulls().unique(), default=0)
    return (
        "@" if column.dtype == pl.String else "General" if column.dtype == pl.Boolean else "0",
        width,
    )
