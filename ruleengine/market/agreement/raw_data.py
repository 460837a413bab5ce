"""Checks on raw data: notifications, bid-offer data, acceptances and Replacement Reserve."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import polars as pl

from .. import calendar, exact
from ..exact import Mask
from ..input_summary import BatchTables
from ..register import UNIT_PREFIX
from .problems import BUSY_DAY, DataProblem, period_totals

BUSY_FEED = 24
"""With this many different issue times in a day, a long pause in the acceptances is suspect."""
_MANY_UNITS = 5
"""Five or more unmatched units mean that the two tables name units differently."""
_USUAL_NOTICE_SECONDS = 300
"""An acceptance is normally issued no more than this long before it begins."""
_LATEST_ISSUE_SECONDS = 1800
"""An acceptance is normally issued no more than this long after it begins."""
_ISSUE_SECOND = pl.col("acceptance_time").dt.epoch("s")


def check_acceptances(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the signs that acceptances are missing, or are recorded oddly."""
    yield from _feed_ends_early(batch)
    if len(batch.tables["acceptances"]):
        yield from _incomplete_edges(batch)
        yield from _odd_acceptances(batch)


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
    for day, issue_times in _column_by_day(batch, "acceptances", "acceptance_time"):
        if issue_times.n_unique() >= BUSY_FEED:
            yield DataProblem(
                "the period before or after has no acceptances, so some may be missing here",
                day & (beside_hole | starts_midway),
                id="acceptances-beside-break",
            )


def _odd_acceptances(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the periods with an acceptance that was issued late, or is only partly flagged."""
    is_late = pl.col("time_from").dt.epoch("s") + _LATEST_ISSUE_SECONDS < _ISSUE_SECOND
    yield DataProblem(
        "an acceptance was issued long after it began: it is put in order by that time",
        period_totals(batch, "acceptances", is_late & ~pl.col("deemed_bo_flag")) > 0,
        id="late-acceptance",
    )
    for flag in (pl.col("so_flag"), pl.col("stor_flag")):
        lacks_flag = flag.any().over("bm_unit", "acceptance_number") & ~flag
        yield DataProblem(
            "only some of an acceptance's segments are SO or STOR flagged: it is flagged",
            period_totals(batch, "acceptances", lacks_flag) > 0,
            id="partly-flagged-acceptance",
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


def check_physical_notifications(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the signs that notifications name other units than the acceptances, or stop early."""
    yield from _unmatched_units(batch, "physical_notifications")
    yield from _stops_during_period(batch, "physical_notifications")


def check_bid_offer_data(batch: BatchTables) -> Iterator[DataProblem]:
    """Yield the signs that bid-offer data names other units, stops early, or lacks one side."""
    yield from _unmatched_units(batch, "bid_offer_data")
    yield from _stops_during_period(batch, "bid_offer_data")
    for day, pair_ids in _column_by_day(batch, "bid_offer_data", "pair_id"):
        positive, negative = (pair_ids > 0).sum(), (pair_ids < 0).sum()
        if min(positive, negative) == 0 and max(positive, negative) >= BUSY_DAY:
            yield DataProblem(
                "the bid-offer data has pairs on one side only: there are taken to be no others",
                day,
                id="one-sided-bid-offer-data",
            )


def _stops_during_period(batch: BatchTables, table: str) -> Iterator[DataProblem]:
    """Yield each last period before a break in a table, if a BM Unit's rows stop part way."""
    span, rows = batch.periods.half_hours, batch.tables[table]
    has_rows = calendar.among(range(span.start, span.stop + 1), batch.half_hours(table))
    time_from, time_to = pl.col("time_from"), pl.col("time_to")
    for position in np.flatnonzero(has_rows[:-1] & ~has_rows[1:]).tolist():
        start, end = calendar.start_of(span[position]), calendar.start_of(span[position] + 1)
        ending_inside = rows.filter(time_to > start, time_to < end)["bm_unit"]
        reaching_end = rows.filter(time_from < end, time_to >= end)["bm_unit"]
        if set(ending_inside) - set(reaching_end):
            yield DataProblem(
                f"the table {table} stops during the period: its last levels are held",
                np.arange(len(span)) == position,
                id="raw-data-stops-in-period",
            )


def _column_by_day(batch: BatchTables, table: str, column: str) -> Iterator[tuple[Mask, pl.Series]]:
    """Yield, for each day, the day's periods and one column of the rows that overlap the day."""
    periods, rows = batch.periods, batch.tables[table]
    first, last = calendar.extent(rows)
    day_edges = np.append(periods.day_starts, len(periods)) + periods.half_hours.start
    for day, (start, stop) in enumerate(pairwise(day_edges.tolist())):
        yield periods.day_number == day, rows[column].filter((first < stop) & (last >= start))


def _unmatched_units(batch: BatchTables, table: str) -> Iterator[DataProblem]:
    """Yield the days on which a table has BM Units, but none of the units that were accepted."""
    for (day, accepted_column), (_, listed_column) in zip(
        _column_by_day(batch, "acceptances", "bm_unit"),
        _column_by_day(batch, table, "bm_unit"),
        strict=True,
    ):
        accepted, listed = set(accepted_column.unique()), set(listed_column.unique())
        if not accepted or not listed or accepted & listed:
            continue
        text = (
            f"the BM Units of {table}, such as {min(listed)}, match none of the acceptances', "
            f"such as {min(accepted)}: are they named by National Grid's ids, and not Elexon's?"
        )
        differ_by_prefix = set(map(grid_name, accepted)) & set(map(grid_name, listed))
        if differ_by_prefix or len(accepted) >= _MANY_UNITS:
            yield DataProblem(text, day, id="bm-unit-names-differ", is_fatal=True)
        else:
            yield DataProblem(text, day, id="accepted-units-not-found")


def grid_name(bm_unit: str) -> str:
    """Return National Grid's usual name for a BM Unit: Elexon's id without its prefix."""
    return re.sub(UNIT_PREFIX, "", bm_unit)
