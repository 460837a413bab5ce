"""Presents half-hourly inputs to steps that price shorter periods.

Timed records, such as acceptances, need no splitting: the steps cut those at any period's edges.
A row that belongs to a half hour is given to each of that half hour's shorter periods.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from .agreement.problems import DataProblem
from .calendar import PeriodLength
from .coverage import Coverage
from .exact import Mask
from .tables import TABLES, Kind

_SHARED_KINDS = (Kind.VOLUME, Kind.MONEY)


def split_table(name: str, rows: pl.DataFrame, length: PeriodLength) -> pl.DataFrame:
    """Spread a half-hourly table's volumes and money evenly, and repeat the other columns.

    A published stack does not say when in the half hour each action happened, so becomes empty.
    """
    if not length.is_short or "half_hour" not in rows.columns or rows.is_empty():
        return rows
    if name == "stack":
        return rows.clear()
    columns = TABLES[name].columns if name in TABLES else ()
    shared = [each.name for each in columns if each.kind in _SHARED_KINDS and each.name in rows]
    return length.repeat_rows(rows.with_columns(pl.col(shared) / length.parts))


class SplitTables(Mapping[str, pl.DataFrame]):
    """A batch's input tables, each split when a step first needs the table."""

    def __init__(self, tables: Mapping[str, pl.DataFrame], length: PeriodLength) -> None:
        self._tables, self._length = tables, length
        self._split: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._split:
            self._split[name] = split_table(name, self._tables[name], self._length)
        return self._split[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


@dataclass(frozen=True, eq=False)
class SplitCoverage(Coverage):
    """Judges the inputs by the half hour, and gives each shorter period its half hour's answer.

    `tables`, `summary` and `half_hours` still describe the half-hourly inputs.
    """

    half_hourly: Coverage

    def has(self, table: str) -> Mask:
        return self._repeated(self.half_hourly.has(table))

    def covers(self, table: str) -> Mask:
        return self._repeated(self.half_hourly.covers(table))

    def problems(self, table: str) -> Iterator[DataProblem]:
        for problem in self.half_hourly.problems(table):
            yield problem._replace(where=self._repeated(problem.where))

    def _repeated(self, where: Mask) -> Mask:
        return np.repeat(where, self.periods.length.parts)
