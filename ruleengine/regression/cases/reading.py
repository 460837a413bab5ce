"""Reads a case file into `Case` records, and reports each mistake with its file and line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from ruleengine.core.document import Document, Keys
from ruleengine.core.errors import Place, RulesError, unknown
from ruleengine.core.library import YAML_SUFFIXES
from ruleengine.core.resolve import resolve
from ruleengine.core.schema import VERSION_SCHEMA, validate
from ruleengine.core.version import Version
from ruleengine.engine.notices import announce
from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.declared_tables import declared_tables
from ruleengine.engine.rulebook.review import shipped_id_warnings
from ruleengine.engine.rulebook.rules import check
from ruleengine.market import calendar
from ruleengine.market.tables import TABLES, Table
from ruleengine.untyped import Parsed

from .rows import (
    DEFAULT_PERIOD,
    NO_ACTIONS,
    CaseRow,
    When,
    expand_periods,
    input_rows,
    row_from_cells,
)
from .suite import (
    Case,
    Expectation,
    ExpectedRow,
    ParameterSettings,
    Suite,
    Variation,
    errors_at,
    main_line,
    with_settings,
)

FORMAT = 1
CASE_SCHEMA = Path(__file__).parents[1] / "case.schema.json"
TOLERANCE = 0.000005
"""Half of the last of the five decimals to which prices are settled."""

MAX_ROWS = 250_000
"""The limit on the rows in one file, after ranges of dates and periods are expanded."""

T = TypeVar("T")


@dataclass(frozen=True)
class _InputTable:
    rows: list[CaseRow]
    places: list[Place]
    """Where the table is written, followed by where each row is."""


def read_suite(document: Document, versions: Mapping[str, Version] | None = None) -> Suite:
    """Return the cases in a parsed case file.

    `versions` maps a name that the cases use to a version, which is then not loaded from its file.

    Raises:
        RulesError: With the first mistake in each case that has one.
    """
    written = document.data.get("format") if isinstance(document.data, dict) else None
    if isinstance(written, int) and written > FORMAT:
        problem = f"this is format {written}, and this release reads format {FORMAT}: upgrade it"
        raise RulesError(document.at("format").says(problem))
    validate(document, CASE_SCHEMA)
    reader = _CaseFileReader(document, versions or {})
    cases: dict[str, Case] = {}
    problems: list[str] = []
    for index in range(len(document.data.get("cases", ()))):
        try:
            case = reader.case(("cases", index))
        except RulesError as error:
            problems += error.problems
            continue
        first = cases.setdefault(case.name, case)
        if first is not case:
            problems.append(case.place.says(f"duplicate name, first on line {first.place.line}"))
    if problems:
        raise RulesError(*problems)
    records = document.data.get("no_difference", ())
    reasons = {change: record["reason"] for record in records for change in record["changes"]}
    return Suite(list(cases.values()), reasons)


class _CaseFileReader:
    """Reads the cases of one document.

    Parts of the document are passed around as `Keys`, their paths from the root, so that an error
    can give a line. A variation is merged from up to three layers: the file's defaults, the case,
    and the variation itself. A later layer overrides an earlier one.
    """

    def __init__(self, document: Document, versions: Mapping[str, Version]) -> None:
        self.document = document
        self.versions = dict(versions)
        self._tables: dict[tuple[Keys, When], _InputTable] = {}
        self._rows_left = MAX_ROWS
        for index in range(len(document.data.get("variants", ()))):
            self._add_variant(("variants", index))

    def value(self, keys: Keys) -> Parsed:
        value = self.document.data
        for key in keys:
            value = value[key]
        return value

    def place(self, keys: Keys) -> Place:
        return self.document.at(*keys)

    def case(self, keys: Keys) -> Case:
        layers: list[Keys] = [("defaults",), keys] if "defaults" in self.document.data else [keys]
        count = len(self.value(keys).get("variations", ()))
        variation_layers = [[*layers, (*keys, "variations", index)] for index in range(count)]
        if not variation_layers:
            variation_layers = [layers]
        known = dict(TABLES)  # The built-in tables, plus any that the case's versions declare.
        for layers in variation_layers:
            versions = self._versions(layers)
            with errors_at(self.place(layers[-1])):
                known |= {table.name: table for table in declared_tables(versions)}
        variations = tuple(self._variation(layers, known) for layers in variation_layers)
        return Case(self.value(keys)["name"], self.place(keys), variations)

    def _versions(self, layers: list[Keys]) -> tuple[Version, ...]:
        """Return the versions named by the last layer that names any."""
        for layer in reversed(layers):
            if "versions" in self.value(layer):
                keys = (*layer, "versions")
                versions: list[Version] = []
                with errors_at(self.place(keys)):
                    for name in _comma_list(self.value(keys)):
                        versions += self._version_range(name)
                return tuple(dict.fromkeys(versions))
        return ()

    def _variation(self, layers: list[Keys], known: Mapping[str, Table]) -> Variation:
        """Merge the layers. Settings, inputs and expectations are merged name by name."""
        place = self.place(layers[-1])
        latest = {key: (*layer, key) for layer in layers for key in self.value(layer)}
        given = {key: self.value(keys) for key, keys in latest.items()}

        def by_name(key: str) -> dict[str, Keys]:
            """Find each name under `key`, in the last layer that gives the name."""
            found: dict[str, Keys] = {}
            for layer in layers:
                for name in self.value(layer).get(key, ()):
                    found[name] = (*layer, key, name)
            return found

        for key in ("ref", "versions", "inputs", "expect"):
            items = by_name(key) if key in ("inputs", "expect") else _comma_list(given.get(key, ""))
            if not items:
                raise RulesError(place.says(f"a case needs '{key}'"))
        with errors_at(self.place(latest.get("period") or latest.get("date") or layers[-1])):
            day = calendar.as_date(given.get("date", DEFAULT_PERIOD.day))
            when = When(day, int(given.get("period", DEFAULT_PERIOD.period)))
        versions = self._versions(layers)
        settings: ParameterSettings = ()
        for name, keys in by_name("settings").items():
            settings += ((name, self.value(keys)),)
            with errors_at(self.place(keys)):
                for version in versions:
                    with_settings(version, settings)  # Reports a bad setting at its own line.

        tables = {name: self._input(keys, when, known) for name, keys in by_name("inputs").items()}
        supplied = {name: table for name, table in tables.items() if table is not None}
        notes = _as_tuple(given.get("note", ()))
        absent_notes = _as_tuple(given.get("no_note", ()))
        return Variation(
            place=place,
            paragraphs=tuple(_comma_list(given["ref"])),
            versions=versions,
            settings=settings,
            when=when,
            options={
                "source": given.get("source"),
                "party": given.get("party"),
                "whole_market": given.get("whole_market", "party" not in given),
            },
            inputs={name: table.rows for name, table in supplied.items()},
            row_places={name: table.places for name, table in supplied.items()},
            expectations=tuple(
                self._expectation(keys, when, versions) for keys in by_name("expect").values()
            ),
            notes=notes,
            absent_notes=tuple(phrase for phrase in absent_notes if phrase not in notes),
            note_place=self.place(latest.get("note") or latest.get("no_note") or layers[-1]),
            tolerance=given.get("tolerance", TOLERANCE),
        )

    def _add_variant(self, keys: Keys) -> None:
        """Check a version that the file defines under `variants`, and let the cases name it."""
        depth = len(keys)
        places = {
            path[depth:]: place
            for path, place in self.document.places.items()
            if path[:depth] == keys
        }
        document = Document(self.document.path, self.value(keys), places)
        validate(document, VERSION_SCHEMA)
        name, extends = document.data["id"], document.data.get("extends")
        if name in self.versions or name in LIBRARY.reserved:
            raise RulesError(document.at("id").says(f"duplicate id: '{name}' is taken"))
        with errors_at(document.at("extends")):
            parent = self._version(extends) if extends else None
        self.versions[name] = check(resolve(document, parent)).version
        for warning in shipped_id_warnings(self.versions[name]):
            announce(str(warning), id="version-warning")

    def _version(self, name: str) -> Version:
        """Return the version with this id, or in this file relative to the case file."""
        if name not in self.versions:
            is_file = name.endswith(YAML_SUFFIXES)
            known = [*self.versions, *LIBRARY.ids]
            if not is_file and name not in known:
                raise ValueError(unknown("version", name, known))
            self.versions[name] = check(
                self.document.path.parent / name if is_file else LIBRARY.shipped(name)
            ).version
        return self.versions[name]

    def _version_range(self, text: str) -> list[Version]:
        """Return the versions meant by `A`, `A to B` or `A onward`."""
        match = re.fullmatch(r"(\S+) +(?:onwards?|to +(\S+))", text)
        if not match:
            return [self._version(text)]
        first_name, last_name = match.groups()
        first = self._version(first_name)
        if not last_name:
            return [first, *(version for version in main_line() if first in version.lineage)]
        ancestors = self._version(last_name).lineage
        if first not in ancestors:
            raise ValueError(f"{last_name} does not descend from {first_name}")
        return ancestors[ancestors.index(first) :: -1]

    def _items(self, keys: Keys) -> Iterator[tuple[Parsed, Place]]:
        """Yield a table's items, written singly, as a list, or as lists under column names."""
        written = self.value(keys)
        if not isinstance(written, list):
            yield written, self.place(keys)
            return
        has_headers = bool(written) and isinstance(written[0], list)
        if has_headers and len(written) == 1:
            raise RulesError(self.place(keys).says("there are no rows under the column names"))
        for index in range(1 if has_headers else 0, len(written)):
            place = self.place((*keys, index))
            with errors_at(place):
                row = row_from_cells(written[0], written[index]) if has_headers else written[index]
            yield row, place

    def _input(self, keys: Keys, when: When, known: Mapping[str, Table]) -> _InputTable | None:
        """Return an input table's expanded rows, or None if `null` removes an inherited table."""
        name, written = str(keys[-1]), self.value(keys)
        if written is None and name in known:
            return None
        if name not in known:
            raise RulesError(self.place(keys).says(unknown("table", name, known)))
        if (keys, when) not in self._tables:
            rows: list[CaseRow] = []
            places = [self.place(keys)]
            has_no_actions = name == "stack" and written == []
            items = [(NO_ACTIONS, places[0])] if has_no_actions else self._items(keys)
            for number, (item, place) in enumerate(items, start=1):
                with errors_at(place):
                    expanded = self._within_row_limit(input_rows(known[name], item, number, when))
                rows += expanded
                places += [place] * len(expanded)
            self._tables[keys, when] = _InputTable(rows, places)
        return self._tables[keys, when]

    def _within_row_limit(self, rows: Iterator[T]) -> list[T]:
        """Return the rows as a list, stopping with an error once the file exceeds MAX_ROWS."""
        taken = list(islice(rows, max(self._rows_left, 0) + 1))
        self._rows_left -= len(taken)
        if self._rows_left < 0:
            raise ValueError(
                f"with its ranges spelt out, this file has over {MAX_ROWS:,} rows. "
                "For so much data, record a baseline"
            )
        return taken

    def _expectation(self, keys: Keys, when: When, versions: Sequence[Version]) -> Expectation:
        """Read one entry under `expect`: a term's value, or a table's rows."""
        name, written, place = str(keys[-1]), self.value(keys), self.place(keys)
        for version in versions:
            provided = check(version).provided
            if name not in provided:
                raise RulesError(place.says(unknown(f"{version.id} term", name, provided)))
        if not isinstance(written, list | dict):
            return Expectation(name, [ExpectedRow(when, {name: written}, place)], False, place)
        exactly = isinstance(written, dict) and list(written) == ["exactly"]
        rows = []
        for item, where in self._items((*keys, "exactly") if exactly else keys):
            with errors_at(where):
                if not isinstance(item, dict) or any(
                    isinstance(value, list | dict) for value in item.values()
                ):
                    raise ValueError("an expected row must be a set of 'column: value' pairs")
                for period, values in self._within_row_limit(expand_periods(item, when)):
                    rows.append(ExpectedRow(period, values, where))
                if not rows[-1].values:
                    raise ValueError("this row expects nothing")
        return Expectation(name, rows, exactly or not rows, place)


def _as_tuple(written: str | Sequence[str]) -> tuple[str, ...]:
    return (written,) if isinstance(written, str) else tuple(written)


def _comma_list(written: str | list[str]) -> list[str]:
    """Return the items of a list, or of a text with commas between the items."""
    parts = written.split(",") if isinstance(written, str) else written
    return [part.strip() for part in parts if part.strip()]
