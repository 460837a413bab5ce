"""The records that a case file is read into, and helpers for the versions that cases name."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple, TypedDict

from ruleengine.core.errors import Place, RulesError
from ruleengine.core.version import Scalar, Version
from ruleengine.engine.options import ActionSource
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import check
from ruleengine.market.citations import citations_overlap, split_citations

from .rows import CaseRow, When

ParameterSettings = tuple[tuple[str, Scalar], ...]
"""Parameter names with their values, in a form that can key a cache."""


class CaseOptions(TypedDict):
    """The options that a case passes to its calculation."""

    source: ActionSource | None
    party: str | None
    whole_market: bool


@dataclass(frozen=True)
class ExpectedRow:
    """The values that a case expects in one row, for one Settlement Period."""

    when: When
    values: CaseRow
    place: Place


@dataclass(frozen=True)
class Expectation:
    """The rows expected in one result table. A term counts as a table with a single column."""

    name: str
    rows: Sequence[ExpectedRow]
    exactly: bool
    """Whether the table must have no other rows in the periods of the expected rows."""
    place: Place


@dataclass(frozen=True, eq=False)
class Variation:
    """One set of inputs and expectations, merged with its case and the file's defaults.

    Attributes:
        place: Where the variation is written.
        paragraphs: The paragraphs of the Code that the variation tests.
        versions: The versions to run under.
        settings: Parameter values that replace each version's own.
        when: The Settlement Period of any row that names none.
        options: The options of the calculation.
        inputs: The rows of each input table.
        row_places: For each input table, where each row is written. Rows are numbered from 1, and
            index 0 is the place of the table as a whole.
        expectations: The expected terms and tables.
        notes: Phrases or note ids that the period's notes must contain.
        absent_notes: Phrases or note ids that the period's notes must not contain.
        note_place: Where the phrases are written.
        tolerance: The largest difference at which two numbers still match.
    """

    place: Place
    paragraphs: tuple[str, ...]
    versions: tuple[Version, ...]
    settings: ParameterSettings
    when: When
    options: CaseOptions
    inputs: Mapping[str, list[CaseRow]]
    row_places: Mapping[str, Sequence[Place]]
    expectations: tuple[Expectation, ...]
    notes: tuple[str, ...]
    absent_notes: tuple[str, ...]
    note_place: Place
    tolerance: float

    @property
    def source(self) -> ActionSource | None:
        """Whether to price from the stack or from raw data, if the case says."""
        return self.options.get("source")

    @property
    def days(self) -> list[date]:
        """The days on which anything is expected."""
        rows = (row for expectation in self.expectations for row in expectation.rows)
        return sorted({self.when.day, *(row.when.day for row in rows)})


@dataclass(frozen=True, eq=False)
class Case:
    """A named regression case.

    Attributes:
        name: The name, which is unique in the case's file.
        place: Where the case is written.
        variations: The sets of inputs and expectations. A case that lists none has one.
    """

    name: str
    place: Place
    variations: tuple[Variation, ...] = field(repr=False)


class Suite(NamedTuple):
    """The contents of one or more case files."""

    cases: list[Case]
    no_difference: dict[str, str]
    """The mutations that are recorded as unable to change a result, each with the reason."""


def cases_citing(cases: Sequence[Case], refs: Sequence[str]) -> list[Case]:
    """Return the cases that cite any of some paragraphs, each with only the variations that do.

    Raises:
        RulesError: No case cites one of the paragraphs.
    """
    wanted: set[Variation] = set()
    for paragraph in split_citations(",".join(refs)):
        citing = {
            variation
            for case in cases
            for variation in case.variations
            if any(citations_overlap(paragraph, cited) for cited in variation.paragraphs)
        }
        if not citing:
            raise RulesError(f"no case cites {paragraph}")
        wanted |= citing
    narrowed = (
        replace(case, variations=tuple(each for each in case.variations if each in wanted))
        for case in cases
    )
    return [case for case in narrowed if case.variations]


def same_version(one: Version, other: Version) -> bool:
    """Return whether two versions have the same id and file, even if loaded separately."""
    return one is other or (one.id == other.id and one.document.path.samefile(other.document.path))


@cache
def main_line() -> list[Version]:
    """Return the versions that were ever in force, and their ancestors, earliest first."""
    shipped = [LIBRARY.shipped(listing.id) for listing in LIBRARY.listings]
    on_main_line: set[Version] = set()
    for version in shipped:
        if version.start:
            on_main_line.update(version.lineage)
    return [version for version in shipped if version in on_main_line]


@lru_cache(maxsize=1024)
def with_settings(version: Version, settings: ParameterSettings) -> Version:
    """Return the version with the settings applied, cached so that its graph is built once."""
    return check(version.with_settings(dict(settings))).version if settings else version


@contextmanager
def errors_at(place: Place) -> Iterator[None]:
    """Turn a ValueError into a RulesError at `place`. A problem in the same file keeps its own."""
    try:
        yield
    except RulesError as error:
        problems = [
            problem if problem.place.source == place.source else place.says(problem)
            for problem in error.problems
        ]
        raise RulesError(*problems) from None
    except ValueError as error:
        raise RulesError(place.says(str(error))) from None
