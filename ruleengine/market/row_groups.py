"""Matches, sums and sorts rows by period and name, without comparing every row's text.

A day of the whole market has hundreds of thousands of rows, and a join on their names is slow. But
such a table nearly always lists the same names in the same order in every period. So the names are
numbered in the first period alone, and the rest is arithmetic. Any other table gives the same
results, more slowly.

Every table here has a `half_hour` column, and every `key` starts with that column.

Example:
    >>> units = pl.DataFrame({"half_hour": [1, 1, 2, 2], "bm_unit": ["A", "B", "A", "B"]})
    >>> offers = pl.DataFrame({"half_hour": [2, 2], "bm_unit": ["A", "A"], "volume": [0.1, 0.2]})
    >>> has_match(units, offers).to_list()
    [False, False, True, False]
    >>> groups = RowGroups(UNIT_PERIOD, units)
    >>> exact_sums(groups.of(offers), offers["volume"], len(groups)).to_list()
    [0.0, 0.0, 0.3, 0.0]
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
import polars as pl

UNIT_PERIOD = ["half_hour", "bm_unit"]
SUM_SCALE = 1e12
"""Exact sums count in whole units of 1 / SUM_SCALE."""
_SPLIT = 2.0**36
"""A count is split at this size into two parts, each of which floats can add without rounding."""


class RowGroups:
    """Numbers the groups of some tables' rows, in order of period and then of name.

    There is a group for each of the tables' names in each period from their first to their last.

    Attributes:
        numbers: For each of the tables, each row's group.
    """

    def __init__(self, key: Sequence[str], *tables: pl.DataFrame) -> None:
        self._columns = list(key[1:])
        patterns = [_pattern(table.select(key)) for table in tables]
        names = pl.concat(pattern.select(self._columns) for pattern in patterns)
        self._names = names.unique().sort(self._columns)
        half_hours = pl.concat(table["half_hour"] for table in tables)
        self._first = cast("int", half_hours.min() or 0)
        self._period_count = cast("int", half_hours.max() or 0) - self._first + 1
        self.numbers = [self._number(*pair) for pair in zip(tables, patterns, strict=True)]

    def __len__(self) -> int:
        return self._period_count * len(self._names)

    def of(self, rows: pl.DataFrame) -> pl.Series:
        """Return the group of each row of another table, or null if the row has no group."""
        numbers = self._number(rows, _pattern(rows.select("half_hour", *self._columns)))
        return numbers.set(~numbers.is_between(0, len(self) - 1).fill_null(True), None)

    def keys(self) -> pl.DataFrame:
        """Return the period and the name of every group."""
        half_hours = pl.int_range(self._first, self._first + self._period_count, eager=True)
        return in_each_period(self._names, half_hours.cast(pl.Int32))

    def have_rows(self) -> pl.Series:
        """Return whether each group has a row in any of the tables."""
        found = np.zeros(len(self), np.bool_)
        for numbers in self.numbers:
            found[numbers.to_numpy()] = True
        return pl.Series(found)

    def _number(self, rows: pl.DataFrame, pattern: pl.DataFrame) -> pl.Series:
        names = self._names.with_row_index()
        found = pattern.join(names, self._columns, "left", nulls_equal=True, maintain_order="left")
        period = rows["half_hour"].cast(pl.Int64) - self._first
        return period * len(names) + _repeated(found["index"].cast(pl.Int64), len(rows))


def look_up(
    table: pl.DataFrame, rows: pl.DataFrame, column: str, key: Sequence[str] = UNIT_PERIOD
) -> pl.Series:
    """Return `column` from the one of `rows` that matches each row of `table`, or else null."""
    if rows.is_empty() or table.is_empty():
        return rows[column].clear(len(table))
    return rows[column].gather(positions(table, rows, key))


def has_match(
    table: pl.DataFrame, rows: pl.DataFrame, key: Sequence[str] = UNIT_PERIOD
) -> pl.Series:
    """Return whether each row of `table` matches any of `rows`."""
    return positions(table, rows, key).is_not_null()


def positions(
    table: pl.DataFrame, rows: pl.DataFrame, key: Sequence[str] = UNIT_PERIOD
) -> pl.Series:
    """Return the position in `rows` of a match for each row of `table`, or null if none matches."""
    nowhere = pl.Series(dtype=pl.UInt32)
    if rows.is_empty() or table.is_empty():
        return nowhere.clear(len(table))
    groups = RowGroups(key, rows)
    position = pl.int_range(len(rows), dtype=pl.UInt32, eager=True)
    return nowhere.clear(len(groups)).scatter(groups.numbers[0], position).gather(groups.of(table))


def exact_sums(groups: pl.Series, values: pl.Series, group_count: int) -> pl.Series:
    """Return the sum of the values in each numbered group, or null if any of them is null.

    Whole numbers are added, so the order of the rows cannot matter. A value whose group is null is
    left out.
    """
    counts = values.ne_missing(0) & groups.is_not_null()
    if not counts.any():
        return pl.zeros(group_count, eager=True)
    units = (values.filter(counts).cast(pl.Float64) * SUM_SCALE).round()
    high = (units / _SPLIT).round()
    group = groups.filter(counts).to_numpy()
    high_sums, low_sums = (
        pl.Series(np.bincount(group, part.to_numpy(), group_count), nan_to_null=True)
        for part in (high, units - high * _SPLIT)
    )
    return (high_sums * _SPLIT + low_sums) / SUM_SCALE


def from_names(table: pl.DataFrame, expression: pl.Expr) -> pl.Series:
    """Evaluate an expression on names and other columns that seldom differ between periods.

    The expression may use `half_hour` only to keep periods apart, as in `.over("half_hour")`.
    """
    columns = dict.fromkeys(["half_hour", *expression.meta.root_names()])
    return _repeated(_pattern(table.select(*columns)).select(expression).to_series(), len(table))


def distinct(table: pl.DataFrame, column: str) -> pl.Series:
    """Return the different names in a column."""
    return _pattern(table.select("half_hour", column))[column].unique()


def sorted_by(table: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Return the table sorted by period and name."""
    table = table.sort("half_hour", maintain_order=True)
    (numbers,) = RowGroups(key, table).numbers
    return table if numbers.is_sorted() else table[numbers.arg_sort()]


def in_each_period(rows: pl.DataFrame, half_hours: pl.Series) -> pl.DataFrame:
    """Return a copy of the rows for each of some half hours, with `half_hour` as first column."""
    size = len(rows) * len(half_hours)
    period = pl.int_range(size, dtype=pl.UInt32, eager=True) // max(len(rows), 1)
    columns = (_repeated(column, size) for column in rows)
    return pl.DataFrame([half_hours.gather(period).alias("half_hour"), *columns])


def _pattern(table: pl.DataFrame) -> pl.DataFrame:
    """Return the first period's rows if every later period repeats them, or else all the rows."""
    half_hour = table["half_hour"]
    if table.is_empty() or not half_hour.is_sorted():
        return table
    size = half_hour.search_sorted(half_hour[0], "right")
    if len(table) % size:
        return table
    starts, ends = half_hour.gather_every(size), half_hour.gather_every(size, size - 1)
    is_one_period_each = starts.equals(ends) and starts.n_unique() == len(starts)
    names = table.drop("half_hour")
    is_repeated = is_one_period_each and all(
        column.slice(size).equals(column.head(-size)) for column in names
    )
    return table.head(size) if is_repeated else table


def _repeated(values: pl.Series, size: int) -> pl.Series:
    """Return a column of some size, made of copies of `values`."""
    if size <= len(values):
        return values.head(size)
    return pl.concat([values] * (size // len(values)), rechunk=True)
