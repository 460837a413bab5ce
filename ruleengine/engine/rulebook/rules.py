"""`Rules`: the version of Section T and the parameter settings that the user chose.

The rules give the graph of steps that applies on each day. `check` builds one version's graph.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ruleengine.core.binding import build_graph
from ruleengine.core.errors import Problem, RulesError, unknown
from ruleengine.core.graph import Graph
from ruleengine.core.registry import installed_steps
from ruleengine.core.resolve import change_days, on_day
from ruleengine.core.version import Scalar, Version
from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours, PeriodLength
from ruleengine.market.errors import InputError
from ruleengine.market.periods import CONTEXT, PRICES
from ruleengine.market.tables import TABLES, Table

from .catalogue import LIBRARY
from .declared_tables import declared_tables
from .period_length import (
    PERIOD_MINUTES,
    check_period_length,
    own_parameter_warnings,
    period_length,
    with_period_minutes,
)
from .review import review, undated_settings

RulesName = str | PathLike[str] | Version
"""A shipped version's id, the path of a version file, or `in-force`."""

IN_FORCE = "in-force"
RULES_IN_FORCE = "the rules in force"


class _DatedGraph(NamedTuple):
    start: date
    graph: Graph


def check(rules: RulesName) -> Graph:
    """Load a version and find its mistakes, without running it.

    Args:
        rules: A shipped version's id, or the path of a version file.

    Returns:
        The version's graph of steps.

    Raises:
        RulesError: The version cannot be found, or has mistakes. The error lists each mistake
            with its file and line.

    Example:
        >>> "PAR" in ruleengine.check("P305").parameters
        True
    """
    version = rules if isinstance(rules, Version) else LIBRARY.load(rules)
    _timeline(version)  # The version must also be sound on days when a parent does not apply.
    return _graph(version)


def check_text(text: str, path: str | PathLike[str] = "draft.yaml") -> Graph:
    """Check a version's text as though it were in a file at this path, which need not exist."""
    return check(LIBRARY.load_text(text, Path(path)))


def bind_steps(version: Version, trusted: bool = False) -> Graph:
    """Build a version's graph from the installed steps. A `trusted` version skips some checks."""
    return build_graph(version, installed_steps(), (*TABLES, *CONTEXT), trusted, [PERIOD_MINUTES])


@lru_cache(maxsize=256)
def _timeline(version: Version) -> list[_DatedGraph]:
    """Return a graph for each day on which the version or a parent starts or stops applying."""
    _graph(version)
    timeline = []
    for day in change_days(version):
        try:
            timeline.append(_DatedGraph(day, _graph(on_day(version, day))))
        except RulesError as error:
            absent = " and ".join(each.id for each in version.lineage if day not in each.applies)
            remedy = f"(on the days when {absent} does not apply: give this file 'applies' too)"
            problems = (each.place.says(f"{each.message} {remedy}") for each in error.problems)
            raise RulesError(*problems) from None
    return timeline


@lru_cache(maxsize=256)
def _graph(version: Version) -> Graph:
    """Check a version's declared tables and steps, and return the graph."""
    declared_tables([version])
    graph = bind_steps(version, trusted=LIBRARY.is_unmodified(version))
    for name in PRICES:
        if name not in graph.sources:
            raise RulesError(version.document.at().says(f"no step provides {name}"))
    check_period_length(graph)
    return graph


@dataclass(frozen=True, eq=False)
class Rules:
    """A user's choice of rules: a version, with any settings."""

    version: Version | None = None
    """The version for every day. None means the version in force on each day."""
    as_of: date | None = None
    """Use this day's parameter values on every day, and this day's version if none is named."""
    settings: Mapping[str, Scalar] = field(default_factory=dict)
    """Parameter values. A setting applies only to a version that has the parameter."""
    unused_sections: frozenset[str] = frozenset()
    """Sections that the run does not use. If a version in force changed only these sections, its
    parent is used and named in the results instead."""
    _timelines: dict[Version, list[_DatedGraph]] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def choose(
        cls,
        name: RulesName | None,
        as_of: date | None = None,
        settings: Mapping[str, Scalar] | None = None,
    ) -> "Rules":
        """Return the rules with this id or path. No name, or `in-force`, means those in force."""
        version = None if name is None or name == IN_FORCE else check(name).version
        rules = cls(version, as_of, dict(settings or {}))
        if rules.version or as_of:
            rules.graph_on(date.min)  # Find any mistake before an input is read.
        return rules

    @property
    def label(self) -> str:
        """The name of the rules in results, such as `P305 PAR=50`."""
        if self.version:
            return self._with_settings(self.version).label
        if self.as_of:
            return self.graph_on(date.min).version.label
        return " ".join([IN_FORCE, *(f"{name}={value}" for name, value in self.settings.items())])

    def name_on(self, days: Sequence[date] = ()) -> str:
        """Return the name of the rules in a sentence, such as `the rules in force (P354)`.

        The ids are those really in force on `days`, so they do not depend on what a run uses.
        """
        if self.version or self.as_of:
            return self.label
        ids = ", then ".join(ids_in_force(days))
        settings = " and ".join(f"{name}={value}" for name, value in self.settings.items())
        name = f"{RULES_IN_FORCE} ({ids})" if ids else RULES_IN_FORCE
        return f"{name} with {settings}" if settings else name

    @property
    def tables(self) -> list[Table]:
        """The tables that the version declares, which the inputs must have."""
        return declared_tables([self.version] if self.version else [])

    @property
    def warnings(self) -> list[Problem]:
        """The warnings about a user's version files, which every run reports."""
        if self.version is None:
            return []
        return [
            *review(check(self.version)),
            *undated_settings(self.version, self.settings),
            *own_parameter_warnings(self.graph_on(self.version.applies.first)),
        ]

    def candidates(self) -> Iterator[Version]:
        """Return the versions that may apply, the latest first."""
        if self.version:
            return iter([self.version])
        ids = (listing.id for listing in reversed(LIBRARY.listings) if listing.status == "in_force")
        return map(LIBRARY.shipped, ids)

    def graph_on(self, day: date) -> Graph:
        """Return the graph that applies on a day, with the settings made."""
        chosen = self.version or _in_force(self.as_of or day)
        if chosen not in self._timelines:
            version = self.version or _earliest_equivalent(chosen, self.unused_sections)
            self._timelines[chosen] = _timeline(self._with_settings(version))
        timeline = self._timelines[chosen]
        started = bisect_right(timeline, self.as_of or day, key=lambda dated: dated.start)
        return timeline[started - 1].graph

    def period_length_on(self, day: date) -> PeriodLength:
        """Return the length of the periods that are priced on a day."""
        return period_length(self.graph_on(day), self.as_of or day)

    def with_period_length(self, length: PeriodLength, days: Sequence[date]) -> "Rules":
        """Return these rules, with a setting if one is needed to give the days this length."""
        if all(self.period_length_on(day) == length for day in days):
            return self
        return replace(self, settings={**self.settings, PERIOD_MINUTES: length.minutes})

    def _with_settings(self, version: Version) -> Version:
        if PERIOD_MINUTES in self.settings:
            version = with_period_minutes(version)
        settings = {
            name: value for name, value in self.settings.items() if name in version.parameters
        }
        return version.with_settings(settings) if settings else version


def ids_in_force(days: Sequence[date]) -> list[str]:
    """Return the id of each version that was in force on any of some days, in the days' order."""
    return list(dict.fromkeys(version.id for day in days if (version := LIBRARY.in_force(day))))


def tables_of(choices: Sequence[Rules]) -> list[Table]:
    """Return the tables that any of these rules declare, for `load`."""
    return declared_tables([rules.version for rules in choices if rules.version])


def shortest_period(choices: Sequence[Rules], half_hours: HalfHours) -> PeriodLength:
    """Return the shortest period that any of these rules price, on the days of some half hours."""
    days = calendar.days(half_hours)
    lengths = {rules.period_length_on(day) for rules in choices for day in days}
    return min(lengths, key=lambda length: length.minutes, default=calendar.HALF_HOUR)


def require_half_hours(choices: Sequence[Rules], half_hours: HalfHours, reason: str) -> None:
    """Raise InputError, giving the reason, if any of these rules price shorter periods."""
    if shortest_period(choices, half_hours).is_short:
        raise InputError(f"{PERIOD_MINUTES} must be 30 here: {reason}")


def check_settings(choices: Sequence[Rules]) -> None:
    """Raise RulesError for a setting that is a parameter of none of the rules in a run."""
    names = dict.fromkeys(name for rules in choices for name in rules.settings)
    if not names:
        return
    versions = (version for rules in choices for version in rules.candidates())
    known = [parameter for version in versions for parameter in version.parameters]
    for name in names:
        if name not in (*known, PERIOD_MINUTES):
            raise RulesError(f"the setting {name}: {unknown('parameter', name, known)}")


def _earliest_equivalent(version: Version, unused_sections: frozenset[str]) -> Version:
    """Return the earliest ancestor that differs from a version only in the unused sections."""

    def used_parts(version: Version) -> object:
        steps = [entry for entry in version.steps if entry.section not in unused_sections]
        return steps, version.parameters, version.caveats

    while version.parent and version.parent.start:
        if used_parts(version.parent) != used_parts(version):
            break
        version = version.parent
    return version


def _in_force(day: date) -> Version:
    if version := LIBRARY.in_force(day):
        return version
    raise RulesError(f"no version of the Code was in force on {day}; name the rules to use")
