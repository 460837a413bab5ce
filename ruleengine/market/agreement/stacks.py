"""Checks on a published stack, the market index and the netted adjustments."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from .. import calendar
from ..exact import Floats, Ints, Mask
from ..input_summary import BatchTables
from ..register import UNIT_PREFIX
from ..tables.pricing import ACTION_TYPE, IS_UNNUMBERED, STACK
from .problems import BUSY_DAY, VOLUME_ROUNDING, DataProblem, period_totals

SILENT_PROVIDER = "no market index data from {}: it is taken to have no volume"
"""The message of the note `missing-market-index-provider`."""
_DEEP_SIDE_ACTIONS, _DEEP_SIDE_PERIODS = 4, 12
"""A side is deep if it appears in twelve or more of a day's periods, always with four or more
actions. A period that lacks a deep side has probably lost that side's rows."""
_PENNY = 0.01


def check_stack(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the signs that a stack has lost rows, disagrees with other tables, or has odd rows."""
    periods, stack = batch.periods, batch.tables["stack"]
    if stack.is_empty():
        return
    yield DataProblem(
        "only one side of the published stack was supplied: the other is taken to be empty",
        calendar.among(periods.half_hours, batch.summary.half_stacks) | _has_lost_side(batch),
        id="one-sided-stack",
    )
    if len(batch.tables["adjustments"]):
        yield from _compare_with_adjustments(batch)

    def periods_with(*conditions: pl.Expr) -> Mask:
        return periods.having(stack.lazy().filter(*conditions).select("half_hour").collect())

    is_acceptance, has_volume = ACTION_TYPE == "acceptance", pl.col("volume") != 0
    if batch.has("acceptances").any():
        yield DataProblem(
            "the stack has none of the acceptances that were supplied beside it: they are left out",
            batch.has("acceptances") & ~periods_with(is_acceptance),
            id="stack-lacks-acceptances",
        )
    untyped = stack.select("half_hour", "id").filter(
        stack.select(IS_UNNUMBERED & pl.col("action_type").is_null() & has_volume).to_series()
    )
    yield DataProblem(
        "a BM Unit's action has no acceptance or pair number: it is taken to be an adjustment",
        periods.having(untyped.filter(pl.col("id").str.contains(UNIT_PREFIX))),
        id="unnumbered-bm-unit-action",
    )
    unpriced = stack.filter(pl.col("original_price").is_null(), has_volume)
    yield DataProblem(
        "a bid or offer has no price: it is treated like a null-priced adjustment",
        periods.having(unpriced.filter(is_acceptance)),
        id="bid-or-offer-without-price",
    )


def _compare_with_adjustments(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the problems of periods whose adjustments account for all but the bids and offers."""
    periods, adjustments = batch.periods, batch.tables["adjustments"]
    is_not_acceptance = (pl.col("action_type") != "acceptance").fill_null(IS_UNNUMBERED)
    in_stack = batch.tables["stack"].filter(is_not_acceptance)
    itemised = adjustments.filter(pl.col("volume") != 0)

    def totals(rows: pl.DataFrame, amount: pl.Expr) -> Floats:
        amounts = rows.select(amount.fill_null(0)).to_series().to_numpy()
        return np.bincount(periods.position(rows), amounts, len(periods)).astype(np.float64)

    size, stack_cost = pl.col("volume").abs(), pl.col("volume") * pl.col("original_price")
    volume_difference = np.abs(totals(in_stack, size) - totals(itemised, size)).round(6)
    cost_difference = np.abs(totals(in_stack, stack_cost) - totals(itemised, pl.col("cost")))
    volumes_agree = periods.having(adjustments) & (volume_difference < VOLUME_ROUNDING)
    # The stack's prices, and the cost itself, may have been rounded to a penny.
    cost_rounding = _PENNY + _PENNY / 2 * period_totals(batch, "adjustments", size)
    yield DataProblem(
        "the stack's adjustments do not cost what those beside it do: its own are used",
        volumes_agree & (cost_difference.round(6) > cost_rounding),
        id="adjustment-costs-differ",
    )
    # Where the volumes agree, no action is left over to be demand control or GB Need Met.
    for implied in STACK.implied_by:
        if implied.by != "adjustments" and len(batch.tables[implied.by]):
            is_implied = period_totals(batch, implied.by, implied.evidence) > 0
            yield DataProblem(implied.text, volumes_agree & is_implied, id=implied.id)


def _has_lost_side(batch: BatchTables) -> Mask:
    """Return the periods whose actions are all on one side, despite a sign that there were two."""
    periods, stack = batch.periods, batch.tables["stack"]
    volume = stack["volume"].to_numpy()
    edges = np.arange(periods.half_hours.start, periods.half_hours.stop + 1, dtype=np.int32)
    first_rows = stack["half_hour"].to_numpy().searchsorted(edges)

    def count(actions: Mask) -> Ints:
        """Return how many of the chosen actions each period has."""
        return np.diff(np.flatnonzero(actions).searchsorted(first_rows))

    def day_total(values: Ints | Mask) -> Ints:
        totals: Ints = np.add.reduceat(values, periods.day_starts, dtype=np.int64)
        return totals[periods.day_number]

    buys, sells = count(volume > 0), count(volume < 0)
    is_one_sided: Mask = (buys > 0) != (sells > 0)
    if not is_one_sided.any():
        return is_one_sided

    # An offer on a negative pair undoes a bid of the same period, and the other way round.
    pair_id = np.where(volume != 0, stack["bid_offer_pair_id"].to_numpy(), 0)
    had_two_sides: Mask = (count(pair_id > 0) > 0) & (count(pair_id < 0) > 0)
    for side, other_side in ((buys, sells), (sells, buys)):
        periods_present = day_total(side > 0)
        absent_all_day = (periods_present == 0) & (day_total(other_side) >= BUSY_DAY)
        always_deep = day_total(side >= _DEEP_SIDE_ACTIONS) == periods_present
        is_deep = always_deep & (periods_present >= _DEEP_SIDE_PERIODS)
        had_two_sides |= (side == 0) & (absent_all_day | is_deep)
    return is_one_sided & had_two_sides


def check_market_index(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield, for each provider, the periods that have only other providers' data."""
    for provider, half_hours in batch.summary.silent_providers.items():
        yield DataProblem(
            SILENT_PROVIDER.format(provider),
            calendar.among(batch.periods.half_hours, half_hours),
            id="missing-market-index-provider",
        )


def check_net_adjustments(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the periods in which a netted energy adjustment has only a cost, or only a volume."""
    periods, rows = batch.periods, batch.tables["net_adjustments"]
    for side in ("buy", "sell"):
        has_cost = periods.term(rows, f"net_{side}_price_cost_adjustment_energy", 0) != 0
        has_volume = periods.term(rows, f"net_{side}_price_volume_adjustment_energy", 0) != 0
        yield DataProblem(
            "an energy adjustment has a cost but no volume: it is left out",
            has_cost & ~has_volume,
            id="energy-adjustment-without-volume",
        )
        yield DataProblem(
            "an energy adjustment has a volume but no cost: it is free",
            has_volume & ~has_cost,
            id="energy-adjustment-without-cost",
        )
