"""Flagging: marking the actions that may not have been taken to balance energy.

From P217, a flagged action may be repriced (T-1 3 to 5, T-1 8). Before P217, such an action was
unpriced: its volume counted in the imbalance, but never in a price (T3.8A).
"""

from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, Reach, step
from ruleengine.market.exact import Mask
from ruleengine.market.ranked_sets import RankedSets, Status

from ..common import IS_ACCEPTANCE, IS_STOR, NO_FLAGS

_IS_SHORT = IS_ACCEPTANCE & pl.col("cadl_flag")
_NO_CADL_FLAG = IS_ACCEPTANCE & pl.col("cadl_flag").is_null()
_NO_SO_FLAG = pl.col("so_flag").is_null() & pl.col("action_type").is_in(
    ["acceptance", "adjustment", "demand_control"]
)


def _note_missing_cadl_flags(ranked_sets: RankedSets, notes: Notes) -> None:
    if ranked_sets.actions["cadl_flag"].has_nulls():
        missing = ranked_sets.any(ranked_sets.where(_NO_CADL_FLAG))
        notes.assume(NO_FLAGS.format("CADL"), missing, id="missing-cadl-flags")


def _first_stage_flag(ranked_sets: RankedSets, flag: pl.Expr, spare_stor: bool) -> RankedSets:
    flagged = ranked_sets.where(flag & ~IS_STOR if spare_stor else flag)
    return ranked_sets.mark(flagged, Status.FIRST_STAGE_FLAGGED)


@step(provides="ranked_sets")
def flag_cadl(ranked_sets: RankedSets, notes: Notes, *, spare_stor: bool = False) -> RankedSets:
    """First-stage flag short acceptances and short demand control events (T-1 3).

    "Short" means below the Continuous Acceptance Duration Limit (CADL). As the text is written,
    Short Term Operating Reserve (STOR) actions are exempt from first-stage flags, and `spare_stor`
    exempts them. Elexon does not exempt them.
    """
    _note_missing_cadl_flags(ranked_sets, notes)
    return _first_stage_flag(ranked_sets, pl.col("cadl_flag"), spare_stor)


@step(provides="ranked_sets")
def flag_system_operator(
    ranked_sets: RankedSets, notes: Notes, *, spare_stor: bool = False
) -> RankedSets:
    """First-stage flag the actions that the system operator flagged (T-1 4).

    These are SO-Flagged actions and System Demand Control Volumes. `spare_stor` exempts Short Term
    Operating Reserve actions.
    """
    if ranked_sets.actions["so_flag"].has_nulls():
        missing = ranked_sets.any(ranked_sets.where(_NO_SO_FLAG))
        notes.assume(NO_FLAGS.format("SO"), missing, id="missing-so-flags")
    return _first_stage_flag(ranked_sets, pl.col("so_flag"), spare_stor)


@step(provides="ranked_sets")
def flag_emergency(ranked_sets: RankedSets, *, spare_stor: bool = False) -> RankedSets:
    """First-stage flag the bids and offers of Emergency Flagged acceptances (T-1 5).

    `spare_stor` exempts Short Term Operating Reserve actions.
    """
    return _first_stage_flag(ranked_sets, pl.col("emergency_flag") & IS_ACCEPTANCE, spare_stor)


@step(provides="ranked_sets")
def classify(ranked_sets: RankedSets) -> RankedSets:
    """Keep a flag only on actions dearer than every unflagged one, or with no price (T-1 8).

    These become Second-Stage Flagged, and the rest become unflagged. Where a side has no unflagged
    action, every flagged action stays flagged.
    """
    flagged = (ranked_sets.status == Status.FIRST_STAGE_FLAGGED) | ~ranked_sets.has_price
    dearer = ranked_sets.dearer_than(~flagged)
    return ranked_sets.mark(flagged, Status.UNFLAGGED).mark(
        flagged & dearer, Status.SECOND_STAGE_FLAGGED
    )


@step(provides="ranked_sets", looks={"published_stack": Reach(1, 1)})
def unprice_short_acceptances(
    ranked_sets: RankedSets,
    stack: pl.DataFrame,
    published_stack: pl.DataFrame,
    notes: Notes,
    *,
    scope: Literal["unit", "acceptance"] = "unit",
) -> RankedSets:
    """Unprice a BM Unit's whole volume in each period that a short acceptance touches (T3.8A.1(a)).

    Unpriced volume counts in the imbalance, but not in a price. With `scope: acceptance`, only the
    short acceptance's own volume is unpriced.
    """
    _note_missing_cadl_flags(ranked_sets, notes)
    if scope == "acceptance":
        return ranked_sets.mark(ranked_sets.where(_IS_SHORT), Status.UNPRICED)
    unit_period = ["half_hour", "id"]
    touched = stack.select(*unit_period, short=_IS_SHORT).filter("short")
    short = published_stack.select(*unit_period, "cadl_flag").filter("cadl_flag")
    adjacent = pl.concat(short.with_columns(pl.col("half_hour") + shift) for shift in (-1, 1))
    unpriced = _is_acceptance_of(ranked_sets, touched)
    notes.assume(
        "a unit has a short acceptance in the period before or after, and a stack does not say "
        "whether the acceptance reaches this period: it is taken not to",
        ranked_sets.periods.from_stack
        & ranked_sets.any(_is_acceptance_of(ranked_sets, adjacent) & ~unpriced),
        id="short-acceptance-in-adjacent-period",
    )
    return ranked_sets.mark(unpriced, Status.UNPRICED)


def _is_acceptance_of(ranked_sets: RankedSets, units: pl.DataFrame) -> Mask:
    """Return which actions are bids or offers of `units`, a table of `half_hour` and `id`."""
    if units.is_empty():
        return np.zeros(len(ranked_sets.row), np.bool_)
    key = pl.struct("half_hour", "id")
    return ranked_sets.where(IS_ACCEPTANCE & key.is_in(units.select(key).to_series().implode()))


@step(provides="ranked_sets")
def unprice_emergency_acceptances(ranked_sets: RankedSets) -> RankedSets:
    """Unprice Excluded Emergency Acceptances, so that only their volume counts (T3.8A.1(b))."""
    return ranked_sets.mark(
        ranked_sets.where(pl.col("emergency_flag") & IS_ACCEPTANCE), Status.UNPRICED
    )


@step(provides="ranked_sets")
def ignore_so_flags(ranked_sets: RankedSets, notes: Notes) -> RankedSets:
    """Note where acceptances have system operator (SO) flags, which rules before P217 ignore.

    The step changes no action.
    """
    flagged = ranked_sets.where(pl.col("so_flag") & IS_ACCEPTANCE)
    notes.assume(
        "these rules predate SO flags on acceptances: ignored",
        ranked_sets.any(flagged),
        id="rules-predate-so-flags",
    )
    return ranked_sets
