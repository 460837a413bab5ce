"""Doubts about notifications, bid-offer data and acceptances."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .. import calendar, exact
from ..exact import Mask
from .doubts import BUSY_DAY, UNIT_PREFIX, Doubt, totals

if TYPE_CHECKING:
    from ..coverage import Coverage

BUSY_FEED = 24
"""With so many moments of issue in a day, a feed has a pace, and a long silence shows."""
_MANY_UNITS = 5
"""So many accepted units are never all missing from a table that has others."""
_NOTICE, _LATEST_ISSUE = 300, 1800
"""In seconds, how long before an acceptance begins it is issued as a rule, and at most after."""
_ISSUED = pl.col("acceptance_time").dt.epoch("s")


def acceptances(coverage: "Coverage") -> Iterator[Doubt]:
    starts = coverage.periods.half_hour.to_numpy().astype(np.int64) * calendar.SECONDS
    end, is_live = coverage.survey.feed_ends.at(coverage.periods.half_hour.to_numpy())
    too_late, cut = (starts > end) & is_live, starts + calendar.SECONDS > end
    yield Doubt(
        "there is no stack to use, and the feed of acceptances ends too early", too_late, True
    )
    yield Doubt(
        "the feed of acceptances ends during the period, so some may be missing",
        cut & is_live & ~too_late,
    )
    yield Doubt(
        "acceptances stop while notifications run on, so some may be missing", cut & ~is_live
    )
    if len(coverage.tables["acceptances"]):
        yield from _ragged_edges(coverage)
        yield from _odd_acceptances(coverage)


def _ragged_edges(coverage: "Coverage") -> Iterator[Doubt]:
    """A download picks segments by their start, so a busy feed is ragged where it breaks off."""
    periods, span = coverage.periods, coverage.periods.half_hours
    notified, accepted = (
        calendar.among(range(span.start - 1, span.stop + 1), coverage.half_hours(name))
        for name in ("physical_notifications", "acceptances")
    )
    hole = notified & ~accepted
    beside, opens = accepted[1:-1] & (hole[:-2] | hole[2:]), accepted[1:-1] & ~accepted[:-2]
    if not (beside | opens).any():
        return
    first = calendar.half_hour_at(pl.col("time_from"))
    is_earlier = first.cast(pl.Int64) * calendar.SECONDS - _NOTICE > _ISSUED
    opens &= periods.having(
        coverage.tables["acceptances"].filter(is_earlier).select(half_hour=first)
    )
    for day, issued in _by_day(coverage, "acceptances", "acceptance_time"):
        if issued.n_unique() >= BUSY_FEED:
            text = "the period before or after has no acceptances, so some may be missing here"
            yield Doubt(text, day & (beside | opens))


def _odd_acceptances(coverage: "Coverage") -> Iterator[Doubt]:
    is_late = pl.col("time_from").dt.epoch("s") + _LATEST_ISSUE < _ISSUED
    yield Doubt(
        "an acceptance was issued long after it began: it is put in order by that time",
        totals(coverage, "acceptances", is_late & ~pl.col("deemed_bo_flag")) > 0,
    )
    rows, number = coverage.tables["acceptances"], pl.col("acceptance_number")
    for flag in map(pl.col, ("so_flag", "stor_flag")):
        # The number alone nearly always settles it, and much sooner.
        if rows.select((~flag & number.is_in(number.filter(flag).implode())).any()).item():
            is_mixed = flag.any().over("bm_unit", number) & ~flag
            yield Doubt(
                "only some of an acceptance's segments are SO or STOR flagged: it is flagged",
                totals(coverage, "acceptances", is_mixed) > 0,
            )


def interconnector_schedules(coverage: "Coverage") -> Iterator[Doubt]:
    """Whatever is activated here and not needed here must cross an interconnector."""
    if len(coverage.tables["rr_activations"]):
        activated = totals(coverage, "rr_activations", pl.col("activated_quantity"))
        needed = totals(coverage, "rr_need_met", pl.col("need_met"))
        yield Doubt(
            "RR activations differ from GB Need Met, and there is no interconnector schedule: "
            "the flow is taken to be zero",
            (np.abs(activated - needed) > exact.NEGLIGIBLE)
            & coverage.has("rr_need_met")
            & ~coverage.has("rr_interconnector_schedules"),
        )


def physical_notifications(coverage: "Coverage") -> Iterator[Doubt]:
    yield from _strangers("physical_notifications", coverage)
    yield from _cut_short("physical_notifications", coverage)


def bid_offer_data(coverage: "Coverage") -> Iterator[Doubt]:
    yield from _strangers("bid_offer_data", coverage)
    yield from _cut_short("bid_offer_data", coverage)
    for day, pairs in _by_day(coverage, "bid_offer_data", "pair_id"):
        if _is_one_sided(pairs.to_numpy()):
            yield Doubt(
                "the bid-offer data has pairs on one side only: there are taken to be no others",
                day,
            )


def _cut_short(table: str, coverage: "Coverage") -> Iterator[Doubt]:
    """In the last period before a table breaks off, a BM Unit's rows stop before the end."""
    periods, span = coverage.periods, coverage.periods.half_hours
    held = calendar.among(range(span.start, span.stop + 1), coverage.half_hours(table))
    length = calendar.SECONDS * 1_000_000
    for at in np.flatnonzero(held[:-1] & ~held[1:]).tolist():
        rows, end = coverage.tables[table], (span[at] + 1) * length
        left = end - rows["time_to"].to_physical().to_numpy()
        if (inside := (left > 0) & (left < length)).any():
            goes_on = (left <= 0) & (rows["time_from"].to_physical().to_numpy() < end)
            if set(rows["bm_unit"].filter(inside)) - set(rows["bm_unit"].filter(goes_on)):
                text = f"the table {table} stops during the period: its last levels are held"
                yield Doubt(text, np.arange(len(periods)) == at)


def _by_day(coverage: "Coverage", table: str, column: str) -> Iterator[tuple[Mask, pl.Series]]:
    """Each day's periods, and a column of the timed records that lie in them."""
    periods, rows = coverage.periods, coverage.tables[table]
    first, last = calendar.extent(rows)
    edges = np.append(periods.day_starts, len(periods)) + periods.half_hours.start
    for day, (start, stop) in enumerate(pairwise(edges.tolist())):
        yield periods.day_number == day, rows[column].filter((first < stop) & (last >= start))


def _strangers(table: str, coverage: "Coverage") -> Iterator[Doubt]:
    """The days on which a table has BM Units, but none of those that were accepted."""
    accepted, held = (_by_day(coverage, name, "bm_unit") for name in ("acceptances", table))
    for (day, units), (_, others) in zip(accepted, held, strict=True):
        if units.is_empty() or others.is_empty() or units[0] in others:
            continue
        ours, theirs = set(units), set(others)
        if ours.isdisjoint(theirs):
            alike = {*map(grid_name, ours)} & {*map(grid_name, theirs)}
            yield Doubt(
                f"the BM Units of {table}, such as {min(theirs)}, match none of the acceptances', "
                f"such as {min(ours)}: are they named by National Grid's ids, and not Elexon's?",
                day,
                fatal=bool(alike) or len(ours) >= _MANY_UNITS,
            )


def grid_name(bm_unit: str) -> str:
    """What National Grid most often calls a BM Unit: Elexon's id without its prefix."""
    return re.sub(UNIT_PREFIX, "", bm_unit)


def _is_one_sided(signed: NDArray[Any]) -> bool:
    """Whether a busy day's numbers all have one sign."""
    first = signed[: 5 * BUSY_DAY]  # Which nearly always settles it.
    if len(signed) < BUSY_DAY or first.min() < 0 < first.max():
        return False
    return not signed.min() < 0 < signed.max() and bool(np.count_nonzero(signed) >= BUSY_DAY)
