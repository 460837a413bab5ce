"""The files at or under a path, in the groups in which they are read and cached.

Paths are plain text here: a fetched year has 36,500, and `pathlib` would take longer over them
than pricing does.
"""

# ruff: noqa: PTH116, PTH208

import os
import re
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

from ruleengine.market.errors import InputError
from ruleengine.readers.formats import files
from ruleengine.readers.records import limits
from ruleengine.readers.records.column_types import Options
from ruleengine.readers.records.origins import Origin

_SMALL_BYTES = 2**20
_GROUP_BYTES = 32 * 2**20
_GROUP_FILES = 500
_DATE = re.compile(r"20\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]\d[-_.]?[0-3]\d[-_.]?20\d\d")
_reason_to_pass_over = lru_cache(1024)(files.reason_to_pass_over)


class Stamp(NamedTuple):
    """What the file system says of an ordinary file."""

    size: int
    modified: int
    changed: int
    """Unlike `modified`, no program can set this. On Windows it is only the time of creation."""
    device: int
    inode: int

    @classmethod
    def of(cls, status: os.stat_result) -> Self | None:
        if not stat.S_ISREG(status.st_mode):
            return None
        times = status.st_mtime_ns, status.st_ctime_ns
        return cls(status.st_size, *times, status.st_dev, status.st_ino)


class Listed(NamedTuple):
    name: str
    stamp: Stamp | None = None
    """None for a pipe, and for what is passed over."""
    passed_over: str | None = None

    def is_unchanged(self, folder: str) -> bool:
        try:
            return Stamp.of(os.stat(folder + self.name)) == self.stamp
        except OSError:
            return False


@dataclass
class Group:
    """Files of one folder that are read together: a big one, or small ones of the same day."""

    prefix: str
    """The folder as messages give it, with its closing separator."""
    folder: str
    """The same, whatever the working directory becomes."""
    options: Options
    files: list[Listed] = field(default_factory=list)
    size: int = 0

    def path(self, file: Listed) -> Path:
        return Path(self.folder + file.name)

    def is_unchanged(self) -> bool:
        """Whether every file still has the stamp that it was listed with."""
        return all(file.is_unchanged(self.folder) for file in self.files)


def find(name: str | os.PathLike[str]) -> Iterator[tuple[str, Listed]]:
    """Every file at or under a path, in order of name, each after the prefix of its folder."""
    if not os.fspath(name) or "\0" in os.fspath(name):
        raise InputError(f"{name!r} is not the name of a file or folder")
    path = Path(name)
    if files.CACHE_FOLDER in path.absolute().parts:
        raise InputError(f"{path}: this is in the cache, and is not an input")
    with files.reading(Origin(str(path))):
        status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        return _under(path, set(), 0)
    return iter([(_prefix(path.parent), Listed(path.name, Stamp.of(status)))])


def _prefix(folder: Path) -> str:
    return str(folder / "_")[:-1]


def _under(folder: Path, seen: set[Path], depth: int) -> Iterator[tuple[str, Listed]]:
    origin, prefix = Origin(str(folder)), _prefix(folder)
    if depth > limits.FOLDER_DEPTH:
        raise origin.error(f"folders are nested more than {limits.FOLDER_DEPTH} deep")
    with files.reading(origin):
        if (real := folder.resolve()) in seen:
            return
        seen.add(real)
        names = sorted(os.listdir(folder))
    for name in names:
        if name in (files.MANIFEST, files.CACHE_FOLDER):
            continue
        if reason := _reason_to_pass_over(name):
            yield prefix, Listed(name, passed_over=reason)
            continue
        try:
            status = os.stat(prefix + name)
        except OSError:
            with files.reading(Origin(prefix + name)):
                raise
        if stamp := Stamp.of(status):
            yield prefix, Listed(name, stamp)
        elif stat.S_ISDIR(status.st_mode):
            yield from _under(folder / name, seen, depth + 1)
        else:
            yield prefix, Listed(name, passed_over="it is not an ordinary file")


def grouped(listing: Iterable[tuple[str, Listed]], options: Options) -> list[Group]:
    """A day is known by its folder, or by a date in its files' names."""
    groups: list[Group] = []
    last = None
    for prefix, file in listing:
        size = file.stamp.size if file.stamp else 0
        is_small = file.stamp is not None and size < _SMALL_BYTES
        day = (prefix, _DATE.findall(file.name)[:1]) if is_small else None
        if day is None or day != last or _is_full(groups[-1]):
            groups.append(Group(prefix, _prefix(Path(prefix).absolute()), options))
        groups[-1].files.append(file)
        groups[-1].size += size
        last = day
    return groups


def _is_full(group: Group) -> bool:
    return group.size >= _GROUP_BYTES or len(group.files) >= _GROUP_FILES
