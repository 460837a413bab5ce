"""Parses a group of files, or a frame, into chunks of checked records and a report on each file."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import HalfHours
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.market.tables.balancing import LIMITS
from ruleengine.readers.formats import detection, files, frames, uniform_json
from ruleengine.readers.formats.files import File
from ruleengine.readers.merging.tables import sorted_by_time
from ruleengine.readers.records import conforming
from ruleengine.readers.records.column_types import Cells, ReadOptions
from ruleengine.readers.records.contents import (
    FaultyTable,
    FileContent,
    RawTable,
    SkippedFile,
    UnusedRecords,
)
from ruleengine.readers.records.editions import Edition
from ruleengine.readers.records.origins import SOURCE, Origin, Origins
from ruleengine.untyped import Parsed

from . import summaries
from .big_parquet import BigParquet
from .file_groups import FileGroup
from .results import (
    Chunk,
    ChunkLocation,
    FileReport,
    InBigParquet,
    InMemory,
    ParquetBytes,
    ParseResult,
    RecordCount,
)

StoreChunk = Callable[[pl.DataFrame], ChunkLocation]
"""Puts a chunk's records somewhere, and returns where."""

_BATCH_ROWS = 200_000
"""Small files of one layout are checked together, up to about this many rows."""
_CHUNK_ROWS = 50_000
_BULK_JSON_BYTES = 32 * 2**20
"""JSON files of one shape are parsed together, up to about this many bytes."""
_FEW_RECORDS = 100
_SCALAR_TYPES = frozenset({str, int, float, bool, date, type(None)})

_HashableRecord = tuple[tuple[str, type, object], ...]
"""Each field's name, type and value. Without the type, 1, 1.0 and True would be one key."""


def to_parquet(records: pl.DataFrame) -> ParquetBytes:
    buffer = io.BytesIO()
    records.write_parquet(buffer, compression="lz4", statistics=False)
    return ParquetBytes(buffer.getvalue())


def parse_group(group: FileGroup, store: StoreChunk) -> ParseResult:
    """Parse a group of files, handing each chunk of records to `store`.

    If the bulk JSON reader was used and a fault is found, the group is parsed again without it, so
    that every error is worded by the ordinary readers. A pipe cannot be read twice, so a group with
    one never uses the bulk reader.
    """
    parser = _GroupParser(group, store, allow_bulk_json=all(file.stat for file in group.files))
    try:
        return parser.parse()
    except InputError:
        if not parser.used_bulk_json:
            raise
    return _GroupParser(group, store, allow_bulk_json=False).parse()


def parse_frame(contents: Iterable[FileContent], options: ReadOptions) -> ParseResult:
    """Check what was found in a frame. The records stay in memory, and are not cut into chunks."""
    builder = _ResultBuilder(options, store=None)
    builder.add(contents, builder.start_file())
    return builder.finish()


def parse_records(
    origin: Origin, records: Sequence[Parsed], table: Table, options: ReadOptions
) -> ParseResult:
    """Check a list of dicts. A short list is memoised, because test cases repeat their inputs."""
    if len(records) > _FEW_RECORDS or not all(map(_is_dict_of_scalars, records)):
        return parse_frame(frames.from_records(origin, records, table), options)
    return _parse_few_records(origin, tuple(map(_hashable, records)), table, options)


def _is_dict_of_scalars(record: object) -> bool:
    return type(record) is dict and _SCALAR_TYPES.issuperset(map(type, record.values()))


def _hashable(record: dict[str, object]) -> _HashableRecord:
    return tuple((name, type(value), value) for name, value in record.items())


@lru_cache(1024)
def _parse_few_records(
    origin: Origin, hashable: tuple[_HashableRecord, ...], table: Table, options: ReadOptions
) -> ParseResult:
    records = [{name: value for name, _, value in record} for record in hashable]
    return parse_frame(frames.from_records(origin, records, table), options)


class _BatchKey(NamedTuple):
    """What the rows of several files must share to be checked together."""

    table: Table
    schema: tuple[tuple[str, pl.DataType], ...]
    headers: tuple[tuple[str, str], ...]
    uses_semicolons: bool
    edition: Origin | None
    """A later edition may replace this one whole, so its records share a chunk with no others."""


class _ResultBuilder:
    """Queues unchecked rows, checks them in batches, and collects the `ParseResult`."""

    def __init__(self, options: ReadOptions, store: StoreChunk | None) -> None:
        self._options, self._store = options, store
        self._origins = Origins()
        self._result = ParseResult(self._origins)
        self._source_of: dict[Origin, int] = {}
        self._report_of: dict[Origin, FileReport] = {}
        self._counts: dict[tuple[int, str], RecordCount] = {}
        self._editions: set[Origin] = set()
        self._queued: dict[_BatchKey, list[pl.DataFrame]] = defaultdict(list)
        self._queued_rows = 0
        self.used_bulk_json = False

    def start_file(self) -> FileReport:
        """Add an empty report for the next file, and return it."""
        report: FileReport = []
        self._result.files.append(report)
        return report

    def add(self, contents: Iterable[FileContent], report: FileReport) -> None:
        """Queue a file's rows for checking, and put anything else that it holds in its report."""
        for content in contents:
            if isinstance(content, RawTable) and self._is_hidden(content.table):
                report.append(UnusedRecords(content.origin, content.table.name, len(content.cells)))
            elif isinstance(content, RawTable):
                source = self._register(content.origin, content, report).source
                self._queue(content, pl.repeat(source, len(content.cells), dtype=pl.UInt32))
            else:
                report.append(content)
                if isinstance(content, Edition):
                    self._editions.add(content.origin)

    def finish(self) -> ParseResult:
        self._check_queued()
        return self._result

    def _is_hidden(self, table: Table) -> bool:
        """Return whether a table that the user declares has taken a built-in table's name."""
        return any(each.name == table.name and each != table for each in self._options.tables)

    def _register(self, origin: Origin, raw: RawTable, report: FileReport) -> RecordCount:
        """Record that an origin gives a table, even if no rows follow, and return its count."""
        if origin not in self._source_of:
            self._source_of[origin] = len(self._origins)
            self._report_of[origin] = report
            self._origins.append(origin)
        key = self._source_of[origin], raw.table.name
        if key not in self._counts:
            self._counts[key] = RecordCount(*key)
            report.append(self._counts[key])
        self._counts[key].unread_columns = ", ".join(raw.unread) or None
        return self._counts[key]

    def _queue(self, raw: RawTable, sources: pl.Expr | pl.Series) -> None:
        if raw.cells.is_empty():
            return
        schema, headers = tuple(raw.cells.schema.items()), tuple(raw.headers.items())
        edition = raw.origin if raw.origin in self._editions else None
        batch = _BatchKey(raw.table, schema, headers, raw.uses_semicolons, edition)
        self._queued[batch].append(raw.cells.with_columns(sources.alias(SOURCE)))
        self._queued_rows += len(raw.cells)
        if self._queued_rows >= _BATCH_ROWS:
            self._check_queued()

    def _check_queued(self) -> None:
        for batch, queued in self._queued.items():
            self._check_batch(batch, pl.concat(queued, rechunk=len(queued) > 1))
        self._queued.clear()
        self._queued_rows = 0

    def _check_batch(self, batch: _BatchKey, rows: pl.DataFrame) -> None:
        table = batch.table
        cells = Cells(
            rows, dict(batch.headers), self._options, self._origins, batch.uses_semicolons
        )
        try:
            records = conforming.conform(table, cells)
        except InputError as fault:
            if self.used_bulk_json or batch.edition:
                raise
            faulty = FaultyTable.of(fault, table)
            self._report_of[faulty.origin].append(faulty)
            return
        if records.is_empty():
            return
        self._count(table, records)
        self._add_records(table, conforming.ready_to_store(table, records, cells))
        if table is LIMITS.get(table.name):
            return  # The checks that use summaries could refuse a run that reads no limits.
        for name, summary in summaries.summarise(table, cells, records):
            self._add_chunk(name, summary, spans=[])

    def _count(self, table: Table, records: pl.DataFrame) -> None:
        """Add the records to their origins' counts. Records of one origin lie together."""
        sources = records[SOURCE].to_numpy()
        starts = conforming.run_starts(sources)
        columns = [sources[starts], np.diff(starts, append=len(sources))]
        if table.timing != "standing":
            earliest, latest = calendar.extent(records)
            columns += [np.minimum.reduceat(earliest, starts), np.maximum.reduceat(latest, starts)]
        for source, rows, *half_hours in np.column_stack(columns).tolist():
            self._counts[source, table.name].add(rows, *half_hours)

    def _add_records(self, table: Table, records: pl.DataFrame) -> None:
        """Add records as one chunk or, if they are many and are to be stored, as several."""
        if table.timing == "standing":
            self._add_chunk(table.name, records, spans=[])
            return
        pieces: Iterable[pl.DataFrame] = [records]
        if self._store and len(records) > _CHUNK_ROWS:
            time_column = "half_hour" if table.timing == "period" else "time_from"
            pieces = sorted_by_time(records, time_column).iter_slices(_CHUNK_ROWS)
        for piece in pieces:
            self._add_chunk(table.name, piece, _unbroken_spans(*calendar.extent(piece)))

    def _add_chunk(self, name: str, records: pl.DataFrame, spans: list[range]) -> None:
        chunk = Chunk(
            name,
            source=records[SOURCE][0],
            rows=len(records),
            size=int(records.estimated_size()),
            columns=tuple(records.columns),
            spans=spans,
            location=self._store(records) if self._store else InMemory(records),
        )
        self._result.chunks.append(chunk)


class _GroupParser(_ResultBuilder):
    """Opens each file of a group, and chooses its reader: big Parquet, bulk JSON or ordinary."""

    def __init__(self, group: FileGroup, store: StoreChunk, allow_bulk_json: bool) -> None:
        super().__init__(group.options, store)
        self._group, self._allow_bulk_json = group, allow_bulk_json
        self._json_by_shape: dict[uniform_json.Shape, list[tuple[File, FileReport]]] = {}
        self._json_bytes = 0

    def parse(self) -> ParseResult:
        for listed in self._group.files:
            report, name = self.start_file(), listed.prefix + listed.name
            if listed.skip_reason:
                report.append(SkippedFile(Origin(name), listed.skip_reason))
                continue
            for file in files.unpack(self._group.path(listed), name):
                if isinstance(file, File):
                    self._parse_file(file, report)
                else:
                    report.append(file)
        self._parse_bulk_json()
        return self.finish()

    def _parse_file(self, file: File, report: FileReport) -> None:
        if isinstance(file.content, Path):
            if self._index_big_parquet(file.name, file.content, report):
                return
        elif self._allow_bulk_json and (shape := uniform_json.shape(file)):
            self.used_bulk_json = True
            self._json_by_shape.setdefault(shape, []).append((file, report))
            self._json_bytes += len(file.content)
            if self._json_bytes >= _BULK_JSON_BYTES:
                self._parse_bulk_json()
            return
        self.add(detection.read(file, self._options.tables), report)

    def _parse_bulk_json(self) -> None:
        """Parse the waiting JSON files a shape at a time, or one by one if that fails."""
        declared = self._options.tables
        for shape, waiting in self._json_by_shape.items():
            bulk = uniform_json.read(shape, [file for file, _ in waiting], declared)
            if bulk and not self._is_hidden(bulk[0].table):
                raw, rows_per_file = bulk
                sources = [
                    self._register(Origin(file.name, raw.origin.unit), raw, report).source
                    for file, report in waiting
                ]
                self._queue(raw, pl.Series(np.repeat(sources, rows_per_file), dtype=pl.UInt32))
            else:
                for file, report in waiting:
                    self.add(detection.read(file, declared), report)
        self._json_by_shape.clear()
        self._json_bytes = 0

    def _index_big_parquet(self, name: str, path: Path, report: FileReport) -> bool:
        """Add chunks that point into a big Parquet file. Return False for any other file."""
        file = BigParquet.open(name, path, self._options) if len(self._group.files) == 1 else None
        slices = file.index() if file else []
        if not (file and slices):
            return False
        count = self._register(file.sample.origin, file.sample, report)
        for first_row, rows, half_hours in slices:
            count.add(rows, int(half_hours[0]), int(half_hours[-1]))
            chunk = Chunk(
                count.table,
                source=count.source,
                rows=rows,
                size=0,
                columns=tuple(file.sample.headers),
                spans=_unbroken_spans(half_hours, half_hours),
                location=InBigParquet(first_row),
            )
            self._result.chunks.append(chunk)
        return True


def _unbroken_spans(earliest: HalfHours, latest: HalfHours) -> list[range]:
    """Return the runs of half hours that some records cover, given each record's two ends."""
    half_hours = conforming.half_hours_covered(earliest, latest)
    positions = conforming.run_starts(half_hours - np.arange(len(half_hours)))
    starts = half_hours[positions]
    stops = starts + np.diff(positions, append=len(half_hours))
    return list(map(range, starts.tolist(), stops.tolist()))
