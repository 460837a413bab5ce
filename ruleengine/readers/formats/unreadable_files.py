"""Recognises error replies and oversized documents, and decides if a broken file stops the run.

A folder of inputs often holds unrelated files, so a broken file is an error only if its name or its
first bytes show that it was meant as input.
"""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import PurePath
from typing import TypeVar

from ruleengine.market.tables import TABLES
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.readers.records import layouts, limits, matching
from ruleengine.readers.records.contents import SkippedFile
from ruleengine.readers.records.matching import DeclaredTables
from ruleengine.readers.records.origins import Origin, UnreadableFileError, quoted

T = TypeVar("T")

_TOP_BYTES, _TOP_MEMBERS = 8192, 100
"""How much of an unreadable file, or of the files inside it, is searched for signs of data."""
TOO_BIG = "it is too big for the memory that is free; split it, or use Parquet"
ERROR_WORDING = re.compile(
    r"^\W*(http\S* )?[45]\d\d\b|\berror\b|denied|forbidden|unauthori[sz]ed|unavailable|not found"
    r"|too many requests|rate limit|bad (gateway|request)|time-?out|timed out",
    re.IGNORECASE,
)
"""Matches the usual wording of a server's error message."""
_ERROR_FIELDS = {"error", "errors", "errormessage", "message", "fault"}
_STATUS_FIELDS = {"status", "statuscode", "httpcode", "code"}


def skip_if_unreadable(
    contents: Iterable[T], name: str, content: bytes, declared: DeclaredTables = ()
) -> Iterator[T | SkippedFile]:
    """Yield a file's contents. If the file proves unreadable, yield it as skipped.

    The error is raised instead if the file has already yielded data, or is named or begins like
    input.
    """
    has_yielded_data = False
    try:
        for item in contents:
            has_yielded_data |= not isinstance(item, SkippedFile)
            yield item
    except MemoryError:
        raise Origin(name).error(TOO_BIG) from None
    except UnreadableFileError as error:
        is_data = has_yielded_data or _is_named_as_data(name, declared)
        if is_data or any(_begins_as_data(top, declared) for top in _first_bytes(content)):
            raise
        origin = Origin(name)
        yield SkippedFile(
            origin, error.relative_to(origin), is_broken=True, names_row=bool(error.place)
        )


def _is_named_as_data(name: str, declared: DeclaredTables) -> bool:
    """Return whether a file's name includes the name of a table or an Elexon dataset."""
    words = " ".join(re.findall("s0142|[a-z]+", PurePath(name).name.lower()))
    tables = (*(TABLES.keys() - LIMITS.keys()), *(table.name for table in declared))
    known = (*tables, *layouts.DATASETS, "S0142")
    return any(f" {each.lower().replace('_', ' ')} " in f" {words} " for each in known)


def _first_bytes(content: bytes) -> Iterator[bytes]:
    """Yield the first bytes of a file, or of each member of an archive or workbook.

    Members are found by their local headers, because a truncated ZIP file has lost its directory.
    """
    if content.startswith(b"\x1f\x8b"):
        yield _decompress_start(content[:_TOP_BYTES], 16 + zlib.MAX_WBITS)
    elif content.startswith(b"PK"):
        for member in islice(re.finditer(rb"(?s)PK\x03\x04.{22}(..)(..)", content), _TOP_MEMBERS):
            start = member.end() + sum(int.from_bytes(size, "little") for size in member.groups())
            yield _decompress_start(content[start : start + _TOP_BYTES], -zlib.MAX_WBITS)
    else:
        yield content[:_TOP_BYTES]


def _decompress_start(packed: bytes, window_bits: int) -> bytes:
    """Return the start of compressed data. `window_bits` selects gzip or raw deflate."""
    try:
        return zlib.decompressobj(window_bits).decompress(packed, _TOP_BYTES)
    except zlib.error:  # It may be stored without compression.
        return packed


def _begins_as_data(top: bytes, declared: DeclaredTables) -> bool:
    """Return whether a file's first words include a table's headers or a known record type."""
    text = top.replace(b"\0", b"").decode(errors="replace")
    words = tuple(dict.fromkeys(re.findall(r"[A-Za-z][\w ]*", text)))
    best = matching.ranked(words, declared)[0]
    needed_kinds = {*layouts.RECORD_TYPES, "BMRA"} - layouts.LIMIT_TYPES.keys()
    kinds = {word for word in words if len(word) > 2} & needed_kinds
    return bool(kinds) or "|S0142" in text or best.is_near or not best.missing


def check_not_error(origin: Origin, fields: Mapping[str, object]) -> None:
    """Refuse a reply whose fields report a failure."""
    has_data = any(isinstance(value, list) for value in fields.values())
    for name, value in fields.items():
        is_message = name.lower() in _ERROR_FIELDS and value and len(fields) <= 6
        is_status = name.lower().replace("_", "") in _STATUS_FIELDS
        is_error_message = is_message and (name.lower().startswith("error") or not has_data)
        is_error_status = is_status and re.fullmatch(r"[45]\d\d", str(value))
        if is_error_message or is_error_status:
            raise origin.unreadable(f"it is an error reply, not data ({name}: {quoted(value)})")


def check_value_count(origin: Origin, size: int, values: int, records: int) -> None:
    """Refuse a document that would take far more memory than its size suggests."""
    values += records * limits.VALUES_A_RECORD
    if values > limits.FREE_VALUES and values * limits.LEAST_BYTES > size:
        raise origin.unreadable(
            f"it has over {limits.FREE_VALUES:,} values, which average under {limits.LEAST_BYTES} "
            "bytes; save it as CSV or Parquet"
        )
