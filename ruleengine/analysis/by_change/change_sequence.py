"""Lists the changes that lead from one version to another, with the rules after each change."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from ruleengine.analysis.differences import diff, show_value
from ruleengine.analysis.naming import parameter_in_words, version_title
from ruleengine.analysis.step_wording import redline, step_title
from ruleengine.core.document import Keys
from ruleengine.core.graph import Graph
from ruleengine.core.resolve import amendments, resolve
from ruleengine.core.version import Scalar, Version
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.changes import partial_versions
from ruleengine.engine.rulebook.rules import Rules, check

_NEVER_IN_FORCE = ("approved", "rejected")
_VERBS = {
    "insert": "Adding",
    "remove": "Removing",
    "replace": "Replacing",
    "move": "Moving",
    "set": "Altering",
}


@dataclass(frozen=True)
class RuleChange:
    """One modification, one part of a draft, or one parameter setting."""

    name: str
    about: str
    """A one-line description of the change."""
    after: Rules
    """The rules with this change and every earlier change applied."""
    title: str
    """What a heading calls the change, such as `Price cap` where the name is `insert: cap`."""


class _Stage(NamedTuple):
    """One of the changes that built a version."""

    name: str
    about: str
    version: Version
    title: str
    draft: str = ""
    """The id of the user's draft that the stage belongs to. Empty for a shipped version."""


def changes_by_day(start: Rules, end: Rules, days: Sequence[date]) -> dict[date, list[RuleChange]]:
    """Return the ordered changes from `start` to `end` for each day.

    The lists differ between days only if one side means "the rules in force" and those rules
    change. Days with the same two versions share one list object.
    """
    versions_by_day = {
        day: (_version_on(day, start, end), _version_on(day, end, start)) for day in days
    }
    changes_by_pair = {
        pair: _changes_between(start, end, *pair)
        for pair in dict.fromkeys(versions_by_day.values())
    }
    return {day: changes_by_pair[pair] for day, pair in versions_by_day.items()}


def _version_on(day: date, rules: Rules, other: Rules) -> Version:
    """Return the version that one side of a comparison stands for on a day.

    A run that needs only prices may use an ancestor of the version in force. If the other side
    extends the version in force, the modifications in between are no difference between the sides.
    """
    if rules.version:
        return rules.version
    in_force = LIBRARY.in_force(rules.as_of or day)
    if in_force and other.version and in_force in other.version.lineage:
        return in_force
    return rules.graph_on(day).version


def _changes_between(start: Rules, end: Rules, first: Version, last: Version) -> list[RuleChange]:
    """Return the changes from `first` to `last`.

    The changes undo `first` back to the common ancestor, build up to `last`, and then alter each
    parameter setting that differs.
    """
    first_stages, last_stages = list(_stages(first)), list(_stages(last))
    shared = 0
    for one, other in zip(first_stages, last_stages, strict=False):
        if not _same_rules(one.version, other.version):
            break
        shared += 1
    drafts = {
        stage.draft for stage in (*first_stages[shared:], *last_stages[shared:]) if stage.draft
    }
    settings = {**first.settings, **start.settings}

    def name_of(stage: _Stage) -> str:
        return f"{stage.draft}: {stage.name}" if stage.draft and len(drafts) > 1 else stage.name

    def title_of(stage: _Stage) -> str:
        return f"{stage.title} ({stage.draft})" if stage.draft and len(drafts) > 1 else stage.title

    def change_to(version: Version, name: str, about: str, title: str) -> RuleChange:
        overridden = [each for each in settings if re.search(rf"\b{re.escape(each)} =", about)]
        for parameter in overridden:
            about += f"; but {parameter} is set to {show_value(settings[parameter])}"
        return RuleChange(name, about, replace(end, version=version, settings=settings), title)

    changes = [
        change_to(
            earlier.version,
            f"undo {name_of(undone)}",
            f"Undoes: {undone.about}",
            f"Undo {title_of(undone)}",
        )
        for earlier, undone in reversed(list(pairwise(first_stages[shared - 1 :])))
    ]
    changes += [
        change_to(stage.version, name_of(stage), stage.about, title_of(stage))
        for stage in last_stages[shared:]
    ]
    before_settings = replace(end, version=last_stages[-1].version, settings=settings)
    changes += _setting_changes(before_settings, {**last.settings, **end.settings})
    if changes:
        changes[-1] = replace(changes[-1], after=end)
    return list(_number_repeats(changes))


def _stages(version: Version) -> Iterator[_Stage]:
    """Yield the stages that built a version, starting from the oldest ancestor.

    A shipped version is one stage. A user's draft has a stage for each amendment.
    """
    if version.settings:
        version = resolve(version.document, version.parent, version.omitted)
    if before := version.parent:
        yield from _stages(before)
    if version.document.shipped or not before:
        about = version_title(version)
        if version.status in _NEVER_IN_FORCE:
            about += f" ({version.status}, never in force)"
        yield _Stage(version.id, about, version, version.id)
        return
    for name, changes, partial in partial_versions(version):
        words = (
            line.new or f"Drops {line.old}"
            for line in redline(diff(before, partial))
            if line.section not in ("applies", "tables")
        )
        yield _Stage(name, "; ".join(words), partial, _title(changes, before, partial), version.id)
        before = partial


def _title(changes: Sequence[Keys], before: Version, after: Version) -> str:
    """Return the titles that the author gave some changes, or else describe the changes."""
    written = amendments(after.document)
    titles = [written[int(index)].title for kind, index in changes if kind == "amend"]
    if any(titles):
        return "; ".join(dict.fromkeys(filter(None, titles)))
    return "; ".join(_describe(keys, check(before), check(after)) for keys in changes)


def _describe(keys: Keys, before: Graph, after: Graph) -> str:
    """Describe one of a draft's changes in a few words, such as `Adding the step Cap`."""
    kind, key = keys
    version = after.version
    if kind == "steps":
        return f"New {key} steps"
    if kind == "parameters":
        first, *later = version.parameters[str(key)].values
        return (
            f"New values of {key}" if later else parameter_in_words(str(key), first.value, version)
        )
    kind, step_id, *_ = amendments(version.document)[int(key)]
    graphs = (after, before) if kind == "insert" else (before, after)
    node = next((graph.nodes[step_id] for graph in graphs if step_id in graph.nodes), None)
    return f"{_VERBS[kind]} the step '{step_title(node) if node else step_id}'"


def _same_rules(one: Version, other: Version) -> bool:
    return (
        one.steps == other.steps
        and one.parameters == other.parameters
        and one.applies == other.applies
    )


def _setting_changes(rules: Rules, wanted: Mapping[str, Scalar]) -> Iterator[RuleChange]:
    """Yield a change for each parameter setting that differs between `rules` and `wanted`."""
    version = rules.version
    assert version
    for name in {**rules.settings, **wanted}:
        if name in version.parameters and rules.settings.get(name) != wanted.get(name):
            others = {other: value for other, value in rules.settings.items() if other != name}
            if name in wanted:
                value = show_value(wanted[name])
                rules = replace(rules, settings=others | {name: wanted[name]})
                title = parameter_in_words(name, wanted[name], version)
                yield RuleChange(f"{name}={value}", f"{name} is set to {value}", rules, title)
            else:
                rules = replace(rules, settings=others)
                yield RuleChange(f"undo {name}", f"{name} is no longer set", rules, f"Undo {name}")


def _number_repeats(changes: Sequence[RuleChange]) -> Iterator[RuleChange]:
    """Number the names and titles that repeat, as when a draft amends one step twice."""
    names: Counter[str] = Counter()
    titles: Counter[str] = Counter()

    def numbered(text: str, seen: Counter[str]) -> str:
        seen[text] += 1
        return text if seen[text] == 1 else f"{text} ({seen[text]})"

    for change in changes:
        yield replace(
            change, name=numbered(change.name, names), title=numbered(change.title, titles)
        )
