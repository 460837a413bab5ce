"""Reads a file from disk, and unpacks ZIP and gzip archives within the size limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from ruleengine.market.errors import InputError
from ruleengine.readers.records import limits
from ruleengine.readers.records.contents import SkippedFile
from ruleengine.readers.records.origins import Origin

from . import unreadable_files

MANIFEST = ".fetch.json"
"""The file in which `fetch` lists what was downloaded into a day's folder."""
UNFINISHED = ".unfinished"
"""The folder in which `fetch` keeps a day until the download is complete."""
CACHE_FOLDER = "ruleengine-records"
"""The cache's own folder, inside the one that the user names. It is never an input."""

_NOT_DATA = {".md", ".rst", ".yaml", ".yml", ".toml", ".py", ".ipynb", ".pdf", ".docx", ".pptx"}
_BROKEN_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class File:
    """A file on disk or inside an archive, ready for its format to be detected."""

    name: str
    content: bytes | Path
    """The bytes, or the path of a Parquet file, which is read from disk in parts."""

    @property
    def suffix(self) -> str:
        """The lower-case suffix, ignoring a final `.gz`."""
        return PurePosixPath(self.name.lower().removesuffix(".gz")).suffix


@contextmanager
def reading(origin: Origin) -> Iterator[None]:
    """Turn memory and operating-system errors into an `InputError` that names the file."""
    try:
        yield
    except MemoryError:
        raise origin.error(unreadable_files.TOO_BIG) from None
    except FileNotFoundError:
        raise origin.error("there is no such file or folder") from None
    except OSError as error:
        hint = "; close it if it is open elsewhere" if isinstance(error, PermissionError) else ""
        raise origin.error(f"it cannot be read ({error.strerror}){hint}") from None


def reason_to_skip(name: str) -> str | None:
    """Return why a file or folder with this name is not read, or None to read it."""
    if name == UNFINISHED:
        return "it holds an unfinished download; run the same fetch again to finish it"
    if name.startswith((".", "~$")) or name == "__MACOSX":
        return "it is hidden or temporary"
    return "it is not a data file" if PurePosixPath(name.lower()).suffix in _NOT_DATA else None


def unpack(path: Path, name: str | None = None) -> Iterator[File | SkippedFile]:
    """Yield the file at `path` or, for an archive, the files inside.

    `name` is what messages call the file, and defaults to the path.
    """
    origin = Origin(name or str(path))
    too_big = origin.error(f"it is over {limits.FILE_BYTES >> 30} GiB; split it, or use Parquet")
    with reading(origin), path.open("rb") as stream:
        # Polars cannot open a path that is not UTF-8.
        is_on_disk = path.is_file() and str(path.absolute()).isprintable()
        if is_on_disk and stream.peek(4).startswith(b"PAR1"):
            yield File(origin.name, path)
            return
        if path.stat().st_size > limits.FILE_BYTES:
            raise too_big
        data = _read_limited(stream, lambda: limits.FILE_BYTES)
    if data is None:
        raise too_big
    yield from _Unpacker(origin, len(data)).unpack(origin.name, data, 0)


def _read_limited(stream: IO[bytes] | gzip.GzipFile, max_bytes: Callable[[], int]) -> bytes | None:
    """Return the whole stream, or None as soon as more than `max_bytes()` has been read.

    The limit is a function because a gzip stream's allowance grows as the stream is consumed.
    """
    buffer = io.BytesIO()
    while chunk := stream.read(2**20):
        buffer.write(chunk)
        if buffer.tell() > max_bytes():
            return None
    return buffer.getvalue()


class _Unpacker:
    """Unpacks one file. Nested archives share the outer file's limits on bytes and members."""

    def __init__(self, origin: Origin, size: int) -> None:
        self._origin = origin
        self._bytes_left = _allowance(size)
        self._members_left = limits.ARCHIVE_MEMBERS

    def unpack(self, name: str, data: bytes, depth: int) -> Iterator[File | SkippedFile]:
        """Yield the files in `data`, which lies inside `depth` archives."""
        if not data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield File(name, data)
            return
        if depth >= limits.ARCHIVE_DEPTH:
            raise Origin(name).error(f"archives are nested more than {limits.ARCHIVE_DEPTH} deep")
        unpack = self._unzip if data.startswith(b"PK") else self._gunzip
        yield from unreadable_files.skip_if_unreadable(unpack(name, data, depth), name, data)

    def _gunzip(self, name: str, data: bytes, depth: int) -> Iterator[File | SkippedFile]:
        packed = io.BytesIO(data)
        with _reading_archive(name), gzip.open(packed) as stream:
            content = self._read_member(stream, lambda: _allowance(packed.tell()))
        yield from self.unpack(name, content, depth + 1)

    def _unzip(self, name: str, data: bytes, depth: int) -> Iterator[File | SkippedFile]:
        """Yield the members of a ZIP file. An XLSX workbook, also a ZIP, is yielded whole."""
        with _reading_archive(name):
            archive = zipfile.ZipFile(io.BytesIO(data))
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        self._members_left -= len(members)
        if self._members_left < 0:
            raise self._origin.error(f"it holds more than {limits.ARCHIVE_MEMBERS:,} files")
        unpacked_bytes = sum(member.file_size for member in members)
        if unpacked_bytes > self._bytes_left:
            raise self._too_big_error()
        if "xl/workbook.xml" in archive.namelist():
            max_bytes = max(limits.FREE_WORKBOOK_BYTES, len(data) * limits.WORKBOOK_EXPANSION)
            if unpacked_bytes > max_bytes:
                raise Origin(name).unreadable(
                    f"the workbook unpacks to more than {limits.WORKBOOK_EXPANSION} times its "
                    "size; delete its unused rows and columns, or save it as CSV"
                )
            yield File(name, data)
            return
        for member in members:
            parts, inner = PurePosixPath(member.filename).parts, f"{name}/{member.filename}"
            if member.filename.endswith(("/", MANIFEST)) or CACHE_FOLDER in parts:
                continue
            if reason := next(filter(None, map(reason_to_skip, parts)), None):
                yield SkippedFile(Origin(inner), reason)
                continue
            with _reading_archive(inner), archive.open(member) as stream:
                content = self._read_member(stream, lambda: self._bytes_left)
            yield from self.unpack(inner, content, depth + 1)

    def _read_member(
        self, stream: IO[bytes] | gzip.GzipFile, max_bytes: Callable[[], int]
    ) -> bytes:
        """Read one member, and deduct its size from the bytes that are left."""
        data = _read_limited(stream, lambda: min(max_bytes(), self._bytes_left, limits.FILE_BYTES))
        if data is None:
            raise self._too_big_error()
        self._bytes_left -= len(data)
        return data

    def _too_big_error(self) -> InputError:
        return self._origin.error(
            f"it unpacks to more than {limits.EXPANSION} times its size, "
            f"or to a file of over {limits.FILE_BYTES >> 30} GiB"
        )


def _allowance(packed_bytes: int) -> int:
    """Return how many bytes an archive of this size may unpack to."""
    return max(limits.FREE_EXPANSION_BYTES, packed_bytes * limits.EXPANSION)


@contextmanager
def _reading_archive(name: str) -> Iterator[None]:
    """Turn the errors of a damaged or encrypted archive into one that names the archive."""
    try:
        yield
    except InputError:
        raise
    except _BROKEN_ARCHIVE as error:
        raise Origin(name).unreadable(
            f"the archive is truncated, broken or locked ({error})"
        ) from None
