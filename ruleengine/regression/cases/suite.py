"""What a case is, once it has been read, and the versions that it runs under."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ruleengine.core.errors import Place, RulesError
from ruleengine.core.version import Scalar, Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import check
from ruleengine.engine.schedule import Origin

from .rows import Row, When

Settings = tuple[tuple[str, Scalar], ...]


@dataclass(frozen=True)
class ExpectedRow:
    when: When
    values: Row
    place: Place


@dataclass(frozen=True)
class Expectation:
    """Rows that a table must hold. A term is a table with one column, of its own name."""

    name: str
    rows: Sequence[ExpectedRow]
    exactly: bool
    """Whether the table may hold no others in those periods."""
    place: Place


@dataclass(frozen=True, eq=False)
class Variation:
    """One set of inputs and expectations, with all that it inherits filled in."""

    place: Place
    paragraphs: tuple[str, ...]
    versions: tuple[Version, ...]
    settings: Settings
    when: When
    options: Mapping[str, Any]
    """How the inputs are to be taken, as keyword arguments of a calculation."""
    inputs: Mapping[str, list[Row]]
    row_places: Mapping[str, Sequence[Place]]
    """For each input table, its own place and then each row's."""
    expectations: tuple[Expectation, ...]
    notes: tuple[str, ...]
    absent_notes: tuple[str, ...]
    """Words that the notes must not hold."""
    note_place: Place
    tolerance: float

    @property
    def source(self) -> Origin | None:
        return self.options.get("source")

    @property
    def days(self) -> list[date]:
        """The days on which anything is expected."""
        rows = (row for expectation in self.expectations for row in expectation.rows)
        return sorted({self.when.day, *(row.when.day for row in rows)})


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    place: Place
    variations: tuple[Variation, ...] = field(repr=False)


class Suite(NamedTuple):
    cases: list[Case]
    no_difference: dict[str, str]
    """The changes to the rules that no case could notice, each with the reason."""


def same_version(one: Version, other: Version) -> bool:
    """Whether two versions were read from the same place, if not at the same time."""
    return one is other or (one.id == other.id and one.document.path.samefile(other.document.path))


@cache
def main_line() -> list[Version]:
    """The versions that were in force, and those that they extend, earliest first."""
    shipped = [LIBRARY.load(listing.id) for listing in LIBRARY.listings]
    kept = {each for version in shipped if version.start for each in version.lineage}
    return [version for version in shipped if version in kept]


@lru_cache(maxsize=1024)
def with_settings(version: Version, settings: Settings) -> Version:
    """The same object for the same settings, so that its graph is built once."""
    return check(version.with_settings(dict(settings))).version if settings else version


@contextmanager
def at(place: Place) -> Iterator[None]:
    """Say where in a case file an error arose."""
    try:
        yield
    except ValueError as error:
        lines = str(error).splitlines()
        located = (
            line if line.startswith((place.source, " ")) else place.says(line) for line in lines
        )
        raise RulesError(*located) from None
