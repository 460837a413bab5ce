"""Checks on raw data: bid-offer data, acceptances and Replacement Reserve."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from .. import calendar, exact
from ..input_summary import BatchTables
from .problems import BUSY_DAY, DataProblem, column_by_day, period_totals

BUSY_FEED = 24
"""With this many different issue times in a day, a long pause in the acceptances is suspect."""
_USUAL_NOTICE_SECONDS = 300
"""An acceptance is normally issued no more than this long before it begins."""
_ISSUE_SECOND = pl.col("acceptance_time").dt.epoch("s")


def check_acceptances(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the signs that acceptances are missing."""
    yield from _feed_ends_early(batch)
    if len(batch.tables["acceptances"]):
        yield from _incomplete_edges(batch)


def _feed_ends_early(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the periods that end after the acceptances were, or seem to have been, cut off."""
    half_hour = batch.periods.half_hour.to_numpy()
    period_start = half_hour.astype(np.int64) * calendar.SECONDS
    feed_end, is_live = batch.summary.feed_ends.at(half_hour)
    starts_after_feed = period_start > feed_end
    ends_after_feed = period_start + calendar.SECONDS > feed_end
    yield DataProblem(
        "there is no stack to use, and the feed of acceptances ends too early",
        is_live & starts_after_feed,
        id="acceptance-feed-ended",
        is_fatal=True,
    )
    yield DataProblem(
        "the feed of acceptances ends during the period, so some may be missing",
        is_live & ends_after_feed & ~starts_after_feed,
        id="acceptance-feed-ends-in-period",
    )
    yield DataProblem(
        "acceptances stop while notifications run on, so some may be missing",
        ~is_live & ends_after_feed,
        id="acceptances-stop-early",
    )


def _incomplete_edges(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the periods on the edge of a break in a busy day's acceptances.

    A download selects segments by their start time, so a period on an edge lacks some segments.
    """
    periods, span = batch.periods, batch.periods.half_hours
    padded = range(span.start - 1, span.stop + 1)
    previous, current, following = slice(None, -2), slice(1, -1), slice(2, None)
    notified = calendar.among(padded, batch.half_hours("physical_notifications"))
    accepted = calendar.among(padded, batch.half_hours("acceptances"))
    is_hole = notified & ~accepted
    beside_hole = accepted[current] & (is_hole[previous] | is_hole[following])
    starts_run = accepted[current] & ~accepted[previous]
    if not (beside_hole | starts_run).any():
        return

    # A segment issued well before its period probably continues one that the download left out.
    first_half_hour = calendar.half_hour_at(pl.col("time_from"))
    period_start = first_half_hour.cast(pl.Int64) * calendar.SECONDS
    issued_early = batch.tables["acceptances"].filter(
        period_start - _USUAL_NOTICE_SECONDS > _ISSUE_SECOND
    )
    starts_midway = starts_run & periods.having(issued_early.select(half_hour=first_half_hour))
    for day, issue_times in column_by_day(batch, "acceptances", "acceptance_time"):
        if issue_times.n_unique() >= BUSY_FEED:
            yield DataProblem(
                "the period before or after has no acceptances, so some may be missing here",
                day & (beside_hole | starts_midway),
                id="acceptances-beside-break",
            )


def check_interconnector_schedules(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the periods that need an interconnector schedule and have none.

    Any difference between the reserve activated in Great Britain and the need met there must
    have crossed an interconnector.
    """
    if len(batch.tables["rr_activations"]):
        activated = period_totals(batch, "rr_activations", pl.col("activated_quantity"))
        needed = period_totals(batch, "rr_need_met", pl.col("need_met"))
        yield DataProblem(
            "RR activations differ from GB Need Met, and there is no interconnector schedule: "
            "the flow is taken to be zero",
            (np.abs(activated - needed) > exact.NEGLIGIBLE)
            & batch.has("rr_need_met")
            & ~batch.has("rr_interconnector_schedules"),
            id="missing-rr-interconnector-schedule",
        )


def check_bid_offer_data(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the days on which the bid-offer data lacks one side."""
    for day, pair_ids in column_by_day(batch, "bid_offer_data", "pair_id"):
        positive, negative = (pair_ids > 0).sum(), (pair_ids < 0).sum()
        if min(positive, negative) == 0 and max(positive, negative) >= BUSY_DAY:
            yield DataProblem(
                "the bid-offer data has pairs on one side only: there are taken to be no others",
                day,
                id="one-sided-bid-offer-data",
            )
