"""Reads JSON: a list of records, perhaps inside a wrapper, or a frame saved by pandas or R."""

import json
import re
from collections.abc import Iterator
from pathlib import PurePath

from ruleengine.market.tables import TABLES
from ruleengine.readers.records import layouts, limits
from ruleengine.readers.records.contents import FileContent, RawTable, UnusedRecords
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import Origin
from ruleengine.untyped import Parsed

from . import frames, unreadable_files

_WRAPPERS = (
    *("data", "rows", "records", "items", "result"),
    *("response", "responseBody", "responseList", "item"),  # Legacy XML, as clients convert it.
)
"""The keys under which a reply may hold its records."""


def read(origin: Origin, text: bytes, declared: DeclaredTables = ()) -> Iterator[FileContent]:
    """Yield the contents of one JSON document, or of several in a row, as in JSON Lines."""
    unreadable_files.check_value_count(
        origin, len(text), text.count(b",") + text.count(b"["), text.count(b"{")
    )
    documents = list(_parse_documents(origin, text.decode()))
    single_records: dict[int, object] = {}
    for line, document in documents:
        records = _find_records(document, limits.DOCUMENT_DEPTH)
        if not records and isinstance(document, dict):
            unreadable_files.check_not_error(origin, document)
        if records is None:
            if line in single_records:
                raise origin.unreadable("it has several records on one line but no list round them")
            single_records[line] = document
        elif records:
            name = origin.name if len(documents) == 1 else f"{origin.name}, line {line}"
            yield from frames.by_kind(Origin(name, "record"), dict(enumerate(records, 1)), declared)
        else:
            yield _empty_reply(origin, document)
    if single_records:
        yield from frames.by_kind(origin, single_records, declared)


def _parse_documents(origin: Origin, text: str) -> Iterator[tuple[int, object]]:
    """Yield each document with its line number. A bare NaN, as Python writes, becomes null."""
    decoder = json.JSONDecoder(parse_constant=lambda word: None if word == "NaN" else float(word))
    space = re.compile(r"\s*")
    line, start, stop = 1, 0, 0
    while (after := space.match(text, stop)) and after.end() < len(text):
        line += text.count("\n", start, after.end())
        start = after.end()
        try:
            document, stop = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"the JSON is truncated or broken at character {error.colno} ({error.msg})"
            raise origin.unreadable(cause, error.lineno) from None
        except RecursionError:
            raise origin.unreadable("the JSON is nested too deeply") from None
        except ValueError:
            raise origin.unreadable("the JSON has a number that is too long") from None
        if not isinstance(document, dict | list):
            raise origin.unreadable("the JSON has a value that is in no record", line)
        yield line, document


def _find_records(document: object, depth: int) -> list[Parsed] | None:
    """Return a document's list of records, looking through up to `depth` wrappers, or None."""
    if isinstance(document, list):
        if depth and all(isinstance(each, dict) and "data" in each for each in document):
            return [
                record for reply in document for record in _find_records(reply, depth - 1) or ()
            ]
        return document
    if not isinstance(document, dict) or not depth:
        return None
    if records := _saved_frame_records(document):
        return records
    for name in _WRAPPERS:
        if (
            name in document
            and (records := _find_records(document[name] or [], depth - 1)) is not None
        ):
            return records
    if isinstance(document.get("item"), dict):
        return [document["item"]]
    lists = [
        value
        for name, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict) and name != "errors"
    ]
    return lists[0] if len(lists) == 1 else None


def _saved_frame_records(document: dict[str, Parsed]) -> list[dict[str, object]] | None:
    """Return the records of a saved data frame, or None if the document is not one.

    The layouts are pandas' `split`, `index` and `columns`, and a list of values for each column.
    """
    names, rows = document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(rows, list):
        is_rectangular = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        if is_rectangular and len(set(map(str, names))) == len(names):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
    parts = list(document.values())
    if not parts or any(name in document for name in _WRAPPERS):
        return None
    if all(isinstance(part, dict) for part in parts):
        if all(label[:1].isdigit() for label in document):
            return parts
        if all(part.keys() == parts[0].keys() for part in parts):
            return [{name: document[name][label] for name in document} for label in parts[0]]
    is_columns = all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts)
    if is_columns and not any(isinstance(value, dict) for value in parts[0]):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    return None


def _empty_reply(origin: Origin, document: object) -> RawTable | UnusedRecords:
    """Return an empty table for a reply with no records.

    There are no field names to go by, so the table is identified by the metadata or the file's
    name.
    """
    file_name = PurePath(origin.name).name
    table_names = [name for name in TABLES if re.match(rf"{name}[-.]", file_name)]
    words = re.findall(r"[A-Z]+", f"{document} {file_name.upper()}")
    table_names += [layouts.DATASETS[word] for word in words if word in layouts.DATASETS]
    return (
        frames.empty(origin, TABLES[table_names[0]])
        if table_names
        else UnusedRecords(origin, "an empty reply", 0)
    )
