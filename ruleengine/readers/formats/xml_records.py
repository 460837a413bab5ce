"""Reads XML, in which a record is an element whose attributes and children are plain values."""

import io
from collections import defaultdict
from collections.abc import Iterator

from ruleengine.readers.records import layouts, limits, matching
from ruleengine.readers.records.contents import FileContent, SkippedFile
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import Origin

from . import frames, unreadable_files

_XmlFields = dict[str, str | None]


def read(origin: Origin, text: bytes, declared: DeclaredTables = ()) -> Iterator[FileContent]:
    """Yield the contents of an XML document.

    The records are the elements with the tag that best fits a table, and with any other tag that
    fits or nearly fits one.
    """
    origin = Origin(origin.name, "record")
    elements = _fields_by_tag(origin, text.decode())
    if "error" in map(str.lower, elements):
        raise origin.unreadable("it is an error reply, not data")
    for fields, *others in elements.values():
        if (fields.get("cappingApplied") or "").lower() == "yes":
            raise origin.unreadable("the service capped this reply, so it is truncated")
        if "httpCode" in fields or (len(elements) == 1 and not others):
            unreadable_files.check_not_error(origin, fields)
    if not elements:
        yield SkippedFile(origin, "it holds no records")
        return
    fits = {tag: matching.ranked(tuple(group[0]), declared)[0] for tag, group in elements.items()}
    best = max(fits, key=lambda tag: (tag == "item", fits[tag].score, len(elements[tag])))
    tags = [
        tag
        for tag, fit in fits.items()
        if tag == best
        or not fit.missing
        or fit.is_near
        or (tag.upper() in layouts.RECORD_TYPES and fit.score)
    ]
    for tag in tags:
        tag_origin = Origin(f"{origin.name}, {tag}", "record") if len(tags) > 1 else origin
        kind: _XmlFields = {"recordType": tag} if tag.upper() in layouts.RECORD_TYPES else {}
        records = (kind | fields for fields in elements[tag]) if kind else elements[tag]
        yield from frames.by_kind(tag_origin, dict(enumerate(records, 1)), declared)


def _fields_by_tag(origin: Origin, text: str) -> dict[str, list[_XmlFields]]:
    """Return the fields of every element that has any, grouped by the element's tag."""
    from xml.etree.ElementTree import Element, ParseError

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    elements: dict[str, list[_XmlFields]] = defaultdict(list)
    open_elements: list[tuple[Element, _XmlFields]] = [(Element(""), {})]
    values = sum(map(text.count, ("</", "/>", "=")))
    unreadable_files.check_value_count(origin, len(text), values, 0)
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                open_elements.append((element, {k: v for k, v in element.items() if k[0] != "{"}))
                if len(open_elements) > limits.DOCUMENT_DEPTH:
                    cause = f"the XML is nested more than {limits.DOCUMENT_DEPTH} deep"
                    raise origin.unreadable(cause)
                continue
            (_, fields), (parent, parent_fields) = open_elements.pop(), open_elements[-1]
            tag, value = element.tag.rpartition("}")[2], (element.text or "").strip() or None
            if fields and (value is None or len(fields) > len(element.attrib)):
                elements[tag].append(fields)
                unreadable_files.check_value_count(origin, len(text), values, len(elements[tag]))
            else:
                # A repeated tag with a different value gets a duplicate header, which is refused
                # later if the column is one that is read.
                parent_fields[tag if parent_fields.get(tag, value) == value else f"{tag} "] = value
            del parent[:]
    except ParseError as error:
        raise origin.unreadable(f"the XML is truncated or broken ({error})") from None
    except DefusedXmlException:
        raise origin.unreadable("the XML declares entities, which are not allowed") from None
    return elements
