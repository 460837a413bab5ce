"""Takes a draft's changes apart: leaves each change out in turn, or makes them one at a time."""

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
    """Yield each setting, and each change in a user's own file, with the rules that lack it.

    The settings named in `ignore` are skipped. So is a step that already has a warning, and a
    change without which the version is unsound.
    """
    for name, value in rules.settings.items():
        others = {other: value for other, value in rules.settings.items() if other != name}
        if name not in ignore:
            yield UndoneChange(f"the setting {name}={value}", replace(rules, settings=others))
    version = rules.version
    if version is None or version.parent is None or version.document.shipped:
        return
    overridden = {*rules.settings, *version.settings}
    warned_places = {warning.place for warning in rules.warnings}
    warned_keys = {
        keys for keys, place in version.document.places.items() if place in warned_places
    }
    for keys, name in changes(version.document).items():
        if (*keys, "insert") in warned_keys or (*keys, "by") in warned_keys:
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


class PartialVersion(NamedTuple):
    """A version with only its first few changes made."""

    name: str
    """The labels of the latest changes, such as `CAP and insert: cap`."""
    changes: list[Keys]
    """Where those changes are in the file, apart from any new parameters."""
    version: Version


def partial_versions(version: Version) -> Iterator[PartialVersion]:
    """Make a version's own changes in turn, and yield the version so far after each.

    Parameters come first, then sections, then amendments, each in the order written. A change that
    cannot stand alone is joined to the next, and a new parameter to the first change that uses it.
    """
    remaining = changes(version.document)
    names: dict[Keys, str] = {}
    new_parameters: list[str] = []
    inherited = version.parent.parameters if version.parent else {}
    whole = check(version)
    for keys in list(remaining):
        name = remaining.pop(keys)
        if keys[0] == "parameters" and name not in inherited:
            new_parameters.append(name)
        else:
            names[keys] = name
        graph = _without(version, remaining) if names else None
        if graph is None or (remaining and _awaits_later_change(graph, whole)):
            continue
        now_used = [each for each in new_parameters if each in graph.parameters]
        yield PartialVersion(" and ".join([*now_used, *names.values()]), [*names], graph.version)
        names = {}
        new_parameters = [each for each in new_parameters if each not in now_used]


def _awaits_later_change(partial: Graph, whole: Graph) -> bool:
    """Return whether one of a draft's steps has no effect until a later change is made."""
    file = str(whole.version.document.path)
    own = {entry.id for entry in partial.version.steps if entry.place.source == file}
    return bool(own & live_steps(whole) - live_steps(partial))


def _without(version: Version, omit: Collection[Keys]) -> Graph | None:
    """Return the graph of a version without some changes, or None if that version is unsound."""
    with suppress(RulesError):
        reduced = resolve(version.document, version.parent, omit)
        settings = {
            name: value for name, value in version.settings.items() if name in reduced.parameters
        }
        return check(reduced.with_settings(settings))
    return None
