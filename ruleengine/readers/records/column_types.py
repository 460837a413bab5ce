"""Whole columns of cells, into the types that the tables give them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal, NoReturn

import numpy as np
import polars as pl

from ruleengine.market.calendar import FIRST_DAY, LAST_DAY
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Column, Kind, Table
from ruleengine.market.tables.spec import DECIMALS

from . import dates_and_codes
from .origins import ROW, SOURCE, Origins, first, quoted

_FEW_ROWS = 500
"""Up to this many, a loop is quicker than the fixed cost of each call to Polars."""
_GROUPED = r"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+(?:[{mark}]\d*)?"
_NUMBER = rf"(?-u)^[+-]?(?:{_GROUPED}|\d+[{{mark}}]?\d*|[{{mark}}]\d+)(?:[eE][+-]?\d+)?$"
_WITH_POINT = _NUMBER.format(mark=".", group=",")
_WITH_COMMA = _NUMBER.format(mark=",", group=".")


@dataclass(frozen=True)
class Options:
    """The user's word on what a file leaves ambiguous."""

    decimal_mark: Literal[".", ","] | None = None
    month_first: bool | None = None
    tables: tuple[Table, ...] = ()
    """The tables that the user's version files declare, to be looked for beside our own."""

    def __post_init__(self) -> None:
        if self.decimal_mark not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal_mark!r}")


@dataclass(frozen=True, eq=False)
class Cells:
    """Unparsed records that share a layout, with what is needed to read them or to refuse them."""

    rows: pl.DataFrame
    headers: Mapping[str, str]
    options: Options
    origins: Origins
    continental: bool = False

    def refuse(self, name: str, where: pl.Series, cause: str) -> NoReturn:
        record = first(self.rows, where) or {}
        value = record.get(name)
        shown = "it" if value is None or not str(value).strip() else quoted(value)
        self.origins.refuse(record, f"{shown} {cause}", self.headers.get(name, name))

    def check(self, name: str, wrong: pl.Series, cause: str) -> None:
        if wrong.any():
            self.refuse(name, wrong, cause)

    def typed(self, columns: Mapping[str, Column]) -> dict[str, pl.Series]:
        """Each of the columns that is present, checked against its kind and its bounds."""
        present = {
            name: self._plain(self.rows[name]) for name in columns if name in self.rows.columns
        }
        numeric = {name: cells for name, cells in present.items() if columns[name].kind.limit}
        present |= self._from_text({n: c for n, c in numeric.items() if c.dtype == pl.String})
        return {
            name: (self._number if name in numeric else self._other)(columns[name], cells)
            for name, cells in present.items()
        }

    def _plain(self, cells: pl.Series) -> pl.Series:
        """The column in one of the few types that the rest is written for."""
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

    def _from_text(self, columns: dict[str, pl.Series]) -> dict[str, pl.Series]:
        """Numbers from text. A file has one decimal mark, so its columns are read together."""
        if not columns:
            return {}
        text = pl.DataFrame(columns)
        if (self.options.decimal_mark or ("," if self.continental else ".")) == ".":
            numbers = text.cast(pl.Float64, strict=False)
            if numbers.null_count().equals(text.null_count()):
                return numbers.to_dict()
        text = text.select(_bare(pl.all()))
        point = text.select(pl.all().str.contains(_WITH_POINT))
        comma = text.select(pl.all().str.contains(_WITH_COMMA))
        for name in columns:
            self.check(name, ~point[name] & ~comma[name], "is not a number")
        uses_comma = self._uses_comma(text, point, comma)
        return text.select(
            pl.when(uses_comma)
            .then(pl.col(name).str.replace_all(r"[. ]", "").str.replace(",", "."))
            .otherwise(pl.col(name).str.replace_all(r"[, ]", ""))
            .cast(pl.Float64, strict=False)
            for name in columns
        ).to_dict()

    def _uses_comma(
        self, text: pl.DataFrame, point: pl.DataFrame, comma: pl.DataFrame
    ) -> pl.Series:
        """Whether each record's file has decimal commas, given which marks each cell allows."""

        def in_file(allowed: pl.DataFrame) -> pl.Series:
            throughout = pl.all_horizontal(pl.all().fill_null(True)).all().over(self.rows[SOURCE])
            return allowed.select(throughout).to_series()

        if mark := self.options.decimal_mark:
            for cells in comma if mark == "," else point:
                self.check(cells.name, ~cells, f"is not a number with the decimal mark {mark!r}")
            return pl.repeat(mark == ",", len(text), eager=True)
        may_be_point, may_be_comma = in_file(point), in_file(comma)
        for cells in text:
            self.check(
                cells.name,
                ~point[cells.name] & ~may_be_comma,
                "has a decimal comma, but other numbers in the file have a decimal point",
            )
            self.check(
                cells.name,
                may_be_point
                & may_be_comma
                & cells.str.contains("[.,]" if self.continental else ","),
                "could be read two ways, and no other number in the file shows the decimal mark: "
                "remove the thousands separators, or set the decimal mark option",
            )
        return ~may_be_point

    def _number(self, column: Column, numbers: pl.Series) -> pl.Series:
        name, limit = column.name, column.kind.limit or 0
        if not numbers.dtype.is_numeric():
            self.check(name, numbers.is_not_null(), "is not a number")
            return numbers.cast(pl.String).cast(column.kind.dtype)
        if column.kind is not Kind.WHOLE:
            numbers = numbers.cast(pl.Float64).round(DECIMALS)
        low, high = column.bounds or (-limit, limit)
        extremes: tuple[Any, ...] = numbers.min(), numbers.nan_max()
        if not all(value is None or low <= value <= high for value in extremes):
            self.check(name, numbers.is_nan(), "is not a number")
            outside = ~numbers.cast(pl.Float64).is_between(low, high)
            self.check(name, outside, f"is outside the range {low:,} to {high:,}")
        if column.kind is Kind.WHOLE and numbers.dtype.is_float():
            self.check(name, numbers != numbers.floor(), "is not a whole number")
        return numbers.cast(column.kind.dtype)

    # Everything else.

    def _other(self, column: Column, cells: pl.Series) -> pl.Series:
        kind, month_first = column.kind, bool(self.options.month_first)
        if kind is Kind.FLAG:
            return (
                cells
                if cells.dtype == pl.Boolean
                else self._each(column, cells, dates_and_codes.flag)
            )
        if kind is Kind.DATE and column.name == "month":
            read_month = partial(dates_and_codes.month, month_first=month_first)
            return self._each(column, cells.cast(pl.String), read_month)
        if kind in (Kind.DATE, Kind.TIME):
            if isinstance(cells.dtype, pl.Datetime):
                cells = cells.dt.convert_time_zone("UTC").dt.cast_time_unit("us")
            if cells.dtype.is_temporal():
                self._check_calendar(cells)
            if cells.dtype == kind.dtype:
                return cells
            read = dates_and_codes.day if kind is Kind.DATE else dates_and_codes.moment
            return self._each(column, cells, partial(read, month_first=month_first))
        if column.choices:
            return self._each(
                column, cells, partial(dates_and_codes.choice, choices=column.choices)
            )
        if cells.dtype.is_float():  # Where an id is blank, pandas turns its neighbours' 3 into 3.0.
            cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return self._text(cells.cast(pl.String), column.presence == "required")

    def _text(self, text: pl.Series, is_required: bool) -> pl.Series:
        """Text without padding, and null where it is blank. Most columns need nothing done."""
        # A party may be called NA, but where a value can be missing, that is how R says so.
        blanks = ("", "null") if is_required else (*dates_and_codes.BLANKS, "nan")
        blank = f"^(?i:{'|'.join(blanks)})$"
        is_untidy = re.compile(rf"^ | $|{blank}|^#|[^ -~]").search
        distinct = (text if len(text) <= _FEW_ROWS else text.unique()).to_list()
        if not any(is_untidy(value) for value in distinct if value is not None):
            return text
        text = text.str.replace_all(r"\p{Cf}", "").str.strip_chars().str.normalize("NFC")
        self.check(text.name, text.str.contains(r"\p{Cc}"), "has a control character in it")
        is_error = text.str.contains(dates_and_codes.SPREADSHEET_ERROR)
        self.check(text.name, is_error, "is a spreadsheet error")
        return text.set(text.str.contains(blank).fill_null(False), None)

    def _check_calendar(self, cells: pl.Series) -> None:
        days = cells.cast(pl.Date)
        outside = ~days.is_between(FIRST_DAY, LAST_DAY)
        if record := first(self.rows[[SOURCE, ROW]], outside):
            cause = f"it is outside the calendar, {FIRST_DAY} to {LAST_DAY}"
            self.origins.refuse(record, cause, self.headers.get(cells.name, cells.name))

    def _each(self, column: Column, cells: pl.Series, read: Callable[[Any], object]) -> pl.Series:
        """Read each distinct value once."""
        if not (cells.dtype.is_temporal() and column.kind.dtype.is_temporal()):
            cells = cells.cast(pl.String)

        @cache
        def read_one(value: Any) -> object:
            bare = value.strip() if isinstance(value, str) else value
            if bare is None or (isinstance(bare, str) and bare.lower() in dates_and_codes.BLANKS):
                return None
            try:
                return read(bare)
            except ValueError as error:
                self.refuse(column.name, cells == value, str(error))

        dtype = column.kind.dtype
        if len(cells) <= _FEW_ROWS:
            return pl.Series(cells.name, list(map(read_one, cells.to_list())), dtype)
        runs = cells.rle().struct.unnest()
        distinct = runs["value"].drop_nulls().unique(maintain_order=True)
        values = pl.Series(list(map(read_one, distinct)), dtype=dtype)
        starts = runs["value"].replace_strict(distinct, values, default=None, return_dtype=dtype)
        return starts[np.repeat(np.arange(len(runs), dtype=np.uint32), runs["len"].to_numpy())]


def _bare(text: pl.Expr) -> pl.Expr:
    """A number without padding or a pound sign, and with its minus in front."""
    text = (
        text.str.replace_all(r"[\s'\u2019]+", " ")
        .str.replace_all(r" ?£ ?", "")
        .str.strip_chars()
        .str.replace_all("[−–]", "-")
        .str.replace(r"^\(([^-]+)\)$|^([^-]+)-$", "-${1}${2}")
    )
    return pl.when(~text.str.to_lowercase().is_in(dates_and_codes.BLANKS)).then(text).name.keep()
