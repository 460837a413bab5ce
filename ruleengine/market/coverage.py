"""Tells a step whether an input table can be trusted in each period, and notes where it cannot.

A period with no rows can mean "nothing happened" or "the data is missing". Each table's
specification says which, in `Table.silence`, and `Coverage` applies that rule to the summary of
all the inputs. A step asks `Coverage`, and never judges by the rows that its batch happens to
hold. docs/coverage.md states the rules for users.
"""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Protocol

import numpy as np
import polars as pl

from . import calendar
from .agreement.checker import disagreements
from .agreement.problems import DataProblem
from .exact import Mask
from .input_summary import BatchTables
from .tables import TABLES, Table
from .tables.spec import Silence


class NoteWriter(Protocol):
    """The part of `core.step.Notes` that this package uses, since it does not import `core`."""

    def gap(self, text: str, where: Mask, *, id: str | None = None) -> None: ...

    def assume(self, text: str, where: Mask, *, id: str | None = None) -> None: ...

    def carry(self, text: str, where: Mask, *, id: str | None = None) -> None: ...


class Coverage(BatchTables):
    """What the inputs cover in the periods of one batch. A step receives this as `coverage`."""

    def given_for(self, table: str) -> Mask:
        """Return the periods for which a table counts as supplied, even if with no rows."""
        if table in self.summary.reported_only:
            return self.has("settled_volumes")
        return np.full(len(self.periods), table in self.given)

    def covers(self, table: str) -> Mask:
        """Return the periods in which a table has rows, or no row means that nothing happened."""
        periods, with_rows = self.periods, self.half_hours(table)
        match TABLES[table].silence:
            case Silence.RARE:
                return np.ones(len(periods), np.bool_)
            case Silence.NONE_WITHIN if len(with_rows):
                return periods.half_hour.is_between(with_rows[0], with_rows[-1]).to_numpy()
            case Silence.NONE_BETWEEN if len(with_rows):
                return self._from_first_day_to_last(table)
            case Silence.NONE | Silence.NONE_BETWEEN:
                return self.given_for(table)
            case Silence.NONE_THAT_DAY:
                return self.has(table) | self._days_listing_only_events(table)
        return self.has(table)

    def problems(self, table: str) -> Iterator[DataProblem]:
        """Yield each way in which a table is missing, incomplete, or at odds with other tables."""
        if table not in self._problems:
            self._problems[table] = list(self._find_problems(TABLES[table]))
        yield from self._problems[table]

    def note_problems(
        self,
        table: str,
        notes: NoteWriter,
        where: Mask | bool = True,
        *,
        columns: Collection[str] | None = None,
    ) -> Mask:
        """Write a note for each of a table's problems.

        Args:
            table: The name of an input table that the step uses.
            notes: The step's notes.
            where: The periods whose results depend on the table. By default, all.
            columns: If given, only the problems that concern one of these columns are noted.

        Returns:
            The periods in which the table has no fatal problem.
        """
        usable = np.ones(len(self.periods), np.bool_)
        if not np.any(where):
            return usable
        for problem in self.problems(table):
            if problem.refuses_run or (columns is not None and problem.column not in columns):
                continue
            if problem.is_fatal:
                notes.gap(problem.text, problem.where & where, id=problem.id)
                usable &= ~problem.where
            else:
                notes.assume(problem.text, problem.where & where, id=problem.id)
        return usable

    # Release 0.2 documented these names for plugins.
    speaks_for = covers
    rely_on = note_problems

    @cached_property
    def _problems(self) -> dict[str, list[DataProblem]]:
        """The problems of each table checked so far. Several steps and versions ask for them."""
        return {}

    def _find_problems(self, spec: Table) -> Iterator[DataProblem]:
        if spec.if_silent_id:
            yield DataProblem(spec.if_silent, self._missing_periods(spec), id=spec.if_silent_id)
        yield from disagreements(spec, self)

    def _missing_periods(self, spec: Table) -> Mask:
        """Return the periods that neither a table nor its substitute covers."""
        missing = ~self.covers(spec.name)
        if spec.stand_in and missing.any():
            substitute, condition = spec.stand_in
            if len(self.tables[substitute]):
                missing &= ~self.periods.having(self.tables[substitute].filter(condition))
        return missing

    def _from_first_day_to_last(self, table: str) -> Mask:
        """Return the periods from a table's first day to its last, and those of any report.

        A settlement report's rows cover the report's own day, and do not stretch the range.
        """
        reported = self.has("settled_volumes")
        unreported = np.setdiff1d(
            self.half_hours(table), self.half_hours("settled_volumes"), assume_unique=True
        )
        if not len(unreported):
            return reported | (table in self.summary.given_empty)
        first, last = calendar.day_of(unreported[0]), calendar.day_of(unreported[-1])
        return reported | (self.periods.on_or_after(first) & self.periods.on_or_before(last))

    def _days_listing_only_events(self, table: str) -> Mask:
        """Return the periods of the days on which a table seems to list only what happened.

        Such a day skips a period between two rows, and has no row of zero volume. On any other
        day the table seems to mark its quiet periods, so a period without a row is missing. A
        single gap in an otherwise full day is also taken as missing.
        """
        periods, has_row = self.periods, self.has(table)
        if has_row.all():
            return ~has_row
        day_starts = periods.day_starts
        day_ends = np.append(day_starts[1:], len(periods)) - 1
        starts_run = has_row & ~np.append(False, has_row[:-1])
        starts_run[day_starts] = has_row[day_starts]
        runs_in_day = np.add.reduceat(starts_run, day_starts, dtype=int)
        has_both_ends = has_row[day_starts] & has_row[day_ends]
        skips_periods: Mask = runs_in_day > np.where(has_both_ends, 2, 1)
        has_zero_row = periods.having(self.tables[table].filter(pl.col("volume") == 0))
        return skips_periods[periods.day_number] & ~periods.whole_days(has_zero_row)
