"""XML, in which a record is an element whose attributes and children hold only values."""

import io
from collections import defaultdict
from collections.abc import Iterator

from ruleengine.readers.records import layouts, limits, matching
from ruleengine.readers.records.findings import Found, Unknown
from ruleengine.readers.records.matching import Declared
from ruleengine.readers.records.origins import Origin

from . import frames, unreadable_files

Fields = dict[str, str | None]


def read(origin: Origin, text: bytes, declared: Declared = ()) -> Iterator[Found]:
    origin = Origin(origin.name, "record")
    elements = _parsed(origin, text.decode())
    if "error" in map(str.lower, elements):
        raise origin.unreadable("it is an error reply, not data")
    for fields, *others in elements.values():
        if (fields.get("cappingApplied") or "").lower() == "yes":
            raise origin.unreadable("the service capped this reply, so it is truncated")
        if "httpCode" in fields or (len(elements) == 1 and not others):
            unreadable_files.check_not_error(origin, fields)
    if not elements:
        yield Unknown(origin, "it holds no records")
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
        named = Origin(f"{origin.name}, {tag}", "record") if len(tags) > 1 else origin
        kind: Fields = {"recordType": tag} if tag.upper() in layouts.RECORD_TYPES else {}
        records = (kind | fields for fields in elements[tag]) if kind else elements[tag]
        yield from frames.by_kind(named, dict(enumerate(records, 1)), declared)


def _parsed(origin: Origin, text: str) -> dict[str, list[Fields]]:
    """The values inside each element that has any, by its tag."""
    from xml.etree.ElementTree import Element, ParseError

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    elements: dict[str, list[Fields]] = defaultdict(list)
    path: list[tuple[Element, Fields]] = [(Element(""), {})]
    values = sum(map(text.count, ("</", "/>", "=")))
    unreadable_files.check_values(origin, len(text), values, 0)
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                path.append((element, {k: v for k, v in element.items() if k[0] != "{"}))
                if len(path) > limits.DOCUMENT_DEPTH:
                    cause = f"the XML is nested more than {limits.DOCUMENT_DEPTH} deep"
                    raise origin.unreadable(cause)
                continue
            (_, fields), (parent, outer) = path.pop(), path[-1]
            tag, value = element.tag.rpartition("}")[2], (element.text or "").strip() or None
            if fields and (value is None or len(fields) > len(element.attrib)):
                elements[tag].append(fields)
                unreadable_files.check_values(origin, len(text), values, len(elements[tag]))
            else:
                # A second value goes under a second header, which is refused if it is needed.
                outer[tag if outer.get(tag, value) == value else f"{tag} "] = value
            del parent[:]
    except ParseError as error:
        raise origin.unreadable(f"the XML is truncated or broken ({error})") from None
    except DefusedXmlException:
        raise origin.unreadable("the XML declares entities, which are not allowed") from None
    return elements
