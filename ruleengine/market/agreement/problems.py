"""`DataProblem`, which every check yields, and the ways of placing rows that checks share."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from .. import calendar
from ..exact import Floats, Ints, Mask
from ..input_summary import BatchTables

VOLUME_ROUNDING = 0.01
"""The MWh by which two totals may differ. A period has many volumes, each to three decimals."""
BUSY_DAY = 100
"""A real day with at least this many actions, or bid-offer rows, has some on each side."""
SHORTEST_RUN = 4
"""Rows or values in fewer periods than this do not show that a table or column is continuous."""
MANY_PERIODS = 12
"""A pattern that holds across this many periods of a day is not chance."""


class DataProblem(NamedTuple):
    """Something missing or suspect in an input table, and the periods that it affects."""

    text: str
    """The message of the note."""
    where: Mask
    id: str
    """The id of the note, which `notes/catalogue/inputs.yaml` describes."""
    is_fatal: bool = False
    """Whether results must be withheld, because nothing calculated from the table can be right."""
    refuses_run: bool = False
    """Whether the step that uses the table raises an error for this, and so writes no note."""
    column: str | None = None
    """The one column that is in doubt, if the rest of the table is not."""


def column_by_day(batch: BatchTables, table: str, column: str) -> Iterator[tuple[Mask, pl.Series]]:
    """Yield, for each day, the day's periods and one column of the rows that overlap the day."""
    periods, rows = batch.periods, batch.tables[table]
    is_timed = "half_hour" in rows or "time_from" in rows
    day_edges = np.append(periods.day_starts, len(periods)) + periods.half_hours.start
    for day, (start, stop) in enumerate(pairwise(day_edges.tolist())):
        values = rows[column]
        if is_timed:
            first, last = calendar.extent(rows)
            values = values.filter((first < stop) & (last >= start))
        yield periods.day_number == day, values


def periods_touched(batch: BatchTables, rows: pl.DataFrame) -> Mask:
    """Return the periods that any of some rows falls in, or runs through."""
    if rows.is_empty() or "half_hour" in rows:
        return batch.periods.having(rows)
    first, last = calendar.extent(rows)
    half_hour = batch.periods.half_hour.to_numpy()
    begun: Ints = np.sort(first).searchsorted(half_hour, "right")
    ended: Ints = np.sort(last).searchsorted(half_hour)
    return begun > ended


def period_totals(batch: BatchTables, table: str, amount: pl.Expr, reach: int = 0) -> Floats:
    """Return the sum of `amount` over a table's rows in each period, or within `reach` of it.

    A row that spans several periods counts in full in each. A true flag counts as 1.
    """
    periods, rows = batch.periods, batch.tables[table]
    amounts = rows.select(amount.cast(pl.Float64).fill_null(0)).to_series().to_numpy()
    counted = amounts != 0
    if not counted.any():
        return np.zeros(len(periods))

    def summed_at(half_hours: calendar.HalfHours) -> Floats:
        position = np.clip(half_hours[counted] - periods.half_hours.start, 0, len(periods))
        return np.bincount(position, amounts[counted], len(periods) + 1).astype(np.float64)

    # Add each amount where its row begins, and take it away after its row ends.
    first, last = calendar.extent(rows)
    changes = summed_at(first - reach) - summed_at(last + 1 + reach)
    return np.cumsum(changes)[:-1].round(6)
