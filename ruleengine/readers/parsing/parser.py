"""Files or frames into a `Reading`: parsed, checked, counted and cut into parts."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.readers.formats import detection, files, frames, uniform_json
from ruleengine.readers.formats.files import File
from ruleengine.readers.merging.tables import in_order
from ruleengine.readers.records import conforming
from ruleengine.readers.records.column_types import Cells, Options
from ruleengine.readers.records.conforming import HalfHours
from ruleengine.readers.records.editions import Edition
from ruleengine.readers.records.findings import Found, Sheet, Spoilt, Unknown
from ruleengine.readers.records.origins import SOURCE, Origin, Origins

from . import summaries
from .big_parquet import BigParquet
from .file_groups import Group
from .results import Finding, Held, Part, Reading

Keep = Callable[[pl.DataFrame], str | bytes | pl.DataFrame]
"""Puts a part's records somewhere, and says where."""

_BATCH_ROWS = 200_000
"""Small sheets of one layout are checked together, up to about this many rows."""
_PART_ROWS = 50_000
_BULK_BYTES = 32 * 2**20
_FEW_RECORDS = 100
_PLAIN = frozenset({str, int, float, bool, date, type(None)})


def as_parquet(records: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    records.write_parquet(buffer, compression="lz4", statistics=False)
    return buffer.getvalue()


def read_files(group: Group, keep: Keep) -> Reading:
    """A fault is always described by the ordinary parsers, whatever came upon it first."""
    parser = _FileParser(group, keep, in_bulk=all(file.stamp for file in group.files))
    try:
        return parser.read()
    except InputError:
        if not parser.used_bulk:
            raise
    return _FileParser(group, keep, in_bulk=False).read()


def read_frame(found: Iterable[Found], options: Options) -> Reading:
    """A frame is in memory already, so it stays there, whole."""
    parser = _Parser(options, None)
    parser.take(found, parser.next_file())
    return parser.finished()


def read_records(origin: Origin, records: Sequence[Any], table: Table, options: Options) -> Reading:
    """A short list of plain values is read once, since test cases repeat theirs many times."""
    if len(records) > _FEW_RECORDS or not all(
        type(record) is dict and _PLAIN.issuperset(map(type, record.values())) for record in records
    ):
        return read_frame(frames.from_records(origin, records, table), options)
    typed: Iterable[tuple[Any, ...]] = (
        tuple((name, type(value), value) for name, value in each.items()) for each in records
    )
    return _read_few(origin, tuple(typed), table, options)


@lru_cache(1024)
def _read_few(
    origin: Origin, typed: tuple[tuple[Any, ...], ...], table: Table, options: Options
) -> Reading:
    records = [{name: value for name, _, value in record} for record in typed]
    return read_frame(frames.from_records(origin, records, table), options)


class _Layout(NamedTuple):
    """What sheets must share to be checked together."""

    table: Table
    schema: tuple[tuple[str, pl.DataType], ...]
    headers: tuple[tuple[str, str], ...]
    continental: bool
    edition: Origin | None
    """An edition may be dropped whole, so its records share a part with no others."""


class _Parser:
    def __init__(self, options: Options, keep: Keep | None) -> None:
        self._options, self._keep = options, keep
        self._origins = Origins()
        self.reading = Reading(self._origins)
        self._sources: dict[Origin, int] = {}
        self._findings: dict[Origin, list[Held | Finding]] = {}
        self._held: dict[tuple[int, str], Held] = {}
        self._editions: set[Origin] = set()
        self._waiting: dict[_Layout, list[pl.DataFrame]] = defaultdict(list)
        self._waiting_rows = 0
        self.used_bulk = False

    def next_file(self) -> list[Held | Finding]:
        self.reading.files.append([])
        return self.reading.files[-1]

    def take(self, found: Iterable[Found], findings: list[Held | Finding]) -> None:
        for each in found:
            if isinstance(each, Sheet):
                source = self._enter(each.origin, each, findings).source
                self._queue(each, pl.repeat(source, len(each.cells), dtype=pl.UInt32))
            else:
                findings.append(each)
                if isinstance(each, Edition):
                    self._editions.add(each.origin)

    def finished(self) -> Reading:
        self._check_waiting()
        return self.reading

    def _enter(self, origin: Origin, sheet: Sheet, findings: list[Held | Finding]) -> Held:
        """Enter an origin as holding a sheet's table, whether or not any records follow."""
        if origin not in self._sources:
            self._sources[origin], self._findings[origin] = len(self._origins), findings
            self._origins.append(origin)
        key = self._sources[origin], sheet.table.name
        if key not in self._held:
            self._held[key] = Held(*key)
            findings.append(self._held[key])
        self._held[key].unread_columns = ", ".join(sheet.unread) or None
        return self._held[key]

    def _queue(self, sheet: Sheet, sources: pl.Expr | pl.Series) -> None:
        if sheet.cells.is_empty():
            return
        schema, headers = tuple(sheet.cells.schema.items()), tuple(sheet.headers.items())
        edition = sheet.origin if sheet.origin in self._editions else None
        layout = _Layout(sheet.table, schema, headers, sheet.continental, edition)
        self._waiting[layout].append(sheet.cells.with_columns(sources.alias(SOURCE)))
        self._waiting_rows += len(sheet.cells)
        if self._waiting_rows >= _BATCH_ROWS:
            self._check_waiting()

    def _check_waiting(self) -> None:
        for layout, sheets in self._waiting.items():
            table, rows = layout.table, pl.concat(sheets, rechunk=len(sheets) > 1)
            headers = dict(layout.headers)
            cells = Cells(rows, headers, self._options, self._origins, layout.continental)
            try:
                records = conforming.conform(table, cells)
            except InputError as fault:
                if self.used_bulk or layout.edition:
                    raise
                spoilt = Spoilt.of(fault, table, self._origins)
                self._findings[spoilt.origin].append(spoilt)
                continue
            if records.is_empty():
                continue
            self._count(table, records)
            self._add_records(table, records)
            for name, summary in summaries.of(table, cells, records):
                self._add_part(name, summary, [])
        self._waiting.clear()
        self._waiting_rows = 0

    def _count(self, table: Table, records: pl.DataFrame) -> None:
        """Count records, which lie in one run for each sheet."""
        source = records[SOURCE].to_numpy()
        starts = conforming.run_starts(source)
        columns = [source[starts], np.diff(starts, append=len(source))]
        if table.timing != "standing":
            first, last = calendar.extent(records)
            columns += [np.minimum.reduceat(first, starts), np.maximum.reduceat(last, starts)]
        for position, *counts in np.column_stack(columns).tolist():
            self._held[position, table.name].add(*counts)

    def _add_records(self, table: Table, records: pl.DataFrame) -> None:
        if table.timing == "standing":
            self._add_part(table.name, records, [])
            return
        parts: Iterable[pl.DataFrame] = [records]
        if self._keep and len(records) > _PART_ROWS:
            time = "half_hour" if table.timing == "period" else "time_from"
            parts = in_order(records, time).iter_slices(_PART_ROWS)
        for part in parts:
            self._add_part(table.name, part, _runs(*calendar.extent(part)))

    def _add_part(self, name: str, records: pl.DataFrame, runs: list[list[int]]) -> None:
        where = self._keep(records) if self._keep else records
        size, columns = int(records.estimated_size()), " ".join(records.columns)
        part = Part(name, records[SOURCE][0], len(records), size, columns, runs, where)
        self.reading.parts.append(part)


class _FileParser(_Parser):
    def __init__(self, group: Group, keep: Keep, in_bulk: bool) -> None:
        super().__init__(group.options, keep)
        self._group, self._in_bulk = group, in_bulk
        self._alike: dict[uniform_json.Shape, list[tuple[File, list[Held | Finding]]]] = {}
        self._alike_bytes = 0

    def read(self) -> Reading:
        group = self._group
        for listed in group.files:
            findings, name = self.next_file(), group.prefix + listed.name
            if listed.passed_over:
                findings.append(Unknown(Origin(name), listed.passed_over))
                continue
            for file in files.unpacked(group.path(listed), name):
                if isinstance(file, File):
                    self._read_file(file, findings)
                else:
                    findings.append(file)
        self._read_alike()
        return self.finished()

    def _read_file(self, file: File, findings: list[Held | Finding]) -> None:
        if isinstance(file.content, Path):
            if self._index(file.name, file.content, findings):
                return
        elif self._in_bulk and (shape := uniform_json.shape(file)):
            self.used_bulk = True
            self._alike.setdefault(shape, []).append((file, findings))
            self._alike_bytes += len(file.content)
            if self._alike_bytes >= _BULK_BYTES:
                self._read_alike()
            return
        self.take(detection.read(file, self._options.tables), findings)

    def _read_alike(self) -> None:
        declared = self._options.tables
        for shape, alike in self._alike.items():
            if bulk := uniform_json.read(shape, [file for file, _ in alike], declared):
                sheet, counts = bulk
                sources = [
                    self._enter(Origin(file.name, sheet.origin.unit), sheet, findings).source
                    for file, findings in alike
                ]
                self._queue(sheet, pl.Series(np.repeat(sources, counts), dtype=pl.UInt32))
            else:
                for file, findings in alike:
                    self.take(detection.read(file, declared), findings)
        self._alike.clear()
        self._alike_bytes = 0

    def _index(self, name: str, path: Path, findings: list[Held | Finding]) -> bool:
        """Leave a big Parquet file where it is, if windows of it can be read from there."""
        big = BigParquet.open(name, path, self._options) if len(self._group.files) == 1 else None
        slices = big.slices() if big else []
        if not (big and slices):
            return False
        held = self._enter(big.sheet.origin, big.sheet, findings)
        columns = " ".join(big.sheet.headers)
        for start, rows, half_hours in slices:
            held.add(rows, int(half_hours[0]), int(half_hours[-1]))
            runs = _runs(half_hours, half_hours)
            self.reading.parts.append(Part(held.table, held.source, rows, 0, columns, runs, start))
        return True


def _runs(first: HalfHours, last: HalfHours) -> list[list[int]]:
    covered = conforming.covered(first, last)
    starts = conforming.run_starts(covered - np.arange(len(covered)))
    stops = covered[starts] + np.diff(starts, append=len(covered))
    runs: list[list[int]] = np.column_stack([covered[starts], stops]).tolist()
    return runs
