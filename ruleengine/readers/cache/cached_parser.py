"""Each group's reading: from the cache if it is there, and otherwise from the files."""

import os
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property, partial
from threading import Lock
from typing import NamedTuple

import polars as pl

from ruleengine import workers
from ruleengine.market.errors import InputError
from ruleengine.readers.parsing import parser
from ruleengine.readers.parsing.big_parquet import BigParquet
from ruleengine.readers.parsing.file_groups import Group
from ruleengine.readers.parsing.results import Part, Reading
from ruleengine.readers.records.origins import Origin

from . import keys
from .disk import Cache

MEMORY_BUDGET = 128 * 2**20
"""How many bytes of records read from files may be held."""
_PARSING_BYTES = 256 * 2**20
"""How many bytes of files may be parsed at once, if they are not all one file's."""


class Reader:
    """Make it before the files are listed. Threads may share it."""

    def __init__(self, cache: Cache | None) -> None:
        self._cache, self._listed_at = cache, time.time_ns()
        self._temporary: Cache | None = None
        self._bytes_held = 0.0
        self._lock = Lock()

    def readings(self, groups: Sequence[Group], cluster: str | None) -> Generator[Reading]:
        """The reading of each group, in order."""
        known = [self._cached(keys.by_stamp(g, self._listed_at), g) for g in groups]
        rest = [group for group, reading in zip(groups, known, strict=True) if reading is None]
        fresh = self._on_cluster(rest, cluster) if cluster and rest else self._on_threads(rest)
        with closing(fresh):
            for reading in known:
                yield reading or next(fresh)

    def parquet(self, name: str) -> bytes | None:
        """A part's records, unless they have been lost or damaged."""
        caches = filter(None, (self._cache, self._temporary))
        return next(filter(None, (cache.kept(name) for cache in caches)), None)

    def repaired(self, group: Group, reading: Reading) -> list[Part]:
        """A reading's parts, made again from the same bytes and put back in the cache."""
        try:
            again = parser.read_files(group, parser.as_parquet)
        finally:
            if not self._still_has(group, reading.key):
                raise _changed(group)
        self._received(group, replace(again, key=reading.key))
        return again.parts

    def _on_threads(self, groups: Sequence[Group]) -> Generator[Reading]:
        largest = max((group.size for group in groups), default=0)
        jobs = min(len(groups), os.cpu_count() or 1, 4, _PARSING_BYTES // (largest + 1))
        loaders = (partial(self._reading, group) for group in groups)
        return workers.on_threads(lambda reading: reading, loaders, max(jobs, 1))

    def _on_cluster(self, groups: Sequence[Group], address: str) -> Generator[Reading]:
        """A worker reads a group if it has the same code, and finds the same bytes at its path."""
        content_keys = [keys.by_content(group) for group in groups]
        known = [self._cached(key, group) for key, group in zip(content_keys, groups, strict=True)]
        tasks = (
            partial(_Task, group, key)
            for group, key, reading in zip(groups, content_keys, known, strict=True)
            if reading is None
        )
        sent = workers.on_cluster(_read_on_worker, tasks, address)
        for group, reading in zip(groups, known, strict=True):
            if reading:
                self._remember(group, reading)
            elif reading := next(sent):
                reading = self._received(group, reading)
            yield reading or self._reading(group)

    def _received(self, group: Group, reading: Reading) -> Reading:
        """Keep a reading that came with its parts as Parquet."""
        parts = [
            part._replace(where=self._keep(part.where)) if isinstance(part.where, bytes) else part
            for part in reading.parts
        ]
        self._remember(group, kept := replace(reading, parts=parts))
        return kept

    def _reading(self, group: Group) -> Reading:
        key = keys.by_content(group) if self._cache else None
        reading = self._cached(key, group) or parser.read_files(group, self._keep)
        if key and reading.key is None and self._still_has(group, key):
            reading.key = key
        self._remember(group, reading)
        return reading

    def _still_has(self, group: Group, key: str | None) -> bool:
        """Whether the files hold the bytes that gave the key. With no key, the stamps must do."""
        if key is None:
            return group.is_unchanged()
        is_proved = keys.by_stamp(group, self._listed_at) and group.is_unchanged()
        return bool(is_proved) or keys.by_content(group) == key

    def _cached(self, key: str | None, group: Group) -> Reading | None:
        if not (self._cache and key and (entry := self._cache.get(key))):
            return None
        reading = Reading.decoded(entry, group.prefix)
        names = (part.where for part in reading.parts if isinstance(part.where, str))
        return reading if self._cache.renew(key, names) else None

    def _remember(self, group: Group, reading: Reading) -> None:
        is_stored = all(isinstance(part.where, str | int) for part in reading.parts)
        if not (self._cache and reading.key and is_stored):
            return
        entry_keys, entry = [reading.key], reading.encoded(group.prefix)
        if (by_stamp := keys.by_stamp(group, self._listed_at)) and group.is_unchanged():
            entry_keys.append(by_stamp)
        for key in entry_keys:
            if self._cache.get(key) != entry:
                self._cache.put(key, entry)

    def _keep(self, records: pl.DataFrame | bytes) -> str | bytes | pl.DataFrame:
        """In the user's cache; failing that in memory; and past the budget in a temporary cache."""

        def kept_in(cache: Cache | None) -> str | None:
            if cache is None:
                return None
            return cache.keep(records if isinstance(records, bytes) else parser.as_parquet(records))

        if name := kept_in(self._cache):
            return name
        with self._lock:
            size = len(records) if isinstance(records, bytes) else records.estimated_size()
            self._bytes_held += size
            if self._bytes_held <= MEMORY_BUDGET:
                return records
            self._temporary = self._temporary or Cache.temporary()
        return kept_in(self._temporary) or records


class Stored:
    """The way back to the records of a group that has been read."""

    def __init__(self, reader: Reader, group: Group, reading: Reading) -> None:
        self._reader, self._group, self._reading = reader, group, reading
        self._repaired: list[Part] = []
        self._lock = Lock()

    def content(self, number: int) -> object:
        """A part, as Parquet or as a frame. If the cache has lost it, the files are read again."""
        where = self._reading.parts[number].where
        if not isinstance(where, str):
            return where
        if parquet := self._reader.parquet(where):
            return parquet
        with self._lock:
            self._repaired = self._repaired or self._reader.repaired(self._group, self._reading)
        return self._repaired[number].where

    def in_place(self, start: int, rows: int) -> pl.DataFrame:
        """Some rows of a big Parquet file, which is too big to hash for each of them."""
        group, key = self._group, self._reading.key
        try:
            assert self._big, "only a change to the file could make it unfit"
            return self._big.records(start, rows)
        finally:
            if not (group.is_unchanged() or (key and keys.by_content(group) == key)):
                raise _changed(group)

    @cached_property
    def _big(self) -> BigParquet | None:
        group, name = self._group, self._reading.origins[0].name
        return BigParquet.open(name, group.path(group.files[0]), group.options)


def _changed(group: Group) -> InputError:
    others = ", or a file beside it," if len(group.files) > 1 else ""
    origin = Origin(group.prefix + group.files[0].name)
    return origin.error(f"it{others} has changed since it was loaded")


class _Task(NamedTuple):
    group: Group
    key: str | None


def _read_on_worker(task: _Task) -> Reading | None:
    """None leaves the group to the machine that asked, which also words any error."""
    group, key = task
    if key is None or keys.by_content(group) != key:
        return None
    try:
        reading = parser.read_files(group, parser.as_parquet)
    except InputError:
        return None
    return replace(reading, key=key) if keys.by_content(group) == key else None
