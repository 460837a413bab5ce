"""Tests one input table against everything that its specification declares."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from .. import calendar
from ..exact import Ints, Mask
from ..input_summary import BatchTables
from ..tables import Table
from ..tables.constraints import (
    Constraint,
    ContinuousTable,
    Reference,
    Registered,
    SharesUnits,
    Suspicious,
)
from ..tables.spec import Implied
from . import continuity, positions, raw_data, references, stacks
from .problems import VOLUME_ROUNDING, DataProblem, period_totals, periods_touched

_TIME_COLUMNS = {"half_hour", "time_from", "time_to"}
_PECULIAR_CHECKS: dict[str, Callable[[BatchTables], Iterator[DataProblem]]] = {
    "stack": stacks.check_stack,
    "market_index": stacks.check_market_index,
    "bid_offer_data": raw_data.check_bid_offer_data,
    "acceptances": raw_data.check_acceptances,
    "rr_interconnector_schedules": raw_data.check_interconnector_schedules,
    "contracts": positions.check_contracts,
}


def disagreements(table: Table, batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the result of every check on a table. A result may apply to no period."""
    for found in batch.summary.suspect_rows.get(table.name, ()):
        if found.half_hours is None:
            where = np.ones(len(batch.periods), np.bool_)
        else:
            where = calendar.among(batch.periods.half_hours, found.half_hours)
        yield DataProblem(found.text, where, found.id, column=found.column)
    for implied in table.implied_by:
        if len(batch.tables[implied.by]):
            yield DataProblem(implied.text, _lacks_implied_rows(table, implied, batch), implied.id)
    if check := _PECULIAR_CHECKS.get(table.name):
        yield from check(batch)
    if table.constraints and len(batch.tables[table.name]):
        for constraint in table.constraints:
            yield from _breaches(table, constraint, batch)


def _breaches(table: Table, constraint: Constraint, batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the breaches of a constraint, unless it is one that was tested on each file."""
    match constraint:
        case Registered():
            yield from references.unregistered_units(table, constraint, batch)
        case Reference():
            yield from references.doubtful_ids(table, constraint, batch)
        case SharesUnits():
            yield from references.unshared_units(table, constraint, batch)
        case ContinuousTable() if table.timing == "span":
            yield from continuity.stops_during_period(table, batch)
        case ContinuousTable():
            yield continuity.stops_during_day(table, constraint, batch)
        case Suspicious(text, conditions, id):
            rows = _rows_meeting(batch.tables[table.name], conditions)
            yield DataProblem(text, periods_touched(batch, rows), id)


def _rows_meeting(rows: pl.DataFrame, conditions: tuple[pl.Expr, ...]) -> pl.DataFrame:
    """Return the times of the rows that meet every condition. Other columns are not copied."""
    for done, condition in enumerate(conditions, 1):
        meets = rows.select(condition).to_series()
        if not meets.any():
            return rows.clear()
        needed = _TIME_COLUMNS.union(*(later.meta.root_names() for later in conditions[done:]))
        rows = rows.select(name for name in rows.columns if name in needed).filter(meets)
    return rows


def _lacks_implied_rows(table: Table, implied: Implied, batch: BatchTables) -> Mask:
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
