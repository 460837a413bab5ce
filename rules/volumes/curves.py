"""Piecewise-linear curves, such as a BM Unit's level over time, held as tables of segments.

A segment is one row: a straight line that belongs to a `bm_unit` and runs from `start` to `end`, in
microseconds since 1970. Each pair of columns `x_from` and `x_to` is a quantity `x` that changes
linearly along the segment. Where a function takes `curve`, those are the columns that identify one
curve, such as a BM Unit and an acceptance number.

Notifications and bid-offer data are submitted by the half hour, so the rules that hold or bridge
their levels work by the half hour even when shorter periods are being priced.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import PeriodLength
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Ints

MINUTE = 60_000_000
HOUR = 60 * MINUTE
HALF_HOUR = 30 * MINUTE
HALF_HOUR_START = pl.col("half_hour").cast(pl.Int64) * HALF_HOUR
FROM_HALF_HOUR_START = pl.col("start") == HALF_HOUR_START
HOURS = (pl.col("end") - pl.col("start")) / HOUR
ENERGY = (pl.col("level_from") + pl.col("level_to")) / 2 * HOURS
"""The area under a segment's level, in MWh."""


def timed(table: pl.DataFrame) -> pl.DataFrame:
    """Return an input table with `start` and `end` in place of `time_from` and `time_to`."""
    if "start" in table.columns:
        return table
    return table.with_columns(
        start=pl.col("time_from").dt.epoch(), end=pl.col("time_to").dt.epoch()
    ).drop("time_from", "time_to")


def middle(name: str) -> pl.Expr:
    """Return a quantity half-way along each segment, rounded so that equal levels compare equal."""
    return ((pl.col(f"{name}_from") + pl.col(f"{name}_to")) / 2).round(9)


def by_period(table: pl.DataFrame, periods: range) -> pl.DataFrame:
    """Cut segments at the edges of periods of any length, and give each piece its `half_hour`."""
    if table.is_empty():
        return timed(table).with_columns(half_hour=pl.lit(0, pl.Int32))
    length = PeriodLength.of(periods.start)
    first = length.period_at(pl.col("start")).clip(lower_bound=periods.start)
    stop = (length.period_at(pl.col("end") - 1) + 1).clip(upper_bound=periods.stop)
    segments = timed(table).filter(first < stop)
    bounds = segments.select(first.alias("first"), stop.alias("stop"))
    source, period = spans(bounds["first"].to_numpy(), bounds["stop"].to_numpy())
    pieces = segments if len(source) == len(segments) else segments[source]
    return _trim(
        pieces.with_columns(half_hour=period.astype(np.int32)),
        np.maximum(pieces["start"].to_numpy(), length.start(period)),
        np.minimum(pieces["end"].to_numpy(), length.start(period + 1)),
    )


def unit_half_hours(pieces: pl.DataFrame, length: PeriodLength) -> pl.DataFrame:
    """Return each `bm_unit` and whole `half_hour` in which there is a piece."""
    return pieces.select("bm_unit", length.half_hour_of(pl.col("half_hour"))).unique()


def straight_and_other(
    pieces: pl.DataFrame, curve: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Split pieces into the curves that are one segment for a whole period, and all the others.

    The first kind, which is most of the data, can have no gaps or overlaps to deal with.
    """
    is_alone = pieces.select(*curve, "half_hour").hash_rows().is_unique()
    is_straight = is_alone & (pieces["end"] - pieces["start"] == HALF_HOUR)
    return pieces.filter(is_straight), pieces.filter(~is_straight)


def joined_up(segments: pl.DataFrame, curve: Sequence[str], data_name: str) -> pl.DataFrame:
    """Bridge the gaps within each curve with straight lines.

    Raises an InputError, which starts with `data_name`, if two segments of a curve overlap.
    """
    segments = segments.sort(*curve, "start", "end")
    continues = pl.all_horizontal(pl.col(name) == pl.col(name).shift(-1) for name in curve)
    between = segments.with_columns(
        start="end",
        end=pl.when(continues).then(pl.col("start").shift(-1)),
        level_from="level_to",
        level_to=pl.col("level_from").shift(-1),
    )
    overlaps = between.filter(pl.col("end") < pl.col("start"))
    if len(overlaps):
        unit, start = overlaps.select("bm_unit", "end").row(0)
        raise InputError(
            f"{data_name}: segments of {unit} overlap in {calendar.describe(start // HALF_HOUR)}"
        )
    return pl.concat([segments, between.filter(pl.col("end") > pl.col("start"))])


def held_to_period_end(
    table: pl.DataFrame, curve: Sequence[str], half_hours: range, data_name: str
) -> pl.DataFrame:
    """Cut curves by period, bridge gaps, and hold each last level to the end (T3.2.2, T3.3.2)."""
    straight, others = straight_and_other(by_period(table, half_hours), curve)
    if others.is_empty():
        return straight
    curve = [*curve, "half_hour"]
    segments = joined_up(others, curve, data_name)
    ends_early = segments.filter(pl.col("end").max().over(curve) < HALF_HOUR_START + HALF_HOUR)
    held = (
        ends_early.sort("start", "end")
        .unique(curve, keep="last")
        .with_columns(start="end", end=HALF_HOUR_START + HALF_HOUR, level_from="level_to")
    )
    return pl.concat([straight, segments, held]).filter(pl.col("end") > pl.col("start"))


def lead_ins(wanted: pl.DataFrame, segments: pl.DataFrame, curve: Sequence[str]) -> pl.DataFrame:
    """Return the span from the period's start to the first segment, for each wanted curve.

    A curve with no segment in the period gets the whole period.
    """
    curve = [*curve, "half_hour"]
    first = segments.group_by(curve).agg(end=pl.col("start").min())
    return (
        wanted.join(first, on=curve, how="left")
        .with_columns(pl.col("end").fill_null(HALF_HOUR_START + HALF_HOUR), start=HALF_HOUR_START)
        .filter(pl.col("end") > pl.col("start"))
    )


def crossings(
    segments: pl.DataFrame, differences: Iterable[tuple[pl.Expr, pl.Expr]]
) -> pl.DataFrame:
    """Return the moments at which any of `differences` passes through zero, as empty segments.

    Each difference is a linear quantity, given by its values at a segment's start and end.
    """
    length = pl.col("end") - pl.col("start")
    moments = pl.concat(
        segments.filter(first * last < 0).select(
            "bm_unit",
            start=pl.col("start") + (length * first / (first - last)).round().cast(pl.Int64),
        )
        for first, last in differences
    )
    return moments.with_columns(end="start")


def difference(name: str, other: str, sign: int = 1) -> tuple[pl.Expr, pl.Expr]:
    """Return the quantity `name` less `sign` times `other`, at each segment's start and end."""
    first, last = (pl.col(f"{name}_{at}") - sign * pl.col(f"{other}_{at}") for at in ("from", "to"))
    return first, last


def aligned(*tables: pl.DataFrame) -> list[pl.DataFrame]:
    """Cut every segment wherever any segment of its unit, in any of the tables, starts or ends.

    Pieces that overlap then have the same `start` and `end`, so tables can be joined on them.
    """
    ends = pl.concat(table.select("bm_unit", "start", "end") for table in tables)
    if ends.is_empty():
        return list(tables)
    start, end, offset = _on_one_axis(ends)
    cuts = np.sort(np.concatenate([start, end]))
    cuts = cuts[np.append(True, cuts[1:] != cuts[:-1])]
    first, stop = np.searchsorted(cuts, start), np.searchsorted(cuts, end)

    results, done = [], 0
    for table in tables:
        rows = slice(done, done + len(table))
        done += len(table)
        source, cut = spans(first[rows], stop[rows])
        shift = offset[rows][source]
        results.append(_trim(table[source], cuts[cut] - shift, cuts[cut + 1] - shift))
    return results


def cut_by(segments: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Cut `segments` to align with `others`. Units that are not in `others` are not cut."""
    if others.is_empty():
        return segments
    is_cut = segments["bm_unit"].is_in(others["bm_unit"].unique().implode())
    pieces, _ = aligned(segments.filter(is_cut), others)
    return pl.concat([segments.filter(~is_cut), pieces])


def by_moment(segments: pl.DataFrame, tie_break: pl.Expr) -> pl.DataFrame:
    """Sort by unit, start and `tie_break`. Two NumPy sorts are quicker than one on three keys."""
    moment = _on_one_axis(segments).start
    order = np.argsort(segments.select(tie_break).to_series().to_numpy(), kind="stable")
    return segments[order[np.argsort(moment[order], kind="stable")]]


def containing(pieces: pl.DataFrame, segments: pl.DataFrame) -> tuple[Ints, Ints]:
    """Match each piece with every segment of the same unit that contains the piece.

    Returns the row numbers of the pieces and of the segments, with one element for each match. The
    segments must be aligned, sorted by unit and time, and leave no piece outside them.
    """
    ends = pl.concat(table.select("bm_unit", "start", "end") for table in (segments, pieces))
    starts, moments = np.split(_on_one_axis(ends).start, [len(segments)])
    edges = np.append(np.flatnonzero(np.diff(starts, prepend=-1)), len(starts))
    found = np.searchsorted(starts[edges[:-1]], moments, "right")
    return spans(edges[found - 1], edges[found])


class _AxisPositions(NamedTuple):
    """Segments' times after each has had its unit's `offset` added."""

    start: Ints
    end: Ints
    offset: Ints


def _on_one_axis(ends: pl.DataFrame) -> _AxisPositions:
    """Lay all the units' timelines end to end, so that one number stands for a unit and a time.

    One sort or binary search can then serve every unit at once.
    """
    units, start, end = ends["bm_unit"], ends["start"].to_numpy(), ends["end"].to_numpy()
    if not isinstance(units.dtype, pl.Enum):
        units = units.cast(pl.Enum(units.unique().sort()))
    origin = start.min(initial=np.iinfo(np.int64).max // 2)
    stretch = end.max(initial=origin) - origin + 1
    offset = units.to_physical().to_numpy().astype(np.int64) * stretch - origin
    return _AxisPositions(start + offset, end + offset, offset)


def spans(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Expand the ranges from `first` up to `stop`. Return each number's range, and the numbers.

    For `first` [3, 7] and `stop` [5, 8], the result is [0, 0, 1] and [3, 4, 7].
    """
    counts = stop - first
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]


def line(segments: pl.DataFrame, name: str) -> Floats:
    """Return a quantity as two rows: the values at each segment's start, and at each one's end."""
    return np.stack([segments[f"{name}_{at}"].to_numpy() for at in ("from", "to")])


def along(line: Floats, shares: Floats) -> Floats:
    """Interpolate a `line` at `shares` of the way along each segment, a row for each share."""
    values: Floats = line[0] + (line[1] - line[0]) * shares
    return values


def mean_overlap(low: Floats, high: Floats, floor: Floats, ceiling: Floats) -> Floats:
    """Return the mean length that `low` to `high` shares with `floor` to `ceiling`, by segment.

    Each argument is a `line`. The overlap is straight between the moments at which two of the four
    lines cross, so the trapezium rule on those moments is exact.
    """
    lines = low, high, floor, ceiling
    gaps = low - high, low - floor, low - ceiling, high - floor, high - ceiling, floor - ceiling
    crosses = np.stack([first * last < 0 for first, last in gaps])
    mean: Floats = _overlap(*lines).mean(axis=0)

    # That mean is right unless lines cross within the segment, while `low` is below `high`.
    bent = np.flatnonzero(crosses.any(axis=0) & (low < high).any(axis=0))
    first, last = np.stack([gap.take(bent, axis=1) for gap in gaps], axis=1)
    fractions = np.zeros((len(gaps) + 2, len(bent)))
    np.divide(first, first - last, out=fractions[1:-1], where=crosses[:, bent])
    fractions[-1] = 1
    fractions.sort(axis=0)
    overlap = _overlap(*(along(line.take(bent, axis=1), fractions) for line in lines))
    mean[bent] = np.trapezoid(overlap, fractions, axis=0)
    return mean


def _overlap(low: Floats, high: Floats, floor: Floats, ceiling: Floats) -> Floats:
    overlap: Floats = np.minimum(high, ceiling) - np.maximum(low, floor)
    return overlap.clip(min=0)


def _trim(segments: pl.DataFrame, start: Ints, end: Ints) -> pl.DataFrame:
    """Shorten each segment to these times, interpolating its quantities."""
    old_start, old_end = segments["start"].to_numpy(), segments["end"].to_numpy()
    cut_from_start, cut_from_end = start - old_start, old_end - end
    if not (cut_from_start.any() or cut_from_end.any()):
        return segments
    length = np.maximum(old_end - old_start, 1)
    columns = [pl.Series("start", start), pl.Series("end", end)]
    quantities = [name.removesuffix("_from") for name in segments.columns if name.endswith("_from")]
    for name in quantities:
        first, last = line(segments, name)
        slope = (last - first) / length
        columns.append(pl.Series(f"{name}_from", first + slope * cut_from_start, nan_to_null=True))
        columns.append(pl.Series(f"{name}_to", last - slope * cut_from_end, nan_to_null=True))
    return segments.with_columns(columns)
