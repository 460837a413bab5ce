"""Telling a file's format from its content."""

import re
from collections.abc import Iterator
from pathlib import Path

from ruleengine.readers.records.findings import Found, MadeUp, Unknown
from ruleengine.readers.records.headers import Declared
from ruleengine.readers.records.origins import Origin, quoted

from . import delimited, documents, parquet, text, tibco, workbooks
from .files import File

_WORKBOOK = (b"PK", b"\xd0\xcf\x11\xe0")
_DATA_SUFFIXES = {
    ".csv",
    ".tsv",
    ".json",
    ".jsonl",
    ".ndjson",
    ".xml",
    ".parquet",
    ".xls",
    ".xlsx",
    ".zip",
}
_HTML = re.compile(rb"<(!doctype\s+html|html|head|body|title|h1)\b", re.IGNORECASE)
_JSON = re.compile(rb'\{\s*("|\}|$)|\[\s*([\[\]{]|$)')
_XML = re.compile(rb"<[?!A-Za-z]")
_TROUBLE = re.compile(
    r"^\W*(http\S* )?[45]\d\d\b|\berror\b|denied|forbidden|unauthori[sz]ed|unavailable|not found"
    r"|too many requests|rate limit|bad (gateway|request)|time-?out|timed out",
    re.IGNORECASE,
)


def read(file: File, declared: Declared = ()) -> Iterator[Found | parquet.BigFile]:
    origin, content = Origin(file.name), file.content
    if isinstance(content, Path) or content.startswith(b"PAR1"):
        return parquet.read(origin, content)
    if content.startswith(_WORKBOOK) and (content[2:3] == b"\x03" or _is_excel(file, content)):
        return workbooks.read(origin, content, declared)
    data = text.decode(origin, content)
    claims_data = file.suffix in _DATA_SUFFIXES
    if data is None or not data or data.isspace():
        reason = "it is not text, a workbook or Parquet" if data is None else "it is empty"
        if claims_data:
            raise origin.error(f"{reason}: a broken or truncated file")
        return iter([Unknown(origin, reason)])
    return _read_text(origin, data, file.suffix, declared)


def _is_excel(file: File, content: bytes) -> bool:
    """Word, Outlook and Windows' thumbnails share the old Excel container."""
    is_container = not content.startswith(b"PK")
    return is_container and (
        file.suffix in _DATA_SUFFIXES or "Workbook".encode("utf-16-le") in content
    )


def _read_text(origin: Origin, data: bytes, suffix: str, declared: Declared) -> Iterator[Found]:
    top = data[:4096].lstrip()
    if top.startswith(b"<") and _HTML.search(top) and b"<item>" not in top:
        yield _web_page(origin, data, suffix)
    elif _XML.match(top) and (suffix != ".svg"):
        yield from documents.read_xml(origin, data, declared)
    elif _JSON.match(top):
        yield from documents.read_json(origin, data, declared)
    elif suffix == ".txt" and top.startswith(MadeUp.OPENING.encode()):
        yield MadeUp(origin)
    elif tibco.is_archive(data):
        yield from tibco.read(origin, data)
    else:
        for found in delimited.read(origin, data, declared):
            if isinstance(found, Unknown) and suffix in _DATA_SUFFIXES:
                _check_not_broken(origin, top.decode(errors="ignore").strip(), suffix)
            yield found


def _web_page(origin: Origin, data: bytes, suffix: str) -> Unknown:
    """A page that was saved as a page, such as one of our reports, is passed over."""
    heading = re.search(rb"<(?:title|h1)[^>]*>([^<]*)", data[: 2**16], re.IGNORECASE)
    title = heading[1].decode(errors="ignore").strip() if heading else ""
    is_trouble = _TROUBLE.search(title) and b"ruleengine" not in data
    if suffix not in (".html", ".htm") or is_trouble:
        raise origin.error(f"it is a web page, probably an error page, not data ({quoted(title)})")
    return Unknown(origin, "it is a web page")


def _check_not_broken(origin: Origin, top: str, suffix: str) -> None:
    """Text that was recognised as nothing, under a name that promises data."""
    if top.count("\n") < 3 and _TROUBLE.search(top):
        raise origin.error(f"it is an error message, not data ({quoted(top)})")
    if suffix not in (".csv", ".tsv") and not (suffix == ".json" and top.startswith("[")):
        raise origin.error(f"it is not the {suffix[1:].upper()} that its name says: {quoted(top)}")
