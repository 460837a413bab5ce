"""Exact sums and look-ups that the Trading Charge steps share. Amounts keep the Code's signs."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ruleengine.market.exact import Floats
from ruleengine.market.extent import Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import UNIT_PERIOD

from ..losses.multipliers import TLM

ACCOUNT = ["half_hour", "party_id", "account"]
LOSS_MULTIPLIER = pl.col(TLM)
AS_SETTLED = "the {} are those settled under the rules in force: they do not follow these rules"
_SCALE = 1e12
"""`total` counts in whole units of 1 / _SCALE."""


def total(values: str | pl.Expr) -> pl.Expr:
    """Return a sum that is null if any part is. Integers are added, so row order cannot matter."""
    values = pl.col(values) if isinstance(values, str) else values
    units = (values * _SCALE).round().cast(pl.Int128, strict=False)
    return pl.when(units.null_count() == 0).then(units.sum().cast(pl.Float64) / _SCALE).name.keep()


def system_total(
    table: pl.DataFrame, amount: str | pl.Expr, periods: Periods, extent: Extent
) -> Floats:
    """Sum an amount in each period, giving NaN where the inputs are only part of the market."""
    sums = table.remove(extent.is_partial).group_by("half_hour").agg(amount=total(amount))
    return periods.term(sums, "amount")


def or_given(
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
    totals = rows.group_by(on).agg(found=pl.lit(True), **{k: total(v) for k, v in amounts.items()})
    joined = table.join(totals, on=on, how="left", maintain_order="left")
    return joined.with_columns(
        pl.when("found").then(name).otherwise(0.0).alias(name) for name in amounts
    ).drop("found")


def look_up(unit_periods: pl.DataFrame, rows: pl.DataFrame, column: str) -> pl.Series:
    """Return `column` from the one row that matches each unit and period, or null if none does."""
    keys = unit_periods.select(UNIT_PERIOD)
    return keys.join(rows, on=UNIT_PERIOD, how="left", maintain_order="left")[column]


def positive(name: str) -> pl.Expr:
    return pl.col(name).clip(lower_bound=0)


def negative(name: str) -> pl.Expr:
    return pl.col(name).clip(upper_bound=0)
