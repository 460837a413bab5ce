"""What a file is found to hold: sheets of records, records that nothing needs, or nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table, trading

from .editions import Edition
from .origins import Origin

WITNESS = "_witness"
"""A column of start times, which a spreadsheet leaves alone when it rewrites the dates."""
UNNUMBERED = "_unnumbered"
"""A column that marks the adjustments whose ids are of our own making."""
_ONLY_FOR_CHARGES = {table.name for table in trading.TABLES} - {
    *("units", "trading_unit_volumes", "interconnector_volumes"),  # They give loss multipliers.
    *("metered_volumes", "demand_volumes", "account_imbalances"),  # They say which days to run.
}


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
    is_broken: bool = field(default=False, kw_only=True)
    """Whether it could not be read at all. That is an error if there is nothing else to read."""

    @property
    def error(self) -> InputError:
        is_placed = self.reason.startswith(f"{self.origin.unit} ")
        return InputError(f"{self.origin.name}{',' if is_placed else ':'} {self.reason}")


@dataclass(frozen=True)
class Spoilt(Unknown):
    """Faulty records of a table that no price needs. They stop only a run that reads the table."""

    table: str

    @classmethod
    def of(cls, fault: InputError, table: Table, origins: Iterable[Origin]) -> Self:
        """A fault in one of these origins. In any other table it is raised again."""
        if table.name not in _ONLY_FOR_CHARGES:
            raise fault
        named = (origin for origin in origins if str(fault).startswith(origin.name))
        origin = max(named, key=lambda origin: len(origin.name))
        return cls(origin, origin.cause_of(fault), table.name)


@dataclass(frozen=True)
class MadeUp(Unknown):
    """The label that lies beside made-up inputs, so that results can own up to them."""

    reason: str = "it says that the data beside it is made up"
    OPENING: ClassVar = "A made-up Settlement Day"
    FOR_DRAFTS: ClassVar = "subsidies.tsv"
    """A sheet that only a draft can recognise. Its suffix keeps it out of `*.csv`."""


@dataclass(frozen=True)
class Remark:
    """Something that the user must be told about a file that was read."""

    origin: Origin
    text: str


Found = Sheet | Unused | Unknown | Remark | Edition
