"""Doubts about a published stack, and the tables that go with it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import calendar
from ..exact import Floats, Ints, Mask
from ..tables.pricing import ACTION_TYPE, IS_UNNUMBERED, STACK
from .doubts import BUSY_DAY, UNIT_PREFIX, Doubt, totals

if TYPE_CHECKING:
    from ..coverage import Coverage

SILENT_PROVIDER = "no market index data from {}: it is taken to have no volume"
_DEEP_SIDE, _MANY_PERIODS = 4, 12
"""A side with so many actions wherever it has any, in so many periods, does not just vanish."""
_IS_STATED, _IS_BLANK = pl.col("action_type").is_not_null(), pl.col("original_price").is_null()
_IS_OTHER = (pl.col("action_type") != "acceptance").fill_null(IS_UNNUMBERED)
_ODD_ROWS = (
    # The note; a quick test of whether a stack may have such rows; and the rows.
    (
        "a BM Unit's action has no acceptance or pair number: it is taken to be an adjustment",
        pl.col("id").filter(IS_UNNUMBERED).str.contains("_", literal=True),
        IS_UNNUMBERED & ~_IS_STATED & pl.col("id").str.contains(UNIT_PREFIX),
    ),
    (
        "a bid or offer has no price: it is treated like a null-priced adjustment",
        _IS_BLANK & (~IS_UNNUMBERED | _IS_STATED),
        _IS_BLANK & (ACTION_TYPE == "acceptance"),
    ),
)
_SUSPICIONS = [suspicion.any().alias(text) for text, suspicion, _ in _ODD_ROWS]


def stack(coverage: "Coverage") -> Iterator[Doubt]:
    periods, rows = coverage.periods, coverage.tables["stack"]
    if rows.is_empty():
        return
    yield Doubt(
        "only one side of the published stack was supplied: the other is taken to be empty",
        calendar.among(periods.half_hours, coverage.survey.half_stacks) | _lost_sides(coverage),
    )
    if len(coverage.tables["adjustments"]):
        yield from _against_adjustments(coverage)
    if (accepted := coverage.has("acceptances")).any():
        yield Doubt(
            "the stack has none of the acceptances that were supplied beside it: they are left out",
            accepted & ~periods.having(rows.filter(ACTION_TYPE == "acceptance")),
        )
    for (text, _, condition), suspected in zip(
        _ODD_ROWS, rows.select(_SUSPICIONS).row(0), strict=True
    ):
        if suspected:
            yield Doubt(text, periods.having(rows.filter(condition, pl.col("volume") != 0)))


def _against_adjustments(coverage: "Coverage") -> Iterator[Doubt]:
    """Where the itemised adjustments make up all of a stack but its bids and offers."""
    periods, itemised = coverage.periods, coverage.tables["adjustments"]
    ours = coverage.tables["stack"]["half_hour", "volume", "original_price"].filter(
        coverage.tables["stack"].select(_IS_OTHER).to_series()
    )
    theirs = itemised.filter(pl.col("volume") != 0)

    def more(own: pl.Series, other: pl.Series) -> Floats:
        sums = (
            np.bincount(periods.position(rows), amounts.fill_null(0).to_numpy(), len(periods))
            for rows, amounts in ((ours, own), (theirs, other))
        )
        return np.abs(np.subtract(*sums, dtype=float)).round(6)

    alike = periods.having(itemised) & (more(ours["volume"].abs(), theirs["volume"].abs()) < 0.01)
    # A price may have been rounded to a penny.
    slack = 0.01 + 0.005 * totals(coverage, "adjustments", pl.col("volume").abs())
    yield Doubt(
        "the stack's adjustments do not cost what those beside it do: its own are used",
        alike & (more(ours["volume"] * ours["original_price"], theirs["cost"]) > slack),
    )
    for implied in STACK.implied_by:  # No action is then left over to be of these other kinds.
        if implied.by != "adjustments" and len(coverage.tables[implied.by]):
            yield Doubt(implied.text, alike & (totals(coverage, implied.by, implied.evidence) > 0))


def _lost_sides(coverage: "Coverage") -> Mask:
    """The periods whose actions are all on one side, where something says that there were two."""
    periods, rows = coverage.periods, coverage.tables["stack"]
    volume = rows["volume"].to_numpy()
    edges = np.arange(periods.half_hours.start, periods.half_hours.stop + 1, dtype=np.int32)
    bounds = rows["half_hour"].to_numpy().searchsorted(edges)
    buys, sells = (_counts(side, bounds) for side in (volume > 0, volume < 0))
    lone: Mask = (buys > 0) != (sells > 0)
    if not lone.any():
        return lone

    def daily(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, periods.day_starts, dtype=int)[periods.day_number]

    # An offer on a negative pair undoes a bid of the same period, and the other way round.
    pair = np.sign(rows["bid_offer_pair_id"].to_numpy()) * (volume != 0)
    lost: Mask = (_counts(pair > 0, bounds) > 0) & (_counts(pair < 0, bounds) > 0)
    for side, other in ((buys, sells), (sells, buys)):
        held, deep = daily(side > 0), daily(side >= _DEEP_SIDE)
        never_there = (held == 0) & (daily(other) >= BUSY_DAY)
        never_thin = (deep == held) & (held >= _MANY_PERIODS)
        lost |= (side == 0) & (never_there | never_thin)
    return lone & lost


def _counts(flags: Mask, bounds: Ints) -> Ints:
    """How many are set between each bound and the next."""
    counts, filled = np.zeros(len(bounds) - 1, np.int64), np.diff(bounds) > 0
    counts[filled] = np.add.reduceat(flags[: bounds[-1]], bounds[:-1][filled], dtype=np.int32)
    return counts


def market_index(coverage: "Coverage") -> Iterator[Doubt]:
    for provider, silent in coverage.survey.silent_providers.items():
        where = calendar.among(coverage.periods.half_hours, silent)
        yield Doubt(SILENT_PROVIDER.format(provider), where)


def net_adjustments(coverage: "Coverage") -> Iterator[Doubt]:
    periods, rows = coverage.periods, coverage.tables["net_adjustments"]
    for side in ("buy", "sell"):
        cost, volume = (
            periods.term(rows, f"net_{side}_price_{part}_adjustment_energy", default=0) != 0
            for part in ("cost", "volume")
        )
        yield Doubt("an energy adjustment has a cost but no volume: it is left out", cost & ~volume)
        yield Doubt("an energy adjustment has a volume but no cost: it is free", volume & ~cost)
