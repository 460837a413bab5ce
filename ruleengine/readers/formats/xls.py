"""The worksheets of an old-style XLS file, as columns of text.

fastexcel is not used here: it reads an error cell as blank, and some damage makes it abort.
"""

import io
from collections.abc import Iterator

import polars as pl

from ruleengine.readers.records.origins import Origin


def worksheets(origin: Origin, data: bytes) -> Iterator[tuple[str, list[pl.Series]]]:
    """Each worksheet that has anything in it, with its name."""
    import xlrd

    def text(kind: int, value: str | float) -> str | None:
        if isinstance(value, str):
            return value or None
        match kind:
            case xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(value, book.datemode).isoformat(" ")
            case xlrd.XL_CELL_ERROR:
                return "#ERROR!"
            case _:
                return repr(value).removesuffix(".0")

    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
        for sheet in book.sheets():
            cells = (map(text, sheet.col_types(n), sheet.col_values(n)) for n in range(sheet.ncols))
            if columns := [pl.Series(list(column), dtype=pl.String) for column in cells]:
                yield sheet.name, columns
    except Exception as error:  # Damage shows as almost any kind of exception.
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise origin.error(f"the workbook is truncated, broken or locked ({cause})") from None
