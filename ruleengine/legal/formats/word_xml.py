"""The XML parts inside a Word file, and the names that Word gives to their elements."""

import io
import re
import zipfile
import zlib
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from .lines import DocumentError

MAX_UNPACKED_MEGABYTES = 100

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
"""The prefix of the names of text elements."""
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
"""The prefix of the names of equation elements."""

_STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/wordprocessingml/main": W[1:-1].encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/math": M[1:-1].encode(),
}


class WordFile(NamedTuple):
    """The contents of a Word file.

    Attributes:
        parts: Each XML part in the file's `word` folder, by a name such as `document`.
        checksums: The checksum of each embedded file, by the id with which the text refers to it.
    """

    parts: dict[str, Element]
    checksums: dict[str, int]


def unpack(content: bytes) -> WordFile:
    """Return a Word file's XML, and what is needed to tell its pictures apart."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if re.fullmatch(r"word/([^/]+\.xml|_rels/document\.xml\.rels)", member.filename)
            ]
            if sum(member.file_size for member in members) > MAX_UNPACKED_MEGABYTES * 10**6:
                raise DocumentError(
                    f"the text unpacks to more than {MAX_UNPACKED_MEGABYTES} MB, which is the limit"
                )
            parts = {
                member.filename.removeprefix("word/").removesuffix(".xml"): archive.read(member)
                for member in members
            }
            by_name = {member.filename: member.CRC for member in archive.infolist()}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        raise DocumentError(f"the Word file is damaged: {error}") from None
    if "document" not in parts:
        raise DocumentError("this is not a Word document: save a copy as .docx")
    parsed = {name: _parse(name, part) for name, part in parts.items()}
    checksums = {
        link.get("Id", ""): by_name[name]
        for link in parsed.pop("_rels/document.xml.rels", ())
        if (name := f"word/{link.get('Target')}") in by_name
    }
    return WordFile(parsed, checksums)


def _parse(name: str, part: bytes) -> Element:
    for strict, usual in _STRICT_NAMESPACES.items():
        part = part.replace(strict, usual)
    try:
        root: Element = fromstring(part)
    except (ParseError, DefusedXmlException) as error:
        raise DocumentError(f"the Word file is damaged, in its part {name}.xml: {error}") from None
    return root


def setting(parent: Element | None, path: str) -> str | None:
    """Return the `val` of the element at a path such as `numPr/numId`, or None if it is absent.

    An element that has no `val` is a switch that is on.
    """
    if parent is None:
        return None
    found = parent.find("/".join(W + name for name in path.split("/")))
    return None if found is None else found.get(W + "val", "true")


def whole_number(text: str | None, default: int) -> int:
    return int(text) if text and text.isdecimal() else default
