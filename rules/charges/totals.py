"""Exact sums that the Trading Charge steps share. Amounts keep the Code's signs."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ruleengine.market.exact import Floats
from ruleengine.market.extent import Extent
from ruleengine.market.periods import Periods
from ruleengine.market.row_groups import SUM_SCALE, UNIT_PERIOD, RowGroups, exact_sums

from ..losses.multipliers import TLM

ACCOUNT = ["half_hour", "party_id", "account"]
LOSS_MULTIPLIER = pl.col(TLM)
AS_SETTLED = "the {} are those settled under the rules in force: they do not follow these rules"


def total(values: str | pl.Expr) -> pl.Expr:
    """Return a sum that is null if any part is. Integers are added, so row order cannot matter."""
    values = pl.col(values) if isinstance(values, str) else values
    units = (values * SUM_SCALE).round().cast(pl.Int128, strict=False)
    return (
        pl.when(units.null_count() == 0).then(units.sum().cast(pl.Float64) / SUM_SCALE).name.keep()
    )


def system_total(
    table: pl.DataFrame, amount: str | pl.Expr, periods: Periods, extent: Extent
) -> Floats:
    """Sum an amount in each period, giving NaN where the inputs are only part of the market."""
    period = periods.position(table)
    sums = exact_sums(period, values_of(table, amount), len(periods)).to_numpy()
    is_whole = periods.having(table) & ~periods.having(extent.partial.to_frame("half_hour"))
    return np.where(is_whole, sums, np.nan)


def values_of(table: pl.DataFrame, amount: str | pl.Expr) -> pl.Series:
    """Return a column, or an expression's value in each row."""
    return table[amount] if isinstance(amount, str) else table.select(amount).to_series()


def or_supplied_total(
    term: Floats, system_totals: pl.DataFrame, column: str, periods: Periods, extent: Extent
) -> Floats:
    """Fill the gaps in a market-wide total from `system_totals`, in part-market periods only."""
    given = periods.term(system_totals.filter(extent.is_partial), column)
    return np.where(np.isnan(term), given, term)


def attach(
    table: pl.DataFrame,
    rows: pl.DataFrame,
    on: Sequence[str] = UNIT_PERIOD,
    /,
    **amounts: str | pl.Expr,
) -> pl.DataFrame:
    """Add a column to `table` for each of `amounts`, summed over the `rows` that match on `on`.

    The sum is zero where no row matches, and null where any matching amount is null.
    """
    if rows.is_empty():
        return table.with_columns(**dict.fromkeys(amounts, 0.0))
    # Either table's groups would do, and the shorter table has fewer.
    if len(rows) < len(table):
        groups = RowGroups(on, rows)
        (of_rows,), of_table = groups.numbers, groups.of(table)
    else:
        groups = RowGroups(on, table)
        (of_table,), of_rows = groups.numbers, groups.of(rows)
    for name, amount in amounts.items():
        sums = exact_sums(of_rows, values_of(rows, amount), len(groups))
        table = table.with_columns(sums.extend_constant(0.0, 1).gather(of_table).alias(name))
    return table


def positive(name: str) -> pl.Expr:
    return pl.col(name).clip(lower_bound=0)


def negative(name: str) -> pl.Expr:
    return pl.col(name).clip(upper_bound=0)
