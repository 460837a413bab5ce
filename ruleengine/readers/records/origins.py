"""Where a record came from, so that a message can name its file and row."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

import polars as pl

from ruleengine.market.errors import InputError

ROW = "_row"
"""The column that holds each record's line or row number."""
SOURCE = "_source"
"""The column that holds each record's position in `Origins`."""


class Unreadable(InputError):
    """A file is damaged, or is not data at all, so that what it should hold is unknown."""


@dataclass(frozen=True)
class Origin:
    """A file, a worksheet or a frame, and what its records are counted in."""

    name: str
    unit: Literal["line", "row", "record"] = "line"

    def __post_init__(self) -> None:
        if not self.name.isascii():  # Bytes of a file's name that are not UTF-8 become `\xa3`.
            shown = self.name.encode(errors="backslashreplace").decode().replace("\\udc", "\\x")
            object.__setattr__(self, "name", shown)

    def at(self, row: int) -> str:
        return f"{self.name}, {self.unit} {row}"

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.name if row is None else self.at(row)}: {cause}")

    def cause_of(self, error: InputError) -> str:
        """One of its errors, without its name."""
        return str(error).removeprefix(self.name).lstrip(":, ")

    def unreadable(self, cause: str, row: int | None = None) -> Unreadable:
        return Unreadable(*self.error(cause, row).args)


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
