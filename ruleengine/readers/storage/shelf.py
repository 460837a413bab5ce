"""Keeping records as they are loaded: in memory up to a budget, and past it on disk."""

import shutil
import tempfile
import weakref
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, partial
from itertools import count
from pathlib import Path

import polars as pl

from ruleengine.market.errors import InputError
from ruleengine.market.tables import Table
from ruleengine.readers.records.origins import Origins

from .merge import in_order
from .store import Indexed, Merged, Piece, Store

MEMORY_BUDGET = 128 * 2**20
"""How many bytes of records read from files may be held."""


class Shelf:
    def __init__(self, origins: Origins) -> None:
        self._origins = origins
        self._held: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._movable: list[tuple[Table, pl.DataFrame]] = []
        self._pieces: dict[str, list[Piece]] = defaultdict(list)
        self._bytes = 0.0

    @cached_property
    def _disk(self) -> "_Disk":
        return _Disk()

    def declare(self, table: Table) -> None:
        """Count a table as given, whether or not any records follow."""
        self._held.setdefault(table.name, [])

    def add(self, table: Table, records: pl.DataFrame, from_file: bool) -> None:
        if not from_file or table.timing == "standing" or table.history:
            self._held[table.name].append(records)
            return
        self._movable.append((table, records))
        self._bytes += records.estimated_size()
        while self._bytes > MEMORY_BUDGET and self._movable:
            table, records = self._movable.pop(0)
            records = _by_time(table, records)
            self.add_piece(
                table, Piece.of(table, records, partial(self._disk.read, self._disk.write(records)))
            )

    def add_piece(self, table: Table, piece: Piece) -> None:
        self._pieces[table.name].append(piece)

    def stores(self, tables: Mapping[str, Table], merge_now: bool) -> dict[str, Store]:
        for table, records in self._movable:
            self._held[table.name].append(records)
        names = {**self._held, **self._pieces}
        return {name: self._store(tables[name], merge_now) for name in names}

    def _store(self, table: Table, merge_now: bool) -> Store:
        held, pieces = self._held[table.name], self._pieces[table.name]
        if not pieces and (merge_now or not held or table.timing == "standing"):
            return Merged(table, held, self._origins)
        for records in (_by_time(table, records) for records in held):
            pieces.append(Piece.of(table, records, partial(_rows, records)))
        return Indexed(table, pieces, self._origins)


def _by_time(table: Table, records: pl.DataFrame) -> pl.DataFrame:
    return in_order(records, "half_hour" if table.timing == "period" else "time_from")


def _rows(records: pl.DataFrame, start: int, stop: int) -> pl.DataFrame:
    return records[start:stop]


class _Disk:
    """A private temporary folder, which goes when the last piece that uses it does."""

    def __init__(self) -> None:
        self._folder = tempfile.mkdtemp(prefix="ruleengine-")
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._numbers = count()

    def write(self, records: pl.DataFrame) -> Path:
        path = Path(self._folder, f"{next(self._numbers)}.parquet")
        try:
            records.write_parquet(path, compression="lz4", statistics=False, row_group_size=50_000)
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(
                f"the inputs are too big for memory, and {path} cannot be written ({error}). "
                "Free some space, or set TMPDIR to a folder that has more"
            ) from None
        return path

    def read(self, path: Path, start: int, stop: int) -> pl.DataFrame:
        return pl.scan_parquet(path, glob=False).slice(start, stop - start).collect()
