"""Flags short acceptances, by the Code's test (T-1 12) or by the others proposed in 2001.

A "spell" is the span of time whose length is tested. Every test sets the column `cadl_flag`, named
after the Continuous Acceptance Duration Limit (CADL).
"""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Accepts, Notes, Reach, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods
from ruleengine.untyped import StepOptions

from ..common import Minutes, Threshold
from . import curves
from .acceptances import ACCEPTANCE, MOMENT, levels_over_notification

_PUBLISHED_FLAGS = "a stack fixes its own day's CADL flags, so those are used"
_MARGIN = 4
"""Half hours to read on each side of a batch: two hours, the longest limit that is accepted."""


def _with_margin(periods: Periods) -> range:
    """Return the half hours of a batch and of its margins."""
    span = periods.whole_half_hours
    return range(span.start - _MARGIN, span.stop + _MARGIN)


def _reach_of_related(options: StepOptions, _inputs: Mapping[str, object]) -> dict[str, Reach]:
    """Return how far beyond a batch the step must see to find every related acceptance."""
    reach = _MARGIN + options["related_periods"]
    return {"acceptance_list": Reach(reach, reach)}


def _note_spells_at_edge_of_data(
    short: pl.DataFrame, coverage: Coverage, raw_periods: Mask, notes: Notes
) -> None:
    """Note the short spells that reach the edge of the data, and so may really be longer."""
    periods, accepted = coverage.periods, coverage.half_hours("acceptances")
    if short.is_empty():
        return
    seen = np.intersect1d(
        accepted, coverage.half_hours("physical_notifications"), assume_unique=True
    )
    before, after = (short["first"] - 1) // curves.HALF_HOUR, short["last"] // curves.HALF_HOUR
    open_ended = (
        ~np.isin(before.to_numpy(), seen)
        | ~np.isin(after.to_numpy(), seen)
        | (short["last"].to_numpy() / 1e6 > coverage.summary.feed_ends.at(before.to_numpy())[0])
    )
    spans = curves.by_period(short.filter(open_ended).select("start", "end"), periods.half_hours)
    notes.assume(
        "the inputs end too early to know an acceptance's full duration: it is taken to be short",
        raw_periods & periods.having(spans),
        id="acceptance-duration-unknown",
    )


@step(provides="acceptance_list", if_skipped=_PUBLISHED_FLAGS, looks=_reach_of_related)
def flag_short_acceptances(
    acceptance_list: pl.DataFrame,
    coverage: Coverage,
    raw_periods: Mask,
    notes: Notes,
    *,
    limit: Minutes,
    related_periods: Annotated[int, Accepts(minimum=0, maximum=24)],
    measure: Literal["group", "first_in_group", "own"] = "group",
) -> pl.DataFrame:
    """Flag acceptances shorter than the Continuous Acceptance Duration Limit (CADL, T-1 12).

    A BM Unit's acceptances are related if they were issued within `related_periods` of each other.
    An acceptance's duration spans all the related acceptances that are joined to it by a chain of
    overlaps. `measure: first_in_group` takes the duration of the first of those to be issued, and
    `measure: own` takes the acceptance's own duration. `related_periods` counts half hours,
    whatever the length of the periods that are priced.
    """
    notes.matters_only(raw_periods)
    listed = acceptance_list.sort("bm_unit", "acceptance_time")
    spell = listed.select(first="start", last="end")
    if measure != "own" and len(listed):
        spell = _continuous_spells(listed, related_periods, measure)
    duration = (pl.col("last") - pl.col("first")) / curves.MINUTE
    listed = listed.hstack(spell).with_columns(duration=duration, cadl_flag=duration < limit)
    if measure != "own":
        _note_spells_at_edge_of_data(listed.filter("cadl_flag"), coverage, raw_periods, notes)
    return listed.drop("first", "last").sort("order")


def _continuous_spells(listed: pl.DataFrame, related_periods: int, measure: str) -> pl.DataFrame:
    """Return the `first` and `last` moments of each acceptance's spell.

    `listed` must be sorted by unit and acceptance time.
    """
    time = listed["acceptance_time"].to_numpy()
    seconds = (time - time.min() // curves.HALF_HOUR * curves.HALF_HOUR) // 1_000_000
    period, reach = curves.HALF_HOUR // 1_000_000, related_periods * curves.HALF_HOUR // 1_000_000
    # With the unit in the high bits, one binary search finds every unit's related acceptances.
    offset = listed["bm_unit"].rle_id().to_numpy().astype(np.int64) << 36
    period_start = offset + seconds - seconds % period
    subject_rows, related_rows = curves.spans(
        np.searchsorted(offset + seconds, period_start - reach),
        np.searchsorted(offset + seconds, period_start + period + reach, "right"),
    )
    related = listed.select("start", "end", "order")[related_rows].with_columns(
        this=subject_rows, itself=subject_rows == related_rows
    )
    # Shift each acceptance's related rows to a time of their own, so that one sort and one running
    # maximum find the chains of overlaps for all acceptances.
    origin = pl.col("start").min()
    shift = pl.col("this") * (pl.col("end").max() - origin + 1) - origin
    start, latest_end_so_far = pl.col("start") + shift, (pl.col("end") + shift).cum_max().shift()
    groups = (
        related.sort(start)
        .with_columns(group=(start > latest_end_so_far).fill_null(True).cum_sum())
        .group_by("group", maintain_order=True)
    )
    if measure == "group":
        first, last = pl.col("start").min(), pl.col("end").max()
    else:
        first, last = (pl.col(name).get(pl.col("order").arg_min()) for name in ("start", "end"))
    return (
        groups.agg(pl.col("itself").any(), first=first, last=last)
        .filter("itself")
        .select("first", "last")
    )


@step(provides="acceptance_levels", if_skipped=_PUBLISHED_FLAGS)
def flag_late_acceptances(
    acceptance_levels: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
    *,
    notice: Minutes,
) -> pl.DataFrame:
    """Flag an acceptance in each period that began less than `notice` minutes after its issue.

    This is an alternative to the duration test of T-1 12.
    """
    notes.matters_only(raw_periods)
    issued = pl.lit(acceptance_list["acceptance_time"]).gather(pl.col("order"))
    period_start = periods.length.start(pl.col("half_hour").cast(pl.Int64))
    return acceptance_levels.with_columns(cadl_flag=period_start - issued < notice * curves.MINUTE)


@step(
    provides="acceptance_levels",
    if_skipped=_PUBLISHED_FLAGS,
    looks=dict.fromkeys(("acceptance_segments", "physical_notifications"), Reach(_MARGIN, _MARGIN)),
)
def flag_short_deviations(
    acceptance_levels: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    acceptance_segments: pl.DataFrame,
    physical_notifications: pl.DataFrame,
    coverage: Coverage,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
    *,
    limit: Minutes,
) -> pl.DataFrame:
    """Flag acceptances that move a unit from its notified level for less than `limit` minutes.

    A deviation lasts while the latest instructed level stays on one side of the Final Physical
    Notification. Only the parts of acceptances within a short deviation are flagged. This is an
    alternative to the duration test of T-1 12.
    """
    notes.matters_only(raw_periods)
    levels = levels_over_notification(
        acceptance_segments, acceptance_list, physical_notifications, _with_margin(periods)
    )
    instructed = levels.unique(MOMENT, keep="last", maintain_order=True)
    gap_at_start, gap_at_end = curves.difference("level", "fpn")
    instructed, _ = curves.aligned(
        instructed, curves.crossings(instructed, [(gap_at_start, gap_at_end)])
    )
    side = (gap_at_start + gap_at_end).round(6).sign()
    continues_spell = (
        (pl.col("bm_unit") == pl.col("bm_unit").shift())
        & (pl.col("start") == pl.col("end").shift())
        & (side == side.shift())
        & (gap_at_start.round(6) != 0)
    )
    short = (
        instructed.with_columns(side=side, spell=(~continues_spell).fill_null(True).cum_sum())
        .filter(pl.col("side") != 0)
        .group_by("bm_unit", "spell")
        .agg(pl.col("start").min(), pl.col("end").max())
        .filter(pl.col("end") - pl.col("start") < limit * curves.MINUTE)
    )
    spells = short.with_columns(first="start", last="end")
    _note_spells_at_edge_of_data(spells, coverage, raw_periods, notes)
    levels, short = curves.aligned(acceptance_levels.drop("cadl_flag"), short)
    return (
        levels.join(short.select(*MOMENT, cadl_flag=True), on=MOMENT, how="left")
        .with_columns(pl.col("cadl_flag").fill_null(False))
        .sort(*MOMENT, "order")
    )


@step(provides="accepted_volumes", if_skipped=_PUBLISHED_FLAGS)
def flag_small_acceptances(
    accepted_volumes: pl.DataFrame, raw_periods: Mask, notes: Notes, *, limit: Threshold
) -> pl.DataFrame:
    """Flag an acceptance in each period where its bids and offers total less than `limit` MWh.

    This is an alternative to the duration test of T-1 12.
    """
    notes.matters_only(raw_periods)
    size = pl.col("volume").abs().sum().over("half_hour", *ACCEPTANCE)
    return accepted_volumes.with_columns(cadl_flag=size < limit - exact.NEGLIGIBLE)
