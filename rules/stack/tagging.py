"""Tagging: taking volume out of the ranked sets."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import exact
from ruleengine.market.exact import Floats, Ints, Mask
from ruleengine.market.ranked_sets import RankedSets, Status

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, IS_STOR, ReferenceVolume, Threshold

Unpriced = Literal["unpriced_acceptances", "system_adjustments", "second_stage_flagged"]

_IS_SYSTEM = pl.col("action_type") == "system_adjustment"
_CLASSES: dict[Unpriced, Callable[[RankedSets], Mask]] = {
    "unpriced_acceptances": lambda sets: sets.having(Status.UNPRICED),
    "system_adjustments": lambda sets: sets.where(_IS_SYSTEM),
    "second_stage_flagged": lambda sets: sets.having(Status.SECOND_STAGE_FLAGGED),
}
_SLOTS = 512
_POOLED: tuple[Unpriced, ...] = ("second_stage_flagged",)
_MIXED = (
    "unconfirmed: Elexon stopped pooling flagged actions in NIV tagging during this day, "
    "and they are taken to be ranked (set FLAGGED_ORDER to choose)"
)


def _priced_acceptances(ranked_sets: RankedSets) -> Mask:
    return ranked_sets.where(IS_ACCEPTANCE) & ~ranked_sets.unpriced


def both_sides(amount: Floats | float) -> Floats | float:
    """A period's volume, for each of its two sets."""
    return np.repeat(amount, 2) if isinstance(amount, np.ndarray) else amount


def checked(
    ranked_sets: RankedSets, volume: Floats | float, notes: Notes
) -> tuple[RankedSets, Floats | float]:
    """Give up on the periods in which a computed reference volume is missing or negative."""
    if not isinstance(volume, np.ndarray):
        return ranked_sets, volume
    usable = volume >= 0
    notes.gap("a computed reference volume is missing or negative", ~usable)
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

    Bids and offers are tested by their priced total for the BM Unit, pair and side. Where a
    stack gives no pair, the price stands for it. Adjustments are tested one by one, if
    `adjustments` is set.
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
    """The actions whose BM Unit, pair and set have less than the threshold in all."""
    doubtful = _may_be_small_by_pair(ranked_sets, among, small)
    pair = pl.col("bid_offer_pair_id")
    key = "set", "id", pair, pl.when(pair.is_null()).then("original_price")
    rows = ranked_sets.actions.select("id", pair, "original_price")[ranked_sets.row[doubtful]]
    totals = rows.with_columns(
        set=ranked_sets.set[doubtful], units=exact.volume_units(ranked_sets.volume[doubtful])
    ).select(pl.col("units").sum().over(key))
    found = np.zeros(len(among), np.bool_)
    found[doubtful] = exact.is_below(exact.volume_of(totals.to_series().to_numpy()), threshold)
    return found


def _may_be_small_by_pair(ranked_sets: RankedSets, among: Mask, small: Mask) -> Ints:
    """Every action of each pair that may be small in all. Totalling every pair would be slow.

    A hash puts each pair in a slot, which others may share. A slot matters only if it holds a
    small action, and not even then if a large action in it is of the same pair.
    """
    row, unit = ranked_sets.row, ranked_sets.actions["id"]
    pair = ranked_sets.actions["bid_offer_pair_id"].fill_null(0).to_numpy()
    slot = ((unit.hash().to_numpy().view(np.int64) + pair) & (_SLOTS - 1)).take(row)
    slot += ranked_sets.set * _SLOTS
    little = np.flatnonzero(small & among)
    matters = np.zeros(2 * len(ranked_sets.periods) * _SLOTS, np.bool_)
    matters[slot[little]] = True
    near = np.flatnonzero(matters.take(slot) & among)

    # Each small action is compared with one from its slot, which is a large one if there is any.
    sample = np.empty(len(matters), np.int32)
    for actions in (little, near[~small[near]]):
        sample[slot[actions]] = actions
    other = sample[slot[little]]
    ours, theirs = row[little], row[other]
    same_unit = unit[ours].eq_missing(unit[theirs]).to_numpy()
    spared = ~small[other] & same_unit & (pair[ours] == pair[theirs]) & (pair[ours] != 0)
    matters[slot[little]] = False
    matters[slot[little[~spared]]] = True
    return near.compress(matters[slot[near]])


@step(provides="ranked_sets")
def tag_arbitrage(ranked_sets: RankedSets, *, adjustments: bool = True) -> RankedSets:
    """Tag out equal volumes of buys and sells where the buy's price is at most the sell's (T-1 13).

    Unpriced volume takes no part, and adjustments do only if `adjustments` is set.
    """
    among = None if adjustments else _priced_acceptances(ranked_sets)
    if among is None and (unpriced := ranked_sets.having(Status.UNPRICED)).any():
        among = ~unpriced
    volume = both_sides(ranked_sets.overlap(among))
    return ranked_sets.exclude(ranked_sets.cheapest(volume, among), "arbitrage")


@step(provides="ranked_sets")
def tag_trades(ranked_sets: RankedSets, *, reserve_level: Threshold) -> RankedSets:
    """Tag the smaller side's excess over the Balancing Reserve Level (BRL) out of both sides.

    It comes off the dearest priced bids and offers. Adjustments and unpriced volume take no part.
    """
    among = _priced_acceptances(ranked_sets)
    smaller_side = ranked_sets.totals(among).reshape(-1, 2).min(axis=1)
    excess = both_sides(np.maximum(smaller_side - reserve_level, 0))
    return ranked_sets.exclude(ranked_sets.dearest(excess, among), "trade")


@step(provides="net_imbalance_volume")
def net_imbalance_volume(ranked_sets: RankedSets) -> Floats:
    """The buy volume less the sell volume in the sets as they stand (NIV, T-1 14.1)."""
    return ranked_sets.net_volume()


@step(provides="ranked_sets")
def tag_niv(
    ranked_sets: RankedSets,
    notes: Notes,
    *,
    flagged: Literal["ranked", "pooled", "mixed"] = "ranked",
    first: tuple[Unpriced, ...] | None = None,
) -> RankedSets:
    """Tag out the smaller side, and as much from the dearest end of the larger (T-1 14.2).

    Second-stage `flagged` actions are `ranked` by their own prices, as in the text, or `pooled`
    as one tie. `mixed` ranks them, with a note wherever pooling would leave other volumes.

    `first` takes the place of `flagged`. Each class that it names is tagged in turn, as one tie,
    before any other action.
    """
    if first is not None:
        return ranked_sets.exclude(_niv_share(ranked_sets, first), "niv")
    share = _niv_share(ranked_sets, _POOLED if flagged == "pooled" else ())
    if flagged == "mixed":
        moved = np.abs(share - _niv_share(ranked_sets, _POOLED)) * ranked_sets.volume
        notes.assume(_MIXED, ranked_sets.any(moved >= exact.NEGLIGIBLE))
    return ranked_sets.exclude(share, "niv")


def _niv_share(ranked_sets: RankedSets, first: tuple[Unpriced, ...]) -> Floats:
    """The share of each action that NIV tagging takes."""
    remaining = both_sides(ranked_sets.totals().reshape(-1, 2).min(axis=1))
    if not first:
        return ranked_sets.dearest(remaining)
    share, rest = np.zeros(len(ranked_sets.row)), np.ones(len(ranked_sets.row), np.bool_)
    for name in first:
        among = _CLASSES[name](ranked_sets) & rest
        share += ranked_sets.pro_rata(remaining, among)
        remaining = np.maximum(remaining - ranked_sets.totals(among), 0)
        rest &= ~among
    return share + ranked_sets.dearest(remaining, rest)


@step(provides="ranked_sets")
def tag_par(ranked_sets: RankedSets, notes: Notes, *, volume: ReferenceVolume) -> RankedSets:
    """Tag out all but the dearest Price Average Reference Volume (PAR, T-1 16).

    Unpriced volume is neither counted nor tagged.
    """
    ranked_sets, volume = checked(ranked_sets, volume, notes)
    unpriced = ranked_sets.unpriced
    kept = ranked_sets.dearest(volume, ~unpriced if unpriced.any() else None)
    return ranked_sets.exclude(1 - kept - unpriced, "par")
