"""Which rules apply on each day."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from os import PathLike
from pathlib import Path

from ruleengine.core.errors import Problem, RulesError, unknown
from ruleengine.core.graph import Graph
from ruleengine.core.registry import installed_steps
from ruleengine.core.resolve import on_day, turning_days
from ruleengine.core.version import Scalar, Version
from ruleengine.market.periods import CONTEXT
from ruleengine.market.tables import TABLES, Table

from .catalogue import LIBRARY
from .declared_tables import declared_tables
from .review import review, undated_settings

RulesName = str | PathLike[str] | Version
"""A shipped version's id, the path of a version file, or `in-force`."""

IN_FORCE = "in-force"
PRICES = ("system_buy_price", "system_sell_price")


def check(rules: RulesName) -> Graph:
    """Load a version and build its graph. Raises RulesError, listing each mistake that it has."""
    version = rules if isinstance(rules, Version) else LIBRARY.load(rules)
    _timeline(version)
    return _graph(version)


def check_text(text: str, path: str | PathLike[str] = "draft.yaml") -> Graph:
    """`check` text as though a file at this path held it. The file need not exist."""
    return check(LIBRARY.load_text(text, Path(path)))


def bind_steps(version: Version, trusted: bool = False) -> Graph:
    """Build a version's graph from the installed steps. A `trusted` version skips some checks."""
    return Graph(version, installed_steps(), (*TABLES, *CONTEXT), trusted)


@lru_cache(maxsize=256)
def _timeline(version: Version) -> list[tuple[date, Graph]]:
    """The graph from each day on which a file in the version's lineage comes or goes."""
    _graph(version)
    timeline = []
    for day in turning_days(version):
        try:
            timeline.append((day, _graph(on_day(version, day))))
        except RulesError as error:
            absent = " and ".join(each.id for each in version.lineage if day not in each.applies)
            cure = f"(on the days when {absent} does not apply: give this file 'applies' too)"
            problems = (each.place.says(f"{each.message} {cure}") for each in error.problems)
            raise RulesError(*problems) from None
    return timeline


@lru_cache(maxsize=256)
def _graph(version: Version) -> Graph:
    declared_tables([version])
    graph = bind_steps(version, trusted=LIBRARY.vouches_for(version))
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
    _timelines: dict[Version, list[tuple[date, Graph]]] = field(
        default_factory=dict, init=False, repr=False
    )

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
        if self.version:
            return self._with_settings(self.version).label
        if self.as_of:
            return self.graph_on(date.min).version.label
        return " ".join([IN_FORCE, *(f"{name}={value}" for name, value in self.settings.items())])

    @property
    def tables(self) -> list[Table]:
        """The tables that the version declares, which the inputs must have."""
        return declared_tables([self.version] if self.version else [])

    @property
    def warnings(self) -> list[Problem]:
        """What a user's files say that cannot do what they seem to mean. Every run reports it."""
        if self.version is None:
            return []
        return [*review(check(self.version)), *undated_settings(self.version, self.settings)]

    def candidates(self) -> Iterator[Version]:
        """The versions that may apply, the latest first."""
        ids = (listing.id for listing in reversed(LIBRARY.listings) if listing.status == "in_force")
        return iter([self.version]) if self.version else map(LIBRARY.load, ids)

    def graph_on(self, day: date) -> Graph:
        chosen = self.version or _in_force(self.as_of or day)
        if chosen not in self._timelines:
            version = self.version or _last_to_matter(chosen, self.unused_sections)
            self._timelines[chosen] = _timeline(self._with_settings(version))
        timeline = self._timelines[chosen]
        return timeline[bisect_right(timeline, self.as_of or day, key=lambda item: item[0]) - 1][1]

    def _with_settings(self, version: Version) -> Version:
        settings = {k: v for k, v in self.settings.items() if k in version.parameters}
        return version.with_settings(settings) if settings else version


def tables_of(choices: Sequence[Rules]) -> list[Table]:
    """The tables that any of these rules declare, for `load`."""
    return declared_tables([rules.version for rules in choices if rules.version])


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
