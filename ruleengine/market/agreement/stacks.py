"""Checks on a published stack and the market index."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from .. import calendar
from ..exact import Floats, Ints, Mask
from ..input_summary import BatchTables
from ..register import UNIT_PERIOD, UNIT_PREFIX
from ..tables.balancing import IS_RR
from ..tables.stack import ACTION_TYPE, IS_UNNUMBERED, STACK
from .problems import BUSY_DAY, VOLUME_ROUNDING, DataProblem, period_totals

SILENT_PROVIDER = "no market index data from {}: it is taken to have no volume"
"""The message of the note `missing-market-index-provider`."""
_DEEP_SIDE_ACTIONS, _DEEP_SIDE_PERIODS = 4, 12
"""A side is deep if it appears in twelve or more of a day's periods, always with four or more
actions. A period that lacks a deep side has probably lost that side's rows."""
_PENNY = 0.01
_LEVEL_ROUNDING = 1
"""In MW. Levels are whole numbers, so one on a ramp may be this far off the line."""


def check_stack(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the signs that a stack has lost rows, or disagrees with other tables."""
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
    if (batch.has("acceptances") & batch.has("physical_notifications")).any():
        yield from _lacks_accepted_units(batch)


def _lacks_accepted_units(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the periods whose stack has no action of a BM Unit that must have had a volume.

    An acceptance at the notified level has no volume. So a unit is missed only if an acceptance
    takes the unit outside the range of its physical notification in that period.
    """
    periods, stack = batch.periods, batch.tables["stack"]
    can_be_in_stack = ~IS_RR & ~pl.col("gas_emergency_flag").fill_null(False)
    acceptances = batch.tables["acceptances"].filter(
        can_be_in_stack, pl.col("bm_unit").str.contains(UNIT_PREFIX)
    )
    in_stack = stack.filter(ACTION_TYPE == "acceptance").select("half_hour", bm_unit="id")
    absent = (
        _level_ranges(acceptances)
        .filter(periods.among(periods.having(in_stack)))
        .join(in_stack, on=UNIT_PERIOD, how="anti")
    )
    if absent.is_empty():
        return
    notifications = batch.tables["physical_notifications"].join(absent, on="bm_unit", how="semi")
    missed = absent.join(_level_ranges(notifications), on=UNIT_PERIOD, suffix="_notified").filter(
        (pl.col("highest") > pl.col("highest_notified") + _LEVEL_ROUNDING)
        | (pl.col("lowest") < pl.col("lowest_notified") - _LEVEL_ROUNDING)
    )
    first_units = missed.group_by("half_hour").agg(pl.col("bm_unit").min()).sort("bm_unit")
    for (unit,), rows in first_units.group_by("bm_unit", maintain_order=True):
        text = f"the stack has no action of {unit}, which was accepted: its volume is left out"
        yield DataProblem(text, periods.having(rows), id="stack-lacks-accepted-unit")


def _level_ranges(segments: pl.DataFrame) -> pl.DataFrame:
    """Return the `lowest` and `highest` level of each BM Unit's segments in each half hour."""
    segments = segments.filter(pl.col("time_to") > pl.col("time_from"))
    first, last = (pl.lit(pl.Series(ends)) for ends in calendar.extent(segments))
    start, end = pl.col("time_from").dt.epoch("ms"), pl.col("time_to").dt.epoch("ms")
    rise = pl.col("level_to") - pl.col("level_from")

    def level_at(half_hour: pl.Expr) -> pl.Expr:
        moment = (half_hour.cast(pl.Int64) * calendar.SECONDS * 1000).clip(start, end)
        return pl.col("level_from") + rise * (moment - start) / (end - start)

    levels = level_at(pl.col("half_hour")), level_at(pl.col("half_hour") + 1)
    return (
        segments.with_columns(half_hour=pl.int_ranges(first, last + 1, dtype=pl.Int32))
        .explode("half_hour")
        .with_columns(lowest=pl.min_horizontal(levels), highest=pl.max_horizontal(levels))
        .group_by(UNIT_PERIOD)
        .agg(pl.col("lowest").min(), pl.col("highest").max())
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
        if implied.by in ("demand_control", "rr_need_met") and len(batch.tables[implied.by]):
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
