"""What the Trading Charge steps share. Their tables keep the Code's own signs."""

import polars as pl

from ..losses.multipliers import TLM
from ..losses.units import UNIT_PERIOD

ACCOUNT = ["half_hour", "party_id", "account"]
LOSS_MULTIPLIER = pl.col(TLM)
_SCALE = 1e12


def total(values: str | pl.Expr) -> pl.Expr:
    """A sum that is null if any part is. It is made on integers, so row order cannot change it."""
    values = pl.col(values) if isinstance(values, str) else values
    units = (values * _SCALE).round().cast(pl.Int128, strict=False)
    return pl.when(units.null_count() == 0).then(units.sum().cast(pl.Float64) / _SCALE).name.keep()


def attach(
    unit_periods: pl.DataFrame, rows: pl.DataFrame, **amounts: str | pl.Expr
) -> pl.DataFrame:
    """Add each unit's totals of some amounts in other rows: zero where it has no rows."""
    totals = rows.group_by(UNIT_PERIOD).agg(
        found=pl.lit(True), **{k: total(v) for k, v in amounts.items()}
    )
    joined = unit_periods.join(totals, on=UNIT_PERIOD, how="left", maintain_order="left")
    return joined.with_columns(
        pl.when("found").then(name).otherwise(0.0).alias(name) for name in amounts
    ).drop("found")


def positive(name: str) -> pl.Expr:
    return pl.col(name).clip(lower_bound=0)


def negative(name: str) -> pl.Expr:
    return pl.col(name).clip(upper_bound=0)
