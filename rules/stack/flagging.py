"""Setting aside the prices of actions that were not taken to balance energy."""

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


def _note_unknown(ranked_sets: RankedSets, name: str, unknown: pl.Expr, notes: Notes) -> None:
    if ranked_sets.actions[f"{name.lower()}_flag"].has_nulls():
        notes.assume(NO_FLAGS.format(name), ranked_sets.any(ranked_sets.where(unknown)))


def _flag(ranked_sets: RankedSets, flag: pl.Expr, spare_stor: bool) -> RankedSets:
    flagged = ranked_sets.where(flag & ~IS_STOR if spare_stor else flag)
    return ranked_sets.mark(flagged, Status.FIRST_STAGE_FLAGGED)


@step(provides="ranked_sets")
def flag_cadl(ranked_sets: RankedSets, notes: Notes, *, spare_stor: bool = False) -> RankedSets:
    """First-stage flag short acceptances and short demand control events (T-1 3).

    As written, STOR actions are spared this flag and the next two. Elexon does not spare them.
    """
    _note_unknown(ranked_sets, "CADL", _NO_CADL_FLAG, notes)
    return _flag(ranked_sets, pl.col("cadl_flag"), spare_stor)


@step(provides="ranked_sets")
def flag_system_operator(
    ranked_sets: RankedSets, notes: Notes, *, spare_stor: bool = False
) -> RankedSets:
    """First-stage flag SO-Flagged actions and System Demand Control Volumes (T-1 4)."""
    _note_unknown(ranked_sets, "SO", _NO_SO_FLAG, notes)
    return _flag(ranked_sets, pl.col("so_flag"), spare_stor)


@step(provides="ranked_sets")
def flag_emergency(ranked_sets: RankedSets, *, spare_stor: bool = False) -> RankedSets:
    """First-stage flag the bids and offers of Emergency Flagged acceptances (T-1 5)."""
    return _flag(ranked_sets, pl.col("emergency_flag") & IS_ACCEPTANCE, spare_stor)


@step(provides="ranked_sets")
def classify(ranked_sets: RankedSets) -> RankedSets:
    """Keep a flag only on actions dearer than every unflagged one, or with no price (T-1 8).

    Where a set has no unflagged action, every flagged one stays flagged.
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
    """A short acceptance unprices all of its unit's volume in each period it touches (T3.8A.1(a)).

    With `scope: acceptance`, it unprices only itself.
    """
    _note_unknown(ranked_sets, "CADL", _NO_CADL_FLAG, notes)
    if scope == "acceptance":
        return ranked_sets.mark(ranked_sets.where(_IS_SHORT), Status.UNPRICED)
    unit = ["half_hour", "id"]
    touched = stack.select(*unit, short=_IS_SHORT).filter("short")
    short = published_stack.select(*unit, "cadl_flag").filter("cadl_flag")
    beside = pl.concat(short.with_columns(pl.col("half_hour") + shift) for shift in (-1, 1))
    unpriced = _of_units(ranked_sets, touched)
    notes.assume(
        "a unit has a short acceptance in the period before or after, and a stack does not say "
        "whether it borders this one: it is taken not to (try --from raw)",
        ranked_sets.periods.from_stack
        & ranked_sets.any(_of_units(ranked_sets, beside) & ~unpriced),
    )
    return ranked_sets.mark(unpriced, Status.UNPRICED)


def _of_units(ranked_sets: RankedSets, units: pl.DataFrame) -> Mask:
    """The bids and offers of some BM Units, each with its `id` and `half_hour`."""
    if units.is_empty():
        return np.zeros(len(ranked_sets.row), np.bool_)
    key = pl.struct("half_hour", "id")
    return ranked_sets.where(IS_ACCEPTANCE & key.is_in(units.select(key).to_series().implode()))


@step(provides="ranked_sets")
def unprice_emergency_acceptances(ranked_sets: RankedSets) -> RankedSets:
    """An Excluded Emergency Acceptance has volume but no price (T3.8A.1(b))."""
    return ranked_sets.mark(
        ranked_sets.where(pl.col("emergency_flag") & IS_ACCEPTANCE), Status.UNPRICED
    )


@step(provides="ranked_sets")
def ignore_so_flags(ranked_sets: RankedSets, notes: Notes) -> RankedSets:
    """Change nothing, but say where the data has SO flags on acceptances, which came with P217."""
    flagged = ranked_sets.where(pl.col("so_flag") & IS_ACCEPTANCE)
    notes.assume("these rules predate SO flags on acceptances: ignored", ranked_sets.any(flagged))
    return ranked_sets
