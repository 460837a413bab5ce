"""Tracks where each record came from, so that a message can name the file and row."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, NoReturn, Self

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.untyped import FrameRow

ROW = "_row"
"""The column that holds each record's line or row number."""
SOURCE = "_source"
"""The column that holds each record's position in `Origins`."""


class FileError(InputError):
    """Bad input in one file. The parts of the message are kept for callers that reword it."""

    origin: "Origin"
    row: int | None
    column: str | None
    place: str
    """The row and column in words, such as "line 3, column volume", or "" for the whole file."""
    cause: str

    @classmethod
    def at(cls, origin: "Origin", cause: str, row: int | None, column: str | None = None) -> Self:
        """Build the error. The constructor takes only a message, so that pickling works."""
        place = "" if row is None else f"{origin.unit} {row}"
        if column is not None:
            place += f", column {column}"
        error = cls(f"{origin.name}, {place}: {cause}" if place else f"{origin.name}: {cause}")
        error.origin, error.row, error.column = origin, row, column
        error.place, error.cause = place, cause
        return error

    def relative_to(self, file: "Origin") -> str:
        """Return the message without the name of `file`, which is or contains the origin."""
        part_of_file = self.origin.name.removeprefix(file.name).lstrip(", ")
        place = ", ".join(filter(None, (part_of_file, self.place)))
        return f"{place}: {self.cause}" if place else self.cause


class UnreadableFileError(FileError):
    """A file is damaged or is not data, so the table that it was meant to hold is unknown."""


class RecordPlace(NamedTuple):
    """Where one record came from."""

    origin: "Origin"
    row: int

    def __str__(self) -> str:
        return f"{self.origin.name}, {self.origin.unit} {self.row}"


class ConflictError(InputError):
    """Two records contradict each other. The parts of the message are kept, as in `FileError`."""

    places: tuple[RecordPlace, RecordPlace]
    cause: str


@dataclass(frozen=True)
class Origin:
    """A file, worksheet or frame, and the word that messages use for one of its rows."""

    name: str
    unit: Literal["line", "row", "record"] = "line"
    table: str | None = None
    """For rows that were given in memory under a table's name, that name."""

    def __post_init__(self) -> None:
        if not self.name.isascii():  # Bytes of a file's name that are not UTF-8 become `\xa3`.
            shown = self.name.encode(errors="backslashreplace").decode().replace("\\udc", "\\x")
            object.__setattr__(self, "name", shown)

    def error(self, cause: str, row: int | None = None) -> FileError:
        """Return an error that names this origin and, if given, the row."""
        return FileError.at(self, cause, row)

    def unreadable(self, cause: str, row: int | None = None) -> UnreadableFileError:
        """Return an error for a file that may be skipped if nothing shows it to be an input."""
        return UnreadableFileError.at(self, cause, row)


class Origins(list[Origin]):
    """The origins of one load. A record's `SOURCE` column is an index into this list."""

    maybe_month_first: frozenset[int] = frozenset()
    """The origins whose dates were read day first, although nothing shows that they are."""

    def place(self, record: FrameRow) -> RecordPlace:
        """Return a record's file and row."""
        return RecordPlace(self[int(record[SOURCE])], record[ROW])

    def conflict(self, one: FrameRow, other: FrameRow, cause: str) -> ConflictError:
        """Return an error that names the files and rows of two records."""
        places = self.place(one), self.place(other)
        error = ConflictError(f"{places[0]} and {places[1]} conflict: {cause}")
        error.places, error.cause = places, cause
        return error

    def refuse(self, record: FrameRow, cause: str, column: str | None = None) -> NoReturn:
        """Raise an error that names the record's file and row and, if given, the column."""
        raise FileError.at(self[int(record[SOURCE])], cause, record[ROW], column)


def first_where(rows: pl.DataFrame, condition: pl.Expr | pl.Series) -> FrameRow | None:
    """Return the first row that meets a condition, or None."""
    met = rows.select(condition).to_series() if isinstance(condition, pl.Expr) else condition
    return rows.row(met.arg_true()[0], named=True) if met.any() else None


def quoted(value: object) -> str:
    """Return a value in quotes for a message, shortened to 60 characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
