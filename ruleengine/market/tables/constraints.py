"""The kinds of thing that a table's specification can say must hold, in `Table.constraints`.

These are only declarations. `market.agreement` enforces them.
"""

from datetime import date
from typing import NamedTuple

import polars as pl

EVERY_ROW = pl.lit(True)
_FIRST_PUBLISHED = {
    "so_flag": date(2009, 11, 5),  # P217
    **dict.fromkeys(("stor_flag", "stor_provider_flag"), date(2015, 11, 5)),  # P305
    **dict.fromkeys(("rr_flag", "rr_instruction_flag", "rr_schedule_flag"), date(2019, 2, 28)),
}
"""The first day of each flag that came in with a modification."""

# Constraints on one file's rows. They are tested as the file is read, and cached with its records.


class RepeatsPeriod(NamedTuple):
    """A file that gives a row's Settlement Period as well as its time must agree with itself."""

    column: str = "time_from"


class UsualSign(NamedTuple):
    """A column that is normally positive, so that a day of negative values has been reversed."""

    column: str
    convention: str
    """What is normally true, for the note."""
    times: pl.Expr | None = None
    """If given, the column normally has the sign of this value, and not always a positive one."""
    periods: int = 1
    """The fewest periods of a day that are too many to have the other sign by chance."""
    share: float = 0.9
    """How much of a day's values, counted by size, must have the other sign."""


class ContinuousColumn(NamedTuple):
    """A column that allows blanks, but that a file normally fills in every period or in none."""

    column: str
    where: pl.Expr = EVERY_ROW
    """The rows that normally have a value."""
    periods: int = 1
    """The fewest blank periods that are too many to be blank by chance."""

    @property
    def since(self) -> date | None:
        """The day before which the column is blank in real data too, if there is one."""
        return _FIRST_PUBLISHED.get(self.column)


# Constraints that are tested on a batch of days, because they need merged rows or other tables.


class Registered(NamedTuple):
    """Every BM Unit that a table names must be in the `units` table.

    `inspect` reports a breach. The step that uses the table calls `refuse_unregistered`.
    """

    column: str = "bm_unit"


class Reference(NamedTuple):
    """A column of ids that other tables use too, although an id may be new."""

    column: str
    noun: str
    """What an id names, such as "party"."""
    also_in: tuple[str, ...] = ()
    """The other columns that hold such ids, each as `table.column`."""
    listed_in: str | None = None
    """A `table.column` that is taken to list every id, if it lists nearly all of them."""
    has_similar_ids: bool = False
    """Whether real ids are often alike, so that only a change of case or punctuation is suspect."""


class SharesUnits(NamedTuple):
    """Each day, a table normally has some of the BM Units that another table has."""

    table: str


class ContinuousTable(NamedTuple):
    """A table that does not normally start or stop part-way."""

    alongside: tuple[str, ...] = ()
    """For a table of periods, the tables that show which periods of a day the inputs cover."""


class Suspicious(NamedTuple):
    """Rows that can be used, but that are probably wrong."""

    text: str
    """The message of the note."""
    conditions: tuple[pl.Expr, ...]
    """A row must meet them all. Each is tried only on the rows that met the one before, so put a
    quick condition first."""
    id: str
    """The id of the note."""


Constraint = (
    RepeatsPeriod
    | UsualSign
    | ContinuousColumn
    | Registered
    | Reference
    | SharesUnits
    | ContinuousTable
    | Suspicious
)


def continuous(*columns: str, where: pl.Expr = EVERY_ROW) -> list[ContinuousColumn]:
    """Return a `ContinuousColumn` for each of several columns."""
    return [ContinuousColumn(column, where) for column in columns]
