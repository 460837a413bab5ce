"""Piecewise-linear curves, held as tables of straight segments.

A segment belongs to a `bm_unit` and runs from `start` to `end`, in microseconds since 1970. Each
pair of columns `x_from` and `x_to` is a quantity that changes linearly along it.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Ints

MINUTE = 60_000_000
HOUR = 60 * MINUTE
PERIOD = 30 * MINUTE
PERIOD_START = pl.col("half_hour").cast(pl.Int64) * PERIOD
FROM_PERIOD_START = pl.col("start") == PERIOD_START
HOURS = (pl.col("end") - pl.col("start")) / HOUR
ENERGY = (pl.col("level_from") + pl.col("level_to")) / 2 * HOURS
"""The area under a segment's level, in MWh."""


def timed(table: pl.DataFrame) -> pl.DataFrame:
    """An input table with `start` and `end` in place of `time_from` and `time_to`."""
    if "start" in table.columns:
        return table
    return table.with_columns(
        start=pl.col("time_from").dt.epoch(), end=pl.col("time_to").dt.epoch()
    ).drop("time_from", "time_to")


def middle(name: str) -> pl.Expr:
    """A quantity half-way along each segment, rounded so that equal levels compare equal."""
    return ((pl.col(f"{name}_from") + pl.col(f"{name}_to")) / 2).round(9)


def by_period(table: pl.DataFrame, half_hours: range) -> pl.DataFrame:
    """Cut segments at the periods' edges, and give each piece its `half_hour`."""
    if table.is_empty():
        return timed(table).with_columns(half_hour=pl.lit(0, pl.Int32))
    first = (pl.col("start") // PERIOD).clip(lower_bound=half_hours.start)
    stop = ((pl.col("end") - 1) // PERIOD + 1).clip(upper_bound=half_hours.stop)
    segments = timed(table).filter(first < stop)
    bounds = segments.select(first.alias("first"), stop.alias("stop"))
    source, half_hour = spans(bounds["first"].to_numpy(), bounds["stop"].to_numpy())
    pieces = segments if len(source) == len(segments) else segments[source]
    return _trim(
        pieces.with_columns(half_hour=half_hour.astype(np.int32)),
        np.maximum(pieces["start"].to_numpy(), half_hour * PERIOD),
        np.minimum(pieces["end"].to_numpy(), (half_hour + 1) * PERIOD),
    )


def straight_and_other(
    pieces: pl.DataFrame, curve: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Set apart the curves that are one segment for a whole period, and so need no more work."""
    is_alone = pieces.select(*curve, "half_hour").hash_rows().is_unique()
    is_straight = is_alone & (pieces["end"] - pieces["start"] == PERIOD)
    return pieces.filter(is_straight), pieces.filter(~is_straight)


def joined_up(segments: pl.DataFrame, curve: Sequence[str], what: str) -> pl.DataFrame:
    """Bridge the gaps within each curve with straight lines, and refuse overlaps."""
    segments = segments.sort(*curve, "start", "end")
    continues = pl.all_horizontal(pl.col(name) == pl.col(name).shift(-1) for name in curve)
    between = segments.with_columns(
        start="end",
        end=pl.when(continues).then(pl.col("start").shift(-1)),
        level_from="level_to",
        level_to=pl.col("level_from").shift(-1),
    )
    if len(overlaps := between.filter(pl.col("end") < pl.col("start"))):
        unit, start = overlaps.select("bm_unit", "end").row(0)
        raise InputError(
            f"{what}: segments of {unit} overlap in {calendar.describe(start // PERIOD)}"
        )
    return pl.concat([segments, between.filter(pl.col("end") > pl.col("start"))])


def held_to_period_end(
    table: pl.DataFrame, curve: Sequence[str], half_hours: range, what: str
) -> pl.DataFrame:
    """Each curve, from its first point in a period to that period's end (T3.2.2, T3.3.2)."""
    straight, others = straight_and_other(by_period(table, half_hours), curve)
    if others.is_empty():
        return straight
    curve = [*curve, "half_hour"]
    segments = joined_up(others, curve, what)
    ends_early = segments.filter(pl.col("end").max().over(curve) < PERIOD_START + PERIOD)
    held = (
        ends_early.sort("start", "end")
        .unique(curve, keep="last")
        .with_columns(start="end", end=PERIOD_START + PERIOD, level_from="level_to")
    )
    return pl.concat([straight, segments, held]).filter(pl.col("end") > pl.col("start"))


def lead_ins(wanted: pl.DataFrame, segments: pl.DataFrame, curve: Sequence[str]) -> pl.DataFrame:
    """The `start` and `end` of each wanted curve's time in a period before its first segment."""
    curve = [*curve, "half_hour"]
    first = segments.group_by(curve).agg(end=pl.col("start").min())
    return (
        wanted.join(first, on=curve, how="left")
        .with_columns(pl.col("end").fill_null(PERIOD_START + PERIOD), start=PERIOD_START)
        .filter(pl.col("end") > pl.col("start"))
    )


def crossings(
    segments: pl.DataFrame, differences: Iterable[tuple[pl.Expr, pl.Expr]]
) -> pl.DataFrame:
    """The moments at which linear quantities, each given at both ends, pass through zero."""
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
    """One quantity less another, at both ends."""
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
        rows = slice(done, done := done + len(table))
        source, cut = spans(first[rows], stop[rows])
        shift = offset[rows][source]
        results.append(_trim(table[source], cuts[cut] - shift, cuts[cut + 1] - shift))
    return results


def cut_by(segments: pl.DataFrame, others: pl.DataFrame) -> pl.DataFrame:
    """Align the segments of just those units that have some other segments."""
    if others.is_empty():
        return segments
    is_cut = segments["bm_unit"].is_in(others["bm_unit"].unique().implode())
    return pl.concat([segments.filter(~is_cut), aligned(segments.filter(is_cut), others)[0]])


def by_moment(segments: pl.DataFrame, within: pl.Expr) -> pl.DataFrame:
    """Sort by unit and start, and then by a number. This is quicker than sorting on all three."""
    moment, then = _on_one_axis(segments)[0], segments.select(within).to_series().to_numpy()
    order = np.argsort(then, kind="stable")
    return segments[order[np.argsort(moment[order], kind="stable")]]


def containing(pieces: pl.DataFrame, segments: pl.DataFrame) -> tuple[Ints, Ints]:
    """Each piece's row, beside the row of each segment of its unit that it lies within.

    The segments must be aligned, sorted by unit and time, and leave no piece outside them.
    """
    ends = pl.concat(table.select("bm_unit", "start", "end") for table in (segments, pieces))
    starts, moments = np.split(_on_one_axis(ends)[0], [len(segments)])
    edges = np.append(np.flatnonzero(np.diff(starts, prepend=-1)), len(starts))
    found = np.searchsorted(starts[edges[:-1]], moments, "right")
    return spans(edges[found - 1], edges[found])


def _on_one_axis(ends: pl.DataFrame) -> tuple[Ints, Ints, Ints]:
    """Each start and end, moved by an offset that gives its unit a stretch of time to itself."""
    units, start, end = ends["bm_unit"], ends["start"].to_numpy(), ends["end"].to_numpy()
    if not isinstance(units.dtype, pl.Enum):
        units = units.cast(pl.Enum(units.unique().sort()))
    origin = start.min(initial=np.iinfo(np.int64).max // 2)
    stretch = end.max(initial=origin) - origin + 1
    offset = units.to_physical().to_numpy().astype(np.int64) * stretch - origin
    return start + offset, end + offset, offset


def spans(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every number of every range from `first` to `stop`, each beside its range's position."""
    counts = stop - first
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]


def line(segments: pl.DataFrame, name: str) -> Floats:
    """A quantity as two rows: its value at the start of each segment, and at the end."""
    return np.stack([segments[f"{name}_{at}"].to_numpy() for at in ("from", "to")])


def along(line: Floats, shares: Floats) -> Floats:
    """A line's values at some shares of the way along each segment, a row for each."""
    values: Floats = line[0] + (line[1] - line[0]) * shares
    return values


def mean_overlap(low: Floats, high: Floats, floor: Floats, ceiling: Floats) -> Floats:
    """The mean length that `low` to `high` shares with `floor` to `ceiling`, along each segment.

    The overlap is straight between the moments at which two of the four lines cross, so the
    trapezium rule on those moments is exact.
    """
    lines = low, high, floor, ceiling
    gaps = low - high, low - floor, low - ceiling, high - floor, high - ceiling
    crosses = np.stack([first * last < 0 for first, last in gaps])
    mean: Floats = _overlap(*lines).mean(axis=0)

    bent = np.flatnonzero(crosses.any(axis=0) & (gaps[0] < 0).any(axis=0))
    first, last = np.stack([gap.take(bent, axis=1) for gap in gaps], axis=1)
    at = np.zeros((len(gaps) + 2, len(bent)))
    np.divide(first, first - last, out=at[1:-1], where=crosses[:, bent])
    at[-1] = 1
    at.sort(axis=0)
    overlap = _overlap(*(along(line.take(bent, axis=1), at) for line in lines))
    mean[bent] = np.trapezoid(overlap, at, axis=0)
    return mean


def _overlap(low: Floats, high: Floats, floor: Floats, ceiling: Floats) -> Floats:
    overlap: Floats = np.minimum(high, ceiling) - np.maximum(low, floor)
    return overlap.clip(min=0)


def _trim(segments: pl.DataFrame, start: Ints, end: Ints) -> pl.DataFrame:
    """Shorten each segment to these times, interpolating its quantities."""
    old_start, old_end = segments["start"].to_numpy(), segments["end"].to_numpy()
    later, earlier = start - old_start, old_end - end
    if not (later.any() or earlier.any()):
        return segments
    length = np.maximum(old_end - old_start, 1)
    columns = [pl.Series("start", start), pl.Series("end", end)]
    for name in (c.removesuffix("_from") for c in segments.columns if c.endswith("_from")):
        first, last = line(segments, name)
        slope = (last - first) / length
        columns.append(pl.Series(f"{name}_from", first + slope * later, nan_to_null=True))
        columns.append(pl.Series(f"{name}_to", last - slope * earlier, nan_to_null=True))
    return segments.with_columns(columns)
