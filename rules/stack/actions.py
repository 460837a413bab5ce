"""T-1 1.2 and T-1 2: the steps that list a stack's System Actions and rank them by price."""

from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.exact import NEGLIGIBLE, Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.ranks import PRICE_LIMIT

from ..common import IS_ACCEPTANCE, IS_BID, is_secondary
from ..messages import note_left_out

LaterActionKind = Literal["demand_control", "replacement_reserve", "secondary_units"]
"""The kinds of action that modifications added, and that earlier rules must leave out."""


@step(provides=("actions", "known_periods"))
def list_system_actions(
    stack: pl.DataFrame,
    units: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    leave_out: tuple[LaterActionKind, ...] = (),
) -> tuple[pl.DataFrame, Mask]:
    """List every action that has volume as a System Action, at its own price (T-1 1.2).

    `leave_out` names the kinds of action that came in after these rules.
    """
    known = periods.having(stack)
    notes.gap("there is no stack for this period", ~known, id="missing-stack")
    has_volume = np.abs(stack["volume"].to_numpy()) >= NEGLIGIBLE
    actions = stack if has_volume.all() else stack.filter(has_volume)
    conditions = {
        "demand_control": ("demand control", pl.col("action_type") == "demand_control"),
        "replacement_reserve": (
            "Replacement Reserve",
            pl.col("action_type").is_in(["gb_need_met", "rr_unpriced"]),
        ),
        "secondary_units": (
            "Secondary BM Units",
            IS_ACCEPTANCE & is_secondary(pl.col("id"), units),
        ),
    }
    for kind in leave_out:
        name, condition = conditions[kind]
        left_out = actions.filter(condition)
        if len(left_out):
            note_left_out(notes, name, periods.having(left_out))
            actions = actions.remove(condition)
    return actions.with_columns(price="original_price", stor_action=False), known


@step(provides=("actions", "unranked_bids"))
def exclude_gas_emergency_bids(
    actions: pl.DataFrame, periods: Periods, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Leave the bids of Network Gas Supply Emergency Acceptances out of the stack (T-1 1.2(c)).

    These bids are not System Actions, but are still reported as accepted bids.
    """
    excluded = IS_BID & pl.col("gas_emergency_flag")
    bids = actions.filter(excluded) if actions["gas_emergency_flag"].any() else actions.clear()
    if bids.is_empty():
        return actions, bids
    notes.remark(
        "gas supply emergency bids are left out of the sell stack",
        periods.having(bids),
        id="gas-emergency-bids-left-out",
    )
    return actions.remove(excluded), bids


@step(provides="ranked_sets")
def rank_actions(
    actions: pl.DataFrame, known_periods: Mask, periods: Periods, notes: Notes
) -> RankedSets:
    """Rank buys from the lowest price and sells from the highest, with null prices last (T-1 2)."""
    ranked_sets = RankedSets.of(actions, periods, known_periods)
    extreme = actions["price"].abs() >= PRICE_LIMIT
    if extreme.any():
        rows = actions.filter(extreme)
        notes.assume(
            f"prices of ±{PRICE_LIMIT:,} £/MWh and beyond are ranked as equal",
            periods.having(rows.filter(pl.col("price").n_unique().over("half_hour") > 1)),
            id="extreme-prices-tied",
        )
    return ranked_sets
