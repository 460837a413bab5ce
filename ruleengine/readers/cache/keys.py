"""Works out the cache keys of a group of files.

A key covers everything that could change the parsed records: the files' names and contents, the
reading options, the source code and the libraries.
"""

import os
import sys
from functools import cache
from hashlib import file_digest
from importlib import metadata
from pathlib import Path

from ruleengine.readers.parsing.file_groups import FileGroup, FileStat
from ruleengine.readers.records import limits

from .disk import digest

_LIBRARIES = ("bsc-ruleengine", "polars", "numpy", "openpyxl", "defusedxml", "xlrd", "tzdata")
_COARSE_CLOCK_NS = 10**7
"""The clocks of FAT and exFAT disks count in ticks of this length, or in longer ones."""
_MINIMUM_AGE_NS = 10**9
"""How long a file must have been unchanged, before another change is sure to show in its stat."""
_SOURCE_CODE_DIGEST = digest(
    b"".join(
        path.read_bytes()
        for package in ("market", "readers")
        for path in sorted((Path(__file__).parents[2] / package).rglob("*.py"))
    )
)
"""Taken on import, so that a notebook that outlives an upgrade keeps to its own entries."""


def by_content(group: FileGroup) -> str | None:
    """Return a key from the files' bytes, or None if a file cannot be read twice, or at all."""
    digests = []
    for file in group.files:
        if file.stat is None or file.stat.size > limits.FILE_BYTES:
            return None
        try:
            with open(group.folder + file.name, "rb", buffering=0) as stream:  # noqa: PTH123
                digests.append(file_digest(stream, "sha256").digest())
        except OSError:
            return None
    return _key(group, b"".join(digests))


def by_stat(group: FileGroup, listed_at_ns: int) -> str | None:
    """Return a key without opening the files, or None if their stats might hide a change."""
    stats = [file.stat for file in group.files if file.stat]
    if len(stats) < len(group.files):
        return None
    if not all(stat_is_reliable(stat, listed_at_ns) for stat in stats):
        return None
    return _key(group, repr(list(map(tuple, stats))).encode())


def stat_is_reliable(stat: FileStat, listed_at_ns: int) -> bool:
    """Return whether any later change to a file is sure to change its stat.

    That is never so on Windows, which has no status-change time, or on a network disk, whose stats
    may be out of date. Nor is it so if a second write could fall in the same tick of the clock.
    """
    major_device = os.major(stat.device) if os.name == "posix" else 0
    is_on_local_disk = major_device == 1 if sys.platform == "darwin" else major_device != 0
    has_fine_clock = stat.changed_ns % _COARSE_CLOCK_NS != 0
    return is_on_local_disk and has_fine_clock and stat.changed_ns < listed_at_ns - _MINIMUM_AGE_NS


def _key(group: FileGroup, file_identities: bytes) -> str:
    names = [file.name for file in group.files]
    return digest(repr((_software_versions(), group.options, names)).encode() + file_identities)


@cache
def _software_versions() -> str:
    """Return a text that changes whenever the parsing code or one of its libraries does."""
    return " ".join([_SOURCE_CODE_DIGEST, *map(_installed_version, _LIBRARIES)])


def _installed_version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "none"
