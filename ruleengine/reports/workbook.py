"""Writes tables as an Excel workbook, with one sheet for each table."""

import io
import math
import re
import traceback
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import wrap

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from ruleengine.market.errors import InputError

from .colours import GRID

MOST_ROWS = 1_048_575
"""The most rows that Excel allows below a header."""
_MOST_CHARACTERS = 32_767
_LONGEST_SHEET_NAME = 31
_WIDEST_COLUMN = 70
_EXACT_DIGITS = 15
_HEADER_FORMAT = {
    "bold": True,
    "bg_color": "#E8ECF0",
    "bottom": 1,
    "text_wrap": True,
    "valign": "top",
}
_LONG_HEADER = 18
_SENTENCE_WIDTH = 130
_ROW_HEIGHT = 15
_A4_PAPER = 9
"""Excel's code for the paper size."""
_UNITS = {
    r"(price|price_error|_difference|_contribution)$": "£/MWh",
    r"^(largest_rise|largest_fall|mean|std|min|max|p\d+)$": "£/MWh",
    r"volume$|^volume_after_": "MWh",
    r"(cashflow|charge|net)(_change)?$|^(difference|contribution|cost)$": "£",
}
"""Units by column name pattern. A unit goes in the number format, leaving the header unchanged."""
_MOST_DECIMALS = {
    r"(multiplier|factor|proportion)$": 7,
    r"error$": 6,
    r"(cashflow|charge)(_change)?$|^(net|difference|contribution)$|periods \(": 2,
    r"": 5,
}
"""The most decimals shown, by column name pattern. A cell still holds the whole value."""


@dataclass(frozen=True)
class SheetChart:
    """A native Excel chart of some of a sheet's columns."""

    title: str
    labels: str
    """The column that labels the horizontal axis."""
    series: Mapping[str, str | None]
    """The colour of each column to draw, in £/MWh. None makes a series invisible."""
    bars: bool = False
    """Draw stacked bars instead of lines, and hide the columns that hold the bars' segments."""


@dataclass(frozen=True)
class SheetContent:
    """Everything that goes on one sheet."""

    name: str
    table: pl.DataFrame
    lines: Sequence[str] = ()
    """Sentences to go above the table."""
    plots: Sequence[SheetChart] = ()


def write_workbook(tables: Mapping[str, pl.DataFrame], path: Path) -> None:
    """Write each table in full, or else raise InputError. A failure to write is an OSError."""
    path.write_bytes(workbook_bytes(tables))


def workbook_bytes(
    tables: Mapping[str, pl.DataFrame], overview: Sequence[SheetContent] = ()
) -> bytes:
    """Build a workbook that opens at the first `overview` sheet, if there is one.

    The main table is still the first sheet, because that is where programs look for it.
    """
    plain = [SheetContent(name, table) for name, table in tables.items()]
    sheets = [
        replace(sheet, table=_for_excel(sheet.name, sheet.table))
        for sheet in (*plain[:1], *overview, *plain[1:])
    ]
    buffer = io.BytesIO()
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(buffer, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        for sheet in sheets:
            _write_sheet(book, book.add_worksheet(_sheet_name(sheet.name, book.sheetnames)), sheet)
        if overview:
            book.worksheets()[len(plain[:1])].activate()
        try:
            book.close()
        except FileCreateError as error:
            cause: OSError = error.args[0]
            # Let go of the unfinished archive now, or it complains when it is collected.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None
    return buffer.getvalue()


def _for_excel(name: str, table: pl.DataFrame) -> pl.DataFrame:
    """Convert a table to types that Excel has. Raise InputError if a sheet cannot hold it."""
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
    """Convert one column. Integers with more digits than Excel keeps become text."""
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
    """Return a name that Excel allows and that is not already taken, ignoring case."""
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name)[:_LONGEST_SHEET_NAME] or "table"
    name, copy = stem, 1
    while name.lower() in map(str.lower, taken):
        copy += 1
        name = f"{stem[: _LONGEST_SHEET_NAME - 4]} {copy}"
    return name


def _write_sheet(book: Workbook, sheet: Worksheet, content: SheetContent) -> None:
    """Write a sheet's sentences, table and charts, in row order as `constant_memory` requires."""
    table, header_row = content.table, _write_sentences(book, sheet, content.lines)
    sheet.set_landscape()
    sheet.set_paper(_A4_PAPER)
    sheet.fit_to_pages(1, 0)
    if not table.width:
        return
    styles = []
    header_lines = max(
        len(wrap(name, _LONG_HEADER, break_long_words=False)) for name in table.columns
    )
    sheet.set_row(header_row, _ROW_HEIGHT * max(header_lines, 1))
    for index, column in enumerate(table):
        pattern, width = _format_and_width(column)
        styles.append(book.add_format({"num_format": pattern}))
        # A header in words may wrap. Each leaves room for its filter button.
        header = min(len(column.name), _LONG_HEADER) if " " in column.name else len(column.name)
        sheet.set_column(index, index, min(max(width + 2, header + 4), _WIDEST_COLUMN))
        align = {"align": "right"} if header_row and column.dtype.is_numeric() else {}
        _write_text(sheet, header_row, index, column.name, book.add_format(_HEADER_FORMAT | align))
    for row, values in enumerate(table.iter_rows(), start=header_row + 1):
        for index, value in enumerate(values):
            if value is None or value == "":
                continue
            if isinstance(value, str) or (isinstance(value, float) and math.isinf(value)):
                _write_text(sheet, row, index, str(value), styles[index])
            else:
                sheet.write(row, index, value, styles[index])
    if not header_row:
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), table.width - 1)
        sheet.repeat_rows(0)
    _add_charts(book, sheet, content, header_row)


def _write_sentences(book: Workbook, sheet: Worksheet, lines: Sequence[str]) -> int:
    """Write wrapped sentences at the top of a sheet, the first in bold. Return the table's row."""
    row = 0
    for index, sentence in enumerate(lines):
        for text in wrap(sentence, _SENTENCE_WIDTH):
            _write_text(sheet, row, 0, text, book.add_format({"bold": index == 0}))
            row += 1
    return row + 1 if row else 0


def _add_charts(book: Workbook, sheet: Worksheet, content: SheetContent, header_row: int) -> None:
    """Add a sheet's charts: bars below their short table, and lines beside their long one."""
    table = content.table
    first, last = header_row + 1, header_row + len(table)
    for number, plot in enumerate(content.plots):
        kind = {"type": "column", "subtype": "stacked"} if plot.bars else {"type": "line"}
        chart, labels = book.add_chart(kind), table.get_column_index(plot.labels)
        for name, colour in plot.series.items():
            column = table.get_column_index(name)
            paint = {"color": colour} if colour else {"none": True}
            chart.add_series(
                {
                    "name": [sheet.name, header_row, column],
                    "categories": [sheet.name, first, labels, last, labels],
                    "values": [sheet.name, first, column, last, column],
                    **(
                        {"fill": paint, "gap": 40}
                        if plot.bars
                        else {"line": paint | {"width": 1.5}}
                    ),
                }
            )
            if plot.bars:
                sheet.set_column(column, column, options={"hidden": True})
        label_format, _ = _format_and_width(table[plot.labels])
        x = {"name": plot.labels, "num_format": label_format, "text_axis": True}
        y = {"name": "£/MWh", "num_format": "#,##0.00"}
        chart.set_title({"name": plot.title, "name_font": {"size": 12}})
        chart.set_x_axis(x | {"label_position": "low", "major_tick_mark": "none"})
        chart.set_y_axis(y | {"major_gridlines": {"visible": True, "line": {"color": GRID}}})
        chart.set_legend({"none": plot.bars, "position": "bottom"})
        chart.set_size({"width": 760, "height": 360})
        chart.show_hidden_data()
        row, column = (last + 2, 0) if plot.bars else (first, table.width + 1)
        sheet.insert_chart(row + 19 * number, column, chart)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _format_and_width(column: pl.Series) -> tuple[str, int]:
    """Return a column's number format, and the width of its widest value in characters."""
    if column.dtype == pl.Datetime:
        return 'yyyy-mm-dd hh:mm "UTC"', 20
    if column.dtype == pl.Date:
        return "yyyy-mm-dd", 10
    if column.dtype.is_float():
        most = next(n for name, n in _MOST_DECIMALS.items() if re.search(name, column.name))
        enough = (n for n in range(2, most) if (column.round(n) == column.round(most)).all())
        decimals = next(enough, most)
        ends = (column.min() or 0, column.max() or 0)
        pattern = f"#,##0.{'0' * decimals}"
        width = max(len(format(end, f",.{decimals}f")) for end in ends)
        unit = next((unit for name, unit in _UNITS.items() if re.search(name, column.name)), "")
        if unit:
            pattern = f'"£"{pattern}' if unit == "£" else f'{pattern}" {unit}"'
        return pattern, width + len(unit) + 1
    width = max(column.cast(pl.String).str.len_chars().drop_nulls().unique(), default=0)
    if column.dtype == pl.String:
        return "@", width
    return "General" if column.dtype == pl.Boolean else "0", width
