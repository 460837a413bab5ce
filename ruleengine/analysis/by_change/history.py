"""Lists the dated changes to the rules that were really in force, from the first day onwards."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

from ruleengine.analysis.differences import show_value
from ruleengine.analysis.naming import parameter_in_words, spelt_out, value_in_words
from ruleengine.core.version import Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import Rules

from .change_sequence import RuleChange

FIRST_DAY = date(2001, 3, 27)
"""The day on which the Code first set an imbalance price."""


class DatedChange(NamedTuple):
    """A day on which a modification took effect, or on which a parameter took a new value."""

    day: date
    name: str
    title: str
    about: str


def history_by_day(in_force: Rules, days: Sequence[date]) -> dict[date, list[RuleChange]]:
    """Return, for each day, the changes that led from the first rules to those in force on it.

    The rules after each change are those of the change's own day, so they were really in force.
    Days with the same history share one list object.
    """
    changes = [
        RuleChange(name, about, replace(in_force, as_of=day), title)
        for day, name, title, about in dated_changes()
    ]

    @cache
    def first_changes(count: int) -> list[RuleChange]:
        if not count:
            return []
        return [*changes[: count - 1], replace(changes[count - 1], after=in_force)]

    return {
        day: first_changes(sum(each.day <= (in_force.as_of or day) for each in dated_changes()))
        for day in days
    }


@cache
def dated_changes() -> list[DatedChange]:
    """Return every change to the rules in force after the first day, in order."""
    return list(_dated_changes())


def _dated_changes() -> Iterator[DatedChange]:
    versions = [LIBRARY.shipped(each.id) for each in LIBRARY.listings if each.status == "in_force"]
    days = {version.start for version in versions if version.start}
    days |= {day for each in versions for p in each.parameters.values() for day in p.changes}
    for day in sorted(each for each in days if each > FIRST_DAY):
        version = LIBRARY.in_force(day)
        assert version is not None
        if version.start == day:
            name = f"{day} {version.id}"
            yield DatedChange(day, name, name, version.title)
        elif change := _change_of_values(version, day):
            yield change


def _change_of_values(version: Version, day: date) -> DatedChange | None:
    """Return the parameters that took new values on a day, as one change.

    Values that changed together stay together, because the rules in between were never in force.
    """
    before, after = version.values_on(day - timedelta(1)), version.values_on(day)
    changed = [name for name in after if after[name] != before[name]]
    if not changed:
        return None
    new_values = ", ".join(f"{name}={show_value(after[name])}" for name in changed)
    about = "; ".join(
        f"{spelt_out(name, version)} goes from {value_in_words(name, before[name], version)} "
        f"to {value_in_words(name, after[name], version)}"
        for name in changed
    )
    title = " with ".join(parameter_in_words(name, after[name], version) for name in changed)
    return DatedChange(day, f"{day} {new_values}", f"{day} {title}", about)
