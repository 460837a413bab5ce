"""The types that describe an input table: its columns, its key, and what a missing row means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Literal, NamedTuple

import polars as pl

from .constraints import Constraint

DECIMALS = 9
"""Numbers are rounded to this many decimals as they are read."""


class Kind(Enum):
    """What a column holds.

    Attributes:
        dtype: The Polars type of the loaded column.
        unit: The unit, or the kind of value, as messages name it.
        limit: The largest magnitude that a value may have, or None. The limits keep the exact
            arithmetic (see `market.exact`) within its range.

    Example:
        >>> Kind.PRICE.unit, Kind.PRICE.limit
        ('£/MWh', 1000000)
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
    """A factor, share or probability."""
    ANY_NUMBER = (pl.Float64(), "number", 10**11)
    """A number in a table that a draft declares. It may be money, so it has the limit for money."""

    def __init__(self, dtype: pl.DataType, unit: str, limit: int | None) -> None:
        self.dtype = dtype
        self.unit = unit
        self.limit = limit


class Sign(NamedTuple):
    """The sign that every value of a column must have. Zero has either sign."""

    direction: Literal[1, -1]
    convention: str
    """The sign convention, for the message that refuses a file."""


Presence = Literal["required", "nullable", "optional"]
"""`required`: the column and every value. `nullable`: the column. `optional`: neither."""


@dataclass(frozen=True)
class Column:
    """One column of an input table.

    Attributes:
        name: The column's name. A file's header may use any case or spacing, so the header
            `bmUnit` matches `bm_unit`.
        kind: The type, unit and limit of the values.
        about: A description for users.
        presence: `required` if a file must have the column and every value, `nullable` if values
            may be blank, and `optional` if the whole column may be absent.
        default: The value given to an optional column where it is absent or blank.
        blank_is_false: For a flag with no default, whether a blank is read as false in a file
            that gives the flag on other rows.
        choices: The only texts allowed. If empty, any text is allowed.
        bounds: The least and greatest values allowed, in place of the kind's limit.
        result: Whether the column holds one of Elexon's own results. Only `reconcile` reads such
            a column: no step ever sees it.
        sign: The sign that every value must have, or None if a value may have either.

    Example:
        >>> from ruleengine.market.tables import TABLES
        >>> column = TABLES["stack"].by_name["original_price"]
        >>> column.kind.unit, column.presence
        ('£/MWh', 'nullable')
    """

    name: str
    kind: Kind
    about: str = ""
    presence: Presence = "required"
    default: bool | float | None = None
    blank_is_false: bool = False
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] | None = None
    result: bool = False
    sign: Sign | None = None


class Silence(Enum):
    """What it means when a table has no row for a period.

    `UNKNOWN` means that the data is missing. The other members mean that nothing happened, under
    the condition that each value states. `Coverage.covers` applies them.
    """

    UNKNOWN = "Unknown"
    NONE_THAT_DAY = "None, on a day whose rows leave gaps and include no row of zero"
    NONE_WITHIN = "None, from the table's first row to its last"
    NONE_BETWEEN = "None, from the table's first day to its last"
    NONE = "None, if the table is given"
    RARE = "None, even if the table is not given"


class Implied(NamedTuple):
    """A rule that a period with some `evidence` in another table must have rows in this table."""

    by: str
    """The name of the other table."""
    evidence: pl.Expr
    """A flag, or an amount that is never negative, for each row of the other table."""
    text: str
    """The message of the note on a period that lacks the implied rows."""
    matched_by: pl.Expr | None = None
    """A flag or amount for each row of this table. If None, any row satisfies the rule."""
    in_full: bool = False
    """Whether the sum of `matched_by` must be at least the sum of `evidence`."""
    slack: int = 0
    """How many periods may lie between the evidence and the rows."""
    id: str = ""
    """The id of the note."""


class Substitute(NamedTuple):
    """Rows of another table that make up for a table's missing periods."""

    table: str
    condition: pl.Expr


class Fault(NamedTuple):
    """A test for a row that contradicts itself. The readers refuse a file with such a row."""

    column: str
    condition: pl.Expr
    cause: str
    """What is wrong with the column's value."""


@dataclass(frozen=True)
class Table:
    """The specification of one input table.

    Attributes:
        name: The table's name, which is also the name of the step parameter that receives it.
        about: A description for users.
        timing: How rows are placed in time. In a `period` table, files give `settlement_date`
            and `settlement_period`, which loading replaces with a sorted `half_hour`. In a `span`
            table, rows have a `time_from`, and most have a `time_to`. In a `standing` table, rows
            belong to no one period.
        columns: The columns, other than a `period` table's date and period.
        key: The columns that identify a row, besides a `period` table's half hour.
        margin: How many half hours of extra rows a batch gets on each side of its own periods.
        history: Whether a batch also gets every earlier row.
        silence: What it means when the table has no row for a period.
        if_silent: The message of the note on a period that the table does not cover. If empty,
            the steps that use the table write their own notes.
        stand_in: Rows of another table that make that note unnecessary in their periods.
        implied_by: Rules by which other tables show that this table should have rows.
        faults: Tests for rows that contradict themselves.
        if_silent_id: The id of the `if_silent` note.
        constraints: What else must hold, or normally holds. See `constraints.py`.
        by_name: The columns, by name.

    Example:
        >>> from ruleengine.market.tables import TABLES
        >>> table = TABLES["market_index"]
        >>> table.timing, table.key
        ('period', ('data_provider',))
        >>> table.empty.columns
        ['half_hour', 'data_provider', 'price', 'volume']
    """

    name: str
    about: str
    timing: Literal["period", "span", "standing"]
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    margin: int = 0
    history: bool = False
    silence: Silence = Silence.UNKNOWN
    if_silent: str = ""
    stand_in: Substitute | None = field(default=None, repr=False, compare=False)
    implied_by: tuple[Implied, ...] = field(default=(), repr=False, compare=False)
    faults: tuple[Fault, ...] = field(default=(), repr=False, compare=False)
    if_silent_id: str = field(default="", repr=False, compare=False)
    constraints: tuple[Constraint, ...] = field(default=(), repr=False, compare=False)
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
    def refusals(self) -> list[Fault]:
        """Every test for a row that cannot be right: the columns' signs, and then `faults`."""
        wrong_signs = [
            Fault(name, pl.col(name) * sign.direction < 0, f"has the wrong sign: {sign.convention}")
            for name, column in self.by_name.items()
            if (sign := column.sign)
        ]
        return [*wrong_signs, *self.faults]

    @cached_property
    def results(self) -> list[str]:
        """The names of the columns that hold Elexon's own results."""
        return [column.name for column in self.columns if column.result]

    @cached_property
    def public_flags(self) -> list[str]:
        """The flags that are unknown in a file without them, and otherwise false where blank."""
        return [column.name for column in self.columns if column.blank_is_false]


def flag(name: str, about: str) -> Column:
    """Return a flag column that is false unless it is given."""
    return Column(name, Kind.FLAG, about, "optional", default=False)


def public_flag(name: str, about: str) -> Column:
    """Return a column for a published flag that moves prices, and is unknown where absent."""
    return Column(name, Kind.FLAG, about, "optional", blank_is_false=True)


def optional(
    name: str, kind: Kind, about: str = "", default: float | None = None, sign: Sign | None = None
) -> Column:
    """Return a column that a file may lack."""
    return Column(name, kind, about, "optional", default=default, sign=sign)


def result(name: str, kind: Kind, about: str = "", presence: Presence = "optional") -> Column:
    """Return a column that holds one of Elexon's own results."""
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
RARE_FLAG_NAMES = tuple(column.name for column in RARE_FLAGS)
