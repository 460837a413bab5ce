"""Which rules apply on each day."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from os import PathLike

from ruleengine.core.errors import RulesError, unknown
from ruleengine.core.graph import Graph
from ruleengine.core.registry import installed_steps
from ruleengine.core.resolve import without_each_change
from ruleengine.core.version import Scalar, Version
from ruleengine.market.periods import CONTEXT
from ruleengine.market.tables import TABLES

from .catalogue import LIBRARY

RulesName = str | PathLike[str] | Version
"""A shipped version's id, the path of a version file, or `in-force`."""

IN_FORCE = "in-force"
PRICES = ("system_buy_price", "system_sell_price")


def check(rules: RulesName) -> Graph:
    """Load a version and build its graph. Raises RulesError, listing each mistake that it has."""
    return _graph(rules if isinstance(rules, Version) else LIBRARY.load(rules))


@lru_cache(maxsize=256)
def _graph(version: Version) -> Graph:
    graph = Graph(version, installed_steps(), (*TABLES, *CONTEXT))
    for name in PRICES:
        if name not in graph.sources:
            raise RulesError(version.document.at().says(f"no step provides {name}"))
    return graph


@dataclass(frozen=True, eq=False)
class Rules:
    """One version for every day or, with none, the version in force on each."""

    version: Version | None = None
    as_of: date | None = None
    """The day whose version, if none is named, and whose parameter values apply on every day."""
    settings: Mapping[str, Scalar] = field(default_factory=dict)
    """Each applies to the versions that have a parameter of that name."""
    unused_sections: frozenset[str] = frozenset()
    """A version in force that changed only these sections gives way to the one before it."""
    _graphs: dict[Version, Graph] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def choose(
        cls,
        name: RulesName | None,
        as_of: date | None = None,
        settings: Mapping[str, Scalar] | None = None,
    ) -> "Rules":
        rules = cls(
            None if name is None or name == IN_FORCE else check(name).version,
            as_of,
            dict(settings or {}),
        )
        if rules.version or as_of:
            rules.graph_on(date.min)  # Find any mistake before an input is read.
        return rules

    @property
    def label(self) -> str:
        if self.version or self.as_of:
            return self.graph_on(date.min).version.label
        return " ".join([IN_FORCE, *(f"{name}={value}" for name, value in self.settings.items())])

    def candidates(self) -> Iterator[Version]:
        """The versions that may apply, the latest first."""
        ids = (listing.id for listing in reversed(LIBRARY.listings) if listing.status == "in_force")
        return iter([self.version]) if self.version else map(LIBRARY.load, ids)

    def graph_on(self, day: date) -> Graph:
        chosen = self.version or _in_force(self.as_of or day)
        if chosen not in self._graphs:
            version = self.version or _last_to_matter(chosen, self.unused_sections)
            settings = {k: v for k, v in self.settings.items() if k in version.parameters}
            self._graphs[chosen] = check(version.with_settings(settings) if settings else version)
        return self._graphs[chosen]

    def without_each_change(self, ignore: Sequence[str] = ()) -> Iterator[tuple[str, "Rules"]]:
        """Each setting, and each change in a user's own file, beside these rules without it."""
        for name, value in self.settings.items():
            others = {other: value for other, value in self.settings.items() if other != name}
            if name not in ignore:
                yield f"the setting {name}={value}", replace(self, settings=others)
        if self.version and not LIBRARY.holds(self.version):
            for change, undone in without_each_change(self.version):
                with suppress(RulesError):  # The rest of the file cannot do without it.
                    yield change, replace(self, version=check(undone).version)


def check_settings(choices: Sequence[Rules]) -> None:
    """A setting must name a parameter of at least one of the rules in a run."""
    for name in dict.fromkeys(name for rules in choices for name in rules.settings):
        known = [
            each
            for rules in choices
            for version in rules.candidates()
            for each in version.parameters
        ]
        if name not in known:
            raise RulesError(f"the setting {name}: {unknown('parameter', name, known)}")


def _last_to_matter(version: Version, unused_sections: frozenset[str]) -> Version:
    def substance(version: Version) -> object:
        steps = [entry for entry in version.steps if entry.section not in unused_sections]
        return steps, version.parameters, version.caveats

    while (parent := version.parent) and parent.start and substance(parent) == substance(version):
        version = parent
    return version


def _in_force(day: date) -> Version:
    if version := LIBRARY.in_force(day):
        return version
    raise RulesError(f"no version of the Code was in force on {day}; name the rules to use")
