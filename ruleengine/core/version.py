"""The records that describe a resolved version: its parameters, steps, caveats and tables."""

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from operator import attrgetter

from ruleengine.untyped import StepOptions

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
    """A named constant of the rules, such as PAR, whose value may change on certain days."""

    values: tuple[Dated, ...]
    """In order of their start days."""
    unit: str = ""
    unconfirmed: str = ""
    """What is uncertain about the values. Every result that uses them repeats this."""
    displaced: "Parameter | None" = field(default=None, compare=False)
    """The inherited parameter, if a user's file put dated values in its place."""

    def on(self, day: date) -> Dated:
        """Return the value that holds on a day. A day before the first value takes that value."""
        return next((v for v in reversed(self.values) if v.start <= day), self.values[0])

    def backdated(self, day: date) -> bool:
        """Return whether the first value is used before its date, where the parent's differs."""
        if self.displaced is None or day >= self.values[0].start:
            return False
        return self.displaced.on(day).value != self.values[0].value

    @property
    def ref(self) -> str:
        """The paragraphs that the values cite, each once."""
        return ", ".join(dict.fromkeys(dated.ref for dated in self.values))

    @property
    def changes(self) -> list[date]:
        """The days on which `on` or `backdated` may give a new answer."""
        days = [dated.start for dated in self.values]
        if self.displaced:
            return days + self.displaced.changes
        return days[1:]


@dataclass(frozen=True)
class Entry:
    """A step as a version lists it."""

    id: str
    use: str
    """The name of the step plugin."""
    ref: str
    """The paragraphs of the legal text that the step implements."""
    section: str
    options: StepOptions
    unconfirmed: str
    place: Place = field(compare=False)
    option_places: Mapping[str, Place] = field(compare=False)
    shipped: bool = field(default=False, compare=False, kw_only=True)
    """Whether a shipped file lists the step, so that `use` never means a user's plugin."""
    renamed_on_clash: bool = field(default=False, compare=False)
    """Whether this is a shipped step that gives up its id to a user's step with the same id."""

    yields = property(attrgetter("renamed_on_clash"))  # Release 0.2's name.


@dataclass(frozen=True)
class Caveat:
    """A warning on every result of one section's steps, from a start day onwards."""

    section: str
    text: str
    start: date


@dataclass(frozen=True)
class DeclaredTable:
    """An input table that a version file declares under `tables`."""

    key: tuple[str, ...]
    columns: Mapping[str, str]
    """The type of each column that is not part of the key."""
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
    """A version of the rules, with all that it inherits and amends worked out.

    Attributes:
        id: The name by which the version is chosen.
        title: What the version changes, in a line.
        status: Such as `in_force` or `draft`.
        start: The day on which the version came into force, if the file gives one.
        parameters: The version's own and inherited parameters, by name.
        steps: Every step in order, after the amendments.
        caveats: The version's own and inherited caveats.
        document: The version's own file.
        parent: The version that this one extends.
        settings: The parameters that were overridden after the file was read.
        tables: The declared input tables, by name.
        applies: The days on which the file's changes apply. The parent's rules apply on others.
        omitted: The changes in the file that were left out, to see what difference they make.
    """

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
    tables: Mapping[str, DeclaredTable] = field(default_factory=dict)
    applies: Dates = field(default_factory=Dates)
    omitted: frozenset[Keys] = frozenset()

    def __repr__(self) -> str:
        return f"<Version: {self.label}>"

    @property
    def lineage(self) -> list["Version"]:
        """This version, its parent, and so on."""
        return [self, *(self.parent.lineage if self.parent else ())]

    @property
    def drafts(self) -> list["Version"]:
        """The versions in the `lineage` that come from a user's files, and are not shipped."""
        return [each for each in self.lineage if not each.document.shipped]

    @property
    def own_parameters(self) -> list[str]:
        """The names of the parameters to which the version's own file gives values."""
        return list(self.document.data.get("parameters") or ())

    @property
    def later_parameters(self) -> dict[str, Collection[object]]:
        """The values allowed in each shipped parameter here that a user's file may predate."""
        shipped = next((each for each in self.lineage if each.document.shipped), None)
        if shipped is None:
            return {}
        return {
            name: allowed
            for name, allowed in shipped.document.later_parameters.items()
            if name in shipped.parameters and f"shipped_{name}" not in self.parameters
        }

    @property
    def label(self) -> str:
        """The id, and any settings: `P344 PAR=50`."""
        return " ".join([self.id, *(f"{name}={value}" for name, value in self.settings.items())])

    def values_on(self, day: date) -> dict[str, Scalar]:
        """Return every parameter's value on a day."""
        return {name: parameter.on(day).value for name, parameter in self.parameters.items()}

    def era(self, day: date) -> int:
        """Return a number that is the same for two days unless a parameter changes between them."""
        return bisect_right(self._changes, day)

    def era_start(self, day: date) -> date:
        """Return the earliest day on which every parameter has the value that it has on a day."""
        return [date.min, *self._changes][self.era(day)]

    @cached_property
    def _changes(self) -> list[date]:
        return sorted(day for parameter in self.parameters.values() for day in parameter.changes)

    def with_settings(self, settings: Mapping[str, Scalar]) -> "Version":
        """Return this version with some parameters fixed at other values, for all dates."""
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
