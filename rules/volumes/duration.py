"""Which acceptances are short: the Code's test, and the others that were put forward in 2001."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl

from ruleengine.core.step import Accepts, Notes, Reach, step
from ruleengine.market import exact
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Mask
from ruleengine.market.periods import Periods

from ..common import Minutes, Threshold
from . import curves
from .acceptances import ACCEPTANCE, MOMENT, levels_over_notification

_PUBLISHED_FLAGS = "a stack fixes its own day's CADL flags, so those are used (try --from raw)"
_MARGIN = 4
"""Periods each side of a batch in which a short spell can lie: the longest limit."""


def _widened(periods: Periods) -> range:
    return range(periods.half_hours.start - _MARGIN, periods.half_hours.stop + _MARGIN)


def _related(options: Mapping[str, Any], _inputs: Mapping[str, Any]) -> dict[str, Reach]:
    reach = _MARGIN + options["related_periods"]
    return {"acceptance_list": Reach(reach, reach)}


def _note_open_ends(
    short: pl.DataFrame, coverage: Coverage, raw_periods: Mask, notes: Notes
) -> None:
    """A short spell that reaches the edge of the data may go on, unseen, beyond it."""
    periods, accepted = coverage.periods, coverage.half_hours("acceptances")
    if short.is_empty():
        return
    seen = np.intersect1d(accepted, coverage.half_hours("physical_notifications"), True)
    before, after = (short["first"] - 1) // curves.PERIOD, short["last"] // curves.PERIOD
    open_ended = (
        ~np.isin(before.to_numpy(), seen)
        | ~np.isin(after.to_numpy(), seen)
        | (short["last"].to_numpy() / 1e6 > coverage.survey.feed_ends.at(before.to_numpy())[0])
    )
    spans = curves.by_period(short.filter(open_ended).select("start", "end"), periods.half_hours)
    notes.assume(
        "the inputs end too early to know an acceptance's full duration: it is taken to be short",
        raw_periods & periods.having(spans),
    )


@step(provides="acceptance_list", if_skipped=_PUBLISHED_FLAGS, looks=_related)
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
    """Flag acceptances whose Continuous Acceptance Duration is below the limit (CADL, T-1 12).

    Acceptances of a unit are related if they were issued within `related_periods` of each other.
    The duration spans every related one that is joined to this by a chain of overlaps. `measure`
    can instead take the duration of the first of those to be issued, or the acceptance's own.
    """
    notes.matters_only(raw_periods)
    listed = acceptance_list.sort("bm_unit", "acceptance_time")
    spell = listed.select(first="start", last="end")
    if measure != "own" and len(listed):
        spell = _continuous_spells(listed, related_periods, measure)
    duration = (pl.col("last") - pl.col("first")) / curves.MINUTE
    listed = listed.hstack(spell).with_columns(duration=duration, cadl_flag=duration < limit)
    if measure != "own":
        _note_open_ends(listed.filter("cadl_flag"), coverage, raw_periods, notes)
    return listed.drop("first", "last").sort("order")


def _continuous_spells(listed: pl.DataFrame, related_periods: int, measure: str) -> pl.DataFrame:
    """The `first` and `last` moments of each acceptance's spell, given them by unit and time."""
    time = listed["acceptance_time"].to_numpy()
    seconds = (time - time.min() // curves.PERIOD * curves.PERIOD) // 1_000_000
    period, reach = curves.PERIOD // 1_000_000, related_periods * curves.PERIOD // 1_000_000
    offset = listed["bm_unit"].rle_id().to_numpy().astype(np.int64) << 36
    opens = offset + seconds - seconds % period
    this, other = curves.spans(
        np.searchsorted(offset + seconds, opens - reach),
        np.searchsorted(offset + seconds, opens + period + reach, "right"),
    )
    related = listed.select("start", "end", "order")[other].with_columns(
        this=this, itself=this == other
    )
    # Each acceptance's relations have a stretch of time to themselves, so one pass serves all.
    origin = pl.col("start").min()
    apart = pl.col("this") * (pl.col("end").max() - origin + 1) - origin
    start, reached = pl.col("start") + apart, (pl.col("end") + apart).cum_max().shift()
    groups = (
        related.sort(start)
        .with_columns(group=(start > reached).fill_null(True).cum_sum())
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
    notes: Notes,
    *,
    notice: Minutes,
) -> pl.DataFrame:
    """Flag an acceptance in each period that began less than `notice` minutes after its issue."""
    notes.matters_only(raw_periods)
    issued = pl.lit(acceptance_list["acceptance_time"]).gather(pl.col("order"))
    return acceptance_levels.with_columns(
        cadl_flag=curves.PERIOD_START - issued < notice * curves.MINUTE
    )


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
    """Flag the parts of acceptances in a spell away from the FPN that is shorter than the limit.

    A spell lasts while the latest instructed level stays on one side of the FPN.
    """
    notes.matters_only(raw_periods)
    levels = levels_over_notification(
        acceptance_segments, acceptance_list, physical_notifications, _widened(periods)
    )
    instructed = levels.unique(MOMENT, keep="last", maintain_order=True)
    first, last = curves.difference("level", "fpn")
    instructed, _ = curves.aligned(instructed, curves.crossings(instructed, [(first, last)]))
    side = (first + last).round(6).sign()
    carries_on = (
        (pl.col("bm_unit") == pl.col("bm_unit").shift())
        & (pl.col("start") == pl.col("end").shift())
        & (side == side.shift())
        & (first.round(6) != 0)
    )
    short = (
        instructed.with_columns(side=side, spell=(~carries_on).fill_null(True).cum_sum())
        .filter(pl.col("side") != 0)
        .group_by("bm_unit", "spell")
        .agg(pl.col("start").min(), pl.col("end").max())
        .filter(pl.col("end") - pl.col("start") < limit * curves.MINUTE)
    )
    spells = short.with_columns(first="start", last="end")
    _note_open_ends(spells, coverage, raw_periods, notes)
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
    """Flag an acceptance in each period where its bids and offers come to less than the limit."""
    notes.matters_only(raw_periods)
    size = pl.col("volume").abs().sum().over("half_hour", *ACCEPTANCE)
    return accepted_volumes.with_columns(cadl_flag=size < limit - exact.NEGLIGIBLE)
