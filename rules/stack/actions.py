"""Which System Actions there are, and their ranking."""

from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.exact import NEGLIGIBLE, Mask
from ruleengine.market.periods import Periods
from ruleengine.market.ranked_sets import RankedSets
from ruleengine.market.ranks import PRICE_LIMIT

from ..common import IS_ACCEPTANCE, IS_BID, is_secondary

Novelty = Literal["demand_control", "replacement_reserve", "secondary_units"]


@step(provides=("actions", "known_periods"))
def list_system_actions(
    stack: pl.DataFrame,
    units: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    *,
    leave_out: tuple[Novelty, ...] = (),
) -> tuple[pl.DataFrame, Mask]:
    """Take every action that has volume, at its own price (T-1 1.2).

    `leave_out` names the kinds of action that these rules predate.
    """
    known = periods.having(stack)
    notes.gap("there is no stack for this period", ~known)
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
    for name, condition in (conditions[kind] for kind in leave_out):
        if len(left_out := actions.filter(condition)):
            notes.assume(f"these rules predate {name}: left out", periods.having(left_out))
            actions = actions.remove(condition)
    return actions.with_columns(price="original_price", stor_action=False), known


@step(provides=("actions", "unranked_bids"))
def exclude_gas_emergency_bids(
    actions: pl.DataFrame, periods: Periods, notes: Notes
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Bids of a Network Gas Supply Emergency Acceptance are not System Actions (T-1 1.2(c)).

    They are still accepted bids, and are reported as such.
    """
    excluded = IS_BID & pl.col("gas_emergency_flag")
    if not actions["gas_emergency_flag"].any() or not len(bids := actions.filter(excluded)):
        return actions, actions.clear()
    notes.remark("gas supply emergency bids are left out of the sell stack", periods.having(bids))
    return actions.remove(excluded), bids


@step(provides="ranked_sets")
def rank_actions(
    actions: pl.DataFrame, known_periods: Mask, periods: Periods, notes: Notes
) -> RankedSets:
    """Rank buys from the lowest price and sells from the highest, with null prices last (T-1 2)."""
    ranked_sets = RankedSets.of(actions, periods, known_periods)
    if (extreme := actions["price"].abs() >= PRICE_LIMIT).any():
        rows = actions.filter(extreme)
        notes.assume(
            f"prices of ±{PRICE_LIMIT:,} £/MWh and beyond are ranked as equal",
            periods.having(rows.filter(pl.col("price").n_unique().over("half_hour") > 1)),
        )
    return ranked_sets
