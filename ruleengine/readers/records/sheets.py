"""What a parser yields, and how a place in a file is named."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NoReturn

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table

ROW = "_row"
"""The column that holds each record's line or row number."""
SOURCE = "_source"
"""The column that holds each record's position in `Origins`."""
WITNESS = "_witness"
"""A column of start times, which a spreadsheet leaves alone when it rewrites the dates."""


@dataclass(frozen=True)
class Options:
    """The user's word on what a file leaves ambiguous."""

    decimal_mark: Literal[".", ","] | None = None
    month_first: bool | None = None

    def __post_init__(self) -> None:
        if self.decimal_mark not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal_mark!r}")


@dataclass(frozen=True)
class Origin:
    """A file, a worksheet or a frame, and what its records are counted in."""

    name: str
    unit: Literal["line", "row", "record"] = "line"

    def at(self, row: int) -> str:
        return f"{self.name}, {self.unit} {row}"

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.name if row is None else self.at(row)}: {cause}")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Records of one table, under our column names but with their cells as they were found."""

    origin: Origin
    table: Table
    cells: pl.DataFrame
    headers: Mapping[str, str] = field(default_factory=dict)
    """What the file calls each column, for messages."""
    continental: bool = False
    """Whether it is separated by semicolons, so that `1.234` may well be a thousand and more."""
    unread: tuple[str, ...] = ()
    """The headers of its other columns."""


@dataclass(frozen=True)
class Unused:
    """Records of a kind that no table needs."""

    origin: Origin
    kind: str
    rows: int
    is_strange: bool = False
    """Whether the kind is new to us, and so might be a wanted one misspelt."""


@dataclass(frozen=True)
class Unknown:
    """A file or worksheet that was recognised as nothing."""

    origin: Origin
    reason: str


@dataclass(frozen=True)
class MadeUp(Unknown):
    """The label that lies beside made-up inputs, so that results can own up to them."""

    reason: str = "it says that the data beside it is made up"
    OPENING: ClassVar = "A made-up Settlement Day"


Found = Sheet | Unused | Unknown


class Origins(list[Origin]):
    """Every origin of one load, to which records refer by position."""

    def place(self, record: Mapping[str, Any]) -> str:
        return self[int(record[SOURCE])].at(record[ROW])

    def refuse(self, record: Mapping[str, Any], cause: str, column: str | None = None) -> NoReturn:
        where = "" if column is None else f", column {column}"
        raise InputError(f"{self.place(record)}{where}: {cause}")


def first(rows: pl.DataFrame, condition: pl.Expr | pl.Series) -> dict[str, Any] | None:
    """The first record that meets a condition."""
    met = rows.select(condition).to_series() if isinstance(condition, pl.Expr) else condition
    return rows.row(met.arg_true()[0], named=True) if met.any() else None


def quoted(value: object) -> str:
    """A cell as a message shows it."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
