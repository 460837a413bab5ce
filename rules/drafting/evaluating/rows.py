"""The rows for which a formula has a value. A column is fetched only if a formula names it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets

from ...common import IS_ACCEPTANCE, IS_ADJUSTMENT
from ..glossary import CHOICES, Level, meanings

Columns = Mapping[str, Callable[[], pl.Series]]


@dataclass(frozen=True, eq=False)
class Rows:
    level: Level
    periods: Periods
    position: NDArray[np.integer[Any]]
    """Each row's period, counted from the first."""
    columns: Columns
    """What a formula can name, besides terms."""
    keys: Columns
    """What only serves to match a table's key."""
    known: Mask
    """The periods whose rows are all known."""

    def periods_of(self, chosen: pl.Series | Mask) -> Mask:
        """The periods that hold any of the chosen rows."""
        found = np.zeros(len(self.periods), np.bool_)
        found[self.position[np.asarray(chosen)]] = True
        return found

    def spread(self, term: pl.Series) -> pl.Series:
        """A value for each period, as a value for each row."""
        return term if self.level == "period" else term.gather(self.position)


def _rows(
    level: Level, periods: Periods, position: Any, known: Mask, columns: Columns, keys: Columns
) -> Rows:
    index = pl.Series(position.astype(np.uint32))

    def label(series: pl.Series) -> Callable[[], pl.Series]:
        return lambda: series.gather(index)

    days, numbers = periods.labels["settlement_date"], periods.labels["settlement_period"]
    when = {"settlement_date": label(days), "settlement_period": label(numbers)}
    times = {"half_hour": label(periods.half_hour), "month": label(days.dt.month_start())}
    return Rows(level, periods, position, {**when, **columns}, {**times, **keys}, known)


def period_rows(periods: Periods) -> Rows:
    return _rows(
        "period", periods, np.arange(len(periods)), np.ones(len(periods), np.bool_), {}, {}
    )


def table_rows(level: Level, table: pl.DataFrame, periods: Periods, known: Mask) -> Rows:
    """Accounts or units. A unit's lead party keeps its name once the accounts are assigned."""
    names = {name: name for name in table.columns}
    if level == "unit":
        party = "party_id" if "party_id" in table else "lead_party_id"
        names = {"party_id": party, "lead_party_id": party} | names
    columns = {name: lambda column=column: table[column] for name, column in names.items()}
    return _rows(level, periods, periods.position(table), known, columns, {})


def action_rows(sets: RankedSets) -> Rows:
    """The actions that are left, with their volumes, prices and statuses as they now stand."""

    index = pl.Series(sets.row.astype(np.uint32))

    def fixed(column: pl.Expr) -> Callable[[], pl.Series]:
        return lambda: sets.actions.select(column).to_series().gather(index)

    def words(name: str, codes: NDArray[Any]) -> Callable[[], pl.Series]:
        return lambda: pl.Series(CHOICES[name]).gather(codes.astype(np.uint32))

    def multipliers() -> pl.Series:
        missing = np.full(len(sets.row), np.nan)
        return pl.Series(missing if sets.loss_multiplier is None else sets.loss_multiplier)

    columns = {
        name: fixed(pl.col(name).fill_null(False) if meaning.unit == "condition" else pl.col(name))
        for name, meaning in meanings("action").items()
        if name in sets.actions
    } | {
        "bm_unit": fixed(pl.when(IS_ACCEPTANCE).then("id")),
        "side": words("side", ~sets.is_buy),
        "status": words("status", sets.status),
        "volume": lambda: pl.Series(sets.signed_volume),
        "price": lambda: pl.Series(sets.price),
        "loss_multiplier": multipliers,
    }
    keys = {"adjustment_id": fixed(pl.when(IS_ADJUSTMENT).then("id"))}
    return _rows("action", sets.periods, sets.period, sets.known, columns, keys)
