"""Terms that are reported but play no part in the price. Sell volumes are negative."""

import numpy as np
import polars as pl

from ruleengine.core.step import step
from ruleengine.market import exact
from ruleengine.market.exact import Floats
from ruleengine.market.ranked_sets import RankedSets, Status

from ..common import IS_ACCEPTANCE, IS_ADJUSTMENT, IS_BID, IS_BUY, IS_OFFER

_PARTS = {"": "", "T": "tagged_", "R": "repriced_", "OP": "originally_priced_"}
"""The Code's letters for each part of a volume, and our column prefix."""
_KINDS = {
    "TQA{}O": IS_OFFER,
    "TQA{}B": IS_BID,
    "TQBSA{}B": IS_ADJUSTMENT & IS_BUY,
    "TQBSA{}S": IS_ADJUSTMENT & ~IS_BUY,
}
_KINDS |= {
    "TQS{}B": _KINDS["TQA{}O"] | _KINDS["TQBSA{}B"],
    "TQS{}S": _KINDS["TQA{}B"] | _KINDS["TQBSA{}S"],
}
_TOTALS = tuple(kind.format(part) for kind in _KINDS for part in _PARTS)


def _total(ranked_sets: RankedSets, volume: Floats, condition: pl.Expr) -> Floats:
    """A term: the sum of a volume over the actions that meet a condition."""
    actions, periods = ranked_sets.actions, ranked_sets.periods
    met = actions.select(condition).to_series().to_numpy()
    total = exact.sum_volumes(periods.position(actions), volume * met, len(periods))
    return np.where(ranked_sets.known, total, np.nan)


@step(provides=("pair_volumes", "adjustment_volumes", *_TOTALS))
def report_tagged_volumes(ranked_sets: RankedSets) -> tuple[pl.DataFrame | Floats, ...]:
    """Split each volume into its tagged, repriced and originally priced parts (T-1 17).

    They are given by BM Unit and pair (QAO, QATO, QARO, QAOPO and the same for bids), by
    adjustment action (QBSAB to QBSAOPS), and as the 24 system totals.
    """
    actions = ranked_sets.actions
    whole = actions["volume"].to_numpy()
    repriced = ranked_sets.left(ranked_sets.status == Status.REPRICED)
    left = ranked_sets.left()
    parts = dict(
        zip(_PARTS.values(), (whole, whole - left, repriced, left - repriced), strict=True)
    )
    table = actions.with_columns(**{f"{prefix}volume": part for prefix, part in parts.items()})
    pair_volumes = (
        table.filter(IS_ACCEPTANCE)
        .group_by("half_hour", pl.col("id").alias("bm_unit"), "bid_offer_pair_id")
        .agg(
            pl.col(f"{prefix}volume")
            .filter(side)
            .sort()
            .sum()
            .round(9)
            .alias(f"{prefix}{name}_volume")
            for name, side in (("offer", IS_BUY), ("bid", ~IS_BUY))
            for prefix in parts
        )
        .sort("half_hour", "bm_unit", "bid_offer_pair_id")
    )
    adjustment_volumes = (
        table.filter(IS_ADJUSTMENT)
        .select("half_hour", "id", *(f"{prefix}volume" for prefix in parts))
        .sort(pl.all())
    )
    totals = (
        _total(ranked_sets, part, kind) for kind in _KINDS.values() for part in parts.values()
    )
    return pair_volumes, adjustment_volumes, *totals


@step(provides=("TQUAO", "TQUAB", "TQPAO", "TQPAB", "TAQ", "TCQ"))
def report_priced_volumes(ranked_sets: RankedSets) -> tuple[Floats, ...]:
    """The unpriced, priced, arbitrage and tagged totals of the rules before P217.

    They are T4.4.2B, T4.4.2C and T4.4.7 to T4.4.10. The priced totals are taken before PAR
    tagging. As the text writes them, TAQ and TCQ are negative.
    """
    whole = ranked_sets.actions["volume"].to_numpy()
    unpriced = ranked_sets.ever_unpriced()
    priced = ranked_sets.left() + ranked_sets.tagged("par")
    return (
        *(_total(ranked_sets, whole * unpriced, side) for side in (IS_OFFER, IS_BID)),
        *(_total(ranked_sets, priced * ~unpriced, side) for side in (IS_OFFER, IS_BID)),
        *(
            0 - _total(ranked_sets, np.abs(ranked_sets.tagged(*tags)), pl.col("volume") != 0) / 2
            for tags in (["arbitrage"], ["niv", "trade"])
        ),
    )


_ADJUSTMENT_TERMS = (
    *("TTQUAO", "TSBVA", "NTEBVA", "NUEBVA", "PTEBVA", "UEBVA", "UEBCA"),
    *("TTQUAB", "TSSVA", "NTESVA", "NUESVA", "PTESVA", "UESVA", "UESCA"),
)


@step(provides=_ADJUSTMENT_TERMS)
def report_tagged_adjustments(ranked_sets: RankedSets) -> tuple[Floats, ...]:
    """What NIV and PAR tagging did to unpriced, system and energy volumes (P194's T-1 3, 4)."""
    actions, periods = ranked_sets.actions, ranked_sets.periods
    niv, par, left = ranked_sets.tagged("niv"), ranked_sets.tagged("par"), ranked_sets.left()
    terms: list[Floats] = []
    for side in (IS_BUY, ~IS_BUY):
        energy = side & (pl.col("action_type") == "energy_adjustment")
        terms += [
            _total(ranked_sets, niv * ranked_sets.ever_unpriced(), side),
            _total(ranked_sets, niv, side & (pl.col("action_type") == "system_adjustment")),
            *(_total(ranked_sets, volume, energy) for volume in (niv, left + par, par, left)),
        ]
        terms.append(
            exact.rounded(terms[-1] * periods.term(actions.filter(energy), "price", default=0))
        )
    return tuple(terms)
