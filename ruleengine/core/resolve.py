"""One version file laid over its parent: parameters, sections of steps, then amendments."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from .document import Document, Keys
from .errors import RulesError, unknown
from .version import Caveat, Dated, Dates, Declared, Entry, Parameter, Version

_AMENDMENTS = {
    "remove": (set(),),
    "insert": ({"before"}, {"after"}),
    "replace": ({"by"},),
    "move": ({"before"}, {"after"}),
    "set": ({"with"},),
}
"""Each kind of amendment, and the keys that may go with it."""


def resolve(document: Document, parent: Version | None, omit: Collection[Keys] = ()) -> Version:
    """The version that a valid file describes, less any of its `changes` in `omit`."""
    data = document.data
    parameters = dict(parent.parameters) if parent else {}
    for name in data.get("parameters") or ():
        if ("parameters", name) not in omit:
            parameters[name] = _parameter(document, name, parameters.get(name))

    sections: dict[str, list[Entry]] = {}
    for entry in parent.steps if parent else ():
        sections.setdefault(entry.section, []).append(entry)
    for name, items in data.get("steps", {}).items():
        if parent and name not in sections:
            raise RulesError(document.at("steps", name).says(unknown("section", name, sections)))
        if ("steps", name) not in omit:
            sections[name] = [
                _entry(document, ("steps", name, i), item, name) for i, item in enumerate(items)
            ]
    steps = [entry for section in sections.values() for entry in section]
    _make_way(steps, document)
    for index in range(len(data.get("amend") or ())):
        if ("amend", index) not in omit:
            _amend(steps, document, index)
            _make_way(steps, document)

    caveats = list(parent.caveats) if parent else []
    for index, item in enumerate(data.get("caveats", ())):
        if item["section"] not in sections:
            place = document.at("caveats", index, "section")
            raise RulesError(place.says(unknown("section", item["section"], sections)))
        caveats.append(Caveat(item["section"], item["text"], _day(item.get("from")) or date.min))

    tables = dict(parent.tables) if parent else {}
    for name, item in data.get("tables", {}).items():
        key = [item["key"]] if isinstance(item["key"], str) else item["key"]
        tables[name] = Declared(tuple(key), item["columns"], document.at("tables", name))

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
    """The rules on one day: the version, less every file in its lineage that does not apply."""
    if version.parent is None:
        return version
    rules = on_day(version.parent, day)
    if day in version.applies:
        if rules is version.parent:
            return version
        rules = resolve(version.document, rules, version.omitted)
    settings = {name: value for name, value in version.settings.items() if name in rules.parameters}
    return rules.with_settings(settings) if settings else rules


def turning_days(version: Version) -> list[date]:
    """The first day of each stretch within which `on_day` gives the same rules."""
    dates = [each.applies for each in version.lineage]
    ends = (each.last + timedelta(1) for each in dates if each.last < date.max)
    return sorted({date.min, *(each.first for each in dates), *ends})


def changes(document: Document) -> dict[Keys, str]:
    """The keys to each change that a file makes, in the order made, and a name for it."""
    data = document.data
    found: dict[Keys, str] = {("parameters", name): name for name in data.get("parameters") or ()}
    found |= {("steps", name): f"steps: {name}" for name in data.get("steps", ())}
    for index, item in enumerate(data.get("amend") or ()):
        kind = next(kind for kind in _AMENDMENTS if kind in item)
        found["amend", index] = f"{kind}: {item[kind]['id'] if kind == 'insert' else item[kind]}"
    return found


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
    for item, (this, following) in zip(items, pairwise([*values, None]), strict=True):
        assert this is not None
        end = _day(item.get("to"))
        if following and following.start <= max(this.start, end or date.min):
            problem = f"the dates of {name} overlap: each value must start after the one before"
            raise RulesError(following.place.says(problem))
        if end and (not following or following.start - end > timedelta(1)):
            raise RulesError(this.place.says(f"{name} has no value for the day after {end}"))
    unit = given.get("unit", inherited.unit if inherited else "")
    displaced = inherited if "values" in given and not document.shipped else None
    return Parameter(tuple(values), unit, given.get("unconfirmed", ""), displaced)


def _entry(document: Document, keys: Keys, item: Mapping[str, Any], section: str) -> Entry:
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
        yields=document.shipped and item["id"] not in document.reserved,
    )


def _make_way(steps: list[Entry], document: Document) -> None:
    """A shipped step may be newer than a user's that has its id."""
    taken = () if document.shipped else {entry.id for entry in steps if not entry.yields}
    for index, entry in enumerate(steps):
        if entry.yields and entry.id in taken:
            steps[index] = replace(entry, id=f"shipped_{entry.id}")


def _amend(steps: list[Entry], document: Document, index: int) -> None:
    keys = ("amend", index)
    item = document.data["amend"][index]
    kind = next((kind for kind in _AMENDMENTS if kind in item), None)
    if kind is None:
        problem = f"an amendment needs one of: {', '.join(_AMENDMENTS)}"
        raise RulesError(document.at(*keys).says(problem))
    if item.keys() - {kind} not in _AMENDMENTS[kind]:
        others = " or ".join(f"'{key}'" for choice in _AMENDMENTS[kind] for key in choice)
        problem = f"'{kind}' goes with {others or 'no other key'}"
        raise RulesError(document.at(*keys).says(problem))

    def find(key: str) -> int:
        ids = [entry.id for entry in steps]
        if item[key] not in ids:
            raise RulesError(document.at(*keys, key).says(unknown("step id", item[key], ids)))
        return ids.index(item[key])

    def put(entry: Entry) -> None:
        at = find("before" if "before" in item else "after")
        steps.insert(at + ("after" in item), replace(entry, section=steps[at].section))

    match kind:
        case "remove":
            del steps[find(kind)]
        case "insert":
            put(_entry(document, (*keys, kind), item[kind], ""))
        case "move":
            put(replace(steps.pop(find(kind)), place=document.at(*keys)))
        case "replace":
            at = find(kind)
            steps[at] = _entry(document, (*keys, "by"), item["by"], steps[at].section)
        case "set":
            old = steps[at := find(kind)]
            places = {name: document.at(*keys, "with", name) for name in item["with"]}
            steps[at] = replace(
                old,
                options={**old.options, **item["with"]},
                option_places={**old.option_places, **places},
            )
