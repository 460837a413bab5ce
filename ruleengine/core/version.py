"""A version of the rules, with everything that it inherits and amends worked out."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from .document import Document, Keys
from .errors import Place, RulesError, unknown

Scalar = bool | int | float | str


@dataclass(frozen=True)
class Dated:
    """One of a parameter's values, and the day from which it holds."""

    value: Scalar
    start: date
    ref: str
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Parameter:
    values: tuple[Dated, ...]
    unit: str = ""
    unconfirmed: str = ""
    displaced: "Parameter | None" = field(default=None, compare=False)
    """The inherited parameter, if a user's file put dated values in its place."""

    def on(self, day: date) -> Dated:
        """The value that holds on a day. A day before the first value takes that value."""
        return next((v for v in reversed(self.values) if v.start <= day), self.values[0])

    def backdated(self, day: date) -> bool:
        """Whether the first value displaces a different one on a day before its own date."""
        if self.displaced is None or day >= self.values[0].start:
            return False
        return self.displaced.on(day).value != self.values[0].value

    @property
    def changes(self) -> list[date]:
        """The days on which `on` or `backdated` may give a new answer."""
        days = [dated.start for dated in self.values]
        return days + self.displaced.changes if self.displaced else days[1:]


@dataclass(frozen=True)
class Entry:
    """A step as a version lists it."""

    id: str
    use: str
    ref: str
    section: str
    options: Mapping[str, Any]
    unconfirmed: str
    place: Place = field(compare=False)
    option_places: Mapping[str, Place] = field(compare=False)
    yields: bool = field(default=False, compare=False)
    """It is renamed if a user's step takes its id."""


@dataclass(frozen=True)
class Caveat:
    section: str
    text: str
    start: date


@dataclass(frozen=True)
class Declared:
    """An input table of the user's own."""

    key: tuple[str, ...]
    columns: Mapping[str, str]
    """The type of each of the other columns."""
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Dates:
    """The days on which a file's changes apply."""

    first: date = date.min
    last: date = date.max

    def __contains__(self, day: date) -> bool:
        return self.first <= day <= self.last

    def __str__(self) -> str:
        ends = (("from", self.first), ("to", self.last))
        return " ".join(f"{word} {day}" for word, day in ends if date.min < day < date.max)


@dataclass(frozen=True, eq=False)
class Version:
    id: str
    title: str
    status: str
    start: date | None
    parameters: Mapping[str, Parameter]
    steps: tuple[Entry, ...]
    caveats: tuple[Caveat, ...]
    document: Document = field(repr=False)
    parent: "Version | None" = field(repr=False)
    settings: Mapping[str, Scalar] = field(default_factory=dict)
    """The parameters that were overridden after the file was read."""
    tables: Mapping[str, Declared] = field(default_factory=dict)
    applies: Dates = field(default_factory=Dates)
    omitted: frozenset[Keys] = frozenset()
    """The changes in its file that were left out, to see what difference they make."""

    def __repr__(self) -> str:
        return f"<Version: {self.label}>"

    @property
    def lineage(self) -> list["Version"]:
        """This version, its parent, and so on."""
        return [self, *(self.parent.lineage if self.parent else ())]

    @property
    def label(self) -> str:
        """The id, and any settings: `P344 PAR=50`."""
        return " ".join([self.id, *(f"{name}={value}" for name, value in self.settings.items())])

    def values_on(self, day: date) -> dict[str, Scalar]:
        return {name: parameter.on(day).value for name, parameter in self.parameters.items()}

    def era(self, day: date) -> int:
        """A number that is the same for two days unless a parameter changes between them."""
        return bisect_right(self._changes, day)

    @cached_property
    def _changes(self) -> list[date]:
        return sorted(day for parameter in self.parameters.values() for day in parameter.changes)

    def with_settings(self, settings: Mapping[str, Scalar]) -> "Version":
        """This version with some parameters fixed at other values, for all dates."""
        parameters = dict(self.parameters)
        for name, value in settings.items():
            place = Place(f"the setting {name}={value}")
            if name not in parameters:
                raise RulesError(place.says(unknown(f"{self.id} parameter", name, parameters)))
            if isinstance(value, float) and not math.isfinite(value):
                raise RulesError(place.says("it is not a number"))
            old = parameters[name]
            fixed = Dated(value, date.min, old.values[0].ref, place)
            parameters[name] = Parameter((fixed,), old.unit)
        return replace(self, parameters=parameters, settings={**self.settings, **settings})
