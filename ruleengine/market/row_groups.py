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
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .exact import Indices, Ints, Mask

UNIT_PERIOD = ["half_hour", "bm_unit"]
FEW_ROWS = 500
"""Up to this many rows, a Python loop is quicker than the fixed cost of calling Polars."""
SUM_SCALE = 1e12
"""Exact sums count in whole units of 1 / SUM_SCALE."""
_SPLIT = 2.0**36
"""A count is split at this size into two parts, each of which floats can add without rounding."""


class _Pattern(NamedTuple):
    """A table's rows, without repeats."""

    rows: pl.DataFrame
    """The first period's rows if every later period repeats their names, or else all the rows."""
    half_hours: NDArray[np.int32]
    """Each row's half hour or, if the names repeat, a single column with each period's."""
    repeats: int


class RowGroups:
    """Numbers the groups of some tables' rows, in order of period and then of name.

    There is a group for each of the tables' names in each period from their first to their last.

    Attributes:
        numbers: For each of the tables, each row's group.
    """

    def __init__(self, key: Sequence[str], *tables: pl.DataFrame) -> None:
        self._key, self._columns = list(key), list(key[1:])
        patterns = [_pattern(table[self._key]) for table in tables]
        names = pl.concat(pattern.rows[self._columns] for pattern in patterns)
        self._names = names.unique(maintain_order=True).sort(self._columns)
        half_hours = np.concatenate([pattern.half_hours.ravel() for pattern in patterns])
        self._span = range(half_hours.min(), half_hours.max() + 1) if len(half_hours) else range(0)
        self.numbers = [self._number(pattern) for pattern in patterns]

    def __len__(self) -> int:
        return len(self._span) * len(self._names)

    def of(self, rows: pl.DataFrame) -> Ints:
        """Return the group of each row of another table. A row with no group gets `len(self)`."""
        return self._number(_pattern(rows[self._key]))

    def keys(self) -> pl.DataFrame:
        """Return the period and the name of every group."""
        return in_each_period(self._names, pl.Series(self._span, dtype=pl.Int32))

    def have_rows(self) -> Mask:
        """Return whether each group has a row in any of the tables."""
        found = np.zeros(len(self), np.bool_)
        for numbers in self.numbers:
            found[numbers] = True
        return found

    def _number(self, pattern: _Pattern) -> Ints:
        names, no_group = pattern.rows[self._columns], len(self)
        if len(names) + len(self._names) <= FEW_ROWS:
            number_of = {row: number for number, row in enumerate(self._names.rows())}
            name = np.array([number_of.get(row, no_group) for row in names.rows()], np.int64)
        elif names.equals(self._names):
            name = np.arange(len(names))
        else:
            numbered = self._names.with_row_index()
            found = names.join(
                numbered, self._columns, "left", nulls_equal=True, maintain_order="left"
            )
            name = found["index"].fill_null(no_group).to_numpy()
        period = pattern.half_hours.astype(np.int64) - self._span.start
        first_of_period = np.where(period < 0, no_group, period * len(self._names))
        numbers: Ints = (first_of_period + name).ravel()
        return np.minimum(numbers, no_group, out=numbers)


def look_up(
    table: pl.DataFrame, rows: pl.DataFrame, column: str, key: Sequence[str] = UNIT_PERIOD
) -> pl.Series:
    """Return `column` from the one of `rows` that matches each row of `table`, or else null."""
    if rows.is_empty() or table.is_empty():
        return rows[column].clear(len(table))
    if len(table) == len(rows) and table[list(key)].equals(rows[list(key)]):
        return rows[column]
    return rows[column].gather(positions(table, rows, key))


def has_match(table: pl.DataFrame, rows: pl.DataFrame) -> pl.Series:
    """Return whether any of `rows` has the period and BM Unit of each row of `table`."""
    return positions(table, rows).is_not_null()


def positions(
    table: pl.DataFrame, rows: pl.DataFrame, key: Sequence[str] = UNIT_PERIOD
) -> pl.Series:
    """Return the position in `rows` of a match for each row of `table`, or null if none matches."""
    if rows.is_empty() or table.is_empty():
        return pl.Series(dtype=pl.UInt32).clear(len(table))
    if len(table) + len(rows) <= FEW_ROWS:
        position_of = {row: position for position, row in enumerate(rows[list(key)].rows())}
        return pl.Series([position_of.get(row) for row in table[list(key)].rows()], dtype=pl.UInt32)
    groups = RowGroups(key, rows)
    by_group = np.full(len(groups) + 1, -1, np.int32)
    by_group[groups.numbers[0]] = np.arange(len(rows), dtype=np.int32)
    return pl.Series(by_group[groups.of(table)]).cast(pl.UInt32, strict=False)  # -1 becomes null.


def exact_sums(groups: Indices, values: pl.Series, group_count: int) -> pl.Series:
    """Return the sum of the values in each numbered group, or null if any of them is null.

    Whole numbers are added, so the order of the rows cannot matter. A value whose group is
    `group_count` is left out.
    """
    assert len(groups) == len(values)
    numbers = values.cast(pl.Float64).to_numpy()  # A null becomes NaN, and so does its group's sum.
    not_zero = np.flatnonzero(numbers != 0)
    if not len(not_zero):
        return pl.zeros(group_count, eager=True)
    groups, units = groups[not_zero], np.rint(numbers[not_zero] * SUM_SCALE)
    high = np.rint(units / _SPLIT)
    high_sums, low_sums = (
        np.bincount(groups, part, group_count)[:group_count]
        for part in (high, units - high * _SPLIT)
    )
    return pl.Series(high_sums * _SPLIT + low_sums, nan_to_null=True) / SUM_SCALE


def from_names(table: pl.DataFrame, expression: pl.Expr) -> pl.Series:
    """Evaluate an expression on names and other columns that seldom differ between periods.

    The expression may use `half_hour` only to keep periods apart, as in `.over("half_hour")`.
    """
    pattern = _pattern(table[list(dict.fromkeys(["half_hour", *expression.meta.root_names()]))])
    return _repeated(pattern.rows.select(expression).to_series(), pattern.repeats)


def distinct(table: pl.DataFrame, column: str) -> pl.Series:
    """Return the different names in a column."""
    return _pattern(table[["half_hour", column]]).rows[column].unique()


def in_order(key: Sequence[str], *tables: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of all the tables, sorted by period and name. A missing column is null."""
    order = np.argsort(np.concatenate(RowGroups(key, *tables).numbers), kind="stable")
    return pl.concat(tables, how="diagonal", rechunk=True)[order]


def in_each_period(rows: pl.DataFrame, half_hours: pl.Series) -> pl.DataFrame:
    """Return a copy of the rows for each half hour in order, with `half_hour` as first column."""
    half_hour = pl.Series("half_hour", half_hours.sort().to_numpy().repeat(len(rows)))
    columns = (_repeated(column, len(half_hours)) for column in rows)
    return pl.DataFrame([half_hour.set_sorted(), *columns])


def _pattern(table: pl.DataFrame) -> _Pattern:
    """Return the pattern of a table whose first column is `half_hour`."""
    half_hours = table["half_hour"].to_numpy()
    if len(table) and table["half_hour"].is_sorted():
        size = int(half_hours.searchsorted(half_hours[0], "right"))
        firsts, lasts = half_hours[::size], half_hours[size - 1 :: size]
        has_equal_periods = np.array_equal(firsts, lasts) and np.diff(firsts).all()
        names = table.get_columns()[1:]
        if has_equal_periods and all(name.slice(size).equals(name.head(-size)) for name in names):
            return _Pattern(table.head(size), firsts[:, np.newaxis], len(firsts))
    return _Pattern(table, half_hours, 1)


def _repeated(values: pl.Series, times: int) -> pl.Series:
    """Return a column made of copies of `values`."""
    return pl.concat([values] * times, rechunk=True) if times else values.clear()
