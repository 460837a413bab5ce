"""Tests the constraints that concern one file's rows, before blanks are filled or files merged.

The records here have only the columns that their files had. `file` is an expression that tells the
records of one file from those of another.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from .. import calendar
from ..tables import Column, Table
from ..tables.constraints import ContinuousColumn, RepeatsPeriod, UsualSign
from .problems import SHORTEST_RUN

STATED_PERIOD = "stated_period"
"""The column of the Settlement Period that a file gives beside a row's times."""
LOCAL_START = (
    "is not in the row's Settlement Period: the day's times are out by whole hours, as if in "
    "clock time. Give the times in UTC, or with their offset, such as +01:00"
)
_CLOCK_OFFSETS = (2, 4, 46)
"""An hour or two ahead, or an hour behind, as a number of periods round the clock."""
_HALF_HOUR = pl.col("half_hour")


def clock_time_rows(records: pl.DataFrame, file: pl.Expr) -> pl.Series:
    """Return which rows have times that are whole hours from their period, like most that day."""
    offsets = _period_offsets(records)
    is_shifted = offsets.is_in(_CLOCK_OFFSETS)
    if not is_shifted.any():
        return is_shifted
    day = calendar.day_at(calendar.half_hour_at(pl.col("time_from")))
    shifted = pl.col("is_shifted")
    flagged = records.with_columns(is_shifted=is_shifted)
    return flagged.select(shifted & (shifted.mean().over(file, day) > 0.5)).to_series()


def _period_offsets(records: pl.DataFrame) -> pl.Series:
    """Return by how many periods, from 0 to 47, each row's start is ahead of its stated period.

    A row that starts earlier, but runs into its stated period, has an offset of 0.
    """
    first, last = calendar.extent(records)
    starts_in = calendar.labels(pl.Series(first))["settlement_period"]
    offsets = (starts_in - records[STATED_PERIOD]) % 48
    reaches_period = (48 - offsets <= pl.Series(last - first)).fill_null(False)
    return offsets.set(reaches_period, 0)


def suspect_rows(table: Table, records: pl.DataFrame, file: pl.Expr) -> Iterator[pl.DataFrame]:
    """Yield a frame for each constraint that some records breach.

    A frame has the `file` column, the `half_hour` (null in a standing table), and the `table`,
    `column`, `id` and `text` of the note.
    """
    for constraint in table.constraints:
        match constraint:
            case RepeatsPeriod(name) if STATED_PERIOD in records:
                rows, note_id = _outside_stated_period(records), "time-outside-period"
                text = f"a row of {table.name} starts outside its stated period: its times are used"
            case UsualSign(name, convention) if name in records:
                rows, note_id = _reversed(table, constraint, records, file), "sign-seems-reversed"
                text = f"{name} in {table.name} seems to have its sign reversed: {convention}"
            case ContinuousColumn(name) if name in records:
                rows, note_id = _left_blank(table, constraint, records, file), "column-left-blank"
                text = (
                    f"{name} in {table.name} is blank in this period, which is unusual: "
                    f"it is taken {_meaning_of_blank(table.by_name[name])}"
                )
            case _:
                continue
        if len(rows):
            yield _half_hours_covered(table, rows, file).with_columns(
                table=pl.lit(table.name), column=pl.lit(name), id=pl.lit(note_id), text=pl.lit(text)
            )


def _outside_stated_period(records: pl.DataFrame) -> pl.DataFrame:
    """Return the rows that start over a period from the stated one. One may start on a border."""
    offsets = _period_offsets(records)
    is_far = offsets.is_between(2, 46)
    return records.filter(is_far) if is_far.any() else records.clear()


def _reversed(
    table: Table, constraint: UsualSign, records: pl.DataFrame, file: pl.Expr
) -> pl.DataFrame:
    """Return the rows of each file's days on which the unusual sign far outweighs the other."""
    value = pl.col(constraint.column)
    if constraint.times is not None:
        if not set(constraint.times.meta.root_names()) <= set(records.columns):
            return records.clear()
        value = value * constraint.times
    if len(records) < constraint.periods:
        return records.clear()
    values = records.select(value).to_series()
    if (values < 0).sum() < constraint.periods:
        return records.clear()
    rows = _with_half_hours(table, records).with_columns(signed=values)
    signed, day = pl.col("signed"), calendar.day_at(_HALF_HOUR)
    unusual_share = -signed.clip(upper_bound=0).sum() / signed.abs().sum()
    unusual_periods = _HALF_HOUR.filter(signed < 0).n_unique()
    is_reversed = (unusual_share > constraint.share) & (unusual_periods >= constraint.periods)
    return rows.filter(is_reversed.over(file, day))


def _left_blank(
    table: Table, constraint: ContinuousColumn, records: pl.DataFrame, file: pl.Expr
) -> pl.DataFrame:
    """Return the blank rows of the periods in which a file has left off filling in a column.

    People often fill in only the unusual values, and mean the blanks. So where a blank has a
    default, a file is suspect only if it spells out that default elsewhere, or if its values
    all lie to one side of its blanks.
    """
    column = table.by_name[constraint.column]
    if not records[column.name].has_nulls() or len(records) < SHORTEST_RUN:
        return records.clear()
    absent = set(constraint.where.meta.root_names()) - set(records.columns)
    rows = records.with_columns(pl.lit(None, table.schema[name]).alias(name) for name in absent)
    value = pl.col(column.name)
    if rows.select(~(value.is_null() & constraint.where).any()).item():
        return records.clear()

    moment = pl.col("time_from") if table.timing == "span" else _HALF_HOUR
    is_given, is_cut = value.is_not_null(), pl.col("is_cut")
    first, last = moment.filter(is_given).min(), moment.filter(is_given).max()
    is_outside = ~moment.is_between(first, last).over(file).fill_null(False)
    rows = _with_half_hours(table, rows).filter(constraint.where)
    if constraint.since:
        rows = rows.filter(calendar.first_half_hour(constraint.since) <= _HALF_HOUR)
    rows = rows.with_columns(is_cut=is_outside | ~is_given.any().over(file, _HALF_HOUR))
    is_suspect = _HALF_HOUR.filter(is_cut).n_unique() >= constraint.periods
    if column.presence == "optional":
        is_one_sided = (moment.filter(is_cut).min() > last) | (moment.filter(is_cut).max() < first)
        spells_out_default = (value.cast(pl.Float64) == float(column.default or 0)).any()
        is_suspect &= _HALF_HOUR.filter(is_given).n_unique() >= SHORTEST_RUN
        is_suspect &= is_one_sided | spells_out_default
    return rows.filter(is_cut & is_suspect.over(file))


def _meaning_of_blank(column: Column) -> str:
    if column.kind.dtype == pl.Boolean:
        return "not to be set"
    return "to have no value" if column.default is None else f"as {column.default:g}"


def _with_half_hours(table: Table, records: pl.DataFrame) -> pl.DataFrame:
    """Give each record the `half_hour` in which it starts, or null in a standing table."""
    if table.timing == "span":
        return records.with_columns(half_hour=calendar.half_hour_at(pl.col("time_from")))
    if table.timing == "standing":
        return records.with_columns(half_hour=pl.lit(None, pl.Int32))
    return records


def _half_hours_covered(table: Table, rows: pl.DataFrame, file: pl.Expr) -> pl.DataFrame:
    """Return each distinct file and `half_hour` that some rows touch."""
    if table.timing == "span":
        first, last = calendar.extent(rows.drop("half_hour", strict=False))
        ends = rows.select(file, first=pl.Series(first), stop=pl.Series(np.int32(1) + last))
        half_hours = pl.int_ranges("first", "stop", dtype=pl.Int32)
        rows = (
            ends.unique(maintain_order=True).with_columns(half_hour=half_hours).explode("half_hour")
        )
    return rows.select(file, "half_hour").unique(maintain_order=True)
