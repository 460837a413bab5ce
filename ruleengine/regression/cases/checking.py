"""Compares what a case expects with what was calculated, and lists the mismatches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from ruleengine.core.document import scalar
from ruleengine.core.errors import Place, RulesError, unknown
from ruleengine.engine.batch import Result
from ruleengine.engine.outputs.price_rows import as_table

from .rows import CaseRow, When, is_number
from .suite import Expectation, ExpectedRow, Variation, errors_at

_FLOAT_SLACK = 1e-10
"""Added to the tolerance, so that a difference of exactly the tolerance still matches."""

_PeriodKey = tuple[date | None, int | None]
"""A result row's date and period. Each is None if the table has no such column."""


@dataclass(frozen=True)
class Mismatch:
    """One way in which a result is not what a case expects.

    Attributes:
        place: Where the expectation is written.
        subject: The term, cell or note that differs.
        expected: The expected value, as text.
        actual: The calculated value, as text.
        step: The last step that changed the value, with the step's paragraphs.
    """

    place: Place
    subject: str
    expected: str
    actual: str
    step: str = ""

    def __str__(self) -> str:
        return f"{self.subject}: expected {self.expected}, actual {self.actual}"


class ResultChecker:
    """Checks the results of one study, under any number of versions.

    Versions that share steps share the same result objects. An expectation that has passed on an
    object is recognised by `id()`, and is not checked again.
    """

    def __init__(self) -> None:
        self._already_passed: set[tuple[int, ...]] = set()

    def mismatches(self, variation: Variation, results: Sequence[Result]) -> Iterator[Mismatch]:
        """Yield the mismatches in one version's results, which hold a `Result` for each batch."""
        for expectation in variation.expectations:
            values = [result.values.get(expectation.name) for result in results]
            key = (id(expectation), *map(id, values))
            if key not in self._already_passed:
                found = list(_TableCheck(expectation, variation, results).mismatches())
                if not found:
                    self._already_passed.add(key)
                yield from found
        yield from _wrong_notes(variation, results)


def _wrong_notes(variation: Variation, results: Sequence[Result]) -> Iterator[Mismatch]:
    if not variation.notes and not variation.absent_notes:
        return
    half_hour = variation.when.half_hour
    result = next(each for each in results if half_hour in each.batch.periods.whole_half_hours)
    periods = result.batch.periods
    position = periods.length.first_in(half_hour) - periods.half_hours.start
    notes = result.note_columns()["notes"][position]
    ids = {note.id for note in result.batch.note_index[notes]}
    for phrase in variation.notes:
        if phrase not in notes and phrase not in ids:
            yield Mismatch(variation.note_place, "a note", f"'{phrase}'", notes or "no notes")
    for phrase in variation.absent_notes:
        if phrase in notes or phrase in ids:
            yield Mismatch(variation.note_place, "a note", f"none with '{phrase}'", notes)


class _TableCheck:
    """Compares one expectation with the calculated table.

    The key columns (text, dates and whole numbers) select the result rows that an expected row
    could mean. The other columns are then compared.
    """

    def __init__(
        self, expectation: Expectation, variation: Variation, results: Sequence[Result]
    ) -> None:
        self.expectation = expectation
        self.variation = variation
        self.name = expectation.name
        self.result = results[0]
        if self.name not in self.result.values:
            raise RulesError(expectation.place.says(f"no step provides {self.name}"))
        with errors_at(expectation.place):
            tables = [as_table(result, self.name) for result in results]
        table = pl.concat(tables, how="diagonal_relaxed")
        self.columns = table.columns
        self.unpaired: dict[_PeriodKey, list[CaseRow]] = defaultdict(list)
        """The result rows that are not yet paired with an expected row, by date and period."""
        for row in table.to_dicts():
            self.unpaired[row.get("settlement_date"), row.get("settlement_period")].append(row)
        self.key_columns = [
            column
            for column, dtype in table.schema.items()
            if column != self.name and not dtype.is_float() and dtype != pl.Boolean
        ]

    def mismatches(self) -> Iterator[Mismatch]:
        # Exact matches are paired first, so that a near miss cannot take another row's match.
        unmatched = []
        for row in self.expectation.rows:
            self._check_columns(row)
            matches = [
                actual
                for actual in self._candidates(row)
                if not self._differing_columns(row, actual)
            ]
            if matches:
                self.unpaired[self._period_key(row.when)].remove(matches[0])
            else:
                unmatched.append(row)
        for row in unmatched:
            yield from self._differences_from_nearest(row)
        if self.expectation.exactly:
            yield from self._unexpected_rows()

    def _differences_from_nearest(self, row: ExpectedRow) -> Iterator[Mismatch]:
        """Pair an expected row with the most similar result row, and yield the differences."""
        candidates = self._candidates(row)
        if not candidates:
            expected = f"a row with {_format_row(row.values)}"
            subject = self.name + self._period_suffix(row)
            yield Mismatch(row.place, subject, expected, "no such row", self._responsible_step())
            return
        nearest = min(
            candidates, key=lambda candidate: len(self._differing_columns(row, candidate))
        )
        self.unpaired[self._period_key(row.when)].remove(nearest)
        for column in self._differing_columns(row, nearest):
            expected, actual = _format_value(row.values[column]), _format_value(nearest[column])
            subject = self._subject(row, column)
            yield Mismatch(row.place, subject, expected, actual, self._responsible_step(column))

    def _unexpected_rows(self) -> Iterator[Mismatch]:
        """Yield one mismatch if any result rows are left unpaired in the expected periods."""
        expected = self.expectation.rows
        periods = [self.variation.when, *(row.when for row in expected)]
        keys = dict.fromkeys(map(self._period_key, periods))
        extra = [row for key in keys for row in self.unpaired[key]]
        if extra:
            columns = dict.fromkeys(column for row in expected for column in row.values) or extra[0]
            first = _format_row({column: extra[0][column] for column in columns})
            actual = f"{len(extra)} more, the first with {first}"
            yield Mismatch(
                self.expectation.place, self.name, "no other rows", actual, self._responsible_step()
            )

    def _check_columns(self, row: ExpectedRow) -> None:
        """Raise RulesError if an expected row names a column that the table lacks."""
        for column in row.values:
            if self.columns and column not in self.columns:
                problem = (
                    f"{self.name} is a table, so give a list of rows"
                    if column == self.name
                    else unknown(f"{self.name} column", column, self.columns)
                )
                raise RulesError(row.place.says(problem))

    def _period_key(self, when: When) -> _PeriodKey:
        """Return the key into `unpaired`, ignoring a date or period that the table lacks."""
        day = when.day if "settlement_date" in self.columns else None
        period = when.period if "settlement_period" in self.columns else None
        return day, period

    def _candidates(self, row: ExpectedRow) -> list[CaseRow]:
        """Return the unpaired result rows that have the expected row's period and keys."""
        names = [column for column in row.values if column in self.key_columns]
        return [
            actual
            for actual in self.unpaired[self._period_key(row.when)]
            if all(_values_match(row.values[name], actual[name], 0) for name in names)
        ]

    def _differing_columns(self, row: ExpectedRow, actual: CaseRow) -> list[str]:
        tolerance = self.variation.tolerance
        return [
            name
            for name, value in row.values.items()
            if not _values_match(value, actual[name], tolerance)
        ]

    def _subject(self, row: ExpectedRow, column: str) -> str:
        if column == self.name:
            return column + self._period_suffix(row)
        which = _format_row(
            {name: value for name, value in row.values.items() if name in self.key_columns}
        )
        return (
            f"{column} in {self.name}" + (f" ({which})" if which else "") + self._period_suffix(row)
        )

    def _period_suffix(self, row: ExpectedRow) -> str:
        return "" if row.when == self.variation.when else f", {row.when}"

    def _responsible_step(self, column: str | None = None) -> str:
        """Name the last step that changed the value, skipping steps that only passed it on."""
        source, before = "", None
        for outcome in self.result.outcomes:
            value = outcome.values.get(self.name)
            if value is None:
                continue
            if isinstance(value, pl.DataFrame) and column:
                value = value.get_column(column, default=None)
            if not _unchanged(before, value):
                entry = outcome.node.entry
                source = f"{entry.id} ({entry.ref})" if entry.ref else entry.id
                before = value
        return source


def _unchanged(before: object, after: object) -> bool:
    if isinstance(before, np.ndarray) and isinstance(after, np.ndarray):
        before, after = pl.Series(before), pl.Series(after)
    if isinstance(before, pl.Series) and isinstance(after, pl.Series):
        return before.equals(after)
    if isinstance(before, pl.DataFrame) and isinstance(after, pl.DataFrame):
        return before.equals(after)
    return before is after


def _values_match(expected: object, actual: object, tolerance: float) -> bool:
    if isinstance(expected, str) and not isinstance(actual, str | date):
        expected = scalar(expected.strip())  # A quoted number or flag counts as unquoted.
    if is_number(expected) and is_number(actual):
        return abs(expected - actual) <= tolerance + _FLOAT_SLACK
    if isinstance(actual, str | date):
        return expected is not None and str(expected) == str(actual)
    return expected is actual


def _format_value(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value + 0.0:.9f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)


def _format_row(values: CaseRow) -> str:
    return ", ".join(f"{column} {_format_value(value)}" for column, value in values.items())
