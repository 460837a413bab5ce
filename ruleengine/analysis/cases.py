"""Runs regression cases: under the versions that they name, or against a draft."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from ruleengine.api.batch import Result
from ruleengine.api.catalogue import FOLDER
from ruleengine.api.prices import as_table
from ruleengine.api.rules import Rules, RulesName, check
from ruleengine.api.study import Study
from ruleengine.core.document import read_document
from ruleengine.core.errors import Place, RulesError, unknown
from ruleengine.core.version import Entry, Version
from ruleengine.market.errors import InputError

from .case_files import (
    Case,
    Expectation,
    ExpectedRow,
    Variation,
    at,
    lineage,
    main_line,
    read_cases,
    same_version,
    with_settings,
)
from .case_rows import Row, When, is_number

SHIPPED_CASES = FOLDER / "cases"

_INPUT_PLACE = re.compile(r"input 1 \((\w+)\)(?:, row (\d+))?")
"""How the readers name a table that was given as rows."""
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Mismatch:
    place: Place
    subject: str
    expected: str
    actual: str
    step: str = ""
    """The last step to give the term a new value, and its paragraphs."""


@dataclass(frozen=True, eq=False)
class Verdict:
    """How one variation of a case fared under one version."""

    case: Case
    variation: Variation
    version: Version
    status: Literal["passed", "failed", "changed"]
    """`changed` is for a draft that fails a case which the version it extends passes."""
    mismatches: tuple[Mismatch, ...]
    steps: tuple[Entry, ...]
    """The steps that ran."""


@dataclass(frozen=True)
class CaseReport:
    verdicts: tuple[Verdict, ...]
    draft: Version | None = None
    inapplicable: int = 0
    """How many cases were for other versions than the draft's."""

    @property
    def ok(self) -> bool:
        return all(verdict.status == "passed" for verdict in self.verdicts)


def load_cases(*paths: str | PathLike[str]) -> list[Case]:
    """The cases in some files and folders, or else the shipped ones."""
    cases, problems = [], []
    for path in map(Path, paths or [SHIPPED_CASES]):
        for file in case_files_in(path) if path.is_dir() else [path]:
            try:
                document = read_document(file)
                data = document.data
                if not (isinstance(data, dict) and "id" in data and "cases" not in data):
                    cases += read_cases(document)
                elif file == path:
                    raise RulesError(f"{file}: this is a version, so give it as --rules {file}")
            except RulesError as error:
                problems += str(error).splitlines()
    if problems:
        raise RulesError(*problems)
    return cases


def case_files_in(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if file.suffix.lower() in (".yaml", ".yml")]


def visible_files(folder: Path) -> list[Path]:
    """The files at any depth in a folder, less the hidden ones."""
    return sorted(
        file
        for file in folder.rglob("*")
        if file.is_file() and not any(p.startswith(".") for p in file.relative_to(folder).parts)
    )


def run_cases(*paths: str | PathLike[str], rules: RulesName | None = None) -> CaseReport:
    """Run the cases in some files and folders, or else the shipped ones.

    With `rules`, run against that draft the cases that apply to the version it extends. A mistake
    in a case file raises RulesError, and so does having no case to run.
    """
    draft = None if rules is None else check(rules).version
    report = judge(load_cases(*paths), draft)
    if not report.verdicts:
        raise RulesError(nothing_to_run(report))
    return report


def nothing_to_run(report: CaseReport) -> str:
    if report.draft and report.inapplicable:
        names = " or ".join(version.id for version in _sources_of_cases(report.draft))
        return f"none of the cases applies to {names}"
    return "there are no cases to run"


def judge(cases: Sequence[Case], draft: Version | None = None) -> CaseReport:
    """Run cases that have been loaded."""
    by_case = [list(_against(case, draft)) if draft else run_case(case) for case in cases]
    verdicts = tuple(verdict for each in by_case for verdict in each)
    return CaseReport(verdicts, draft, sum(not each for each in by_case))


def run_case(case: Case, among: Collection[Version] | None = None) -> list[Verdict]:
    """Run a case under each version that it names, or those of them that are among some."""
    return [
        verdict
        for variation in case.variations
        for verdict in _run(
            case,
            variation,
            [
                version
                for version in variation.versions
                if among is None or any(same_version(version, each) for each in among)
            ],
        )
    ]


def _sources_of_cases(draft: Version) -> list[Version]:
    """A draft and its ancestors, as far as the first that is on the way to a version in force."""
    ancestors = lineage(draft)
    last = next((i for i, each in enumerate(ancestors) if each in main_line()), len(ancestors))
    return ancestors[: last + 1]


def _against(case: Case, draft: Version) -> Iterator[Verdict]:
    """Hold a draft to what a case expects of the draft itself, or else of its nearest ancestor."""
    for source in _sources_of_cases(draft):
        verdicts = run_case(case, [source])
        if source is draft:
            yield from verdicts
        else:
            for base in verdicts:
                try:
                    (tried,) = _run(case, base.variation, [draft])
                    mismatches, steps = tried.mismatches, tried.steps
                except RulesError as error:  # The case is sound, so this is the draft's doing.
                    mismatch = Mismatch(base.variation.place, "the case", "a result", str(error))
                    mismatches, steps = (mismatch,), ()
                status: Any = "failed" if base.mismatches else "changed"
                yield Verdict(
                    case,
                    base.variation,
                    draft,
                    status if mismatches else "passed",
                    mismatches,
                    steps,
                )
        if verdicts:
            return


def _run(case: Case, variation: Variation, versions: Sequence[Version]) -> Iterator[Verdict]:
    if not versions:
        return
    by_batch = _evaluate(variation, versions)
    for version, results in zip(versions, zip(*by_batch, strict=True), strict=True):
        mismatches = (
            *(
                mismatch
                for expectation in variation.expectations
                for mismatch in _Check(expectation, variation, results).mismatches()
            ),
            *_missing_notes(variation, results),
        )
        steps = tuple(outcome.node.entry for result in results for outcome in result.outcomes)
        status: Any = "failed" if mismatches else "passed"
        yield Verdict(case, variation, version, status, mismatches, steps)


def _evaluate(variation: Variation, versions: Sequence[Version]) -> list[list[Result]]:
    """For each batch, each version's result. The steps that versions share run once."""
    names = [expectation.name for expectation in variation.expectations]
    days = [variation.when.day, *(row.when.day for e in variation.expectations for row in e.rows)]

    def place_of_row(match: re.Match[str]) -> str:
        return str(variation.row_places[match[1]][int(match[2] or 0)])

    with at(variation.place):
        choices = [Rules(with_settings(version, variation.settings)) for version in versions]
        try:
            study = Study(
                variation.inputs,
                choices,
                source=variation.source,
                start=min(days),
                end=max(days),
                jobs=1,
            )
            return list(study.map(lambda b: [b.evaluate(names, i) for i in range(len(choices))]))
        except InputError as error:
            raise InputError(_INPUT_PLACE.sub(place_of_row, str(error))) from None


def _missing_notes(variation: Variation, results: Sequence[Result]) -> Iterator[Mismatch]:
    half_hour = variation.when.half_hour
    for words in variation.notes:
        result = next(each for each in results if half_hour in each.batch.periods.half_hours)
        notes = result.notes()[half_hour - result.batch.periods.half_hours.start]
        if words not in notes:
            yield Mismatch(variation.note_place, "a note", f"'{words}'", notes or "no notes")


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
        self.table = pl.concat(tables, how="diagonal_relaxed")
        self.identifying = [
            column
            for column, dtype in self.table.schema.items()
            if column != self.name and not dtype.is_float() and dtype != pl.Boolean
        ]

    def mismatches(self) -> Iterator[Mismatch]:
        wanted = self.expectation.rows
        periods = {self.variation.when, *(row.when for row in wanted)}
        spare = [row for row in self.table.to_dicts() if any(_falls_in(row, w) for w in periods)]
        unmatched = []
        for row in wanted:
            self._check_columns(row)
            twin = next((each for each in self._meant(row, spare) if not self._wrong(row, each)), 0)
            if isinstance(twin, dict):
                spare.remove(twin)
            else:
                unmatched.append(row)
        for row in unmatched:
            if meant := self._meant(row, spare):
                nearest = min(meant, key=lambda each: len(self._wrong(row, each)))
                spare.remove(nearest)
                for column in self._wrong(row, nearest):
                    expected, actual = _shown(row.values[column]), _shown(nearest[column])
                    subject = self._subject(row, column)
                    yield Mismatch(row.place, subject, expected, actual, self._step(column))
            else:
                expected = f"a row with {_described(row.values)}"
                subject = self.name + self._period(row)
                yield Mismatch(row.place, subject, expected, "no such row", self._step())
        if self.expectation.exactly and spare:
            columns = dict.fromkeys(column for row in wanted for column in row.values) or spare[0]
            first = _described({column: spare[0][column] for column in columns})
            actual = f"{len(spare)} more, the first with {first}"
            yield Mismatch(self.expectation.place, self.name, "no other rows", actual, self._step())

    def _check_columns(self, row: ExpectedRow) -> None:
        for column in row.values:
            if self.table.width and column not in self.table.columns:
                problem = (
                    f"{self.name} is a table, so give a list of rows"
                    if column == self.name
                    else unknown(f"{self.name} column", column, self.table.columns)
                )
                raise RulesError(row.place.says(problem))

    def _meant(self, row: ExpectedRow, among: list[Row]) -> list[Row]:
        names = [column for column in row.values if column in self.identifying]
        return [
            each
            for each in among
            if _falls_in(each, row.when) and all(_agree(row.values[n], each[n], 0) for n in names)
        ]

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


def _falls_in(row: Row, when: When) -> bool:
    """A row with no period, or no date, is not ruled out by it."""
    return all(row.get(column, value) == value for column, value in when.columns.items())


def _agree(expected: Any, actual: Any, tolerance: float) -> bool:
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
