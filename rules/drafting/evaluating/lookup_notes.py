"""Notes why a `table.column` lookup gave null: a missing table, row or column, or a clash."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from ruleengine.market.exact import Mask
from ruleengine.market.register import EFFECTIVE_DATES, with_days

from .context import StepContext
from .lookups import Lookup, LookupResult
from .rows import FormulaRows

_COMPLETE_TABLES = {"units": "a BM Unit", "adjustments": "an adjustment action"}
"""The tables that should have a row for everything that is looked up, and what a row is for."""


@dataclass(frozen=True)
class LookupNotes:
    """Writes the notes on one lookup."""

    lookup: Lookup
    result: LookupResult
    rows: FormulaRows
    key_column: Callable[[str], pl.Series]
    """Returns the formula's rows' values for one part of a key."""
    context: StepContext

    def write(self) -> None:
        name, table = self.lookup.name, self.lookup.table_name
        self._assume_null(
            f"{name} is taken as null where rows with different values match",
            self.result.ambiguous,
            id="lookup-ambiguous",
        )
        if table in self.context.compiled.table_keys:
            self._note_declared_table()
            return
        coverage = self.context.arguments["coverage"]
        if table not in coverage.given:
            self._assume_null(
                f"no {table} table was supplied: {name} is taken as null",
                self.result.absent,
                id="lookup-table-missing",
            )
        elif table in _COMPLETE_TABLES:
            self._assume_null(
                f"{_COMPLETE_TABLES[table]} is not in the {table} table: {name} is taken as null",
                self.result.absent,
                id="lookup-row-missing",
            )
            self._note_blank_column()
        else:
            coverage.note_problems(table, self.context.notes)

    def _assume_null(self, text: str, chosen: pl.Series, *, id: str) -> None:
        if chosen.any():
            self.context.assume_null(text, self.rows.periods_of(chosen), id=id)

    def _note_blank_column(self) -> None:
        """Note a column that is wholly blank, as it is if a file lacks the column."""
        lookup, periods = self.lookup, self.rows.periods
        table = lookup.table
        if "half_hour" in table:
            days_with_values = periods.whole_days(periods.having(table.drop_nulls(lookup.column)))
            blank = periods.having(table) & ~days_with_values
        else:
            blank = np.full(len(periods), table[lookup.column].is_null().all())
        self.context.notes.assume(
            f"the {lookup.table_name} table gives no {lookup.column}: it is taken as null",
            blank,
            id="lookup-column-blank",
        )

    def _note_declared_table(self) -> None:
        """Note the rows that a user's table lacks, where that looks like a mistake.

        A table may well list only some units or parties. It is unlikely to omit a whole month or
        day on purpose, or a period if time is its only key.
        """
        lookup = self.lookup
        is_keyed_by_time_alone = {"bm_unit", "party"}.isdisjoint(lookup.key)
        days = self.rows.periods.labels["settlement_date"]
        already_noted = np.zeros(len(days), np.bool_)
        if "month" in lookup.key:
            already_noted = self._note_missing_dates("month", days.dt.month_start(), "month")
        if "settlement_date" in lookup.key and not is_keyed_by_time_alone:
            already_noted = self._note_missing_dates("settlement_date", days, "day")
        if is_keyed_by_time_alone and lookup.name not in self.context.null_handled:
            self._assume_null(
                f"{lookup.table_name} has no row for this period: {lookup.name} is taken as null",
                self.result.absent & ~self.rows.spread(pl.Series(already_noted)),
                id="lookup-date-missing",
            )
        self._note_blank_cells(is_keyed_by_time_alone)
        self._note_misspellings("bm_unit", row_column="bm_unit")
        self._note_misspellings("party", row_column="party_id")

    def _note_blank_cells(self, is_keyed_by_time_alone: bool) -> None:
        """Note a row that is there but blank. In a list of units, a flag or text may well be."""
        lookup = self.lookup
        is_label = lookup.table[lookup.column].dtype in (pl.Boolean, pl.String)
        may_be_blank = lookup.column in EFFECTIVE_DATES or (is_label and not is_keyed_by_time_alone)
        if not may_be_blank and lookup.name not in self.context.null_handled:
            self._assume_null(
                f"{lookup.table_name} has a blank {lookup.column}: {lookup.name} is taken as null",
                self.result.blank,
                id="lookup-cell-blank",
            )

    def _note_missing_dates(self, column: str, dates: pl.Series, unit: str) -> Mask:
        """Note and return the periods whose month or day, given in `dates`, has no rows at all."""
        lookup = self.lookup
        table = with_days(lookup.table) if "half_hour" in lookup.table else lookup.table
        missing: Mask = ~dates.is_in(table[column].implode()).to_numpy()
        self.context.assume_null(
            f"{lookup.table_name} has no rows for this {unit}: {lookup.name} is taken as null",
            missing,
            id="lookup-date-missing",
        )
        return missing

    def _note_misspellings(self, table_column: str, row_column: str) -> None:
        lookup, absent = self.lookup, self.result.absent
        if table_column not in lookup.key or not absent.any():
            return
        sought = self.key_column(row_column)
        if misspelt := _misspelt(sought.filter(absent), lookup.table[table_column]):
            self._assume_null(
                f"a {table_column} in {lookup.table_name} matches only in another case or prefix: "
                f"{lookup.name} is taken as null",
                sought.is_in(misspelt) & absent,
                id="lookup-name-misspelt",
            )


def _misspelt(sought: pl.Series, listed: pl.Series) -> list[str]:
    """Return the sought names that are listed only in another case or without a prefix like T_."""
    exact = set(listed.unique())
    in_capitals = {name.upper() for name in exact}
    return [
        name
        for name in set(sought.unique().drop_nulls()) - exact
        if in_capitals & {name.upper(), re.sub(r"^\w_+", "", name.upper())}
    ]
