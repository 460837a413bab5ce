"""Works out a file's format from its content, and passes the file to that format's reader."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from ruleengine.readers.records import column_adapters
from ruleengine.readers.records.contents import FileContent, MadeUpLabel, RawTable, SkippedFile
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import Origin, quoted

from . import (
    delimited,
    json_records,
    parquet,
    settlement_report,
    text,
    tibco,
    unreadable_files,
    xml_records,
)
from .excel import workbooks
from .files import File

_WORKBOOK_SIGNATURES = (b"PK", b"\xd0\xcf\x11\xe0")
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
_HTML = re.compile(  # After any declaration and comments.
    rb"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body|title|h1)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_JSON = re.compile(rb'\{\s*("|\}|$)|\[\s*([\[\]{]|$)')
_XML = re.compile(rb"<[?!A-Za-z]")


def read(file: File, declared: DeclaredTables = ()) -> Iterator[FileContent]:
    """Yield the contents of a file in any supported format.

    A broken file is yielded as skipped, unless the file is clearly meant as input, which is an
    error.
    """
    content = b"" if isinstance(file.content, Path) else file.content
    return unreadable_files.skip_if_unreadable(
        _join_adapted_tables(_read_by_format(file, declared)), file.name, content, declared
    )


def _read_by_format(file: File, declared: DeclaredTables) -> Iterator[FileContent]:
    """Choose between Parquet, a workbook and text."""
    origin, content = Origin(file.name), file.content
    if isinstance(content, Path) or content.startswith(b"PAR1"):
        yield from parquet.read(origin, content, declared)
    elif content.startswith(_WORKBOOK_SIGNATURES) and (
        content[2:3] == b"\x03" or _is_excel(file, content)
    ):
        yield from workbooks.read(origin, content, declared)
    elif (data := text.decode(origin, content)) and not data.isspace():
        yield from _read_text(origin, data, file.suffix, declared)
    else:
        reason = "it is not text, a workbook or Parquet" if data is None else "it is empty"
        if file.suffix in _DATA_SUFFIXES:
            raise origin.unreadable(f"{reason}: a broken or truncated file")
        yield SkippedFile(origin, reason)


def _join_adapted_tables(contents: Iterable[FileContent]) -> Iterator[FileContent]:
    """Rejoin the parts of any table that needs a column adapter, and pass on everything else.

    A large file is parsed in parts, but an adapter may need all of a period's records at once.
    """
    parts: dict[object, list[RawTable]] = defaultdict(list)
    for item in contents:
        if isinstance(item, RawTable) and column_adapters.find(item.table, item.cells.columns):
            parts[item.origin, *item.cells.schema.items()].append(item)
        else:
            yield item
    for table_parts in parts.values():
        yield replace(table_parts[0], cells=pl.concat(part.cells for part in table_parts))


def _is_excel(file: File, content: bytes) -> bool:
    """Return whether a file is an XLS workbook.

    Word, Outlook and Windows' thumbnails use the same container format, so the signature is not
    enough.
    """
    is_container = not content.startswith(b"PK")
    return is_container and (
        file.suffix in _DATA_SUFFIXES or "Workbook".encode("utf-16-le") in content
    )


def _read_text(
    origin: Origin, data: bytes, suffix: str, declared: DeclaredTables
) -> Iterator[FileContent]:
    """Choose the reader for a text file from the way that the text starts."""
    top = data[:4096].lstrip()
    if _HTML.match(top):
        yield _skip_web_page(origin, data, suffix)
    elif _XML.match(top) and (suffix != ".svg"):
        yield from xml_records.read(origin, data, declared)
    elif _JSON.match(top):
        yield from json_records.read(origin, data, declared)
    elif suffix == ".txt" and top.startswith(MadeUpLabel.OPENING.encode()):
        yield MadeUpLabel(origin)
    elif settlement_report.is_report(data):
        text.check_lines(origin, data)
        yield from settlement_report.read(origin, data)
    elif tibco.is_archive(data):
        yield from tibco.read(origin, data)
    else:
        for found in delimited.read(origin, data, declared):
            if isinstance(found, SkippedFile) and suffix in _DATA_SUFFIXES:
                _check_not_broken(origin, top.decode(errors="ignore").strip(), suffix)
            yield found


def _skip_web_page(origin: Origin, data: bytes, suffix: str) -> SkippedFile:
    """Skip an ordinary web page, such as a ruleengine report, but refuse a saved error page."""
    heading = re.search(rb"<(?:title|h1)[^>]*>([^<]*)", data[: 2**16], re.IGNORECASE)
    title = heading[1].decode(errors="ignore").strip() if heading else ""
    is_error_page = unreadable_files.ERROR_WORDING.search(title) and b"ruleengine" not in data
    if suffix not in (".html", ".htm") or is_error_page:
        raise origin.unreadable(
            f"it is a web page, probably an error page, not data ({quoted(title)})"
        )
    return SkippedFile(origin, "it is a web page")


def _check_not_broken(origin: Origin, top: str, suffix: str) -> None:
    """Refuse unrecognised text that is an error message, or that belies the file's suffix."""
    if top.count("\n") < 3 and unreadable_files.ERROR_WORDING.search(top):
        raise origin.unreadable(f"it is an error message, not data ({quoted(top)})")
    if suffix not in (".csv", ".tsv") and not (suffix == ".json" and top.startswith("[")):
        raise origin.unreadable(
            f"it is not the {suffix[1:].upper()} that its name says: {quoted(top)}"
        )
