"""The changes that lead from one version to another, and the rules as they stand after each."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise, takewhile
from typing import NamedTuple

from ruleengine.core.resolve import resolve
from ruleengine.core.version import Scalar, Version
from ruleengine.engine.rulebook.changes import partial_versions
from ruleengine.engine.rulebook.rules import Rules

from .differences import diff, paired, show_value
from .wording import redline

_BUILT_ON = ("approved", "rejected")


@dataclass(frozen=True)
class Change:
    """One modification, or one part of a draft, or one setting."""

    name: str
    about: str
    """What it does, in a line."""
    after: Rules
    """The rules with this change and all before it."""


class _Stage(NamedTuple):
    """One of the changes that built a version."""

    name: str
    about: str
    version: Version
    draft: str = ""
    """The id of the user's file that it is a part of."""


def routes(start: Rules, end: Rules, days: Sequence[date]) -> dict[date, list[Change]]:
    """Each day's changes, in order. They differ by day only as the rules in force do."""
    ends = {
        day: (
            start.version or start.graph_on(day).version,
            end.version or end.graph_on(day).version,
        )
        for day in days
    }
    found = {pair: _route(start, end, *pair) for pair in dict.fromkeys(ends.values())}
    return {day: found[pair] for day, pair in ends.items()}


def merged(lists: Sequence[Sequence[str]]) -> list[str]:
    """Every name once, keeping to each list's order."""
    names: list[str] = []
    for others in lists:
        names = list(dict.fromkeys(old or new or "" for old, new in paired(names, others)))
    return names


def _route(start: Rules, end: Rules, first: Version, last: Version) -> list[Change]:
    """Back to the common ancestor, on to the other version, and then each setting that differs."""
    back, on = list(_stages(first)), list(_stages(last))
    shared = len(list(takewhile(_alike, zip(back, on, strict=False))))
    several_drafts = len({stage.draft for stage in (*back[shared:], *on[shared:])} - {""}) > 1

    def name(stage: _Stage) -> str:
        return f"{stage.draft}: {stage.name}" if stage.draft and several_drafts else stage.name

    legs = [
        *(
            (f"undo {name(undone)}", f"Undoes: {undone.about}", earlier.version)
            for earlier, undone in reversed(list(pairwise(back[shared - 1 :])))
        ),
        *((name(stage), stage.about, stage.version) for stage in on[shared:]),
    ]
    settings = {**first.settings, **start.settings}

    def overridden(about: str) -> str:
        named = (each for each in settings if re.search(rf"\b{re.escape(each)} =", about))
        return "".join(f"; but {each} is set to {show_value(settings[each])}" for each in named)

    changes = [
        Change(title, about + overridden(about), replace(end, version=version, settings=settings))
        for title, about, version in legs
    ]
    changes += _settings(
        replace(end, version=on[-1].version, settings=settings), {**last.settings, **end.settings}
    )
    if changes:
        changes[-1] = replace(changes[-1], after=end)
    return list(_numbered(changes))


def _stages(version: Version) -> Iterator[_Stage]:
    """How a version was built, from the first of its ancestors."""
    if version.settings:
        version = resolve(version.document, version.parent, version.omitted)
    if before := version.parent:
        yield from _stages(before)
    if version.document.shipped or not before:
        never = f" ({version.status}, never in force)" * (version.status in _BUILT_ON)
        yield _Stage(version.id, version.title + never, version)
        return
    for name, partial in partial_versions(version):
        words = (
            line.new or f"Drops {line.old}"
            for line in redline(diff(before, partial))
            if line.section not in ("applies", "tables")
        )
        yield _Stage(name, "; ".join(words), partial, version.id)
        before = partial


def _alike(stages: tuple[_Stage, _Stage]) -> bool:
    ours, theirs = ((s.version.steps, s.version.parameters, s.version.applies) for s in stages)
    return ours == theirs


def _settings(rules: Rules, wanted: Mapping[str, Scalar]) -> Iterator[Change]:
    assert rules.version
    for name in {**rules.settings, **wanted}:
        if name in rules.version.parameters and rules.settings.get(name) != wanted.get(name):
            others = {other: value for other, value in rules.settings.items() if other != name}
            if name in wanted:
                value = show_value(wanted[name])
                rules = replace(rules, settings=others | {name: wanted[name]})
                yield Change(f"{name}={value}", f"{name} is set to {value}", rules)
            else:
                rules = replace(rules, settings=others)
                yield Change(f"undo {name}", f"{name} is no longer set", rules)


def _numbered(changes: Sequence[Change]) -> Iterator[Change]:
    """A draft may amend one step twice."""
    seen: Counter[str] = Counter()
    for change in changes:
        seen[change.name] += 1
        number = seen[change.name]
        yield change if number == 1 else replace(change, name=f"{change.name} ({number})")
