"""A private folder of bytes by name, any of which may be lost or damaged at any moment.

A file is put in place whole, by renaming, and is checked against a digest as it is read. So runs
need no locks, and whatever goes wrong is only a miss.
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

_MEGABYTES = 4000
_SPARE_BYTES = 200 * 10**6
"""What is left free on the disk, so that the results can still be written."""
_ABANDONED_SECONDS = 3600
_DIGITS = 32


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:_DIGITS]


class Cache:
    """Threads and processes may share it. `tidy` runs once a cache that was written is let go."""

    def __init__(self, folder: Path, tidy: Callable[[], object]) -> None:
        self._folder, self._tidy = folder, tidy
        self._is_written = False

    @classmethod
    def of_user(cls) -> Self | None:
        """The user's cache, unless it cannot be made or others could write to it."""
        from platformdirs import user_cache_dir

        limit = _limit()
        try:
            named = os.environ.get("RULEENGINE_CACHE") or user_cache_dir("ruleengine", False)
            home = Path(named).expanduser().absolute()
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
        """A cache that lasts no longer than the inputs that use it."""
        try:
            folder = Path(tempfile.mkdtemp(prefix="ruleengine-"))
        except OSError:
            return None
        return cls(folder, lambda: shutil.rmtree(folder, ignore_errors=True))

    def keep(self, parquet: bytes) -> str | None:
        """Store records under their own digest, and give it."""
        name = digest(parquet)
        return name if self._write(f"{name}.parquet", parquet) else None

    def kept(self, name: str) -> bytes | None:
        parquet = self._read(f"{name}.parquet")
        return parquet if digest(parquet) == name else None

    def put(self, key: str, entry: bytes) -> None:
        self._write(f"{key}.entry", _seal(key, entry) + entry)

    def get(self, key: str) -> bytes | None:
        sealed = self._read(f"{key}.entry")
        seal, entry = sealed[:_DIGITS], sealed[_DIGITS:]
        return entry if seal == _seal(key, entry) else None

    def renew(self, key: str, names: Iterable[str]) -> bool:
        """Mark an entry and its records as just used. False if any has gone."""
        for file in (f"{key}.entry", *(f"{name}.parquet" for name in names)):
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
        if not self._is_written:
            self._is_written = True
            weakref.finalize(self, self._tidy)
        # Not `mkstemp`: where Windows denies a write, that tries other names almost for ever.
        draft = self._folder / f"{secrets.token_hex(8)}.draft"
        try:
            if shutil.disk_usage(self._folder).free < len(content) + _SPARE_BYTES:
                return False
            draft.touch(0o600, exist_ok=False)
            draft.write_bytes(content)
            draft.replace(self._folder / file)
        except OSError:
            _remove(draft)
            return False
        return True


def _seal(key: str, entry: bytes) -> bytes:
    return digest(key.encode() + entry).encode()


def _limit() -> int:
    megabytes = os.environ.get("RULEENGINE_CACHE_MB") or str(_MEGABYTES)
    if not megabytes.isdecimal():
        raise InputError(f"RULEENGINE_CACHE_MB is a whole number of megabytes, not {megabytes!r}")
    return int(megabytes) * 10**6


def _trim(folder: Path, limit: int) -> None:
    """Remove what a killed run left, and then whatever was used longest ago."""
    files = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                files.append((entry.stat().st_mtime, entry.stat().st_size, entry.path))
    total, long_ago = 0, time.time() - _ABANDONED_SECONDS
    for used, size, path in sorted(files, reverse=True):
        total += size
        if total > limit or (path.endswith(".draft") and used < long_ago):
            _remove(path)


def _remove(path: str | Path) -> None:
    with suppress(OSError):
        Path(path).unlink()
