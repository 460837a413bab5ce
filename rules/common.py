"""Option types, conditions on actions, and note texts that steps in several folders use."""

from collections.abc import Callable
from typing import Annotated

import polars as pl

from ruleengine.core.step import Accepts
from ruleengine.market.exact import Floats
from ruleengine.market.tables import Kind

Threshold = Annotated[float, Accepts(minimum=0, maximum=Kind.VOLUME.limit)]
"""A volume in MWh that may be zero."""
ReferenceVolume = Annotated[
    float | Floats, Accepts(above=0, maximum=Kind.PRICE.limit, computed=True)
]
"""A positive volume in MWh: one for all periods, or a term that an earlier step computes."""
Price = Annotated[float, Accepts(minimum=0, maximum=Kind.PRICE.limit)]
Minutes = Annotated[float, Accepts(minimum=0, maximum=120)]

NO_FLAGS = "no {} flags were supplied: none is taken to be set"
BEYOND_RANGE = f"it rests on an adjustment priced beyond ±{Kind.PRICE.limit:,} £/MWh"

IS_ACCEPTANCE = pl.col("action_type") == "acceptance"
IS_ADJUSTMENT = pl.col("action_type").is_in(
    ["adjustment", "energy_adjustment", "system_adjustment"]
)
IS_STOR = pl.col("stor_action")
IS_BUY = pl.col("volume") > 0
IS_OFFER = IS_ACCEPTANCE & IS_BUY
IS_BID = IS_ACCEPTANCE & ~IS_BUY


def is_secondary(unit: pl.Expr, units: pl.DataFrame) -> pl.Expr:
    """Return whether each BM Unit is Secondary, by registration or by Elexon's `V__` prefix."""
    by_prefix = unit.str.starts_with("V__")
    if units.is_empty():
        return by_prefix
    return by_prefix | unit.is_in(units.filter(bm_unit_type="V")["bm_unit"].implode())


def columns(*names: str) -> Callable[[pl.DataFrame], pl.DataFrame]:
    """Return a function for a step's `narrows`, which keeps only these columns of a table."""
    return lambda table: table[[name for name in names if name in table]]


def append(table: pl.DataFrame, *more: pl.DataFrame) -> pl.DataFrame:
    """Return `table` with more rows. Columns that the new rows lack are null."""
    fitted = (rows.cast({name: table.schema[name] for name in rows.columns}) for rows in more)
    return pl.concat([table, *fitted], how="diagonal", rechunk=True)
