"""Finds where a table that is normally continuous starts or stops part-way."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from .. import calendar
from ..input_summary import BatchTables
from ..tables import Table
from ..tables.constraints import ContinuousTable
from .problems import SHORTEST_RUN, DataProblem


def stops_during_day(table: Table, constraint: ContinuousTable, batch: BatchTables) -> DataProblem:
    """Return the rest of each day that a table covers without a break from one end, and no more.

    Rows that are scattered through a day are a list of events, and are not suspect.
    """
    periods, has_row = batch.periods, batch.has(table.name)
    is_covered = np.any([batch.has(other) for other in constraint.alongside], axis=0)
    is_covered &= ~batch.has("settled_volumes")  # A settlement report leaves out rows of zero.
    cut_off = np.zeros(len(periods), np.bool_)
    for number in range(len(periods.day_starts)):
        day = np.flatnonzero(is_covered & (periods.day_number == number))
        changes_once = np.count_nonzero(np.diff(has_row[day])) == 1
        if changes_once and has_row[day].sum() >= SHORTEST_RUN:
            cut_off[day] = ~has_row[day]
    text = f"the table {table.name} covers only part of the day: there are taken to be none here"
    return DataProblem(text, cut_off, id="table-covers-part-of-day")


def stops_during_period(table: Table, batch: BatchTables) -> Iterator[DataProblem]:
    """Yield each last period before a break in a table, if a BM Unit's rows stop part way."""
    span, rows = batch.periods.half_hours, batch.tables[table.name]
    has_rows = calendar.among(range(span.start, span.stop + 1), batch.half_hours(table.name))
    time_from, time_to = pl.col("time_from"), pl.col("time_to")
    for position in np.flatnonzero(has_rows[:-1] & ~has_rows[1:]).tolist():
        start, end = calendar.start_of(span[position]), calendar.start_of(span[position] + 1)
        ending_inside = rows.filter(time_to > start, time_to < end)["bm_unit"]
        reaching_end = rows.filter(time_from < end, time_to >= end)["bm_unit"]
        if set(ending_inside) - set(reaching_end):
            yield DataProblem(
                f"the table {table.name} stops during the period: its last levels are held",
                np.arange(len(span)) == position,
                id="raw-data-stops-in-period",
                column="time_to",
            )
