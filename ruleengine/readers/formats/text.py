"""Decodes text to UTF-8, checks its line lengths, and cuts it into blocks of whole lines."""

import codecs
import re
from collections.abc import Iterator

from ruleengine.readers.records import limits
from ruleengine.readers.records.origins import Origin

_BLOCK_BYTES = 16 * 2**20
_BLOCK_LINES = 250_000
_REST_OF_QUOTED_ROW = re.compile(rb'[^"]*+"(?:[^"\n]++|"[^"]*+")*+\n?')
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
"""The Windows-1252 character for each escaped byte that is not valid UTF-8.

Bytes are mapped one by one because files that were joined end to end may mix the two encodings.
"""
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _wide_encoding(data: bytes) -> str | None:
    """Detect UTF-16 or UTF-32, from a byte-order mark or the pattern of zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def decode(origin: Origin, data: bytes) -> bytes | None:
    """Return UTF-8 with no carriage returns or byte-order marks, or None for binary data."""
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError:
            raise origin.unreadable(f"it is broken or truncated {encoding.upper()} text") from None
    if 0 in data[:1024]:
        return None
    if (zero := data.find(0)) >= 0:
        raise origin.unreadable("it is damaged: it has zero bytes", data.count(b"\n", 0, zero) + 1)
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # Files joined end to end keep their marks.
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode(errors="surrogateescape").translate(_WINDOWS_1252).encode()
    if b"\r" in data:
        data = data.replace(b"\r", b"" if b"\n" in data else b"\n")
    return data.removesuffix(b"\x1a")


def check_lines(origin: Origin, text: bytes) -> None:
    """Refuse text with an overlong line, or with millions of nearly empty lines."""
    lines = text.count(b"\n") if len(text) > limits.FREE_LINES else 0
    if lines > max(limits.FREE_LINES, len(text) / limits.LEAST_BYTES):
        raise origin.unreadable(
            f"it has over {limits.FREE_LINES:,} lines, which average under {limits.LEAST_BYTES} "
            "bytes; delete the blank ones"
        )
    start = 0
    while start + limits.LINE_BYTES < len(text):
        if (end := text.rfind(b"\n", start, start + limits.LINE_BYTES)) < 0:
            cause = f"it is longer than {limits.LINE_BYTES >> 20} MiB"
            raise origin.unreadable(cause, text.count(b"\n", 0, start) + 1)
        start = end + 1


def blocks(text: bytes, most_lines: int = _BLOCK_LINES) -> Iterator[tuple[int, bytes]]:
    """Yield each block's first line number and its bytes. A quoted cell is never split."""
    start, line = 0, 1
    while start < len(text):
        size = _BLOCK_BYTES
        while text.count(b"\n", start, start + size) > most_lines:
            size //= 2
        stop = text.find(b"\n", start + size) + 1 or len(text)
        if stop < len(text) and text.count(b'"', start, stop) % 2:
            rest = _REST_OF_QUOTED_ROW.match(text, stop, stop + limits.LINE_BYTES)
            stop = rest.end() if rest else stop
        yield line, text[start:stop]
        line += text.count(b"\n", start, stop) if stop < len(text) else 0
        start = stop
