"""What a supplied stack leaves unsaid: the type of each action, and whether it is whole."""

import polars as pl

from ruleengine.core.step import Note, Notes
from ruleengine.market.periods import Periods
from ruleengine.market.tables.pricing import ACTION_TYPES

_BM_UNIT_PREFIX = r"^(?:[TEMI]_|[2CV]__)"


def _is_unnumbered(stack: pl.DataFrame) -> pl.Series:
    return stack["acceptance_id"].is_null() & stack["bid_offer_pair_id"].is_null()


def with_action_types(stack: pl.DataFrame) -> pl.DataFrame:
    """Unless its type is stated, an action with no acceptance or pair number is an adjustment."""
    kind = pl.Enum(ACTION_TYPES)
    inferred = pl.Series(["acceptance", "adjustment"], dtype=kind).gather(
        _is_unnumbered(stack).cast(pl.UInt32)
    )
    stated = stack["action_type"]
    return stack.with_columns(
        action_type=inferred
        if stated.null_count() == len(stack)
        else stated.cast(kind).fill_null(inferred)
    )


def doubts(stack: pl.DataFrame, half_stacks: pl.DataFrame, periods: Periods) -> list[Note]:
    notes = Notes()
    notes.assume(
        "only one side of the published stack was supplied: the other is taken to be empty",
        periods.from_stack & periods.having(half_stacks),
    )
    guessed = _is_unnumbered(stack) & stack["action_type"].is_null()
    rows = stack["half_hour", "id", "volume"].filter(guessed)
    notes.assume(
        "a BM Unit's action has no acceptance or pair number: it is taken to be an adjustment",
        periods.having(rows.filter(rows["id"].str.contains(_BM_UNIT_PREFIX), rows["volume"] != 0)),
    )
    return notes.written
