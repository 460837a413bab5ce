"""Reads and writes the cache's folder, and keeps the folder within its size.

It holds Parquet files of records, each named by its own digest, and entries (encoded parse results)
named by their keys. Any of them may be lost or damaged at any moment. A file is put in place whole,
by renaming, and is checked against a digest when it is read. So runs need no locks, and whatever
goes wrong is only a cache miss.
"""

import os
import secrets
import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Self

from ruleengine.market.errors import InputError
from ruleengine.readers.formats.files import CACHE_FOLDER

_DEFAULT_MEGABYTES = 4000
_SPARE_BYTES = 200 * 10**6
"""What is left free on the disk, so that the results can still be written."""
_ABANDONED_SECONDS = 3600
"""A half-written file of this age was left by a run that was killed."""
_DIGEST_LENGTH = 32


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:_DIGEST_LENGTH]


class DiskCache:
    """A cache folder, which threads and processes may share.

    If anything was written, `clean_up` runs when this object is collected or the program exits.
    """

    def __init__(self, folder: Path, clean_up: Callable[[], object]) -> None:
        self._folder, self._clean_up = folder, clean_up
        self._has_written = False

    @classmethod
    def for_user(cls) -> Self | None:
        """Return the user's cache, or None if it cannot be made or others could write to it."""
        from platformdirs import user_cache_dir

        limit = _size_limit()
        try:
            setting = os.environ.get("RULEENGINE_CACHE") or user_cache_dir("ruleengine", False)
            home = Path(setting).expanduser().absolute()
            folder = home / CACHE_FOLDER
            for each in (home, folder):
                each.mkdir(0o700, parents=True, exist_ok=True)
            status = folder.stat()
        except (OSError, RuntimeError):
            return None
        if os.name == "posix" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
            return None
        return cls(folder, lambda: _trim(folder, limit))

    @classmethod
    def temporary(cls) -> Self | None:
        """Return a cache that is deleted with the inputs that use it, if one can be made."""
        try:
            folder = Path(tempfile.mkdtemp(prefix="ruleengine-"))
        except OSError:
            return None
        return cls(folder, lambda: shutil.rmtree(folder, ignore_errors=True))

    def put_parquet(self, parquet: bytes) -> str | None:
        """Store records, and return their name, or None if they could not be written."""
        name = digest(parquet)
        return name if self._write(f"{name}.parquet", parquet) else None

    def get_parquet(self, name: str) -> bytes | None:
        """Return the records stored under a name, or None if they are lost or damaged."""
        parquet = self._read(f"{name}.parquet")
        return parquet if digest(parquet) == name else None

    def put_entry(self, key: str, entry: bytes) -> None:
        self._write(f"{key}.entry", _checksum(key, entry) + entry)

    def get_entry(self, key: str) -> bytes | None:
        """Return the entry stored under a key, or None if it is lost or damaged."""
        content = self._read(f"{key}.entry")
        checksum, entry = content[:_DIGEST_LENGTH], content[_DIGEST_LENGTH:]
        return entry if checksum == _checksum(key, entry) else None

    def mark_used(self, key: str, parquet_names: Iterable[str]) -> bool:
        """Mark an entry and its records as just used. Return False if any has gone."""
        for file in (f"{key}.entry", *(f"{name}.parquet" for name in parquet_names)):
            try:
                os.utime(f"{self._folder}/{file}")
            except FileNotFoundError:
                return False
            except OSError:
                pass  # A cache that is read-only still serves.
        return True

    def _read(self, file: str) -> bytes:
        try:
            return (self._folder / file).read_bytes()
        except OSError:
            return b""

    def _write(self, file: str, content: bytes) -> bool:
        if not self._has_written:
            self._has_written = True
            weakref.finalize(self, self._clean_up)
        # Not `mkstemp`: where Windows denies a write, that tries other names almost for ever.
        partial = self._folder / f"{secrets.token_hex(8)}.part"
        try:
            if shutil.disk_usage(self._folder).free < len(content) + _SPARE_BYTES:
                return False
            partial.touch(0o600, exist_ok=False)
            partial.write_bytes(content)
            partial.replace(self._folder / file)
        except OSError:
            _remove(partial)
            return False
        return True


def _checksum(key: str, entry: bytes) -> bytes:
    """Return a digest that covers the key too, so that a file under the wrong name is noticed."""
    return digest(key.encode() + entry).encode()


def _size_limit() -> int:
    megabytes = os.environ.get("RULEENGINE_CACHE_MB") or str(_DEFAULT_MEGABYTES)
    if not megabytes.isdecimal():
        raise InputError(f"RULEENGINE_CACHE_MB is a whole number of megabytes, not {megabytes!r}")
    return int(megabytes) * 10**6


def _trim(folder: Path, limit: int) -> None:
    """Remove half-written files, and the least recently used until `limit` bytes are left."""
    files = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
    total, long_ago = 0, time.time() - _ABANDONED_SECONDS
    for last_used, size, path in sorted(files, reverse=True):
        total += size
        if total > limit or (path.endswith(".part") and last_used < long_ago):
            _remove(path)


def _remove(path: str | Path) -> None:
    with suppress(OSError):
        Path(path).unlink()
