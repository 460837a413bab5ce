"""JSON and XML: a list of records, perhaps inside a wrapper, or else an error page."""

import io
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from ruleengine.market.tables import TABLES
from ruleengine.readers.records import headers, layouts, limits
from ruleengine.readers.records.findings import Found, Sheet, Unknown, Unused
from ruleengine.readers.records.headers import Declared
from ruleengine.readers.records.origins import Origin, quoted

from . import frames

_ERROR_FIELDS = {"error", "errors", "errormessage", "message", "fault"}
_STATUS_FIELDS = {"status", "statuscode", "httpcode", "code"}
_WRAPPERS = ("data", "rows", "records", "items")


def read_json(origin: Origin, text: bytes, declared: Declared = ()) -> Iterator[Found]:
    """A document, or several one after another, as when there is one record a line."""
    documents = list(_parse_json(origin, text.decode()))
    loose: dict[int, Any] = {}
    for line, document in documents:
        records = _records(document, limits.DOCUMENT_DEPTH)
        if records is None:
            _check_not_error(origin, document)
            loose[line] = document
            continue
        name = origin.name if len(documents) == 1 else f"{origin.name}, line {line}"
        if records:
            yield from _by_kind(Origin(name, "record"), dict(enumerate(records, 1)), declared)
        else:
            _check_not_error(origin, document)
            yield _empty_reply(origin, document)
    if loose:
        if len(loose) < sum(_records(each, limits.DOCUMENT_DEPTH) is None for _, each in documents):
            raise origin.error("it has several records on one line but no list round them")
        yield from _by_kind(origin, loose, declared)


def _parse_json(origin: Origin, text: str) -> Iterator[tuple[int, Any]]:
    decoder, space = json.JSONDecoder(), re.compile(r"\s*")
    line, start, stop = 1, 0, 0
    while (after := space.match(text, stop)) and after.end() < len(text):
        line += text.count("\n", start, after.end())
        start = after.end()
        try:
            document, stop = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = f"the JSON is truncated or broken at character {error.colno} ({error.msg})"
            raise origin.error(cause, error.lineno) from None
        except RecursionError:
            raise origin.error("the JSON is nested too deeply") from None
        except ValueError:
            raise origin.error("the JSON has a number that is too long") from None
        yield line, document


def _records(document: Any, depth: int) -> list[Any] | None:
    """The list of records in a document, if it has one."""
    if isinstance(document, list):
        if (
            document
            and depth
            and all(isinstance(each, dict) and "data" in each for each in document)
        ):
            return [record for reply in document for record in _records(reply, depth - 1) or ()]
        return document
    if not isinstance(document, dict) or not depth:
        return None
    for name in _WRAPPERS:
        if name in document and (records := _records(document[name] or [], depth - 1)) is not None:
            return records
    lists = [
        value
        for name, value in document.items()
        if isinstance(value, list) and value and isinstance(value[0], dict) and name != "errors"
    ]
    return lists[0] if len(lists) == 1 else None


def _check_not_error(origin: Origin, fields: Any) -> None:
    if not isinstance(fields, dict):
        return
    for name, value in fields.items():
        if (
            name.lower() in _ERROR_FIELDS and value and len(fields) <= 6 and not _succeeded(fields)
        ) or (
            name.lower().replace("_", "") in _STATUS_FIELDS
            and re.fullmatch(r"[45]\d\d", str(value))
        ):
            raise origin.error(f"it is an error reply, not data ({name}: {quoted(value)})")


def _succeeded(fields: Mapping[str, Any]) -> bool:
    return any(isinstance(fields.get(name), list) for name in _WRAPPERS) and not (
        fields.get("error") or fields.get("errors")
    )


def _empty_reply(origin: Origin, document: Any) -> Sheet | Unused:
    """No records have no headers, so the table is known only by the metadata or the file's name."""
    stem = PurePath(origin.name).name
    named = [name for name in TABLES if re.match(rf"{name}[-.]", stem)]
    words = re.findall(r"[A-Z]+", f"{document} {stem.upper()}")
    named += [layouts.DATASETS[word] for word in words if word in layouts.DATASETS]
    return frames.empty(origin, TABLES[named[0]]) if named else Unused(origin, "an empty reply", 0)


def _by_kind(origin: Origin, records: Mapping[int, Any], declared: Declared) -> Iterator[Found]:
    """Records by their numbers. Kinds that share a document have fields of their own."""
    sample = next(iter(records.values()))
    if not isinstance(sample, dict):
        yield Unknown(origin, "it holds no records of named values")
        return
    position = headers.kind_position(list(sample))
    field = None if position is None else list(sample)[position]
    kinds: dict[str, dict[int, Any]] = defaultdict(dict)
    for row, record in records.items():
        kinds[str(record.get(field) or "") if isinstance(record, dict) else ""][row] = record
    for kind, group in kinds.items():
        if kind in layouts.UNUSED_KINDS:
            yield Unused(origin, kind, len(group))
            continue
        for found in frames.from_records(
            origin, list(group.values()), rows=list(group), declared=declared
        ):
            is_one_of_many = isinstance(found, Unknown) and kind and len(kinds) > 1
            yield Unused(origin, kind, len(group)) if is_one_of_many else found


def read_xml(origin: Origin, text: bytes, declared: Declared = ()) -> Iterator[Found]:
    """Legacy BMRS and Insights XML, where a record is an element that holds only values."""
    origin = Origin(origin.name, "record")
    elements = _parse_xml(origin, text.decode())
    for fields in (fields for group in elements.values() for fields in group[:1]):
        if (fields.get("cappingApplied") or "").lower() == "yes":
            raise origin.error("the service capped this reply, so it is truncated")
        if "httpCode" in fields or len(elements) == 1 == sum(map(len, elements.values())):
            _check_not_error(origin, fields)
    if "error" in map(str.lower, elements):
        raise origin.error("it is an error reply, not data")
    if not elements:
        yield Unknown(origin, "it holds no records")
        return
    best = max(
        elements,
        key=lambda tag: (
            headers.ranked(tuple(elements[tag][0]), declared)[0].score,
            len(elements[tag]),
        ),
    )
    yield from _by_kind(origin, dict(enumerate(elements.get("item", elements[best]), 1)), declared)


def _parse_xml(origin: Origin, text: str) -> dict[str, list[dict[str, str | None]]]:
    """The values inside each element that has any, by its tag."""
    from xml.etree.ElementTree import ParseError

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    elements: dict[str, list[dict[str, str | None]]] = defaultdict(list)
    open_elements: list[dict[str, str | None]] = [{}]
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                open_elements.append({})
                if len(open_elements) > limits.DOCUMENT_DEPTH:
                    raise origin.error(f"the XML is nested more than {limits.DOCUMENT_DEPTH} deep")
                continue
            fields, tag = open_elements.pop(), element.tag.rpartition("}")[2]
            if fields:
                elements[tag].append(fields)
            elif not len(element):
                open_elements[-1][tag] = (element.text or "").strip() or None
            element.clear()
    except ParseError as error:
        raise origin.error(f"the XML is truncated or broken ({error})") from None
    except DefusedXmlException:
        raise origin.error("the XML declares entities, which are not allowed") from None
    return elements
