"""From any mix of sources to `Inputs`."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table

from .formats import detection as formats
from .formats import files, frames
from .formats.parquet import BigFile
from .inputs import Inputs, by_name, table_named
from .records import conforming as records
from .records.column_types import Cells, Options
from .records.findings import Found, Sheet, Unknown, Unused
from .records.origins import SOURCE, Origin
from .storage.journal import Journal
from .storage.shelf import Shelf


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

_BATCH_ROWS = 200_000
"""Small files of one layout are read together, up to about this many rows."""


def load(
    *sources: Source,
    decimal_mark: Literal[".", ","] | None = None,
    month_first: bool | None = None,
    progress: Progress | None = None,
    tables: Iterable[Table] = (),
    cache: bool = True,
) -> Inputs:
    """Read files, folders, frames and mappings of table name to frame or list of records.

    `decimal_mark` settles numbers such as `1,234` in a file that has no others to go by.
    `month_first` reads `04/01/2021` as the first of April. Without it dates are day first, and a
    file that looks otherwise is refused. `progress` is told how many files are read, and of what.
    `tables` are those that a version file declares, to be looked for beside ours.
    With `cache=False` every file is read afresh, and nothing is kept.
    """
    options = Options(decimal_mark, month_first)
    return gather(sources, options, progress, merge_now=True, tables=tables, cache=cache)


def gather(
    sources: Iterable[Source],
    options: Options,
    progress: Progress | None,
    merge_now: bool,
    tables: Iterable[Table] = (),
    cache: bool = True,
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
    return _load(with_options, merge_now, known | by_name(tables), progress)


def _load(
    sources: Sequence[tuple[object, Options]],
    merge_now: bool,
    tables: Mapping[str, Table],
    progress: Progress | None = None,
) -> Inputs:
    return _Loader(sources, tables, progress).load(merge_now)


def _flattened(sources: Iterable[object]) -> Iterator[object]:
    for source in sources:
        if isinstance(source, list | tuple):
            yield from _flattened(source)
        else:
            yield source


class _Layout(NamedTuple):
    """What sheets must share to be read together."""

    table: str
    schema: tuple[tuple[str, pl.DataType], ...]
    headers: tuple[tuple[str, str], ...]
    continental: bool
    options: Options
    from_file: bool


class _Loader:
    def __init__(
        self,
        sources: Sequence[tuple[object, Options]],
        tables: Mapping[str, Table],
        progress: Progress | None,
    ) -> None:
        self._tables = tables
        self._declared = tuple(table for name, table in tables.items() if name not in TABLES)
        self._data_files: set[Path] = set()
        paths = [os.fspath(each) for each, _ in sources if isinstance(each, str | os.PathLike)]
        self._listings = {path: files.find(path) for path in paths}
        self._files, self._files_read = sum(len(self._listings[path]) for path in paths), 0
        self._sources, self._progress = sources, progress
        self._journal = Journal()
        self._shelf = Shelf(self._journal.origins)
        self._waiting: dict[_Layout, list[pl.DataFrame]] = defaultdict(list)
        self._waiting_rows = 0

    def load(self, merge_now: bool) -> Inputs:
        for number, (source, options) in enumerate(self._sources, 1):
            self._add(source, options, f"input {number}")
        self._read_waiting()
        stores = self._shelf.stores(self._tables, merge_now)
        journal = self._journal
        return Inputs(
            stores,
            journal.notes(),
            journal.contents(),
            self._sources,
            journal.half_stacks,
            self._tables,
            frozenset(self._data_files),
            partial(_load, self._sources, merge_now),
        )

    def _add(self, source: object, options: Options, position: str) -> None:
        if isinstance(source, str | os.PathLike):
            self._add_path(source, options)
        elif frames.is_frame(source):
            found = frames.from_frame(
                Origin(f"{position} (a frame)", "row"), source, declared=self._declared
            )
            self._add_named(found, options, from_file=False)
        elif isinstance(source, Mapping):
            for name, rows in source.items():
                table, origin = (
                    table_named(name, self._tables),
                    Origin(f"{position} ({name})", "row"),
                )
                if frames.is_frame(rows):
                    found = frames.from_frame(origin, rows, table)
                elif isinstance(rows, list | tuple):
                    found = frames.from_records(origin, rows, table)
                else:
                    raise origin.error("a table must be a frame or a list of dicts")
                self._add_named(found, options, from_file=False)
        else:
            raise InputError(
                f"{position} is of type {type(source).__name__}, "
                "not a path, a frame or a mapping of table names to records"
            )

    def _add_path(self, name: str | os.PathLike[str], options: Options) -> None:
        found = self._read_files(self._listings[os.fspath(name)])
        if not os.path.isdir(name):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
            self._add_named(found, options, from_file=True)
            return
        for each in found:
            self._take(each, options, from_file=True)

    def _read_files(self, listing: Iterable[Path | Unknown]) -> Iterator[Found | BigFile]:
        for path in listing:
            for file in [path] if isinstance(path, Unknown) else files.unpacked(path):
                for found in (
                    [file] if isinstance(file, Unknown) else formats.read(file, self._declared)
                ):
                    if isinstance(path, Path) and not isinstance(found, Unknown):
                        self._data_files.add(path.absolute())
                    yield found
            self._files_read += 1
            if self._progress:
                self._progress(self._files_read, self._files)

    def _add_named(
        self, found: Iterable[Found | BigFile], options: Options, from_file: bool
    ) -> None:
        """Something that the user names must be recognised, at least in part."""
        unknown, recognised = [], False
        for each in found:
            self._take(each, options, from_file)
            if isinstance(each, Unknown):
                unknown.append(each)
            else:
                recognised = True
        if unknown and not recognised:
            raise unknown[0].origin.error(f"not recognised as an input: {unknown[0].reason}")

    def _take(self, found: Found | BigFile, options: Options, from_file: bool) -> None:
        match found:
            case Unknown() | Unused():
                self._journal.pass_over(found)
            case BigFile():
                self._index(found, options)
            case Sheet():
                self._queue(found, options, from_file)

    def _index(self, file: BigFile, options: Options) -> None:
        table, origins = file.match.table, self._journal.origins
        source = self._journal.source(file.origin, table, file.match.unread(file.names))
        if piece := file.index(source, options, origins):
            self._shelf.add_piece(table, piece)
            self._journal.count(source, table, file.length, *piece.half_hours[[0, -1]].tolist())
        else:
            for found in file.sheets():
                self._take(found, options, from_file=True)

    def _queue(self, sheet: Sheet, options: Options, from_file: bool) -> None:
        source = self._journal.source(sheet.origin, sheet.table, sheet.unread)
        self._shelf.declare(sheet.table)
        if sheet.cells.is_empty():
            return
        schema, headers = tuple(sheet.cells.schema.items()), tuple(sheet.headers.items())
        layout = _Layout(sheet.table.name, schema, headers, sheet.continental, options, from_file)
        sources = pl.repeat(source, len(sheet.cells), dtype=pl.UInt32).alias(SOURCE)
        self._waiting[layout].append(sheet.cells.with_columns(sources))
        self._waiting_rows += len(sheet.cells)
        if self._waiting_rows >= _BATCH_ROWS:
            self._read_waiting()

    def _read_waiting(self) -> None:
        for layout, parts in self._waiting.items():
            table, rows = self._tables[layout.table], pl.concat(parts, rechunk=len(parts) > 1)
            cells = Cells(
                rows,
                dict(layout.headers),
                layout.options,
                self._journal.origins,
                layout.continental,
            )
            conformed = records.conform(table, cells)
            self._journal.record(table, conformed)
            self._shelf.add(table, conformed, layout.from_file)
        self._waiting.clear()
        self._waiting_rows = 0
