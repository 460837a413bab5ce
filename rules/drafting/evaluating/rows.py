"""Presents periods, actions, accounts, units or a table as the rows of a formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ruleengine.market.exact import Indices, Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets

from ...common import IS_ACCEPTANCE, IS_ADJUSTMENT
from ..glossary import CHOICES, RowLevel, meanings

LazyColumns = Mapping[str, Callable[[], pl.Series]]
"""A function for each column, so that a column is built only if a formula names it."""


@dataclass(frozen=True, eq=False)
class FormulaRows:
    """The rows for which a formula has a value."""

    level: RowLevel
    periods: Periods
    position: Indices
    """The position of each row's period in `periods`."""
    columns: LazyColumns
    """The columns that a formula can name."""
    keys: LazyColumns
    """Further columns, used only to match a table's key."""
    known: Mask
    """The periods whose rows are all known."""
    table: str = ""
    """For the level `row`, the table's name."""
    table_keys: tuple[str, ...] = ()
    """For the level `row`, the keys on which the rows can be matched to another table's."""

    def has(self, key: str) -> bool:
        """Return whether the rows have a key of their own, and not just through their unit."""
        return key in self.columns or key in self.keys

    def periods_with_rows(self) -> Mask:
        """Return the periods that hold any row."""
        return np.bincount(self.position, minlength=len(self.periods)) > 0

    def periods_of(self, chosen: pl.Series | Mask) -> Mask:
        """Return the periods that hold any of the chosen rows."""
        found = np.zeros(len(self.periods), np.bool_)
        found[self.position[np.asarray(chosen)]] = True
        return found

    def spread(self, term: pl.Series) -> pl.Series:
        """Give each row its period's value of a term."""
        return term if self.level == "period" else term.gather(self.position)


def _with_times(
    level: RowLevel,
    periods: Periods,
    position: Indices,
    known: Mask,
    columns: LazyColumns,
    keys: LazyColumns,
) -> FormulaRows:
    """Return rows with the given columns and keys, plus those that say when each row is."""
    index = pl.Series(position.astype(np.uint32))

    def by_row(series: pl.Series) -> Callable[[], pl.Series]:
        return lambda: series.gather(index)

    times = {name: by_row(values) for name, values in time_keys(periods).items()}
    dates = {name: times[name] for name in meanings("period")}
    return FormulaRows(level, periods, position, {**dates, **columns}, {**keys, **times}, known)


def time_keys(periods: Periods) -> dict[str, pl.Series]:
    """Return every way of saying when each period is."""
    labels = periods.labels.to_dict()
    month = labels["settlement_date"].dt.month_start()
    return {**labels, "half_hour": periods.half_hour, "month": month}


def period_rows(periods: Periods) -> FormulaRows:
    """Return a row for each period."""
    known = np.ones(len(periods), np.bool_)
    return _with_times("period", periods, np.arange(len(periods)), known, columns={}, keys={})


def table_rows(level: RowLevel, table: pl.DataFrame, periods: Periods, known: Mask) -> FormulaRows:
    """Return the rows of a table of accounts or units. A unit's party has both of its names."""
    names = {name: name for name in table.columns}
    if level == "unit":
        party = "party_id" if "party_id" in table else "lead_party_id"
        names = {"party_id": party, "lead_party_id": party} | names
    columns = {name: lambda column=column: table[column] for name, column in names.items()}
    return _with_times(level, periods, periods.position(table), known, columns, keys={})


def source_rows(
    table: str,
    periods: Periods,
    position: Indices,
    known: Mask,
    columns: LazyColumns,
    keys: LazyColumns,
    table_keys: tuple[str, ...],
) -> FormulaRows:
    """Return the rows of any other table that FROM names."""
    rows = _with_times("row", periods, position, known, columns, keys)
    return replace(rows, table=table, table_keys=table_keys)


def action_rows(sets: RankedSets) -> FormulaRows:
    """Return the actions left in the sets, with their current volumes, prices and statuses."""
    index = pl.Series(sets.row.astype(np.uint32))

    def stored(column: pl.Expr) -> Callable[[], pl.Series]:
        return lambda: sets.actions.select(column).to_series().gather(index)

    def decoded(name: str, codes: Indices | Mask) -> Callable[[], pl.Series]:
        return lambda: pl.Series(CHOICES[name]).gather(codes.astype(np.uint32))

    def multipliers() -> pl.Series:
        missing = np.full(len(sets.row), np.nan)
        return pl.Series(missing if sets.loss_multiplier is None else sets.loss_multiplier)

    columns = {
        name: stored(pl.col(name).fill_null(False) if meaning.unit == "condition" else pl.col(name))
        for name, meaning in meanings("action").items()
        if name in sets.actions
    } | {
        "bm_unit": stored(pl.when(IS_ACCEPTANCE).then("id")),
        "side": decoded("side", ~sets.is_buy),
        "status": decoded("status", sets.status),
        "volume": lambda: pl.Series(sets.signed_volume),
        "price": lambda: pl.Series(sets.price),
        "loss_multiplier": multipliers,
    }
    keys = {"adjustment_id": stored(pl.when(IS_ADJUSTMENT).then("id"))}
    return _with_times("action", sets.periods, sets.period, sets.known, columns, keys)
