"""`DataProblem`, which every check yields, and the test for rows that another table implies."""

from typing import NamedTuple

import numpy as np
import polars as pl

from .. import calendar
from ..exact import Floats, Ints, Mask
from ..input_summary import BatchTables
from ..tables import Table
from ..tables.spec import Implied

VOLUME_ROUNDING = 0.01
"""The MWh by which two totals may differ. A period has many volumes, each to three decimals."""
BUSY_DAY = 100
"""A real day with at least this many actions, or bid-offer rows, has some on each side."""


class DataProblem(NamedTuple):
    """Something missing or suspect in an input table, and the periods that it affects."""

    text: str
    """The message of the note."""
    where: Mask
    id: str | None = None
    """The id of the note, which `notes/catalogue/inputs.yaml` describes."""
    is_fatal: bool = False
    """Whether results must be withheld, because nothing calculated from the table can be right."""


def lacks_implied_rows(table: Table, implied: Implied, batch: BatchTables) -> Mask:
    """Return the periods in which another table implies rows that `table` does not have."""
    if implied.matched_by is None:
        is_implied = period_totals(batch, implied.by, implied.evidence) > 0
        return is_implied & ~_has_row_nearby(batch, table.name, implied.slack)
    evidence = period_totals(batch, implied.by, implied.evidence, implied.slack)
    if not evidence.any():
        return evidence > 0
    matched = period_totals(batch, table.name, implied.matched_by, implied.slack)
    if implied.in_full:
        return evidence > matched + VOLUME_ROUNDING
    return (evidence > 0) & (matched <= 0)


def _has_row_nearby(batch: BatchTables, table: str, reach: int) -> Mask:
    """Return the periods that have a row of a table no more than `reach` periods away."""
    with_rows, half_hour = batch.half_hours(table), batch.periods.half_hour.to_numpy()
    first: Ints = with_rows.searchsorted(half_hour - reach)
    stop: Ints = with_rows.searchsorted(half_hour + reach + 1)
    return first < stop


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
