"""The form that XLSX and XLS worksheets share: a list of cells, each held as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from ruleengine.readers.records.dates_and_codes import SPREADSHEET_ERROR
from ruleengine.readers.records.origins import ROW, Origin

CELLS = pl.Schema({ROW: pl.UInt32, "column": pl.UInt32, "text": pl.String})
"""The columns of `Worksheet.cells`. Rows count from 1, and columns from 0."""


@dataclass(frozen=True)
class Worksheet:
    """One worksheet of a workbook."""

    name: str
    is_hidden: bool
    counts_from_1904: bool
    """Whether a date that is stored as a bare number counts its days from 1904."""
    cells: pl.DataFrame
    """A row for each cell that is not blank, in any order, so a distant cell costs no more."""


def as_number(number: pl.Expr) -> pl.Expr:
    """Return a number as text. Three decimals gain a zero, so 1.234 is never read as 1,234."""
    text = number.cast(pl.String).str.strip_suffix(".0")
    return pl.when(text.str.contains(r"\.\d{3}$")).then(text + "0").otherwise(text)


def as_error(shown: pl.Expr) -> pl.Expr:
    """Return an error cell as text that every column will refuse."""
    return pl.when(shown.str.contains(SPREADSHEET_ERROR)).then(shown).otherwise(pl.lit("#ERROR!"))


@contextmanager
def reading(origin: Origin) -> Iterator[None]:
    """Turn any failure of a workbook library into an error that names the file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # Damage shows as almost any kind of exception.
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise origin.unreadable(f"the workbook is truncated, broken or locked ({cause})") from None
