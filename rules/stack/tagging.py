"""Tagging: the steps that take volume out of the ranked sets before the price is averaged."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.exact import Floats, Ints, Mask
from ruleengine.market.ranked_sets import RankedSets, Status

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, IS_STOR, ReferenceVolume, Threshold

ActionClass = Literal["unpriced_acceptances", "system_adjustments", "second_stage_flagged"]
"""The classes of action that NIV tagging can take ahead of the others."""

_IS_SYSTEM = pl.col("action_type") == "system_adjustment"
_MEMBERS_OF_CLASS: dict[ActionClass, Callable[[RankedSets], Mask]] = {
    "unpriced_acceptances": lambda sets: sets.having(Status.UNPRICED),
    "system_adjustments": lambda sets: sets.where(_IS_SYSTEM),
    "second_stage_flagged": lambda sets: sets.having(Status.SECOND_STAGE_FLAGGED),
}
_HASH_SLOTS = 512
"""Slots in each set's hash table. A power of two, so that a bit mask picks the slot."""
_POOLED: tuple[ActionClass, ...] = ("second_stage_flagged",)
_MIXED_ORDER_NOTE = (
    "unconfirmed: Elexon stopped pooling flagged actions in NIV tagging during this day, "
    "and they are taken to be ranked (set FLAGGED_ORDER to choose)"
)


def _priced_acceptances(ranked_sets: RankedSets) -> Mask:
    return ranked_sets.where(IS_ACCEPTANCE) & ~ranked_sets.unpriced


def both_sides(amount: Floats | float) -> Floats | float:
    """Repeat each period's amount for the period's buy set and sell set."""
    return np.repeat(amount, 2) if isinstance(amount, np.ndarray) else amount


def reference_volume_by_set(
    ranked_sets: RankedSets, volume: Floats | float, notes: Notes
) -> tuple[RankedSets, Floats | float]:
    """Return the ranked sets, and a reference volume such as PAR for each set.

    A formula can make the volume missing or negative. Such periods become unknown, with a note.
    """
    if not isinstance(volume, np.ndarray):
        return ranked_sets, volume
    usable = volume >= 0
    notes.gap(
        "a computed reference volume is missing or negative", ~usable, id="bad-reference-volume"
    )
    bounded = np.where(usable, np.minimum(volume, exact.MAX_VOLUME), 0)
    return ranked_sets.known_only(usable), both_sides(bounded)


@step(provides="ranked_sets")
def tag_de_minimis(
    ranked_sets: RankedSets,
    *,
    threshold: Threshold,
    adjustments: bool = True,
    spare_stor: bool = False,
) -> RankedSets:
    """Tag out volumes strictly below the De Minimis Acceptance Threshold (DMAT, T-1 6).

    Bids and offers are tested by their priced total for the BM Unit, pair and side. Where a stack
    gives no pair number, a unit's actions at one price count as one pair. Adjustments are tested
    one by one, if `adjustments` is set. `spare_stor` exempts Short Term Operating Reserve actions.
    """
    small = exact.is_below(ranked_sets.volume, threshold)
    if not small.any():
        return ranked_sets
    tagged = _small_by_pair(ranked_sets, _priced_acceptances(ranked_sets), small, threshold)
    if adjustments:
        tagged |= small & ranked_sets.where(IS_ADJUSTMENT)
    if spare_stor:
        tagged &= ~ranked_sets.where(IS_STOR)
    return ranked_sets.exclude(tagged, "de_minimis")


def _small_by_pair(ranked_sets: RankedSets, among: Mask, small: Mask, threshold: float) -> Mask:
    """Return which of the actions `among` are in a pair whose total is below the threshold."""
    candidates = _de_minimis_candidates(ranked_sets, among, small)
    pair = pl.col("bid_offer_pair_id")
    key = "set", "id", pair, pl.when(pair.is_null()).then("original_price")
    rows = ranked_sets.actions.select("id", pair, "original_price")[ranked_sets.row[candidates]]
    totals = rows.with_columns(
        set=ranked_sets.set[candidates], units=exact.volume_units(ranked_sets.volume[candidates])
    ).select(pl.col("units").sum().over(key))
    found = np.zeros(len(among), np.bool_)
    found[candidates] = exact.is_below(exact.volume_of(totals.to_series().to_numpy()), threshold)
    return found


def _de_minimis_candidates(ranked_sets: RankedSets, among: Mask, small: Mask) -> Ints:
    """Return the positions of all the actions of every pair whose total may be below the threshold.

    This is only a filter, for speed: grouping every action by BM Unit and pair takes about twice
    as long. A pair's total can be small only if each of its actions is small, and few are.

    Each pair is hashed to a slot in its set's table, so all of a pair's actions share a slot. A
    slot is kept if it holds a small action, unless a large action is seen to be of the same pair.
    Two pairs may collide in a slot. That only adds candidates, which the caller totals exactly.
    """
    row, unit = ranked_sets.row, ranked_sets.actions["id"]
    pair = ranked_sets.actions["bid_offer_pair_id"].fill_null(0).to_numpy()
    slot = ((unit.hash().to_numpy().view(np.int64) + pair) & (_HASH_SLOTS - 1)).take(row)
    slot += ranked_sets.set * _HASH_SLOTS
    small_actions = np.flatnonzero(small & among)
    keep_slot = np.zeros(2 * len(ranked_sets.periods) * _HASH_SLOTS, np.bool_)
    keep_slot[slot[small_actions]] = True
    candidates = np.flatnonzero(keep_slot.take(slot) & among)

    # Sample one action from each slot. Large actions are written last, so they are preferred.
    large_actions = candidates[~small[candidates]]
    sample_of_slot = np.empty(len(keep_slot), np.int32)
    sample_of_slot[slot[small_actions]] = small_actions
    sample_of_slot[slot[large_actions]] = large_actions
    samples = sample_of_slot[slot[small_actions]]

    small_rows, sample_rows = row[small_actions], row[samples]
    same_unit = unit[small_rows].eq_missing(unit[sample_rows]).to_numpy()
    same_pair = (pair[small_rows] == pair[sample_rows]) & (pair[small_rows] != 0)  # 0 is unknown.
    in_large_pair = ~small[samples] & same_unit & same_pair
    keep_slot[slot[small_actions]] = False
    keep_slot[slot[small_actions[~in_large_pair]]] = True
    return candidates.compress(keep_slot[slot[candidates]])


@step(provides="ranked_sets")
def tag_arbitrage(ranked_sets: RankedSets, *, adjustments: bool = True) -> RankedSets:
    """Tag out equal volumes of buys and sells where the buy's price is at most the sell's (T-1 13).

    Unpriced volume takes no part, and adjustments do only if `adjustments` is set.
    """
    if adjustments:
        unpriced = ranked_sets.having(Status.UNPRICED)
        among = ~unpriced if unpriced.any() else None
    else:
        among = _priced_acceptances(ranked_sets)
    volume = both_sides(ranked_sets.overlap(among))
    return ranked_sets.exclude(ranked_sets.cheapest(volume, among), "arbitrage")


@step(provides="ranked_sets")
def tag_trades(ranked_sets: RankedSets, *, reserve_level: Threshold) -> RankedSets:
    """Tag out of both sides the smaller side's excess over the Balancing Reserve Level (BRL).

    This is Trade Tagging, in Annex T-1 before P78. The excess comes off the dearest priced bids and
    offers. Adjustments and unpriced volume take no part.
    """
    among = _priced_acceptances(ranked_sets)
    smaller_side = ranked_sets.totals(among).reshape(-1, 2).min(axis=1)
    excess = both_sides(np.maximum(smaller_side - reserve_level, 0))
    return ranked_sets.exclude(ranked_sets.dearest(excess, among), "trade")


@step(provides="net_imbalance_volume")
def net_imbalance_volume(ranked_sets: RankedSets) -> Floats:
    """Find the Net Imbalance Volume: the remaining buys less sells (NIV, T-1 14.1)."""
    return ranked_sets.net_volume()


@step(provides="ranked_sets")
def tag_niv(
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    flagged: Literal["ranked", "pooled", "mixed"] = "ranked",
    first: tuple[ActionClass, ...] | None = None,
) -> RankedSets:
    """Tag out the smaller side, and as much from the dearest end of the larger (T-1 14.2).

    This is Net Imbalance Volume (NIV) tagging. `flagged` says how Second-Stage Flagged actions are
    ordered. `ranked` orders them by their own prices, as the text does. `pooled` tags them first,
    pro rata. `mixed` ranks them, with a note wherever pooling would leave other volumes.

    `first` takes the place of `flagged`. Each class of action that it names is tagged in turn, pro
    rata, before any other action.
    """
    if first is not None:
        return ranked_sets.exclude(_niv_share(ranked_sets, first), "niv")
    share = _niv_share(ranked_sets, _POOLED if flagged == "pooled" else ())
    if flagged == "mixed":
        moved = np.abs(share - _niv_share(ranked_sets, _POOLED)) * ranked_sets.volume
        notes.assume(
            _MIXED_ORDER_NOTE,
            ranked_sets.any(moved >= exact.NEGLIGIBLE),
            id="flagged-order-unconfirmed",
        )
    return ranked_sets.exclude(share, "niv")


def _niv_share(ranked_sets: RankedSets, first: tuple[ActionClass, ...]) -> Floats:
    """Return the share of each action that NIV tagging takes, starting with the classes `first`."""
    remaining = both_sides(ranked_sets.totals().reshape(-1, 2).min(axis=1))
    if not first:
        return ranked_sets.dearest(remaining)
    share, rest = np.zeros(len(ranked_sets.row)), np.ones(len(ranked_sets.row), np.bool_)
    for name in first:
        among = _MEMBERS_OF_CLASS[name](ranked_sets) & rest
        share += ranked_sets.pro_rata(remaining, among)
        remaining = np.maximum(remaining - ranked_sets.totals(among), 0)
        rest &= ~among
    return share + ranked_sets.dearest(remaining, rest)


@step(provides="ranked_sets")
def tag_par(ranked_sets: RankedSets, notes: Notes, *, volume: ReferenceVolume) -> RankedSets:
    """Tag out all but the dearest Price Average Reference Volume (PAR, T-1 16).

    Unpriced volume is neither counted nor tagged.
    """
    ranked_sets, volume = reference_volume_by_set(ranked_sets, volume, notes)
    unpriced = ranked_sets.unpriced
    kept = ranked_sets.dearest(volume, ~unpriced if unpriced.any() else None)
    return ranked_sets.exclude(1 - kept - unpriced, "par")
