"""Terms that are reported but play no part in the price. Sell volumes are negative."""

from collections.abc import Mapping
from itertools import chain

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


def _totals(
    ranked_sets: RankedSets, actions: pl.DataFrame, condition: pl.Expr, *volumes: Floats
) -> list[Floats]:
    """Terms: the sum of each volume over the actions that meet a condition."""
    periods, met = ranked_sets.periods, actions.select(condition).to_series().to_numpy()
    position = periods.position(actions)[met]
    sums = (exact.sum_volumes(position, volume[met], len(periods)) for volume in volumes)
    return [np.where(ranked_sets.known, total, np.nan) for total in sums]


def _by_pair(actions: pl.DataFrame, parts: Mapping[str, Floats]) -> pl.DataFrame:
    """Each BM Unit and pair's offer and bid volume, in parts named by their column prefix."""
    is_buy = actions["volume"].to_numpy() > 0
    units = {
        f"{prefix}{name}_volume": exact.volume_units(part * on_side)
        for name, on_side in (("offer", is_buy), ("bid", ~is_buy))
        for prefix, part in parts.items()
    }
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

    They are given by BM Unit and pair (QAO, QATO, QARO, QAOPO and the same for bids), by
    adjustment action (QBSAB to QBSAOPS), and as the 24 system totals. A bid that was never ranked
    counts in the whole, and in no part.

    With `before_par`, as Elexon reports them, volume that PAR tagging took counts as repriced or
    originally priced as well as tagged, so the parts add up to more than the whole.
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
    parts = dict(zip(_PARTS.values(), (actions["volume"].to_numpy(), *split), strict=True))
    adjustment_volumes = (
        actions.with_columns(**{f"{prefix}volume": part for prefix, part in parts.items()})
        .filter(IS_ADJUSTMENT)
        .select("half_hour", "id", *(f"{prefix}volume" for prefix in parts))
        .sort(pl.all())
    )
    totals = (_totals(ranked_sets, actions, kind, *parts.values()) for kind in _KINDS.values())
    return _by_pair(actions, parts), adjustment_volumes, *chain.from_iterable(totals)


@step(provides=("pair_volumes", "TQAO", "TQUAO", "TQPAO", "TQAB", "TQUAB", "TQPAB", "TAQ", "TCQ"))
def report_priced_volumes(ranked_sets: RankedSets) -> tuple[pl.DataFrame | Floats, ...]:
    """The accepted, unpriced, priced, arbitrage and tagged volumes of the rules before P217.

    By BM Unit and pair they are the whole and its priced part (QAO, QAPO, QAB and QAPB, T3.9 and
    T3.9A). The totals are T4.4.2B, T4.4.2C and T4.4.7 to T4.4.10. The priced totals are what is
    left before PAR tagging. As the text writes them, TAQ and TCQ are negative.
    """
    actions = ranked_sets.actions
    whole, unpriced = actions["volume"].to_numpy(), ranked_sets.ever_unpriced()
    parts = whole, whole * unpriced, (ranked_sets.left() + ranked_sets.tagged("par")) * ~unpriced
    taken = np.abs(ranked_sets.tagged("arbitrage")), np.abs(ranked_sets.tagged("niv", "trade"))
    return (
        _by_pair(actions, {"": whole, "priced_": whole * ~unpriced}),
        *_totals(ranked_sets, actions, IS_OFFER, *parts),
        *_totals(ranked_sets, actions, IS_BID, *parts),
        *(0 - both / 2 for both in _totals(ranked_sets, actions, pl.col("volume") != 0, *taken)),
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
        system, energy = (
            side & (pl.col("action_type") == f"{kind}_adjustment") for kind in ("system", "energy")
        )
        terms += [
            *_totals(ranked_sets, actions, side, niv * ranked_sets.ever_unpriced()),
            *_totals(ranked_sets, actions, system, niv),
            *_totals(ranked_sets, actions, energy, niv, left + par, par, left),
        ]
        terms.append(
            exact.rounded(terms[-1] * periods.term(actions.filter(energy), "price", default=0))
        )
    return tuple(terms)
