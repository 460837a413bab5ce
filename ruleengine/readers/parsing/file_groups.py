"""Lists the files at or under a path, and puts them in the groups that are parsed and cached.

Paths are plain strings here: a fetched year has 36,500 files, and `pathlib` would take longer over
them than pricing does.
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
from ruleengine.readers.records.column_types import ReadOptions
from ruleengine.readers.records.origins import Origin

_SMALL_BYTES = 2**20
"""A file of this size or more is a group by itself."""
_GROUP_BYTES = 32 * 2**20
_GROUP_FILES = 500
_DATE_IN_NAME = re.compile(r"20\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]\d[-_.]?[0-3]\d[-_.]?20\d\d")
_cached_skip_reason = lru_cache(1024)(files.reason_to_skip)


class FileStat(NamedTuple):
    """The parts of an ordinary file's `os.stat` that show whether the file has changed."""

    size: int
    modified_ns: int
    changed_ns: int
    """Unlike `modified_ns`, no program can set this. On Windows it is only the time of creation."""
    device: int
    inode: int

    @classmethod
    def of(cls, status: os.stat_result) -> Self | None:
        """Return None for a folder, a pipe or anything else that is not an ordinary file."""
        if not stat.S_ISREG(status.st_mode):
            return None
        times = status.st_mtime_ns, status.st_ctime_ns
        return cls(status.st_size, *times, status.st_dev, status.st_ino)


class ListedFile(NamedTuple):
    """A file as it was when its folder was listed."""

    prefix: str
    """The folder as messages give it, with its closing separator."""
    name: str
    stat: FileStat | None = None
    """None for a pipe, and for a file that is skipped."""
    skip_reason: str | None = None

    def is_unchanged(self, folder: str) -> bool:
        """Return whether the file, looked for in `folder`, still has the stat that was listed."""
        try:
            return FileStat.of(os.stat(folder + self.name)) == self.stat
        except OSError:
            return False


@dataclass
class FileGroup:
    """Files of one folder that are parsed together: a big one, or small ones of the same day."""

    prefix: str
    """The folder as messages give it, with its closing separator."""
    folder: str
    """The same folder's absolute path, which survives a change of working directory."""
    options: ReadOptions
    files: list[ListedFile] = field(default_factory=list)
    size: int = 0
    """The files' total size, in bytes."""

    def path(self, file: ListedFile) -> Path:
        return Path(self.folder + file.name)

    def is_unchanged(self) -> bool:
        """Return whether every file still has the stat that it was listed with."""
        return all(file.is_unchanged(self.folder) for file in self.files)

    @property
    def is_full(self) -> bool:
        return self.size >= _GROUP_BYTES or len(self.files) >= _GROUP_FILES


def list_files(name: str | os.PathLike[str]) -> list[ListedFile]:
    """Return every file at or under a path, in order of name."""
    if not os.fspath(name) or "\0" in os.fspath(name):
        raise InputError(f"{name!r} is not the name of a file or folder")
    path = Path(name)
    if files.CACHE_FOLDER in path.absolute().parts:
        raise InputError(f"{path}: this is in the cache, and is not an input")
    with files.reading(Origin(str(path))):
        status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        return list(_walk(path, visited=set(), depth=0))
    return [ListedFile(_as_prefix(path.parent), path.name, FileStat.of(status))]


def _as_prefix(folder: Path) -> str:
    """Return the text that goes before a file's name: `data/` for `data`, and nothing for `.`."""
    return str(folder / "_").removesuffix("_")


def _walk(folder: Path, visited: set[Path], depth: int) -> Iterator[ListedFile]:
    """Yield the files under a folder. Links are followed, but no folder is listed twice."""
    origin, prefix = Origin(str(folder)), _as_prefix(folder)
    if depth > limits.FOLDER_DEPTH:
        raise origin.error(f"folders are nested more than {limits.FOLDER_DEPTH} deep")
    with files.reading(origin):
        real_path = folder.resolve()
        if real_path in visited:
            return
        visited.add(real_path)
        names = sorted(os.listdir(folder))
    for name in names:
        if name in (files.MANIFEST, files.CACHE_FOLDER):
            continue
        if reason := _cached_skip_reason(name):
            yield ListedFile(prefix, name, skip_reason=reason)
            continue
        try:
            status = os.stat(prefix + name)
        except OSError:
            # This words the error. It is entered only on failure, to keep the loop quick.
            with files.reading(Origin(prefix + name)):
                raise
        if file_stat := FileStat.of(status):
            yield ListedFile(prefix, name, file_stat)
        elif stat.S_ISDIR(status.st_mode):
            yield from _walk(folder / name, visited, depth + 1)
        else:
            yield ListedFile(prefix, name, skip_reason="it is not an ordinary file")


def group_by_day(listed: Iterable[ListedFile], options: ReadOptions) -> list[FileGroup]:
    """Group neighbouring small files that share a folder, and any date in their names.

    A group is then usually one day's data, so adding a day leaves the others' cache entries valid.
    """
    groups: list[FileGroup] = []
    previous_day = None
    for file in listed:
        size = file.stat.size if file.stat else 0
        is_small = file.stat is not None and size < _SMALL_BYTES
        day = (file.prefix, _DATE_IN_NAME.findall(file.name)[:1]) if is_small else None
        if day is None or day != previous_day or groups[-1].is_full:
            folder = _as_prefix(Path(file.prefix).absolute())
            groups.append(FileGroup(file.prefix, folder, options))
        groups[-1].files.append(file)
        groups[-1].size += size
        previous_day = day
    return groups
