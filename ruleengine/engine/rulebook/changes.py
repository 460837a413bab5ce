"""The changes that a draft makes, taken apart: each left out in turn, or made one at a time."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ruleengine.core.document import Keys
from ruleengine.core.errors import RulesError
from ruleengine.core.graph import Graph
from ruleengine.core.resolve import changes, resolve
from ruleengine.core.version import Version

from .review import live_steps
from .rules import Rules, check


class UndoneChange(NamedTuple):
    """A setting or an amendment, and the rules as they would be without that one change."""

    description: str
    without: Rules


def without_each_change(rules: Rules, ignore: Sequence[str] = ()) -> Iterator[UndoneChange]:
    """Each setting, and each change in a user's own file, beside these rules without it.

    A step that the rules' warnings already report is left out.
    """
    for name, value in rules.settings.items():
        others = {other: value for other, value in rules.settings.items() if other != name}
        if name not in ignore:
            yield UndoneChange(f"the setting {name}={value}", replace(rules, settings=others))
    version = rules.version
    if version is None or version.parent is None or version.document.shipped:
        return
    overridden = {*rules.settings, *version.settings}
    places = {warning.place for warning in rules.warnings}
    reported = {keys for keys, place in version.document.places.items() if place in places}
    for keys, name in changes(version.document).items():
        if (*keys, "insert") in reported or (*keys, "by") in reported:
            continue
        if keys[0] == "amend":
            change = f"the amendment '{name}'"
        elif name in version.parent.parameters and name not in overridden:
            change = f"the new value of {name}"
        else:
            continue
        if undone := _without(version, [keys]):
            description = version.document.at(*keys).says(change)
            yield UndoneChange(description, replace(rules, version=undone.version))


def partial_versions(version: Version) -> Iterator[tuple[str, Version]]:
    """The changes in a version's own file, one at a time: a name, and the sound version so far.

    Parameters come first, then sections, then amendments, each in the order written. A change that
    cannot stand alone is joined to the next, and a new parameter to the first change that uses it.
    """
    left = changes(version.document)
    names: list[str] = []
    unused: list[str] = []
    inherited = version.parent.parameters if version.parent else {}
    whole = check(version)
    for keys in list(left):
        name = left.pop(keys)
        is_new = keys[0] == "parameters" and name not in inherited
        (unused if is_new else names).append(name)
        if names and (graph := _without(version, left)) and not (left and _waits(graph, whole)):
            used = [each for each in unused if each in graph.parameters]
            yield " and ".join([*used, *names]), graph.version
            names, unused = [], [each for each in unused if each not in used]


def _waits(partial: Graph, whole: Graph) -> bool:
    """Whether one of a draft's steps is there only for a later change to read."""
    file = str(whole.version.document.path)
    own = {entry.id for entry in partial.version.steps if entry.place.source == file}
    return bool(own & live_steps(whole) - live_steps(partial))


def _without(version: Version, omit: Collection[Keys]) -> Graph | None:
    """A version less some of its changes, unless the rest cannot do without them."""
    with suppress(RulesError):
        less = resolve(version.document, version.parent, omit)
        settings = {k: v for k, v in version.settings.items() if k in less.parameters}
        return check(less.with_settings(settings))
    return None
