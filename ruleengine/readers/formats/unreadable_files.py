"""Files that cannot be read: error replies, and whether such a file is reason enough to stop."""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import PurePath
from typing import Any, TypeVar

from ruleengine.market.tables import TABLES
from ruleengine.readers.records import layouts, limits, matching
from ruleengine.readers.records.findings import Unknown
from ruleengine.readers.records.matching import Declared
from ruleengine.readers.records.origins import Origin, Unreadable, quoted

T = TypeVar("T")

_TOP_BYTES, _TOP_MEMBERS = 8192, 100
"""How much of an unreadable file, or of the files inside it, is searched for signs of data."""
TOO_BIG = "it is too big for the memory that is free; split it, or use Parquet"
TROUBLE = re.compile(
    r"^\W*(http\S* )?[45]\d\d\b|\berror\b|denied|forbidden|unauthori[sz]ed|unavailable|not found"
    r"|too many requests|rate limit|bad (gateway|request)|time-?out|timed out",
    re.IGNORECASE,
)
_ERROR_FIELDS = {"error", "errors", "errormessage", "message", "fault"}
_STATUS_FIELDS = {"status", "statuscode", "httpcode", "code"}


def passed_over(
    found: Iterable[T], name: str, content: bytes, declared: Declared = ()
) -> Iterator[T | Unknown]:
    """What a file holds. If it proves unreadable, that is an error only if it is plainly data."""
    has_begun = False
    try:
        for each in found:
            has_begun |= not isinstance(each, Unknown)
            yield each
    except MemoryError:
        raise Origin(name).error(TOO_BIG) from None
    except Unreadable as error:
        is_data = has_begun or _is_named_as_data(name, declared)
        if is_data or any(_begins_as_data(top, declared) for top in _tops(content)):
            raise
        origin = Origin(name)
        yield Unknown(origin, origin.cause_of(error), is_broken=True)


def _is_named_as_data(name: str, declared: Declared) -> bool:
    words = " ".join(re.findall("s0142|[a-z]+", PurePath(name).name.lower()))
    known = (*TABLES, *(table.name for table in declared), *layouts.DATASETS, "S0142")
    return any(f" {each.lower().replace('_', ' ')} " in f" {words} " for each in known)


def _tops(content: bytes) -> Iterator[bytes]:
    """The start of a file, or of each part of an archive or workbook, which outlasts a cut."""
    if content.startswith(b"\x1f\x8b"):
        yield _inflated(content[:_TOP_BYTES], 16 + zlib.MAX_WBITS)
    elif content.startswith(b"PK"):
        for member in islice(re.finditer(rb"(?s)PK\x03\x04.{22}(..)(..)", content), _TOP_MEMBERS):
            start = member.end() + sum(int.from_bytes(size, "little") for size in member.groups())
            yield _inflated(content[start : start + _TOP_BYTES], -zlib.MAX_WBITS)
    else:
        yield content[:_TOP_BYTES]


def _inflated(packed: bytes, form: int) -> bytes:
    try:
        return zlib.decompressobj(form).decompress(packed, _TOP_BYTES)
    except zlib.error:  # It may be stored without compression.
        return packed


def _begins_as_data(top: bytes, declared: Declared) -> bool:
    """Whether a file's first words include a table's headers, or a kind of record that we read."""
    text = top.replace(b"\0", b"").decode(errors="replace")
    words = tuple(dict.fromkeys(re.findall(r"[A-Za-z][\w ]*", text)))
    best = matching.ranked(words, declared)[0]
    kinds = {word for word in words if len(word) > 2} & {*layouts.RECORD_TYPES, "BMRA"}
    return bool(kinds) or "|S0142" in text or best.is_near or not best.missing


def check_not_error(origin: Origin, fields: Mapping[str, Any]) -> None:
    """Refuse the fields of a reply that reports a failure."""
    has_data = any(isinstance(value, list) for value in fields.values())
    for name, value in fields.items():
        is_message = name.lower() in _ERROR_FIELDS and value and len(fields) <= 6
        is_status = name.lower().replace("_", "") in _STATUS_FIELDS
        if (is_message and (name.lower().startswith("error") or not has_data)) or (
            is_status and re.fullmatch(r"[45]\d\d", str(value))
        ):
            raise origin.unreadable(f"it is an error reply, not data ({name}: {quoted(value)})")


def check_values(origin: Origin, size: int, values: int, records: int) -> None:
    """Refuse a document that would take far more memory than its size suggests."""
    values += records * limits.VALUES_A_RECORD
    if values > limits.FREE_VALUES and values * limits.LEAST_BYTES > size:
        raise origin.unreadable(
            f"it has over {limits.FREE_VALUES:,} values, which average under {limits.LEAST_BYTES} "
            "bytes; save it as CSV or Parquet"
        )
