"""Applies a version file to its parent: first parameters, then sections, then amendments.

It also gives a version as it stands on one day, without the files that do not apply on that day.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from ruleengine.untyped import Parsed

from .document import Document, Keys
from .errors import RulesError, unknown
from .version import Caveat, Dated, Dates, DeclaredTable, Entry, Parameter, Version

_AMENDMENTS = {
    "remove": (set(),),
    "insert": ({"before"}, {"after"}),
    "replace": ({"by"},),
    "move": ({"before"}, {"after"}),
    "set": ({"with"},),
}
"""Each kind of amendment, and the keys that go with it. Any may have a `ref` and a `title`."""


class Amendment(NamedTuple):
    """What one item under a file's `amend` does, to which step, and the author's words for it."""

    kind: str
    """`remove`, `insert`, `replace`, `move` or `set`."""
    step_id: str
    title: str
    ref: str


def resolve(document: Document, parent: Version | None, omit: Collection[Keys] = ()) -> Version:
    """Return the version that a file describes.

    Args:
        document: A version file that has passed the schema.
        parent: The version that the file extends, if any.
        omit: Keys from `changes`, for the changes to leave out.

    Raises:
        RulesError: If a change cannot be applied to the parent.
    """
    data = document.data
    if parent and not document.shipped:
        parent = _rename_clashing_parameters(parent, document)
    parameters = dict(parent.parameters) if parent else {}
    for name in data.get("parameters") or ():
        if ("parameters", name) not in omit:
            parameters[name] = _parameter(document, name, parameters.get(name))

    sections = _sections(document, parent, omit)
    steps = [entry for section in sections.values() for entry in section]
    _rename_clashing_steps(steps, document)
    for index in range(len(data.get("amend") or ())):
        if ("amend", index) not in omit:
            _amend(steps, document, index)
            _rename_clashing_steps(steps, document)

    caveats = list(parent.caveats) if parent else []
    for index, item in enumerate(data.get("caveats", ())):
        if item["section"] not in sections:
            place = document.at("caveats", index, "section")
            raise RulesError(place.says(unknown("section", item["section"], sections)))
        caveats.append(Caveat(item["section"], item["text"], _day(item.get("from")) or date.min))

    tables = dict(parent.tables) if parent else {}
    for name, item in data.get("tables", {}).items():
        key = [item["key"]] if isinstance(item["key"], str) else item["key"]
        tables[name] = DeclaredTable(tuple(key), item["columns"], document.at("tables", name))

    return Version(
        id=data["id"],
        title=data.get("title", ""),
        status=data.get("status", "draft"),
        start=_day(data.get("start")),
        parameters=parameters,
        steps=tuple(steps),
        caveats=tuple(caveats),
        document=document,
        parent=parent,
        tables=tables,
        applies=_applies(document, parent),
        omitted=frozenset(omit),
    )


def on_day(version: Version, day: date) -> Version:
    """Return the version without the files in its lineage that do not apply on a day."""
    if version.parent is None:
        return version
    rules = on_day(version.parent, day)
    if day in version.applies:
        if rules is version.parent:
            return version
        rules = resolve(version.document, rules, version.omitted)
    settings = {name: value for name, value in version.settings.items() if name in rules.parameters}
    return rules.with_settings(settings) if settings else rules


def change_days(version: Version) -> list[date]:
    """Return the first day of each range of days in which `on_day` gives the same rules."""
    dates = [each.applies for each in version.lineage]
    ends = (each.last + timedelta(1) for each in dates if each.last < date.max)
    return sorted({date.min, *(each.first for each in dates), *ends})


def amendments(document: Document) -> list[Amendment]:
    """Return the amendments of a file that has been resolved, in order."""
    found = []
    for item in document.data.get("amend") or ():
        kind = next(kind for kind in _AMENDMENTS if kind in item)
        step_id = item[kind]["id"] if kind == "insert" else item[kind]
        found.append(Amendment(kind, step_id, item.get("title", ""), item.get("ref", "")))
    return found


def changes(document: Document) -> dict[Keys, str]:
    """Return a label for each change that a file makes, in order, keyed by its path in the file."""
    data = document.data
    found: dict[Keys, str] = {("parameters", name): name for name in data.get("parameters") or ()}
    found |= {("steps", name): f"steps: {name}" for name in data.get("steps", ())}
    for index, amendment in enumerate(amendments(document)):
        found["amend", index] = f"{amendment.kind}: {amendment.step_id}"
    return found


def _sections(
    document: Document, parent: Version | None, omit: Collection[Keys]
) -> dict[str, list[Entry]]:
    """Return each section's steps before amendments. A file's section replaces the parent's."""
    sections: dict[str, list[Entry]] = {}
    for entry in parent.steps if parent else ():
        sections.setdefault(entry.section, []).append(entry)
    for name, items in document.data.get("steps", {}).items():
        if parent and name not in sections:
            raise RulesError(document.at("steps", name).says(unknown("section", name, sections)))
        if ("steps", name) not in omit:
            sections[name] = [
                _entry(document, ("steps", name, i), item, name) for i, item in enumerate(items)
            ]
    return sections


def _applies(document: Document, parent: Version | None) -> Dates:
    given, place = document.data.get("applies", {}), document.at("applies")
    dates = Dates(_day(given.get("from")) or date.min, _day(given.get("to")) or date.max)
    if given and parent is None:
        raise RulesError(place.says("'applies' needs 'extends', to give the rules on other days"))
    if dates.first > dates.last:
        raise RulesError(place.says(f"'applies' ends on {dates.last}, before it begins"))
    return dates


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _parameter(document: Document, name: str, inherited: Parameter | None) -> Parameter:
    """Read a parameter, and check that its dated values neither overlap nor leave a gap."""
    keys = ("parameters", name)
    given = document.data["parameters"][name]
    if not isinstance(given, dict):
        given = {"value": given}
    if ("value" in given) == ("values" in given):
        raise RulesError(document.at(*keys).says(f"{name} needs either 'value' or 'values'"))
    ref = given.get("ref", inherited.values[0].ref if inherited else "")
    items = given.get("values", [given])
    values = [
        Dated(
            item["value"],
            _day(item.get("from")) or date.min,
            item.get("ref", ref),
            document.at(*keys, "values", index),
        )
        for index, item in enumerate(items)
    ]
    for item, this, following in zip(items, values, [*values[1:], None], strict=True):
        end = _day(item.get("to"))
        if following and following.start <= max(this.start, end or date.min):
            problem = f"the dates of {name} overlap: each value must start after the one before"
            raise RulesError(following.place.says(problem))
        if end and (not following or following.start - end > timedelta(1)):
            raise RulesError(this.place.says(f"{name} has no value for the day after {end}"))
    unit = given.get("unit", inherited.unit if inherited else "")
    displaced = inherited if "values" in given and not document.shipped else None
    return Parameter(tuple(values), unit, given.get("unconfirmed", ""), displaced)


def _entry(document: Document, keys: Keys, item: Mapping[str, Parsed], section: str) -> Entry:
    options = item.get("with", {})
    return Entry(
        id=item["id"],
        use=item["use"],
        ref=item.get("ref", ""),
        section=section,
        options=options,
        unconfirmed=item.get("unconfirmed", ""),
        place=document.at(*keys),
        option_places={name: document.at(*keys, "with", name) for name in options},
        shipped=document.shipped,
        renamed_on_clash=document.shipped and item["id"] not in document.reserved,
    )


def _rename_clashing_parameters(parent: Version, document: Document) -> Version:
    """Prefix `shipped_` to each inherited parameter whose name a user's file has for its own.

    The user's file may be older than the shipped parameter. The name is the file's own if the
    file's steps read the parameter, and the file gives it a value that no shipped step accepts.
    """
    own_steps = repr([document.data.get("steps"), document.data.get("amend")])
    for name, allowed in parent.later_parameters.items():
        is_set = name in (document.data.get("parameters") or ())
        if not is_set or not re.search(rf"\${name}\b", own_steps):
            continue
        values = (dated.value for dated in _parameter(document, name, None).values)
        if set(map(repr, values)) <= set(map(repr, allowed)):  # `==` would confuse true with 1.
            continue
        new_name = f"shipped_{name}"
        parameters = {new_name if k == name else k: v for k, v in parent.parameters.items()}
        steps = tuple(_with_parameter_renamed(entry, name, new_name) for entry in parent.steps)
        parent = replace(parent, parameters=parameters, steps=steps)
    return parent


def _with_parameter_renamed(entry: Entry, old: str, new: str) -> Entry:
    options = {
        option: re.sub(rf"\${old}\b", f"${new}", value) if isinstance(value, str) else value
        for option, value in entry.options.items()
    }
    return replace(entry, options=options)


def _rename_clashing_steps(steps: list[Entry], document: Document) -> None:
    """Prefix `shipped_` to the id of a shipped step if a user's step has the same id.

    The user's file may be older than the shipped step, and must keep working.
    """
    if document.shipped:
        return
    taken = {entry.id for entry in steps if not entry.renamed_on_clash}
    for index, entry in enumerate(steps):
        if entry.renamed_on_clash and entry.id in taken:
            steps[index] = replace(entry, id=f"shipped_{entry.id}")


def _amend(steps: list[Entry], document: Document, index: int) -> None:
    """Apply one of the file's amendments to `steps`, in place."""
    keys = ("amend", index)
    item = document.data["amend"][index]
    kind = next((kind for kind in _AMENDMENTS if kind in item), None)
    if kind is None:
        problem = f"an amendment needs one of: {', '.join(_AMENDMENTS)}"
        raise RulesError(document.at(*keys).says(problem))
    if item.keys() - {kind, "ref", "title"} not in _AMENDMENTS[kind]:
        others = " or ".join(f"'{key}'" for choice in _AMENDMENTS[kind] for key in choice)
        problem = f"'{kind}' goes with {others or 'no other key'}"
        raise RulesError(document.at(*keys).says(problem))

    def position(key: str) -> int:
        ids = [entry.id for entry in steps]
        if item[key] not in ids:
            raise RulesError(document.at(*keys, key).says(unknown("step id", item[key], ids)))
        return ids.index(item[key])

    def insert(entry: Entry) -> None:
        side = "before" if "before" in item else "after"
        neighbour = position(side)
        at = neighbour if side == "before" else neighbour + 1
        steps.insert(at, replace(entry, section=steps[neighbour].section))

    match kind:
        case "remove":
            del steps[position(kind)]
        case "insert":
            insert(_entry(document, (*keys, kind), item[kind], ""))
        case "move":
            insert(replace(steps.pop(position(kind)), place=document.at(*keys)))
        case "replace":
            at = position(kind)
            steps[at] = _entry(document, (*keys, "by"), item["by"], steps[at].section)
        case "set":
            at = position(kind)
            old = steps[at]
            places = {name: document.at(*keys, "with", name) for name in item["with"]}
            steps[at] = replace(
                old,
                options={**old.options, **item["with"]},
                option_places={**old.option_places, **places},
            )
