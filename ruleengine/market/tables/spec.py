"""How an input table is described."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Literal, NamedTuple

import polars as pl

DECIMALS = 9
"""Numbers are rounded to this many decimals as they are read."""


class Kind(Enum):
    """What a column holds: its type, its unit, and the largest magnitude that it may have.

    The limits keep the exact arithmetic (see `market.exact`) within its range.
    """

    TEXT = (pl.String(), "text", None)
    FLAG = (pl.Boolean(), "flag", None)
    DATE = (pl.Date(), "date", None)
    TIME = (pl.Datetime("us", "UTC"), "UTC time", None)
    WHOLE = (pl.Int64(), "whole number", 2**53)
    VOLUME = (pl.Float64(), "MWh", 100_000)
    LEVEL = (pl.Float64(), "MW", 200_000)
    PRICE = (pl.Float64(), "£/MWh", 1_000_000)
    MONEY = (pl.Float64(), "£", 10**11)
    NUMBER = (pl.Float64(), "number", 1_000_000)
    ANY_NUMBER = (pl.Float64(), "number", 10**11)

    def __init__(self, dtype: pl.DataType, unit: str, limit: int | None) -> None:
        self.dtype = dtype
        self.unit = unit
        self.limit = limit


Presence = Literal["required", "nullable", "optional"]
"""`required`: the column and every value. `nullable`: the column. `optional`: neither."""


@dataclass(frozen=True)
class Column:
    """One column. A header matches its name in any case or spacing, so `bmUnit` is `bm_unit`."""

    name: str
    kind: Kind
    about: str = ""
    presence: Presence = "required"
    default: bool | float | None = None
    """What an absent or blank value of an optional column is read as."""
    blank_is_false: bool = False
    """For a flag with no default: a blank is false in a file that gives the flag on other rows."""
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] | None = None
    result: bool = False
    """Elexon's own answer. It is there for `reconcile`, and no step ever sees it."""


class Silence(Enum):
    """What it means when a table has no row for a period."""

    UNKNOWN = "Unknown"
    NONE_THAT_DAY = "None, on a day whose rows leave gaps and include no row of zero"
    NONE_WITHIN = "None, from the table's first row to its last"
    NONE_BETWEEN = "None, from the table's first day to its last"
    NONE = "None, if the table is given"
    RARE = "None, even if the table is not given"


class Implied(NamedTuple):
    """A period that has some `evidence` in the table `by` must have rows in this table too."""

    by: str
    evidence: pl.Expr
    """A flag, or an amount that is never negative, for each row of that table."""
    text: str
    """The note, where this table lacks them."""
    matched_by: pl.Expr | None = None
    """The same for each row of this table, if only some of its rows will do."""
    in_full: bool = False
    """Whether their sum must be no less than the evidence."""
    slack: int = 0
    """How many periods away the rows may be."""


class Fault(NamedTuple):
    """A record that contradicts itself, and is refused as it is read."""

    column: str
    condition: pl.Expr
    cause: str
    """What is wrong with the column's value."""


@dataclass(frozen=True)
class Table:
    """One kind of input.

    Its `timing` says how rows are placed in time:

    - `period`: files give `settlement_date` and `settlement_period`, and the loaded table has a
      `half_hour` in their place, by which it is sorted.
    - `span`: rows have a `time_from`, and most have a `time_to`.
    - `standing`: rows hold for all time.
    """

    name: str
    about: str
    timing: Literal["period", "span", "standing"]
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    """What identifies a record, besides the half hour of a `period` table."""
    margin: int = 0
    """How many half hours on each side of a window hold rows that belong with those inside it."""
    history: bool = False
    """Whether a window holds every earlier row too."""
    silence: Silence = Silence.UNKNOWN
    if_silent: str = ""
    """The note on a result that rests on the table, where the table does not speak."""
    stand_in: tuple[str, pl.Expr] | None = field(default=None, repr=False, compare=False)
    """Another table, and those of its rows that speak in this one's place."""
    implied_by: tuple[Implied, ...] = field(default=(), repr=False, compare=False)
    faults: tuple[Fault, ...] = field(default=(), repr=False, compare=False)
    by_name: Mapping[str, Column] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "by_name", {column.name: column for column in self.columns})

    @cached_property
    def schema(self) -> pl.Schema:
        """The columns of the loaded table."""
        when = {"half_hour": pl.Int32()} if self.timing == "period" else {}
        return pl.Schema({**when, **{column.name: column.kind.dtype for column in self.columns}})

    @cached_property
    def empty(self) -> pl.DataFrame:
        """The loaded table, with no rows."""
        return pl.DataFrame(schema=self.schema)

    @cached_property
    def results(self) -> list[str]:
        """The columns that hold Elexon's answers."""
        return [column.name for column in self.columns if column.result]

    @cached_property
    def public_flags(self) -> list[str]:
        """The flags that are unknown in a file without them, and otherwise false where blank."""
        return [column.name for column in self.columns if column.blank_is_false]


def flag(name: str, about: str) -> Column:
    """A flag that is false unless it is given."""
    return Column(name, Kind.FLAG, about, "optional", default=False)


def public_flag(name: str, about: str) -> Column:
    """A flag that Elexon publishes and that moves prices. In a file without it, it is unknown."""
    return Column(name, Kind.FLAG, about, "optional", blank_is_false=True)


def optional(name: str, kind: Kind, about: str = "", default: float | None = None) -> Column:
    """A column that a file may lack."""
    return Column(name, kind, about, "optional", default=default)


def result(name: str, kind: Kind, about: str = "", presence: Presence = "optional") -> Column:
    """One of Elexon's answers."""
    return Column(name, kind, about, presence, result=True)


BM_UNIT = Column("bm_unit", Kind.TEXT, "Elexon's id of the BM Unit")
TIME_FROM = Column("time_from", Kind.TIME)
TIME_TO = Column("time_to", Kind.TIME)
RARE_FLAGS = (
    optional("emergency_flag", Kind.FLAG, "Emergency Flagged or, before P217, Excluded"),
    optional("sbr_flag", Kind.FLAG, "A Supplemental Balancing Reserve action"),
    optional("gas_emergency_flag", Kind.FLAG, "A Network Gas Supply Emergency Acceptance"),
)
"""Flags that the public feeds lack. Null means unknown."""
