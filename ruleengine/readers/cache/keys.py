"""The keys under which a group of files is cached. Whatever could change a reading changes them."""

import os
import sys
from functools import cache
from hashlib import file_digest
from importlib import metadata
from pathlib import Path

from ruleengine.readers.parsing.file_groups import Group, Stamp
from ruleengine.readers.records import limits

from .disk import digest

_LIBRARIES = ("bsc-ruleengine", "polars", "numpy", "openpyxl", "defusedxml", "xlrd", "tzdata")
_TICK = 10**7
"""In nanoseconds. The clocks of FAT and exFAT disks count in these, or in longer ones."""
_SETTLING = 10**9
"""How long a file must have lain unchanged, before another change is sure to show in its stamp."""
_CODE = digest(
    b"".join(
        path.read_bytes()
        for package in ("market", "readers")
        for path in sorted((Path(__file__).parents[2] / package).rglob("*.py"))
    )
)
"""Taken on import, so that a notebook that outlives an upgrade keeps to its own entries."""


def by_content(group: Group) -> str | None:
    """None for what cannot be read twice, or at all."""
    contents = []
    for file in group.files:
        if file.stamp is None or file.stamp.size > limits.FILE_BYTES:
            return None
        try:
            with open(group.folder + file.name, "rb", buffering=0) as stream:  # noqa: PTH123
                contents.append(file_digest(stream, "sha256").digest())
        except OSError:
            return None
    return _key(group, b"".join(contents))


def by_stamp(group: Group, listed_at: int) -> str | None:
    """A key that costs no reading, where the stamps are sure to show any change."""
    stamps = [file.stamp for file in group.files if file.stamp]
    if len(stamps) < len(group.files) or not all(_is_telling(each, listed_at) for each in stamps):
        return None
    return _key(group, repr([stamp[:] for stamp in stamps]).encode())


def _is_telling(stamp: Stamp, listed_at: int) -> bool:
    """Windows has no time of change, and a network's stamps may be out of date."""
    driver = os.major(stamp.device) if os.name == "posix" else 0
    is_on_local_disk = driver == 1 if sys.platform == "darwin" else driver != 0
    return is_on_local_disk and stamp.changed % _TICK != 0 and stamp.changed < listed_at - _SETTLING


def _key(group: Group, files: bytes) -> str:
    names = [file.name for file in group.files]
    return digest(repr((_release(), group.options, names)).encode() + files)


@cache
def _release() -> str:
    """The code that reads, and the libraries that it reads with."""
    return " ".join([_CODE, *map(_version, _LIBRARIES)])


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "none"
