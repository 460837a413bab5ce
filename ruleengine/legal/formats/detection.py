"""Recognises a legal document's format from its content, and refuses what cannot be read."""

from importlib.util import find_spec
from pathlib import Path

from ruleengine.market.errors import InputError

from . import plain_text
from .lines import DocumentError, LegalDocument

MAX_MEGABYTES = 50

_ZIP = b"PK\x03\x04"
_OFFICE_CONTAINER = b"\xd0\xcf\x11\xe0"  # Holds a .doc file, or a .docx file with a password.


def read_legal_document(path: Path) -> LegalDocument:
    """Read a Word, PDF, Markdown or plain text file.

    Raises:
        InputError: The file is missing, too large, encrypted, damaged, or in another format.
    """
    try:
        return _parse(_content_of(path))
    except DocumentError as error:
        raise InputError(f"{path}: {error}") from None


def _content_of(path: Path) -> bytes:
    if not path.is_file():
        raise DocumentError("this is not a file" if path.exists() else "there is no such file")
    try:
        if path.stat().st_size > MAX_MEGABYTES * 10**6:
            raise DocumentError(
                f"the file is larger than {MAX_MEGABYTES} MB, the limit for a legal text"
            )
        return path.read_bytes()
    except OSError as error:
        raise DocumentError(f"the file cannot be read: {error.strerror}") from None


def _parse(content: bytes) -> LegalDocument:
    if content.startswith(_ZIP):
        from . import word

        return word.read(content)
    if b"%PDF-" in content[:1024]:
        if find_spec("pdfplumber") is None:
            raise DocumentError(
                'reading a PDF needs the extra called "legal": run pip install ".[legal]" in the '
                "project's folder"
            )
        from . import pdf

        return pdf.read(content)
    if content.startswith(_OFFICE_CONTAINER):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise DocumentError("the file is encrypted: save a copy that has no password")
        raise DocumentError("this is an old Office file, such as a .doc: save a copy as .docx")
    if content.startswith(b"{\\rtf"):
        raise DocumentError("this is a Rich Text file: save a copy as .docx")
    return plain_text.read(content)
