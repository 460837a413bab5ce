"""The loaded inputs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES, Table

from .load_log import Content, Journal
from .records.column_types import Options
from .table_stores import ALL_TIME, Store


def by_name(declared: Iterable[Table]) -> dict[str, Table]:
    """The tables that some version files declare. One name cannot stand for two of them."""
    tables: dict[str, Table] = {}
    for table in declared:
        if TABLES.get(table.name, tables.setdefault(table.name, table)) != table:
            raise InputError(f"two different tables are called {table.name!r}: rename one of them")
    return tables


def table_named(name: object, tables: Mapping[str, Table] = TABLES) -> Table:
    if not isinstance(name, str) or name not in tables:
        close = get_close_matches(str(name), tables, 1)
        hint = f"did you mean {close[0]}?" if close else f"the tables are {', '.join(tables)}"
        hint += ". If a draft declares it, give it to the calculation, not to `load`" * (not close)
        raise InputError(f"there is no input table called {name!r}; {hint}")
    return tables[name]


class Inputs:
    """Every input table, ready to be read a window at a time. Threads may share it."""

    def __init__(
        self,
        stores: Mapping[str, Store],
        journal: Journal,
        sources: Sequence[tuple[object, Options]],
        tables: Mapping[str, Table],
        may_cache: bool,
        load_again: Callable[[Mapping[str, Table]], "Inputs"],
    ) -> None:
        self._stores, self._journal, self._load_again = stores, journal, load_again
        self.tables = tables
        """Every table that was looked for: ours, and any that a version file declares."""
        self.given = frozenset(stores)
        """The tables that were supplied, even if with no rows."""
        self.notes = journal.notes()
        """What the user must be told."""
        self.sources = sources
        """What was loaded, so that it can be loaded again with more."""
        self.may_cache = may_cache
        """Whether the cache may be used if they are."""
        self.half_stacks = journal.half_stacks[["half_hour"]]
        """The periods whose published stack came with no sign of one of its sides."""

    @property
    def contents(self) -> Sequence[Content]:
        """What each file was taken for."""
        return self._journal.contents

    @cached_property
    def files(self) -> frozenset[Path]:
        """The absolute path of each file on disk that was read as data."""
        return frozenset(Path(folder, file.name) for folder, file in self._journal.data_files)

    def has_read(self, path: Path) -> bool:
        """Whether a path leads, by any name or link, to one of the `files`."""
        if not path.exists():
            return False
        inode = path.stat().st_ino
        suspects = (
            Path(folder, file.name)
            for folder, file in self._journal.data_files
            if file.stamp is None or file.stamp.inode == inode
        )
        return any(each.exists() and each.samefile(path) for each in suspects)

    def __repr__(self) -> str:
        return f"<Inputs: {', '.join(sorted(self.given)) or 'no tables'}>"

    def including(self, tables: Iterable[Table]) -> "Inputs":
        """These inputs, read again if that is needed to find some declared tables among them."""
        wanted = {**self.tables, **by_name(tables)}
        if wanted == self.tables:
            return self
        again = self._load_again(wanted)
        if lost := {*self._journal.data_files} - {*again._journal.data_files}:
            path = min(Path(folder, file.name) for folder, file in lost)
            raise InputError(
                f"{path}: it has changed since it was loaded, or the working directory has: "
                "load the inputs again"
            )
        return again

    def changed_file(self) -> str | None:
        """A file whose stamp shows that it has changed or gone since it was read, if any has."""
        for folder, file in self._journal.data_files:
            if file.stamp and not file.is_unchanged(folder):
                return folder + file.name
        return None

    def half_hours(self, table: str) -> NDArray[np.int32]:
        """The half hours for which a table has a record, in order."""
        store = self._stores.get(table_named(table, self.tables).name)
        return np.zeros(0, np.int32) if store is None else store.half_hours

    def window(
        self, half_hours: range, tables: Iterable[str] | None = None
    ) -> dict[str, pl.DataFrame]:
        """What the steps need of each table to work on these half hours."""
        wanted = self.tables if tables is None else tables
        return {name: self._window(table_named(name, self.tables), half_hours) for name in wanted}

    def table(self, name: str) -> pl.DataFrame:
        """A whole table."""
        return self._window(table_named(name, self.tables), ALL_TIME)

    def _window(self, table: Table, half_hours: range) -> pl.DataFrame:
        if table.name not in self._stores:
            return table.empty
        start = ALL_TIME.start if table.history else half_hours.start - table.margin
        return self._stores[table.name].window(range(start, half_hours.stop + table.margin))
