"""`load`: reads any mix of files, folders and frames, and returns them as `Inputs`."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, groupby, islice
from typing import Literal, NamedTuple, Protocol, TypeAlias

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table
from ruleengine.readers.records.contents import FaultyTable, SkippedFile, UnusedRecords

from .cache import cached_parser
from .cache.cached_parser import CachedParser, ParsedGroup
from .cache.disk import DiskCache
from .cache.table_chunks import LoadedChunk, TableChunks
from .formats import frames
from .inputs import Inputs, SourceWithOptions, table_named, tables_by_name
from .load_log import LoadLog
from .parsing import file_groups, parser, summaries
from .parsing.file_groups import ListedFile
from .parsing.results import FileReport, ParseResult, RecordCount
from .records.column_types import ReadOptions
from .records.origins import SOURCE, Origin
from .table_stores import FaultyStore, InMemoryStore, OnDemandStore, TableStore


class PandasFrame(Protocol):
    """Enough of a pandas frame to type it without importing pandas."""

    @property
    def iloc(self) -> object: ...


Frame: TypeAlias = pl.DataFrame | pl.LazyFrame | PandasFrame
Source: TypeAlias = (
    str
    | os.PathLike[str]
    | Frame
    | Mapping[str, Frame | Sequence[Mapping[str, object]]]
    | Inputs
    | Sequence["Source"]
)
"""Anything that `load` can read."""

Progress: TypeAlias = Callable[[int, int], None]
"""Is called with the number of things done so far, and their total."""


def load(
    *sources: Source,
    decimal_mark: Literal[".", ","] | None = None,
    month_first: bool | None = None,
    progress: Progress | None = None,
    tables: Iterable[Table] = (),
    cache: bool = True,
    cluster: str | None = None,
) -> Inputs:
    """Read and check input data once, so that several calculations can share it.

    Args:
        *sources: Paths of files or folders, Polars or pandas frames, mappings from a table's name
            to a frame or a list of dicts, `Inputs` that were loaded earlier, or lists of these.
        decimal_mark: How to read a number such as `1,234` in a file that has no others to go by.
        month_first: True reads `04/01/2021` as 1 April, and False as 4 January. By default dates
            are day first, and a file that looks otherwise is refused.
        progress: Is called with the number of files read so far, and their total.
        tables: Tables that a version file declares, to be looked for beside the built-in ones.
        cache: False parses every file afresh, and stores nothing.
        cluster: The address of a Dask scheduler, whose workers parse the files that they can see.

    Returns:
        The loaded tables, with notes on anything that was passed over or assumed.

    Raises:
        InputError: A source cannot be read or recognised, a value is invalid, or two records
            conflict. The message names the file and the row.

    Example:
        >>> action = {"settlement_date": "2024-01-15", "settlement_period": 25, "id": "T_MADE-1"}
        >>> inputs = ruleengine.load({"stack": [action | {"volume": 10, "original_price": 60}]})
        >>> inputs
        <Inputs: stack>
        >>> inputs.table("stack").select("id", "volume").rows()
        [('T_MADE-1', 10.0)]
    """
    options = ReadOptions(decimal_mark, month_first)
    return load_sources(
        sources, options, progress, merge_now=True, tables=tables, cache=cache, cluster=cluster
    )


def load_sources(
    sources: Iterable[Source],
    options: ReadOptions,
    progress: Progress | None,
    merge_now: bool,
    tables: Iterable[Table] = (),
    cache: bool = True,
    cluster: str | None = None,
) -> Inputs:
    """Do the work of `load`. Without `merge_now`, a conflict is raised only when its rows are read.

    `Inputs` that are mixed with other sources are read again, each with its original options.
    """
    flat = list(_flatten(sources))
    if len(flat) == 1 and isinstance(flat[0], Inputs):
        return flat[0].including(tables)
    to_read: list[SourceWithOptions] = []
    known_tables = dict(TABLES)
    for source in flat:
        if isinstance(source, Inputs):
            to_read += source.sources
            known_tables |= source.tables
            cache &= source.may_cache
        else:
            to_read.append(SourceWithOptions(source, options))
    known_tables |= tables_by_name(tables)
    return _load(to_read, merge_now, cache, cluster, known_tables, progress)


def _flatten(sources: Iterable[object]) -> Iterator[object]:
    for source in sources:
        if isinstance(source, list | tuple):
            yield from _flatten(source)
        else:
            yield source


class _ListedPath(NamedTuple):
    """A file or folder that the user named, and the files at or under it."""

    path: str | os.PathLike[str]
    options: ReadOptions
    files: list[ListedFile]


def _load(
    sources: Sequence[SourceWithOptions],
    merge_now: bool,
    cache: bool,
    cluster: str | None,
    tables: Mapping[str, Table],
    progress: Progress | None = None,
) -> Inputs:
    declared = tuple(table for name, table in tables.items() if table is not TABLES.get(name))
    paths, in_memory = [], []
    for number, (source, options) in enumerate(sources, 1):
        options = replace(options, tables=declared)
        if isinstance(source, str | os.PathLike):
            paths.append((source, options))
        else:
            in_memory.append((source, options, f"input {number}"))
    loader = _Loader(tables)
    if paths:
        file_parser = CachedParser(DiskCache.for_user() if cache else None)
        listed = [_ListedPath(path, opts, file_groups.list_files(path)) for path, opts in paths]
        loader.add_paths(listed, file_parser, cluster, progress)
    for source, options, label in in_memory:
        loader.add_in_memory(source, options, label)
    stores = loader.finish(merge_now)
    load_again = partial(_load, sources, merge_now, cache, cluster)
    return Inputs(stores, loader.log, sources, tables, cache, load_again)


class _Loader:
    """Collects the chunks of records from every source, and then makes a store for each table."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._tables = tables
        self.log = LoadLog()
        self._chunks: list[LoadedChunk] = []

    def add_paths(
        self,
        paths: Sequence[_ListedPath],
        file_parser: CachedParser,
        cluster: str | None,
        progress: Progress | None,
    ) -> None:
        groups = []
        for options, neighbours in groupby(paths, lambda path: path.options):
            files = chain.from_iterable(path.files for path in neighbours)
            groups += file_groups.group_by_day(files, options)
        total = sum(len(group.files) for group in groups)
        reports: list[FileReport] = []
        with closing(file_parser.parse(groups, cluster)) as results:
            for group, result in zip(groups, results, strict=True):
                offset = self.log.add(result, group)
                self._add_chunks(result, offset, ParsedGroup(file_parser, group, result))
                reports += result.files
                if progress:
                    progress(len(reports), total)
        remaining_reports = iter(reports)
        for path, _, listed in paths:
            is_folder = os.path.isdir(path)  # noqa: PTH112 (unlike Path.is_dir, it never raises)
            _check_recognised(islice(remaining_reports, len(listed)), is_folder)

    def add_in_memory(self, source: object, options: ReadOptions, label: str) -> None:
        """Add a frame, or a mapping from table names to records. Messages call it `label`."""
        for result in self._parse_in_memory(source, options, label):
            _check_recognised(result.files, is_folder=False)
            self._add_chunks(result, self.log.add(result), group=None)

    def _parse_in_memory(
        self, source: object, options: ReadOptions, label: str
    ) -> Iterator[ParseResult]:
        if frames.is_frame(source):
            origin = Origin(f"{label} (a frame)", "row")
            contents = frames.from_frame(origin, source, declared=options.tables)
            yield parser.parse_frame(contents, options)
        elif isinstance(source, Mapping):
            for name, rows in source.items():
                table = table_named(name, self._tables)
                origin = Origin(f"{label} ({name})", "row", table.name)
                if frames.is_frame(rows):
                    yield parser.parse_frame(frames.from_frame(origin, rows, table), options)
                elif isinstance(rows, list | tuple):
                    yield parser.parse_records(origin, rows, table, options)
                else:
                    raise origin.error("a table must be a frame or a list of dicts")
        else:
            raise InputError(
                f"{label} is of type {type(source).__name__}, "
                "not a path, a frame or a mapping of table names to records"
            )

    def _add_chunks(self, result: ParseResult, offset: int, group: ParsedGroup | None) -> None:
        for position, chunk in enumerate(result.chunks):
            self._chunks.append(LoadedChunk(chunk, offset, group, position))

    def finish(self, merge_now: bool) -> dict[str, TableStore]:
        """Make the checks that need every file, and return a store for each table given."""
        by_name = defaultdict(list)
        for each in self._chunks:
            if not self.log.is_replaced(each.source_offset + each.chunk.source):
                by_name[each.chunk.name].append(each)
        self.log.stack_sides = TableChunks(by_name[summaries.STACK_SIDES]).read_all()
        self.log.suspect_rows = TableChunks(by_name[summaries.SUSPECT_ROWS]).read_all()
        self.log.day_first_evidence = TableChunks(by_name[summaries.DAY_FIRST_EVIDENCE]).read_all()
        if evidence := self.log.day_first_evidence:
            unproven = summaries.files_with_unproven_dates(pl.concat(evidence))
            self.log.origins.maybe_month_first = frozenset(unproven[SOURCE])
        if dates := TableChunks(by_name[summaries.AMBIGUOUS_DATES]).read_all():
            summaries.check_ambiguous_dates(pl.concat(dates), self._tables, self.log.origins)

        given = {name: TableChunks(by_name[name]) for name in self.log.given_tables}
        fitting = _tables_that_fit_in_memory(given)
        stores: dict[str, TableStore] = {}
        for name, chunks in given.items():
            table = self._tables[name]
            may_merge_now = merge_now and (name in fitting or table.history)
            if may_merge_now or table.timing == "standing" or not chunks.rows:
                stores[name] = InMemoryStore(table, chunks.read_all(), self.log.origins)
            else:
                stores[name] = OnDemandStore(table, chunks, self.log.origins)
        for faulty in self.log.faulty_tables:
            if self._tables[faulty.table] is TABLES[faulty.table]:  # Not a user's of that name.
                stores[faulty.table] = FaultyStore(faulty)
        return stores


def _tables_that_fit_in_memory(tables: Mapping[str, TableChunks]) -> set[str]:
    """Choose tables, the smallest first, until the memory budget is spent."""
    fitting, total = set(), 0
    for name in sorted(tables, key=lambda name: tables[name].size):
        total += tables[name].size
        if total <= cached_parser.MEMORY_BUDGET and not tables[name].has_big_parquet:
            fitting.add(name)
    return fitting


def _check_recognised(reports: Iterable[FileReport], is_folder: bool) -> None:
    """Refuse a source that the user named, unless at least part of it was recognised.

    A folder may hold nothing that is recognised, provided that no file in it is damaged. It may
    also hold a faulty table that no price needs, provided that it holds some other table.
    """
    items = list(chain.from_iterable(reports))
    faults = [item for item in items if isinstance(item, FaultyTable)]
    faulty = {item.table: item for item in faults if not item.is_limits}
    if faulty:
        tables = {item.table for item in items if isinstance(item, RecordCount)}
        if not (is_folder and tables - faulty.keys()):
            raise next(iter(faulty.values())).error
    if any(isinstance(item, RecordCount | UnusedRecords | FaultyTable) for item in items):
        return
    skipped = [item for item in items if isinstance(item, SkippedFile)]
    if broken := [item for item in skipped if item.is_broken]:
        raise broken[0].error
    if skipped and not is_folder:
        raise skipped[0].origin.error(f"not recognised as an input: {skipped[0].reason}")
