"""Compares what a case expects with what was calculated."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from ruleengine.api.prices import as_table
from ruleengine.core.document import scalar
from ruleengine.core.errors import Place, RulesError, unknown
from ruleengine.engine.batch import Result

from .rows import Row, When, is_number
from .suite import Expectation, ExpectedRow, Variation, at

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Mismatch:
    place: Place
    subject: str
    expected: str
    actual: str
    step: str = ""
    """The last step to give the term a new value, and its paragraphs."""

    def __str__(self) -> str:
        return f"{self.subject}: expected {self.expected}, actual {self.actual}"


class Checker:
    """Checks the results of one study. A value that versions share is checked once."""

    def __init__(self) -> None:
        self._met: set[tuple[int, ...]] = set()

    def mismatches(self, variation: Variation, results: Sequence[Result]) -> Iterator[Mismatch]:
        """Each way in which one version's results, a batch at a time, are not as expected."""
        for expectation in variation.expectations:
            key = (id(expectation), *(id(each.values.get(expectation.name)) for each in results))
            if key not in self._met:
                found = list(_Check(expectation, variation, results).mismatches())
                if not found:
                    self._met.add(key)
                yield from found
        yield from _wrong_notes(variation, results)


def _wrong_notes(variation: Variation, results: Sequence[Result]) -> Iterator[Mismatch]:
    if not variation.notes and not variation.absent_notes:
        return
    half_hour = variation.when.half_hour
    result = next(each for each in results if half_hour in each.batch.periods.half_hours)
    notes = result.notes()[half_hour - result.batch.periods.half_hours.start]
    for words in variation.notes:
        if words not in notes:
            yield Mismatch(variation.note_place, "a note", f"'{words}'", notes or "no notes")
    for words in variation.absent_notes:
        if words in notes:
            yield Mismatch(variation.note_place, "a note", f"none with '{words}'", notes)


class _Check:
    """One expectation against what was calculated.

    Columns of text and whole numbers say which row is meant, and the others are compared.
    """

    def __init__(
        self, expectation: Expectation, variation: Variation, results: Sequence[Result]
    ) -> None:
        self.expectation, self.variation, self.name = expectation, variation, expectation.name
        self.result = results[0]
        if self.name not in self.result.values:
            raise RulesError(expectation.place.says(f"no step provides {self.name}"))
        with at(expectation.place):
            tables = [as_table(result, self.name) for result in results]
        table = pl.concat(tables, how="diagonal_relaxed")
        self.columns = table.columns
        self.spare: dict[tuple[Any, Any], list[Row]] = defaultdict(list)
        """The rows that no expected row has claimed yet, by date and period."""
        for each in table.to_dicts():
            self.spare[each.get("settlement_date"), each.get("settlement_period")].append(each)
        self.identifying = [
            column
            for column, dtype in table.schema.items()
            if column != self.name and not dtype.is_float() and dtype != pl.Boolean
        ]

    def mismatches(self) -> Iterator[Mismatch]:
        wanted = self.expectation.rows
        periods = dict.fromkeys([self.variation.when, *(row.when for row in wanted)])
        unmatched = []
        for row in wanted:
            self._check_columns(row)
            if twins := [each for each in self._meant(row) if not self._wrong(row, each)]:
                self.spare[self._key(row.when)].remove(twins[0])
            else:
                unmatched.append(row)
        for row in unmatched:
            if meant := self._meant(row):
                nearest = min(meant, key=lambda each: len(self._wrong(row, each)))
                self.spare[self._key(row.when)].remove(nearest)
                for column in self._wrong(row, nearest):
                    expected, actual = _shown(row.values[column]), _shown(nearest[column])
                    subject = self._subject(row, column)
                    yield Mismatch(row.place, subject, expected, actual, self._step(column))
            else:
                expected = f"a row with {_described(row.values)}"
                subject = self.name + self._period(row)
                yield Mismatch(row.place, subject, expected, "no such row", self._step())
        spare = [each for key in dict.fromkeys(map(self._key, periods)) for each in self.spare[key]]
        if self.expectation.exactly and spare:
            columns = dict.fromkeys(column for row in wanted for column in row.values) or spare[0]
            first = _described({column: spare[0][column] for column in columns})
            actual = f"{len(spare)} more, the first with {first}"
            yield Mismatch(self.expectation.place, self.name, "no other rows", actual, self._step())

    def _check_columns(self, row: ExpectedRow) -> None:
        for column in row.values:
            if self.columns and column not in self.columns:
                problem = (
                    f"{self.name} is a table, so give a list of rows"
                    if column == self.name
                    else unknown(f"{self.name} column", column, self.columns)
                )
                raise RulesError(row.place.says(problem))

    def _key(self, when: When) -> tuple[Any, Any]:
        """A table with no period, or no date, is not narrowed by it."""
        day, period = (v if name in self.columns else None for name, v in when.columns.items())
        return day, period

    def _meant(self, row: ExpectedRow) -> list[Row]:
        names = [column for column in row.values if column in self.identifying]
        among = self.spare[self._key(row.when)]
        return [each for each in among if all(_agree(row.values[n], each[n], 0) for n in names)]

    def _wrong(self, row: ExpectedRow, actual: Row) -> list[str]:
        tolerance = self.variation.tolerance
        return [n for n, value in row.values.items() if not _agree(value, actual[n], tolerance)]

    def _subject(self, row: ExpectedRow, column: str) -> str:
        if column == self.name:
            return column + self._period(row)
        which = _described({n: value for n, value in row.values.items() if n in self.identifying})
        return f"{column} in {self.name}" + (f" ({which})" if which else "") + self._period(row)

    def _period(self, row: ExpectedRow) -> str:
        return "" if row.when == self.variation.when else f", {row.when}"

    def _step(self, column: str | None = None) -> str:
        """Most terms pass through later steps untouched, and those are not the ones to look at."""
        source, before = "", None
        for outcome in self.result.outcomes:
            if (value := outcome.values.get(self.name)) is None:
                continue
            if isinstance(value, pl.DataFrame) and column:
                value = value.get_column(column, default=None)
            if not _unchanged(before, value):
                entry = outcome.node.entry
                source, before = f"{entry.id} ({entry.ref})" if entry.ref else entry.id, value
        return source


def _unchanged(before: object, after: object) -> bool:
    if isinstance(before, np.ndarray) and isinstance(after, np.ndarray):
        before, after = pl.Series(before), pl.Series(after)
    if isinstance(before, pl.Series) and isinstance(after, pl.Series):
        return before.equals(after)
    if isinstance(before, pl.DataFrame) and isinstance(after, pl.DataFrame):
        return before.equals(after)
    return before is after


def _agree(expected: Any, actual: Any, tolerance: float) -> bool:
    if isinstance(expected, str) and not isinstance(actual, str | date):
        expected = scalar(expected.strip())  # It was quoted, which changes nothing.
    if is_number(expected) and is_number(actual):
        return bool(abs(expected - actual) <= tolerance + _ROUNDING)
    if isinstance(actual, str | date):
        return expected is not None and str(expected) == str(actual)
    return expected is actual


def _shown(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value + 0.0:.9f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def _described(values: Row) -> str:
    return ", ".join(f"{column} {_shown(value)}" for column, value in values.items())
