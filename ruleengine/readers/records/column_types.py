"""Parses columns of raw cells into numbers, dates, flags and text, and refuses bad values."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, NoReturn, cast

import numpy as np
import polars as pl

from ruleengine.market.calendar import FIRST_DAY, LAST_DAY
from ruleengine.market.errors import InputError
from ruleengine.market.row_groups import FEW_ROWS
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.market.tables.spec import DECIMALS
from ruleengine.untyped import CellValue

from . import dates_and_codes
from .origins import ROW, SOURCE, Origins, first_where, quoted

_GROUPED = r"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+(?:[{mark}]\d*)?"
_NUMBER = rf"(?-u)^[+-]?(?:{_GROUPED}|\d+[{{mark}}]?\d*|[{{mark}}]\d+)(?:[eE][+-]?\d+)?$"
_WITH_POINT = _NUMBER.format(mark=".", group=",")
_WITH_COMMA = _NUMBER.format(mark=",", group=".")


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for reading files: how to resolve ambiguity, and what else to look for."""

    decimal_mark: Literal[".", ","] | None = None
    """The decimal mark in text files. None works it out from each file's numbers."""
    month_first: bool | None = None
    """Whether 04/01/2021 means 1 April. None reads day first, and refuses likely mistakes."""
    tables: tuple[Table, ...] = ()
    """The tables that the user's version files declare, in addition to the built-in ones."""

    def __post_init__(self) -> None:
        if self.decimal_mark not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal_mark!r}")


@dataclass(frozen=True, eq=False)
class Cells:
    """Unparsed rows with the same columns, and the context needed to parse or refuse them."""

    rows: pl.DataFrame
    """The raw cells under the table's column names, with `SOURCE` and `ROW`."""
    headers: Mapping[str, str]
    """The file's header for each column, for use in messages."""
    options: ReadOptions
    origins: Origins
    uses_semicolons: bool = False

    def refuse(self, name: str, where: pl.Series, cause: str) -> NoReturn:
        """Raise an error that quotes column `name` in the first row for which `where` is true."""
        record = first_where(self.rows, where) or {}
        value = record.get(name)
        shown = "it" if value is None or not str(value).strip() else quoted(value)
        self.origins.refuse(record, f"{shown} {cause}", self.headers.get(name, name))

    def check(self, name: str, wrong: pl.Series, cause: str) -> None:
        """Refuse the first row, if there is one, for which `wrong` is true."""
        if wrong.any():
            self.refuse(name, wrong, cause)

    def typed(self, columns: Mapping[str, Column]) -> dict[str, pl.Series]:
        """Return those of `columns` that are present, parsed and checked against their bounds."""
        present = {
            name: self._to_basic_type(self.rows[name])
            for name in columns
            if name in self.rows.columns
        }
        numeric = {name: cells for name, cells in present.items() if columns[name].kind.limit}
        present |= self._parse_numbers(
            {name: cells for name, cells in numeric.items() if cells.dtype == pl.String}
        )
        return {
            name: (self._check_numbers if name in numeric else self._parse_non_numeric)(
                columns[name], cells
            )
            for name, cells in present.items()
        }

    def _to_basic_type(self, cells: pl.Series) -> pl.Series:
        """Return the column as text, numbers, flags, dates or times. Refuse any other type."""
        dtype = cells.dtype
        if dtype == pl.Float32 or dtype.is_decimal():  # By way of text, 0.1 stays 0.1.
            return cells.cast(pl.String).cast(pl.Float64)
        if dtype in (pl.Categorical, pl.Enum, pl.Null):
            return cells.cast(pl.String)
        if not (dtype.is_numeric() or dtype in (pl.String, pl.Boolean, pl.Date, pl.Datetime)):
            self.check(cells.name, cells.is_not_null(), "is not a plain value")
            return pl.repeat(None, len(cells), dtype=pl.String, eager=True).alias(cells.name)
        return cells

    # Numbers.

    def _parse_numbers(self, columns: dict[str, pl.Series]) -> dict[str, pl.Series]:
        """Parse text as numbers. A file has one decimal mark, so its columns are read together."""
        if not columns:
            return {}
        text = pl.DataFrame(columns)
        if (self.options.decimal_mark or ("," if self.uses_semicolons else ".")) == ".":
            numbers = text.cast(pl.Float64, strict=False)
            if numbers.null_count().equals(text.null_count()):
                return numbers.to_dict()
        text = text.select(_clean_number_text(pl.all()))
        allows_point = text.select(pl.all().str.contains(_WITH_POINT))
        allows_comma = text.select(pl.all().str.contains(_WITH_COMMA))
        for name in columns:
            self.check(name, ~allows_point[name] & ~allows_comma[name], "is not a number")
        uses_comma = self._uses_comma(text, allows_point, allows_comma)
        return text.select(
            pl.when(uses_comma)
            .then(pl.col(name).str.replace_all(r"[. ]", "").str.replace(",", "."))
            .otherwise(pl.col(name).str.replace_all(r"[, ]", ""))
            .cast(pl.Float64, strict=False)
            for name in columns
        ).to_dict()

    def _uses_comma(
        self, text: pl.DataFrame, allows_point: pl.DataFrame, allows_comma: pl.DataFrame
    ) -> pl.Series:
        """Return whether each row's file uses decimal commas.

        `allows_point` and `allows_comma` say whether each cell is a valid number with that mark. A
        file that mixes the marks, or that could be read either way, is refused.
        """

        def throughout_file(allowed: pl.DataFrame) -> pl.Series:
            throughout = pl.all_horizontal(pl.all().fill_null(True)).all().over(self.rows[SOURCE])
            return allowed.select(throughout).to_series()

        if mark := self.options.decimal_mark:
            for cells in allows_comma if mark == "," else allows_point:
                self.check(cells.name, ~cells, f"is not a number with the decimal mark {mark!r}")
            return pl.repeat(mark == ",", len(text), eager=True)
        may_be_point, may_be_comma = throughout_file(allows_point), throughout_file(allows_comma)
        for cells in text:
            self.check(
                cells.name,
                ~allows_point[cells.name] & ~may_be_comma,
                "has a decimal comma, but other numbers in the file have a decimal point",
            )
            self.check(
                cells.name,
                may_be_point
                & may_be_comma
                & cells.str.contains("[.,]" if self.uses_semicolons else ","),
                "could be read two ways, and no other number in the file shows the decimal mark: "
                "remove the thousands separators, or set the decimal mark option",
            )
        return ~may_be_point

    def _check_numbers(self, column: Column, numbers: pl.Series) -> pl.Series:
        """Check a numeric column's range, and cast the column to its final type."""
        name, limit = column.name, column.kind.limit or 0
        if not numbers.dtype.is_numeric():
            self.check(name, numbers.is_not_null(), "is not a number")
            return numbers.cast(pl.String).cast(column.kind.dtype)
        if column.kind is not Kind.WHOLE:
            numbers = numbers.cast(pl.Float64).round(DECIMALS)
        if numbers.dtype.is_float():
            self.check(name, numbers.is_nan(), "is not a number")
        low, high = column.bounds or (-limit, limit)
        extremes = cast("list[float | None]", [numbers.min(), numbers.max()])
        if not all(value is None or low <= value <= high for value in extremes):
            outside = ~numbers.cast(pl.Float64).is_between(low, high)
            self.check(name, outside, f"is outside the range {low:,} to {high:,}")
        if column.kind is Kind.WHOLE and numbers.dtype.is_float():
            self.check(name, numbers != numbers.floor(), "is not a whole number")
        return numbers.cast(column.kind.dtype)

    # Everything else.

    def _parse_non_numeric(self, column: Column, cells: pl.Series) -> pl.Series:
        """Parse a column of flags, dates, times, choices or text."""
        kind, month_first = column.kind, bool(self.options.month_first)
        if kind is Kind.FLAG:
            if cells.dtype == pl.Boolean:
                return cells
            return self._parse_distinct(column, cells, dates_and_codes.flag)
        if kind is Kind.DATE and column.name == "month":
            read_month = partial(dates_and_codes.month, month_first=month_first)
            return self._parse_distinct(column, cells.cast(pl.String), read_month)
        if kind in (Kind.DATE, Kind.TIME):
            if isinstance(cells.dtype, pl.Datetime):
                cells = cells.dt.convert_time_zone("UTC").dt.cast_time_unit("us")
            if cells.dtype.is_temporal():
                self._check_calendar(cells)
            if cells.dtype == kind.dtype:
                return cells
            read = dates_and_codes.day if kind is Kind.DATE else dates_and_codes.utc_time
            return self._parse_distinct(column, cells, partial(read, month_first=month_first))
        if column.choices:
            return self._parse_distinct(
                column, cells, partial(dates_and_codes.choice, choices=column.choices)
            )
        if cells.dtype.is_float():  # Where an id is blank, pandas turns its neighbours' 3 into 3.0.
            cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return self._clean_text(cells.cast(pl.String), column.presence == "required")

    def _clean_text(self, text: pl.Series, is_required: bool) -> pl.Series:
        """Return text without padding, and with blanks as null. Most columns need no change."""
        # A party may be called NA, but in a column that allows blanks, NA is R's missing value.
        blanks = ("", "null") if is_required else (*dates_and_codes.BLANKS, "nan")
        blank = f"^(?i:{'|'.join(blanks)})$"
        is_untidy = re.compile(rf"^ | $|{blank}|^#|[^ -~]").search
        distinct = (text if len(text) <= FEW_ROWS else text.unique()).to_list()
        if not any(is_untidy(value) for value in distinct if value is not None):
            return text
        text = text.str.replace_all(r"\p{Cf}", "").str.strip_chars().str.normalize("NFC")
        self.check(text.name, text.str.contains(r"\p{Cc}"), "has a control character in it")
        is_error = text.str.contains(dates_and_codes.SPREADSHEET_ERROR)
        self.check(text.name, is_error, "is a spreadsheet error")
        return text.set(text.str.contains(blank).fill_null(False), None)

    def _check_calendar(self, cells: pl.Series) -> None:
        """Refuse a date or time that is outside the supported calendar."""
        days = cells.cast(pl.Date)
        outside = ~days.is_between(FIRST_DAY, LAST_DAY)
        if record := first_where(self.rows[[SOURCE, ROW]], outside):
            cause = f"it is outside the calendar, {FIRST_DAY} to {LAST_DAY}"
            self.origins.refuse(record, cause, self.headers.get(cells.name, cells.name))

    def _parse_distinct(
        self, column: Column, cells: pl.Series, read: Callable[[CellValue], object]
    ) -> pl.Series:
        """Parse a column by calling `read` once for each distinct value."""
        if not (cells.dtype.is_temporal() and column.kind.dtype.is_temporal()):
            cells = cells.cast(pl.String)

        @cache
        def read_one(value: object) -> object:
            stripped = value.strip() if isinstance(value, str) else value
            if stripped is None or (
                isinstance(stripped, str) and stripped.lower() in dates_and_codes.BLANKS
            ):
                return None
            try:
                return read(stripped)
            except ValueError as error:
                self.refuse(column.name, cells == value, str(error))

        dtype = column.kind.dtype
        if len(cells) <= FEW_ROWS:
            return pl.Series(cells.name, list(map(read_one, cells.to_list())), dtype)
        runs = cells.rle().struct.unnest()
        distinct = runs["value"].drop_nulls().unique(maintain_order=True)
        values = pl.Series(list(map(read_one, distinct)), dtype=dtype)
        run_values = runs["value"].replace_strict(
            distinct, values, default=None, return_dtype=dtype
        )
        return run_values[np.repeat(np.arange(len(runs), dtype=np.uint32), runs["len"].to_numpy())]


def _clean_number_text(text: pl.Expr) -> pl.Expr:
    """Return a number's text without padding or a pound sign, and with any minus sign first."""
    text = (
        text.str.replace_all(r"[\s'\u2019]+", " ")
        .str.replace_all(r" ?£ ?", "")
        .str.strip_chars()
        .str.replace_all("[−–]", "-")
        .str.replace(r"^\(([^-]+)\)$|^([^-]+)-$", "-${1}${2}")
    )
    return pl.when(~text.str.to_lowercase().is_in(dates_and_codes.BLANKS)).then(text).name.keep()
