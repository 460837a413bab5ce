"""`Inputs`: the loaded input tables, which the engine reads a range of half hours at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table
from ruleengine.market.tables.balancing import LIMITS

from .load_log import FileSummary, LoadLog
from .records.column_types import ReadOptions
from .table_stores import ALL_TIME, TableStore


class SourceWithOptions(NamedTuple):
    """A path, frame or mapping that was given to `load`, and the options for reading it."""

    source: object
    options: ReadOptions


def tables_by_name(declared: Iterable[Table]) -> dict[str, Table]:
    """Index the tables that version files declare, refusing two different ones with one name."""
    tables: dict[str, Table] = {}
    for table in declared:
        first_declared = tables.setdefault(table.name, table)
        is_built_in = table.name in TABLES and table.name not in LIMITS  # These names came later.
        if (TABLES[table.name] if is_built_in else first_declared) != table:
            raise InputError(f"two different tables are called {table.name!r}: rename one of them")
    return tables


def table_named(name: object, tables: Mapping[str, Table] = TABLES) -> Table:
    """Return the table with a name, or raise an error that suggests the nearest name."""
    if isinstance(name, str) and name in tables:
        return tables[name]
    if close := get_close_matches(str(name), tables, 1):
        hint = f"did you mean {close[0]}?"
    else:
        hint = (
            f"the tables are {', '.join(tables)}. "
            "If a draft declares it, give it to the calculation, not to `load`"
        )
    raise InputError(f"there is no input table called {name!r}; {hint}")


class Inputs:
    """The input tables that `load` read. Pass it to any calculation. Threads may share it.

    A half hour is given here as its number, counted from the start of 1970 in UTC.

    Attributes:
        tables: Every table that was looked for, built in or declared by a version file, by name.
        given: The names of the tables that were supplied, even if with no rows.
        note_records: What the user must be told about the files, such as that one was passed over.
        sources: What was loaded, so that it can be loaded again with more.
        may_cache: Whether the cache may be used when the sources are loaded again.
        half_stacks: The `half_hour` of each published stack that came with no sign of one side.
        suspect_rows: Frames that list the half hours in which a file breaches a table's constraint.
    """

    def __init__(
        self,
        stores: Mapping[str, TableStore],
        journal: LoadLog,
        sources: Sequence[SourceWithOptions],
        tables: Mapping[str, Table],
        may_cache: bool,
        load_again: Callable[[Mapping[str, Table]], "Inputs"],
    ) -> None:
        self._stores, self._log, self._load_again = stores, journal, load_again
        self.tables = tables
        self.given = frozenset(stores)
        self.note_records = journal.notes()
        self.sources = sources
        self.may_cache = may_cache
        self.half_stacks = journal.one_sided_stacks[["half_hour"]]
        self.suspect_rows = journal.suspect_rows

    def __repr__(self) -> str:
        return f"<Inputs: {', '.join(sorted(self.given)) or 'no tables'}>"

    @property
    def notes(self) -> list[str]:
        """The text of each of the `note_records`."""
        return [note.text for note in self.note_records]

    @property
    def contents(self) -> Sequence[FileSummary]:
        """Which tables each file gave, and what in it was passed over."""
        return self._log.file_summaries

    def has_fetched_margins(self, table: str) -> bool:
        """Return whether a table is all from `fetch`, which adds rows on each side of its days."""
        return bool(self.tables[table].margin) and table in self._log.fetched_tables

    @cached_property
    def files(self) -> frozenset[Path]:
        """The absolute path of each file on disk that was read as data."""
        return frozenset(file.path for file in self._log.data_files)

    def has_read(self, path: Path) -> bool:
        """Return whether a path leads, by any name or link, to one of the `files`."""
        if not path.exists():
            return False
        inode = path.stat().st_ino
        candidates = (
            file.path
            for file in self._log.data_files
            if file.listed.stat is None or file.listed.stat.inode == inode
        )
        return any(each.exists() and each.samefile(path) for each in candidates)

    def including(self, tables: Iterable[Table]) -> "Inputs":
        """Return inputs that also hold some declared tables, reading the sources again if needed.

        Raises:
            InputError: Two different tables have one name, or a file has changed since loading.
        """
        wanted = {**self.tables, **tables_by_name(tables)}
        if wanted == self.tables:
            return self
        reloaded = self._load_again(wanted)
        if changed := set(self._log.data_files) - set(reloaded._log.data_files):
            raise InputError(
                f"{min(file.path for file in changed)}: it has changed since it was loaded, "
                "or the working directory has: load the inputs again"
            )
        return reloaded

    def changed_file(self) -> str | None:
        """Return the path of a file whose stat shows that it has changed or gone, if any has."""
        for folder, listed in self._log.data_files:
            if listed.stat and not listed.is_unchanged(folder):
                return folder + listed.name
        return None

    def half_hours(self, table: str) -> NDArray[np.int32]:
        """Return the half hours for which a table has a record, in order."""
        store = self._stores.get(table_named(table, self.tables).name)
        return np.zeros(0, np.int32) if store is None else store.half_hours

    def window(
        self, half_hours: range, tables: Iterable[str] | None = None
    ) -> dict[str, pl.DataFrame]:
        """Return the rows that the steps need in order to work on some half hours.

        Args:
            half_hours: The half hours. Each table's own margin is added on both sides.
            tables: The names of the tables to read. By default, all of them.

        Returns:
            A frame for each table, which is empty if the table was not given.

        Raises:
            InputError: A name is unknown, or rows that were not checked on loading are faulty.
        """
        wanted = self.tables if tables is None else tables
        return {name: self._copy_of_rows(name, half_hours) for name in wanted}

    def table(self, name: str) -> pl.DataFrame:
        """Return a whole table, which is empty if it was not given. It raises as `window` does."""
        return self._copy_of_rows(name, ALL_TIME)

    def _copy_of_rows(self, name: str, half_hours: range) -> pl.DataFrame:
        """Return a frame that the caller may edit without changing the inputs."""
        table = table_named(name, self.tables)
        if table.name not in self._stores:
            return table.empty.clone()
        start = ALL_TIME.start if table.history else half_hours.start - table.margin
        return self._stores[table.name].window(range(start, half_hours.stop + table.margin)).clone()
