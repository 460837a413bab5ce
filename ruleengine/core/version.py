"""A version of the rules, with everything that it inherits and amends worked out."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from .document import Document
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

    def on(self, day: date) -> Dated:
        """The value that holds on a day. A day before the first value takes that value."""
        return next((v for v in reversed(self.values) if v.start <= day), self.values[0])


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


@dataclass(frozen=True)
class Caveat:
    section: str
    text: str
    start: date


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
        return sorted(
            v.start for parameter in self.parameters.values() for v in parameter.values[1:]
        )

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
