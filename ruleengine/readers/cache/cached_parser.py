"""Gets each group of files' `ParseResult`: from the cache if it is there, or else by parsing."""

import os
import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from threading import Lock
from typing import NamedTuple

import polars as pl

from ruleengine import workers
from ruleengine.market.errors import InputError
from ruleengine.readers.parsing import parser
from ruleengine.readers.parsing.big_parquet import BigParquet
from ruleengine.readers.parsing.file_groups import FileGroup
from ruleengine.readers.parsing.results import (
    Chunk,
    ChunkLocation,
    InCache,
    InMemory,
    ParquetBytes,
    ParseResult,
)
from ruleengine.readers.records.origins import Origin

from . import keys
from .disk import DiskCache

MEMORY_BUDGET = 128 * 2**20
"""How many bytes of records from files may be held in memory."""
_PARSING_BYTES = 256 * 2**20
"""How many bytes of files may be parsed at once, unless one group is bigger."""
_MOST_THREADS = 4


class CachedParser:
    """Parses groups of files through a cache. Threads may share it.

    Create it before listing the files: a file's stat is trusted only if the file had last changed
    well before that moment.
    """

    def __init__(self, cache: DiskCache | None) -> None:
        self._cache, self._listed_at_ns = cache, time.time_ns()
        self._overflow_cache: DiskCache | None = None
        self._bytes_in_memory = 0.0
        self._lock = Lock()

    def parse(self, groups: Sequence[FileGroup], cluster: str | None) -> Generator[ParseResult]:
        """Yield each group's result, in order. `cluster` is the address of a Dask scheduler."""
        hits = [self._look_up(self._stat_key(group), group) for group in groups]
        misses = [group for group, hit in zip(groups, hits, strict=True) if hit is None]
        if cluster and misses:
            parsed = self._parse_on_cluster(misses, cluster)
        else:
            parsed = self._parse_on_threads(misses)
        with closing(parsed):
            for hit in hits:
                yield hit or next(parsed)

    def cached_parquet(self, name: str) -> bytes | None:
        """Return a stored chunk's records, or None if they have been lost or damaged."""
        for cache in (self._cache, self._overflow_cache):
            if cache and (parquet := cache.get_parquet(name)):
                return parquet
        return None

    def parse_again(self, group: FileGroup, earlier: ParseResult) -> list[Chunk]:
        """Remake the chunks of an earlier result, as Parquet, and put them back in the cache.

        Raises:
            InputError: The files have changed since the earlier result was made.
        """
        try:
            result = parser.parse_group(group, parser.to_parquet)
        finally:  # A change to the files is the real cause of any error in parsing them.
            if not self._still_matches(group, earlier.content_key):
                raise _changed_error(group)
        self._store_result(group, replace(result, content_key=earlier.content_key))
        return result.chunks

    def _parse_on_threads(self, groups: Sequence[FileGroup]) -> Generator[ParseResult]:
        largest = max((group.size for group in groups), default=0)
        jobs = min(len(groups), os.cpu_count() or 1, _MOST_THREADS, _PARSING_BYTES // (largest + 1))
        return workers.on_threads(self._parse_here, groups, max(jobs, 1))

    def _parse_on_cluster(
        self, groups: Sequence[FileGroup], address: str
    ) -> Generator[ParseResult]:
        """Yield each group's result from the cache, from a worker, or else from this machine."""
        content_keys = [keys.by_content(group) for group in groups]
        hits = [self._look_up(key, group) for key, group in zip(content_keys, groups, strict=True)]
        tasks = (
            _ParseTask(group, key)
            for group, key, hit in zip(groups, content_keys, hits, strict=True)
            if hit is None
        )
        from_workers = workers.on_cluster(_parse_on_worker, tasks, address)
        for group, hit in zip(groups, hits, strict=True):
            if hit:
                self._write_entries(group, hit)
                yield hit
            elif result := next(from_workers):
                yield self._store_result(group, result)
            else:
                yield self._parse_here(group)

    def _parse_here(self, group: FileGroup) -> ParseResult:
        key = keys.by_content(group) if self._cache else None
        result = self._look_up(key, group)
        if result is None:
            result = parser.parse_group(group, lambda records: self._store(InMemory(records)))
            if key and self._still_matches(group, key):
                result.content_key = key
        self._write_entries(group, result)
        return result

    def _stat_key(self, group: FileGroup) -> str | None:
        return keys.by_stat(group, self._listed_at_ns)

    def _still_matches(self, group: FileGroup, content_key: str | None) -> bool:
        """Return whether the files hold the bytes that gave a key. With no key, go by the stats."""
        if content_key is None:
            return group.is_unchanged()
        if self._stat_key(group) and group.is_unchanged():
            return True
        return keys.by_content(group) == content_key

    def _look_up(self, key: str | None, group: FileGroup) -> ParseResult | None:
        """Return the result cached under a key, if its entry and all its chunks are there."""
        entry = self._cache.get_entry(key) if self._cache and key else None
        if not (self._cache and key and entry):
            return None
        result = ParseResult.from_json(entry, group.prefix)
        locations = (chunk.location for chunk in result.chunks)
        names = (location.name for location in locations if isinstance(location, InCache))
        return result if self._cache.mark_used(key, names) else None

    def _write_entries(self, group: FileGroup, result: ParseResult) -> None:
        """Cache a result under its content key, and also under its stat key if that is reliable."""
        if not (self._cache and result.can_be_cached):
            return
        entry, stat_key = result.to_json(group.prefix), self._stat_key(group)
        if stat_key and not group.is_unchanged():
            stat_key = None
        for key in (result.content_key, stat_key):
            if key and self._cache.get_entry(key) != entry:
                self._cache.put_entry(key, entry)

    def _store_result(self, group: FileGroup, result: ParseResult) -> ParseResult:
        """Cache a result whose chunks came as Parquet, and return it with their new locations."""
        chunks = [
            chunk._replace(location=self._store(chunk.location))
            if isinstance(chunk.location, ParquetBytes)
            else chunk
            for chunk in result.chunks
        ]
        stored = replace(result, chunks=chunks)
        self._write_entries(group, stored)
        return stored

    def _store(self, held: InMemory | ParquetBytes) -> ChunkLocation:
        """Put a chunk's records in the user's cache.

        Failing that they stay in memory or, once `MEMORY_BUDGET` is spent, go to a temporary cache.
        """
        if location := _put(self._cache, held):
            return location
        size = (
            len(held.content) if isinstance(held, ParquetBytes) else held.records.estimated_size()
        )
        with self._lock:
            self._bytes_in_memory += size
            if self._bytes_in_memory <= MEMORY_BUDGET:
                return held
            self._overflow_cache = self._overflow_cache or DiskCache.temporary()
        return _put(self._overflow_cache, held) or held


def _put(cache: DiskCache | None, held: InMemory | ParquetBytes) -> InCache | None:
    if cache is None:
        return None
    parquet = held if isinstance(held, ParquetBytes) else parser.to_parquet(held.records)
    name = cache.put_parquet(parquet.content)
    return InCache(name) if name else None


class ParsedGroup:
    """Reads back the records of a group of files that has been parsed."""

    def __init__(self, cached_parser: CachedParser, group: FileGroup, result: ParseResult) -> None:
        self._parser, self._group, self._result = cached_parser, group, result
        self._remade_chunks: list[Chunk] = []
        self._lock = Lock()

    def cached_chunk(self, position: int) -> bytes:
        """Return a cached chunk as Parquet. If the cache has lost it, parse the files again."""
        location = self._result.chunks[position].location
        assert isinstance(location, InCache)
        if parquet := self._parser.cached_parquet(location.name):
            return parquet
        with self._lock:
            if not self._remade_chunks:
                self._remade_chunks = self._parser.parse_again(self._group, self._result)
        remade = self._remade_chunks[position].location
        assert isinstance(remade, ParquetBytes)
        return remade.content

    def big_parquet_rows(self, first_row: int, rows: int) -> pl.DataFrame:
        """Read rows of a big Parquet file, and refuse them if the file has changed.

        Hashing the file for every slice would be slow, so it is hashed only if its stat differs.
        """
        group, key = self._group, self._result.content_key
        try:
            assert self._big_parquet, "only a change to the file could make it unfit"
            return self._big_parquet.records(first_row, rows)
        finally:
            if not (group.is_unchanged() or (key and keys.by_content(group) == key)):
                raise _changed_error(group)

    @cached_property
    def _big_parquet(self) -> BigParquet | None:
        group, name = self._group, self._result.origins[0].name
        return BigParquet.open(name, group.path(group.files[0]), group.options)


def _changed_error(group: FileGroup) -> InputError:
    others = ", or a file beside it," if len(group.files) > 1 else ""
    origin = Origin(group.prefix + group.files[0].name)
    return origin.error(f"it{others} has changed since it was loaded")


class _ParseTask(NamedTuple):
    group: FileGroup
    content_key: str | None


def _parse_on_worker(task: _ParseTask) -> ParseResult | None:
    """Parse a group, if this worker has the same code and finds the same bytes at the same path.

    Return None to leave the group to the machine that asked, which also reports any error.
    """
    group, key = task
    if key is None or keys.by_content(group) != key:
        return None
    try:
        result = parser.parse_group(group, parser.to_parquet)
    except InputError:
        return None
    return replace(result, content_key=key) if keys.by_content(group) == key else None
