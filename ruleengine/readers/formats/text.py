"""Text in any encoding, as UTF-8 in blocks of whole lines."""

import codecs
from collections.abc import Iterator

from ruleengine.readers.records.origins import Origin

_BLOCK_BYTES = 24 * 2**20
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
"""What each byte that is not UTF-8 stands for. Files joined end to end may mix the two."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from where the zero bytes fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def decode(origin: Origin, data: bytes) -> bytes | None:
    """The text as UTF-8 with no carriage returns or byte-order marks, or None if it is not text."""
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError:
            raise origin.error(f"it is broken or truncated {encoding.upper()} text") from None
    if 0 in data[:1024]:
        return None
    if (zero := data.find(0)) >= 0:
        raise origin.error("it is damaged: it has zero bytes", data.count(b"\n", 0, zero) + 1)
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # Files joined end to end keep their marks.
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode(errors="surrogateescape").translate(_WINDOWS_1252).encode()
    if b"\r" in data:
        data = data.replace(b"\r", b"" if b"\n" in data else b"\n")
    return data.removesuffix(b"\x1a")


def blocks(text: bytes) -> Iterator[tuple[int, bytes]]:
    """Each block with the number of its first line. A quoted cell is never split."""
    start, line = 0, 1
    while start < len(text):
        stop = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        quotes = text.count(b'"', start, stop) if stop < len(text) else 0
        while quotes % 2 and stop < len(text):
            stop, earlier = text.find(b"\n", stop) + 1 or len(text), stop
            quotes += text.count(b'"', earlier, stop)
        yield line, text[start:stop]
        line += text.count(b"\n", start, stop) if stop < len(text) else 0
        start = stop
