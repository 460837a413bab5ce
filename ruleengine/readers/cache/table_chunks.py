"""Reads a table's chunks back as frames, from memory, the cache or a big Parquet file."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market.calendar import HalfHours
from ruleengine.readers.parsing.results import Chunk, InBigParquet, InMemory, ParquetBytes
from ruleengine.readers.records.conforming import half_hours_covered
from ruleengine.readers.records.origins import SOURCE

from .cached_parser import ParsedGroup


class LoadedChunk(NamedTuple):
    """A chunk, with its place among everything that one call of `load` read."""

    chunk: Chunk
    source_offset: int
    """Adding this to a record's `SOURCE` gives its origin's position among all the load's."""
    group: ParsedGroup | None
    """None if the chunk came from a frame."""
    position: int
    """The chunk's position in its `ParseResult`."""


class _SpanIndex(NamedTuple):
    """Parallel arrays, with an element for each span of half hours that a chunk covers."""

    chunk_positions: NDArray[np.int32]
    starts: HalfHours
    stops: HalfHours


class TableChunks:
    """All the chunks of one table, or of one summary."""

    def __init__(self, chunks: Sequence[LoadedChunk]) -> None:
        self._chunks = chunks
        self.rows = sum(each.chunk.rows for each in chunks)
        self.size = sum(each.chunk.size for each in chunks if each.group)
        """The bytes of memory that it would take to hold the chunks that came from files."""
        self.has_big_parquet = any(isinstance(each.chunk.location, InBigParquet) for each in chunks)

    @cached_property
    def columns(self) -> set[str]:
        return {name for each in self._chunks for name in each.chunk.columns}

    @cached_property
    def half_hours(self) -> HalfHours:
        return half_hours_covered(self._index.starts, self._index.stops - 1)

    @cached_property
    def _index(self) -> _SpanIndex:
        spans = [
            (position, span.start, span.stop)
            for position, each in enumerate(self._chunks)
            for span in each.chunk.spans
        ]
        return _SpanIndex(*np.array(spans, np.int32).reshape(-1, 3).T)

    def read_all(self) -> list[pl.DataFrame]:
        return list(_read(self._chunks))

    def read_overlapping(self, half_hours: range) -> list[pl.DataFrame]:
        """Read, whole, every chunk that has a record in these half hours."""
        index = self._index
        overlaps = (index.starts < half_hours.stop) & (index.stops > half_hours.start)
        positions = np.unique(index.chunk_positions[overlaps])
        return list(_read(self._chunks[position] for position in positions))


def _read(chunks: Iterable[LoadedChunk]) -> Iterator[pl.DataFrame]:
    """Read neighbours with the same columns and kind of location in one go, which is quicker."""
    runs = groupby(chunks, lambda each: (type(each.chunk.location), each.chunk.columns))
    for (kind, _), run in runs:
        alike = list(run)
        if kind is InBigParquet:
            yield from _read_big_parquet(alike)
        elif kind is InMemory:
            yield _with_source_offsets(pl.concat(map(_frame, alike)), alike)
        else:
            yield _with_source_offsets(pl.read_parquet(list(map(_parquet, alike))), alike)


def _frame(loaded: LoadedChunk) -> pl.DataFrame:
    assert isinstance(loaded.chunk.location, InMemory)
    return loaded.chunk.location.records


def _parquet(loaded: LoadedChunk) -> bytes:
    if isinstance(loaded.chunk.location, ParquetBytes):
        return loaded.chunk.location.content
    assert loaded.group
    return loaded.group.cached_chunk(loaded.position)


def _read_big_parquet(chunks: Sequence[LoadedChunk]) -> Iterator[pl.DataFrame]:
    """Read chunks that follow one another in a file as one slice."""
    runs: list[list[LoadedChunk]] = []
    for each in chunks:
        previous = runs[-1][-1] if runs else None
        if previous and previous.group is each.group and previous.position + 1 == each.position:
            runs[-1].append(each)
        else:
            runs.append([each])
    for run in runs:
        group, location = run[0].group, run[0].chunk.location
        assert group and isinstance(location, InBigParquet)
        records = group.big_parquet_rows(location.first_row, sum(each.chunk.rows for each in run))
        yield records.with_columns(records[SOURCE] + run[0].source_offset)


def _with_source_offsets(records: pl.DataFrame, chunks: Sequence[LoadedChunk]) -> pl.DataFrame:
    """Renumber `SOURCE` in the chunks' concatenated records, to refer to all the load's origins."""
    offsets = np.array([each.source_offset for each in chunks], np.uint32)
    if not offsets.any():
        return records
    by_row = np.repeat(offsets, [each.chunk.rows for each in chunks])
    return records.with_columns(records[SOURCE] + pl.Series(by_row))
