"""What a supplied stack leaves unsaid: the type of each action."""

import polars as pl

from ruleengine.market.tables.pricing import ACTION_TYPE, ACTION_TYPES, IS_UNNUMBERED

_KIND = pl.Enum(ACTION_TYPES)
_INFERRED = (
    pl.when(IS_UNNUMBERED).then(pl.lit("adjustment", _KIND)).otherwise(pl.lit("acceptance", _KIND))
)


def with_action_types(stack: pl.DataFrame) -> pl.DataFrame:
    """Give each action its type. A system adjustment has no price, whatever its row says."""
    if stack["action_type"].null_count() == len(stack):  # As Elexon publishes it, and quickly.
        return stack.with_columns(action_type=_INFERRED)
    return stack.with_columns(
        action_type=ACTION_TYPE.cast(_KIND),
        original_price=pl.when(ACTION_TYPE != "system_adjustment").then("original_price"),
    )
