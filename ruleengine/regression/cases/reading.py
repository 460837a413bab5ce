"""Reads case files. Every mistake that can be seen without running is reported with its line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from ruleengine.core.document import Document, Keys
from ruleengine.core.errors import Place, RulesError, unknown
from ruleengine.core.resolve import resolve
from ruleengine.core.schema import VERSION_SCHEMA, validate
from ruleengine.core.version import Version
from ruleengine.engine.notices import announce
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.declared_tables import declared_tables
from ruleengine.engine.rulebook.review import shipped_id
from ruleengine.engine.rulebook.rules import check
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES, Table

from .rows import DEFAULT, NO_ACTIONS, Row, When, input_rows, placed, under_headers
from .suite import (
    Case,
    Expectation,
    ExpectedRow,
    Settings,
    Suite,
    Variation,
    at,
    main_line,
    with_settings,
)

FORMAT = 1
CASE_SCHEMA = Path(__file__).parents[1] / "case.schema.json"
TOLERANCE = 0.000005
"""Half of the last of the five decimals to which prices are settled."""

MOST_ROWS = 250_000
"""In one file, once its ranges of dates and periods are spelt out."""

T = TypeVar("T")


def read_suite(document: Document, versions: Mapping[str, Version] | None = None) -> Suite:
    """The cases in a file. Raises RulesError, with the first mistake in each case that has one.

    `versions` stand in for the files that the cases name.
    """
    written = document.data.get("format") if isinstance(document.data, dict) else None
    if isinstance(written, int) and written > FORMAT:
        problem = f"this is format {written}, and this release reads format {FORMAT}: upgrade it"
        raise RulesError(document.at("format").says(problem))
    validate(document, CASE_SCHEMA)
    reader = _Reader(document, versions or {})
    cases: dict[str, Case] = {}
    problems = []
    for index in range(len(document.data.get("cases", ()))):
        try:
            case = reader.case(("cases", index))
        except RulesError as error:
            problems += str(error).splitlines()
            continue
        if (first := cases.setdefault(case.name, case)) is not case:
            problems.append(case.place.says(f"duplicate name, first on line {first.place.line}"))
    if problems:
        raise RulesError(*problems)
    records = document.data.get("no_difference", ())
    reasons = {change: each["reason"] for each in records for change in each["changes"]}
    return Suite(list(cases.values()), reasons)


class _Reader:
    def __init__(self, document: Document, versions: Mapping[str, Version]) -> None:
        self.document = document
        self.versions = dict(versions)
        self._tables: dict[tuple[Keys, When], tuple[list[Row], list[Place]]] = {}
        self._room = MOST_ROWS
        for index in range(len(document.data.get("variants", ()))):
            self._add_variant(("variants", index))

    def value(self, keys: Keys) -> Any:
        value = self.document.data
        for key in keys:
            value = value[key]
        return value

    def place(self, keys: Keys) -> Place:
        return self.document.at(*keys)

    def case(self, keys: Keys) -> Case:
        layers: list[Keys] = [("defaults",), keys] if "defaults" in self.document.data else [keys]
        count = len(self.value(keys).get("variations", ()))
        stacks = [[*layers, (*keys, "variations", index)] for index in range(count)] or [layers]
        known = dict(TABLES)  # And those that any of its versions declares.
        for layers in stacks:
            versions = self._versions(layers)
            with at(self.place(layers[-1])):
                known |= {table.name: table for table in declared_tables(versions)}
        variations = tuple(self._variation(layers, known) for layers in stacks)
        return Case(self.value(keys)["name"], self.place(keys), variations)

    def _versions(self, layers: list[Keys]) -> tuple[Version, ...]:
        for keys in ((*layer, "versions") for layer in reversed(layers)):
            if "versions" in self.value(keys[:-1]):
                with at(self.place(keys)):
                    named = (
                        each for name in _listed(self.value(keys)) for each in self._span(name)
                    )
                    return tuple(dict.fromkeys(named))
        return ()

    def _variation(self, layers: list[Keys], known: Mapping[str, Table]) -> Variation:
        """Lay each layer over those before it: settings, inputs and expectations name by name."""
        place = self.place(layers[-1])
        latest = {key: (*layer, key) for layer in layers for key in self.value(layer)}
        given = {key: self.value(keys) for key, keys in latest.items()}

        def by_name(key: str) -> dict[str, Keys]:
            holders = (layer for layer in layers if key in self.value(layer))
            return {n: (*layer, key, n) for layer in holders for n in self.value((*layer, key))}

        for key in ("ref", "versions", "inputs", "expect"):
            if not (by_name(key) if key in ("inputs", "expect") else _listed(given.get(key, ""))):
                raise RulesError(place.says(f"a case needs '{key}'"))
        with at(self.place(latest.get("period") or latest.get("date") or layers[-1])):
            day = calendar.as_date(given.get("date", DEFAULT.day))
            when = When(day, int(given.get("period", DEFAULT.period)))
        versions = self._versions(layers)
        settings: Settings = ()
        for name, keys in by_name("settings").items():
            settings += ((name, self.value(keys)),)
            with at(self.place(keys)):
                for version in versions:
                    with_settings(version, settings)

        tables = {name: self._input(keys, when, known) for name, keys in by_name("inputs").items()}
        supplied = {name: table for name, table in tables.items() if table is not None}
        return Variation(
            place=place,
            paragraphs=tuple(_listed(given["ref"])),
            versions=versions,
            settings=settings,
            when=when,
            options={
                "source": given.get("source"),
                "party": given.get("party"),
                "whole_market": given.get("whole_market", "party" not in given),
            },
            inputs={name: rows for name, (rows, _) in supplied.items()},
            row_places={name: places for name, (_, places) in supplied.items()},
            expectations=tuple(
                self._expectation(keys, when, versions) for keys in by_name("expect").values()
            ),
            notes=_texts(given.get("note", ())),
            absent_notes=_texts(given.get("no_note", ())),
            note_place=self.place(latest.get("note") or latest.get("no_note") or layers[-1]),
            tolerance=given.get("tolerance", TOLERANCE),
        )

    def _add_variant(self, keys: Keys) -> None:
        depth = len(keys)
        places = {
            k[depth:]: place for k, place in self.document.places.items() if k[:depth] == keys
        }
        document = Document(self.document.path, self.value(keys), places)
        validate(document, VERSION_SCHEMA)
        name, extends = document.data["id"], document.data.get("extends")
        if name in self.versions or name in LIBRARY.reserved:
            raise RulesError(document.at("id").says(f"duplicate id: '{name}' is taken"))
        with at(document.at("extends")):
            parent = self._version(extends) if extends else None
        self.versions[name] = check(resolve(document, parent)).version
        for warning in shipped_id(self.versions[name]):
            announce(str(warning))

    def _version(self, name: str) -> Version:
        if name not in self.versions:
            is_file = name.endswith((".yaml", ".yml"))
            known = [*self.versions, *(listing.id for listing in LIBRARY.listings)]
            if not is_file and name not in known:
                raise ValueError(unknown("version", name, known))
            self.versions[name] = check(
                self.document.path.parent / name if is_file else name
            ).version
        return self.versions[name]

    def _span(self, text: str) -> list[Version]:
        """The versions meant by `A`, `A to B` or `A onward`."""
        match = re.fullmatch(r"(\S+) +(?:onwards?|to +(\S+))", text)
        if not match:
            return [self._version(text)]
        first = self._version(match[1])
        if not match[2]:
            return [first, *(each for each in main_line() if first in each.lineage)]
        ancestors = self._version(match[2]).lineage
        if first not in ancestors:
            raise ValueError(f"{match[2]} does not descend from {match[1]}")
        return ancestors[ancestors.index(first) :: -1]

    def _items(self, keys: Keys) -> Iterator[tuple[Any, Place]]:
        """A table's rows: one alone, a list of them, or lists under a list of column names."""
        written = self.value(keys)
        if not isinstance(written, list):
            yield written, self.place(keys)
            return
        has_headers = bool(written) and isinstance(written[0], list)
        if has_headers and len(written) == 1:
            raise RulesError(self.place(keys).says("there are no rows under the column names"))
        for index in range(has_headers, len(written)):
            with at(place := self.place((*keys, index))):
                row = under_headers(written[0], written[index]) if has_headers else written[index]
            yield row, place

    def _input(
        self, keys: Keys, when: When, known: Mapping[str, Table]
    ) -> tuple[list[Row], list[Place]] | None:
        name, written = str(keys[-1]), self.value(keys)
        if written is None and name in known:
            return None
        if name not in known:
            raise RulesError(self.place(keys).says(unknown("table", name, known)))
        if (keys, when) not in self._tables:
            rows: list[Row] = []
            places = [self.place(keys)]
            is_quiet = name == "stack" and written == []
            items = [(NO_ACTIONS, places[0])] if is_quiet else self._items(keys)
            for number, (item, place) in enumerate(items, start=1):
                with at(place):
                    rows += self._counted(input_rows(known[name], item, number, when))
                places += [place] * (len(rows) + 1 - len(places))
            self._tables[keys, when] = rows, places
        return self._tables[keys, when]

    def _counted(self, rows: Iterator[T]) -> list[T]:
        taken = list(islice(rows, max(self._room, 0) + 1))
        self._room -= len(taken)
        if self._room < 0:
            raise ValueError(
                f"with its ranges spelt out, this file has over {MOST_ROWS:,} rows. "
                "For so much data, record a baseline"
            )
        return taken

    def _expectation(self, keys: Keys, when: When, versions: Sequence[Version]) -> Expectation:
        name, written, place = str(keys[-1]), self.value(keys), self.place(keys)
        for version in versions:
            if name not in (provided := check(version).provided):
                raise RulesError(place.says(unknown(f"{version.id} term", name, provided)))
        if not isinstance(written, list | dict):
            return Expectation(name, [ExpectedRow(when, {name: written}, place)], False, place)
        exactly = isinstance(written, dict) and list(written) == ["exactly"]
        rows = []
        for item, where in self._items((*keys, "exactly") if exactly else keys):
            with at(where):
                if not isinstance(item, dict) or any(
                    isinstance(value, list | dict) for value in item.values()
                ):
                    raise ValueError("an expected row must be a set of 'column: value' pairs")
                rows += [ExpectedRow(*each, where) for each in self._counted(placed(item, when))]
                if not rows[-1].values:
                    raise ValueError("this row expects nothing")
        return Expectation(name, rows, exactly or not rows, place)


def _texts(written: str | Sequence[str]) -> tuple[str, ...]:
    return (written,) if isinstance(written, str) else tuple(written)


def _listed(written: str | list[str]) -> list[str]:
    parts = written.split(",") if isinstance(written, str) else written
    return [part.strip() for part in parts if part.strip()]
