"""Volumes that the Code reports but that play no part in the price. Sell volumes are negative."""

from collections.abc import Mapping
from itertools import chain

import numpy as np
import polars as pl

from ruleengine.core.step import step
from ruleengine.market import exact
from ruleengine.market.exact import Floats
from ruleengine.market.ranked_sets import RankedSets, Status

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, IS_BID, IS_BUY, IS_OFFER

_PART_PREFIXES = {"": "", "T": "tagged_", "R": "repriced_", "OP": "originally_priced_"}
"""The column prefix for each part of a volume, by the letters that the Code's acronyms use."""
_ACTIONS_BY_ACRONYM = {
    "TQA{}O": IS_OFFER,
    "TQA{}B": IS_BID,
    "TQBSA{}B": IS_ADJUSTMENT & IS_BUY,
    "TQBSA{}S": IS_ADJUSTMENT & ~IS_BUY,
}
_ACTIONS_BY_ACRONYM |= {
    "TQS{}B": _ACTIONS_BY_ACRONYM["TQA{}O"] | _ACTIONS_BY_ACRONYM["TQBSA{}B"],
    "TQS{}S": _ACTIONS_BY_ACRONYM["TQA{}B"] | _ACTIONS_BY_ACRONYM["TQBSA{}S"],
}
# A part's letters take the place of `{}`: TQAO, TQATO, TQARO, TQAOPO, and so on.
_TOTALS = tuple(kind.format(part) for kind in _ACTIONS_BY_ACRONYM for part in _PART_PREFIXES)


def _totals(
    ranked_sets: RankedSets, actions: pl.DataFrame, condition: pl.Expr, *volumes: Floats
) -> list[Floats]:
    """Sum each of `volumes` by period, over the actions that meet `condition`."""
    periods, met = ranked_sets.periods, actions.select(condition).to_series().to_numpy()
    position = periods.position(actions)[met]
    sums = (exact.sum_volumes(position, volume[met], len(periods)) for volume in volumes)
    return [np.where(ranked_sets.known, total, np.nan) for total in sums]


def _by_pair(actions: pl.DataFrame, parts: Mapping[str, Floats]) -> pl.DataFrame:
    """Total the offer and bid volumes by BM Unit and pair. `parts` is keyed by column prefix."""
    is_buy = actions["volume"].to_numpy() > 0
    units = {}  # Whole numbers, so that the sums are exact.
    for side, on_side in (("offer", is_buy), ("bid", ~is_buy)):
        for prefix, part in parts.items():
            units[f"{prefix}{side}_volume"] = exact.volume_units(part * on_side)
    return (
        actions.with_columns(**units)
        .filter(IS_ACCEPTANCE)
        .group_by("half_hour", pl.col("id").alias("bm_unit"), "bid_offer_pair_id")
        .agg((pl.col(*units).sum() / exact.VOLUME_SCALE).round(9))
        .sort("half_hour", "bm_unit", "bid_offer_pair_id")
    )


@step(provides=("pair_volumes", "adjustment_volumes", *_TOTALS))
def report_tagged_volumes(
    ranked_sets: RankedSets, unranked_bids: pl.DataFrame | None = None, *, before_par: bool = False
) -> tuple[pl.DataFrame | Floats, ...]:
    """Split each volume into its tagged, repriced and originally priced parts (T-1 17).

    The parts are given by BM Unit and pair (QAO, QATO, QARO and QAOPO, and the same for bids), by
    adjustment action (QBSAB to QBSAOPS), and as the 24 system totals. A bid that was never ranked
    counts in the whole volume, and in no part.

    `before_par` reports as Elexon does. Volume that Price Average Reference (PAR) tagging took then
    counts as repriced or originally priced as well as tagged, so the parts add up to more than the
    whole.
    """
    actions = ranked_sets.actions
    left, repriced = ranked_sets.left(), ranked_sets.left(ranked_sets.having(Status.REPRICED))
    tagged = actions["volume"].to_numpy() - left
    if before_par:
        left += ranked_sets.tagged("par")
        repriced += ranked_sets.tagged("par", status=Status.REPRICED)
    split = [tagged, repriced, left - repriced]
    if unranked_bids is not None:
        actions = pl.concat([actions, unranked_bids], how="diagonal")
        split = [np.pad(part, (0, len(unranked_bids))) for part in split]
    parts = dict(zip(_PART_PREFIXES.values(), (actions["volume"].to_numpy(), *split), strict=True))
    adjustment_volumes = (
        actions.with_columns(**{f"{prefix}volume": part for prefix, part in parts.items()})
        .filter(IS_ADJUSTMENT)
        .select("half_hour", "id", *(f"{prefix}volume" for prefix in parts))
        .sort(pl.all())
    )
    totals = (
        _totals(ranked_sets, actions, kind, *parts.values())
        for kind in _ACTIONS_BY_ACRONYM.values()
    )
    return _by_pair(actions, parts), adjustment_volumes, *chain.from_iterable(totals)


@step(provides=("pair_volumes", "TQAO", "TQUAO", "TQPAO", "TQAB", "TQUAB", "TQPAB", "TAQ", "TCQ"))
def report_priced_volumes(ranked_sets: RankedSets) -> tuple[pl.DataFrame | Floats, ...]:
    """Report the accepted, unpriced, priced, arbitrage and tagged volumes of the rules before P217.

    Each BM Unit and pair has a whole volume and a priced part (QAO, QAPO, QAB and QAPB, T3.9 and
    T3.9A). The system totals are those of T4.4.2B, T4.4.2C and T4.4.7 to T4.4.10. The priced totals
    are what is left before Price Average Reference (PAR) tagging. The arbitrage and tagged totals
    (TAQ and TCQ) are negative, as the text writes them.
    """
    actions = ranked_sets.actions
    whole, unpriced = actions["volume"].to_numpy(), ranked_sets.ever_unpriced()
    parts = whole, whole * unpriced, (ranked_sets.left() + ranked_sets.tagged("par")) * ~unpriced
    taken = np.abs(ranked_sets.tagged("arbitrage")), np.abs(ranked_sets.tagged("niv", "trade"))
    return (
        _by_pair(actions, {"": whole, "priced_": whole * ~unpriced}),
        *_totals(ranked_sets, actions, IS_OFFER, *parts),
        *_totals(ranked_sets, actions, IS_BID, *parts),
        *(
            0 - both_sides / 2
            for both_sides in _totals(ranked_sets, actions, pl.col("volume") != 0, *taken)
        ),
    )


_ADJUSTMENT_TERMS = (
    *("TTQUAO", "TSBVA", "NTEBVA", "NUEBVA", "PTEBVA", "UEBVA", "UEBCA"),
    *("TTQUAB", "TSSVA", "NTESVA", "NUESVA", "PTESVA", "UESVA", "UESCA"),
)


@step(provides=_ADJUSTMENT_TERMS)
def report_tagged_adjustments(ranked_sets: RankedSets) -> tuple[Floats, ...]:
    """Report what tagging took from the unpriced, system and energy volumes (P194's T-1 3, 4).

    For each side, the terms are the unpriced and the system volume that Net Imbalance Volume (NIV)
    tagging took; the energy volume that NIV tagging took and left; the energy volume that Price
    Average Reference (PAR) tagging took and left; and the cost of the energy volume that is left.
    """
    actions, periods = ranked_sets.actions, ranked_sets.periods
    niv, par, left = ranked_sets.tagged("niv"), ranked_sets.tagged("par"), ranked_sets.left()
    terms: list[Floats] = []
    for side in (IS_BUY, ~IS_BUY):
        system, energy = (
            side & (pl.col("action_type") == f"{kind}_adjustment") for kind in ("system", "energy")
        )
        terms += [
            *_totals(ranked_sets, actions, side, niv * ranked_sets.ever_unpriced()),
            *_totals(ranked_sets, actions, system, niv),
            *_totals(ranked_sets, actions, energy, niv, left + par, par, left),
        ]
        untagged_energy = terms[-1]
        energy_price = periods.term(actions.filter(energy), "price", default=0)
        terms.append(exact.rounded(untagged_energy * energy_price))
    return tuple(terms)
