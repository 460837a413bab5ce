"""From any mix of sources to `Inputs`."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain, groupby, islice
from typing import Any, Literal, Protocol, TypeAlias

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table
from ruleengine.readers.cache.cached_parser import Reader, Stored
from ruleengine.readers.cache.disk import Cache
from ruleengine.readers.cache.table_chunks import Parts, Placed
from ruleengine.readers.parsing.results import Finding, Held, Reading

from .cache import cached_parser
from .formats import frames
from .inputs import Inputs, by_name, table_named
from .load_log import Journal
from .parsing import file_groups, parser, summaries
from .records.column_types import Options
from .records.findings import Spoilt, Unknown, Unused
from .records.origins import Origin
from .table_stores import Indexed, Merged, Refused, Store


class PandasFrame(Protocol):
    """Enough of a pandas frame to type it without importing pandas."""

    @property
    def iloc(self) -> Any: ...


Frame: TypeAlias = pl.DataFrame | pl.LazyFrame | PandasFrame
Source: TypeAlias = (
    str
    | os.PathLike[str]
    | Frame
    | Mapping[str, Frame | Sequence[Mapping[str, Any]]]
    | Inputs
    | Sequence["Source"]
)

Progress: TypeAlias = Callable[[int, int], None]


def load(
    *sources: Source,
    decimal_mark: Literal[".", ","] | None = None,
    month_first: bool | None = None,
    progress: Progress | None = None,
    tables: Iterable[Table] = (),
    cache: bool = True,
    cluster: str | None = None,
) -> Inputs:
    """Read files, folders, frames and mappings of table name to frame or list of records.

    `decimal_mark` settles numbers such as `1,234` in a file that has no others to go by.
    `month_first` reads `04/01/2021` as the first of April. Without it dates are day first, and a
    file that looks otherwise is refused. `progress` is told how many files are read, and of what.
    `tables` are those that a version file declares, to be looked for beside ours.
    With `cache=False` every file is read afresh, and nothing is kept. `cluster` is the
    address of a Dask scheduler, whose workers read whichever files they can see.
    """
    options = Options(decimal_mark, month_first)
    return gather(
        sources, options, progress, merge_now=True, tables=tables, cache=cache, cluster=cluster
    )


def gather(
    sources: Iterable[Source],
    options: Options,
    progress: Progress | None,
    merge_now: bool,
    tables: Iterable[Table] = (),
    cache: bool = True,
    cluster: str | None = None,
) -> Inputs:
    """Load. Without `merge_now`, a conflict shows only when a window that holds it is read."""
    given = list(_flattened(sources))
    if len(given) == 1 and isinstance(given[0], Inputs):
        return given[0].including(tables)
    with_options = [
        each
        for source in given
        for each in (source.sources if isinstance(source, Inputs) else [(source, options)])
    ]
    known = dict(TABLES)
    for inputs in (source for source in given if isinstance(source, Inputs)):
        known |= inputs.tables
        cache &= inputs.may_cache
    return _load(with_options, merge_now, cache, cluster, known | by_name(tables), progress)


def _flattened(sources: Iterable[object]) -> Iterator[object]:
    for source in sources:
        if isinstance(source, list | tuple):
            yield from _flattened(source)
        else:
            yield source


def _load(
    sources: Sequence[tuple[object, Options]],
    merge_now: bool,
    cache: bool,
    cluster: str | None,
    tables: Mapping[str, Table],
    progress: Progress | None = None,
) -> Inputs:
    loader = _Loader(tables)
    declared = tuple(table for name, table in tables.items() if name not in TABLES)
    paths, others = [], []
    for number, (source, options) in enumerate(sources, 1):
        options = replace(options, tables=declared)
        if isinstance(source, str | os.PathLike):
            paths.append((source, options))
        else:
            others.append((source, options, f"input {number}"))
    if paths:
        loader.add_paths(paths, Reader(Cache.of_user() if cache else None), cluster, progress)
    for other in others:
        loader.add_frames(*other)
    again = partial(_load, sources, merge_now, cache, cluster)
    return Inputs(loader.stores(merge_now), loader.journal, sources, tables, cache, again)


class _Loader:
    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._tables = tables
        self.journal = Journal()
        self._placed: list[Placed] = []

    def add_paths(
        self,
        paths: Sequence[tuple[str | os.PathLike[str], Options]],
        reader: Reader,
        cluster: str | None,
        progress: Progress | None,
    ) -> None:
        listings = [(list(file_groups.find(path)), options) for path, options in paths]
        groups = [
            group
            for options, alike in groupby(listings, lambda each: each[1])
            for group in file_groups.grouped(
                chain.from_iterable(files for files, _ in alike), options
            )
        ]
        total = sum(len(group.files) for group in groups)
        found: list[list[Held | Finding]] = []
        with closing(reader.readings(groups, cluster)) as readings:
            for group, reading in zip(groups, readings, strict=True):
                first = self.journal.enter(reading, group)
                self._place(reading, first, Stored(reader, group, reading))
                found += reading.files
                if progress:
                    progress(len(found), total)
        by_file = iter(found)
        for (path, _), (files, _) in zip(paths, listings, strict=True):
            is_folder = os.path.isdir(path)  # noqa: PTH112 (unlike Path.is_dir, it never raises)
            _check_recognised(list(chain.from_iterable(islice(by_file, len(files)))), is_folder)

    def add_frames(self, source: object, options: Options, position: str) -> None:
        for reading in self._read_frames(source, options, position):
            _check_recognised(reading.files[0], is_folder=False)
            self._place(reading, self.journal.enter(reading), None)

    def _read_frames(self, source: object, options: Options, position: str) -> Iterator[Reading]:
        if frames.is_frame(source):
            origin = Origin(f"{position} (a frame)", "row")
            found = frames.from_frame(origin, source, declared=options.tables)
            yield parser.read_frame(found, options)
        elif isinstance(source, Mapping):
            for name, rows in source.items():
                table = table_named(name, self._tables)
                origin = Origin(f"{position} ({name})", "row")
                if frames.is_frame(rows):
                    yield parser.read_frame(frames.from_frame(origin, rows, table), options)
                elif isinstance(rows, list | tuple):
                    yield parser.read_records(origin, rows, table, options)
                else:
                    raise origin.error("a table must be a frame or a list of dicts")
        else:
            raise InputError(
                f"{position} is of type {type(source).__name__}, "
                "not a path, a frame or a mapping of table names to records"
            )

    def _place(self, reading: Reading, first: int, stored: Stored | None) -> None:
        self._placed += [Placed(part, first, stored, at) for at, part in enumerate(reading.parts)]

    def stores(self, merge_now: bool) -> dict[str, Store]:
        """Tables are held in memory, the smallest first, while they fit the budget."""
        placed, sources = defaultdict(list), self.journal.sources
        for each in self._placed:
            if self.journal.counts(each.first_source + each.part.source):
                placed[each.part.name].append(each)
        self.journal.sides = Parts(placed[summaries.SIDES]).whole()
        self.journal.day_orders = Parts(placed[summaries.DAY_ORDERS]).whole()
        if dates := Parts(placed[summaries.DATES]).whole():
            summaries.check_dates(pl.concat(dates), self._tables, sources)
        parts = {name: Parts(placed[name]) for name in self.journal.given}
        by_size = sorted(parts, key=lambda name: parts[name].size)
        totals = dict(zip(by_size, accumulate(parts[name].size for name in by_size), strict=True))

        def store(table: Table, parts: Parts) -> Store:
            fits = totals[table.name] <= cached_parser.MEMORY_BUDGET and not parts.is_in_place
            may_merge_now = merge_now and (fits or table.history)
            if may_merge_now or table.timing == "standing" or not parts.rows:
                return Merged(table, parts.whole(), sources)
            return Indexed(table, parts, sources)

        stores = {name: store(self._tables[name], each) for name, each in parts.items()}
        return stores | {each.table: Refused(each) for each in self.journal.spoilt}


def _check_recognised(found: Sequence[Held | Finding], is_folder: bool) -> None:
    """What the user names must be recognised, at least in part. A folder may hold nothing."""
    if spoilt := {each.table: each for each in found if isinstance(each, Spoilt)}:
        has_more = any(isinstance(each, Held) and each.table not in spoilt for each in found)
        if not (is_folder and has_more):
            raise next(iter(spoilt.values())).error
    if any(isinstance(each, Held | Unused) for each in found):
        return
    unknown = [each for each in found if isinstance(each, Unknown)]
    if broken := [each for each in unknown if each.is_broken]:
        raise broken[0].error
    if unknown and not is_folder:
        raise unknown[0].origin.error(f"not recognised as an input: {unknown[0].reason}")
