"""The items that a reader yields for a file: raw tables, and notices of what was not used."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table, balancing, trading

from .editions import Edition
from .origins import FileError, Origin

START_TIME_TEXT = "_witness"
"""The column that holds each row's start time as text, to check the row's date against.

A spreadsheet that swaps a date's day and month leaves these times alone.
"""
HAS_GENERATED_ID = "_unnumbered"
"""The column that marks an adjustment whose id was generated, because its file gave none."""
_ONLY_FOR_CHARGES = {table.name for table in trading.TABLES} - {
    *("units", "trading_unit_volumes", "interconnector_volumes"),  # They give loss multipliers.
    *("metered_volumes", "demand_volumes", "account_imbalances"),  # They say which days to run.
}
_NOT_FOR_PRICES = {*_ONLY_FOR_CHARGES, *balancing.LIMITS}


@dataclass(frozen=True, eq=False)
class RawTable:
    """Rows of one input table, under the table's column names, with the cells not yet parsed."""

    origin: Origin
    table: Table
    cells: pl.DataFrame
    headers: Mapping[str, str] = field(default_factory=dict)
    """The file's header for each column, for use in messages."""
    uses_semicolons: bool = False
    """Whether semicolons separate the cells, which suggests that `1.234` may mean 1,234."""
    unread: tuple[str, ...] = ()
    """The headers of the file's columns that were not read."""


@dataclass(frozen=True)
class UnusedRecords:
    """A count of the records of a type that no input table needs."""

    origin: Origin
    kind: str
    rows: int
    is_unknown_kind: bool = False
    """Whether the record type is unrecognised, and so might be a needed type misspelt."""


@dataclass(frozen=True)
class SkippedFile:
    """A file or worksheet that was not read as any input table, and the reason."""

    origin: Origin
    reason: str
    is_broken: bool = field(default=False, kw_only=True)
    """Whether the file is damaged. That becomes an error if there is no other input."""
    names_row: bool = field(default=False, kw_only=True)
    """Whether the reason starts with a place in the file, such as "line 3"."""

    @property
    def error(self) -> InputError:
        """The error to raise if the run cannot go on without the file."""
        return InputError(f"{self.origin.name}{',' if self.names_row else ':'} {self.reason}")


@dataclass(frozen=True)
class FaultyTable(SkippedFile):
    """Faulty rows of a table for charges or drafts. Only a run that reads the table fails."""

    table: str

    @classmethod
    def of(cls, fault: InputError, table: Table) -> Self:
        """Record a fault for later, or raise the fault again if prices may need the table."""
        if table.name not in _NOT_FOR_PRICES or not isinstance(fault, FileError):
            raise fault
        return cls(
            fault.origin, fault.relative_to(fault.origin), table.name, names_row=bool(fault.place)
        )

    @property
    def is_limits(self) -> bool:
        """Whether the rows are limits, which share files with other records that are still read."""
        return self.table in balancing.LIMITS


@dataclass(frozen=True)
class MadeUpLabel(SkippedFile):
    """The text file that labels a folder's inputs as made up, so that results can say so."""

    reason: str = "it says that the data beside it is made up"
    OPENING: ClassVar = "A made-up Settlement Day"
    """The words that the label starts with."""
    FOR_DRAFTS: ClassVar = ("subsidies.tsv", "fast_reserve.tsv", "restricted_units.tsv")
    """Made-up files that are read only if a draft declares their tables. `*.csv` omits them."""


@dataclass(frozen=True)
class FileRemark:
    """Something that the user must be told about a file that was read."""

    origin: Origin
    text: str
    id: str
    """The id of the note, which `notes/catalogue/files.yaml` describes."""


FileContent = RawTable | UnusedRecords | SkippedFile | FileRemark | Edition
"""Anything that a reader may yield for a file."""


def deferring_limit_faults(table: str, contents: Iterable[FileContent]) -> Iterator[FileContent]:
    """Yield what is read for a table. A fault in limits is yielded too, and any other is raised."""
    try:
        yield from contents
    except InputError as fault:
        if table not in balancing.LIMITS:
            raise
        yield FaultyTable.of(fault, balancing.LIMITS[table])
