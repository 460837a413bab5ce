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
    first = (pl.col("start") // PERIOD).clip(lower_bound=half_hours.start)
    stop = ((pl.col("end") - 1) // PERIOD + 1).clip(upper_bound=half_hours.stop)
    segments = timed(table).filter(first < stop)
    bounds = segments.select(first.alias("first"), stop.alias("stop"))
    source, half_hour = spans(bounds["first"].to_numpy(), bounds["stop"].to_numpy())
    pieces = segments[source].with_columns(half_hour=half_hour.astype(np.int32))
    return _trim(
        pieces,
        pl.max_horizontal("start", PERIOD_START),
        pl.min_horizontal("end", PERIOD_START + PERIOD),
    )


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
    curve = [*curve, "half_hour"]
    segments = joined_up(by_period(table, half_hours), curve, what)
    ends_early = segments.filter(pl.col("end").max().over(curve) < PERIOD_START + PERIOD)
    held = (
        ends_early.sort("start", "end")
        .unique(curve, keep="last")
        .with_columns(start="end", end=PERIOD_START + PERIOD, level_from="level_to")
    )
    return pl.concat([segments, held]).filter(pl.col("end") > pl.col("start"))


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
    # One axis for all: each unit has its own stretch of it.
    origin = ends["start"].to_numpy().min()
    stretch = ends["end"].to_numpy().max() - origin + 1
    offset = ends["bm_unit"].rank("dense").to_numpy().astype(np.int64) * stretch - origin
    start, end = ends["start"].to_numpy() + offset, ends["end"].to_numpy() + offset
    cuts = pl.Series(np.concatenate([start, end])).unique().sort().to_numpy()
    first, stop = np.searchsorted(cuts, start), np.searchsorted(cuts, end)

    results, done = [], 0
    for table in tables:
        rows = slice(done, done := done + len(table))
        source, cut = spans(first[rows], stop[rows])
        shift = offset[rows][source]
        piece = (pl.lit(pl.Series(cuts[at] - shift)) for at in (cut, cut + 1))
        results.append(_trim(table[source], *piece))
    return results


def spans(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every number of every range from `first` to `stop`, each beside its range's position."""
    counts = stop - first
    source = np.repeat(np.arange(len(counts)), counts)
    return source, np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]


def mean_overlap(low: Floats, high: Floats, floor: Floats, ceiling: Floats) -> Floats:
    """The mean length that `low` to `high` shares with `floor` to `ceiling`, along each segment.

    Each argument has a row for each segment, with the value at its start and at its end. The
    overlap is straight between the moments at which two of the four lines cross, so the trapezium
    rule on those moments is exact.
    """
    moments = [np.zeros(len(low)), np.ones(len(low))]
    for one, other in ((low, high), (low, floor), (low, ceiling), (high, floor), (high, ceiling)):
        first, last = (one - other).T
        crosses = first * last < 0
        moments.append(np.divide(first, first - last, out=np.zeros(len(low)), where=crosses))
    at = np.sort(np.column_stack(moments), axis=1)
    low, high, floor, ceiling = (
        line[:, :1] + (line[:, 1:] - line[:, :1]) * at for line in (low, high, floor, ceiling)
    )
    overlap = np.maximum(np.minimum(high, ceiling) - np.maximum(low, floor), 0)
    return np.asarray(np.trapezoid(overlap, at, axis=1))


def _trim(segments: pl.DataFrame, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    """Shorten each segment to these times, interpolating its quantities."""
    length = pl.col("end") - pl.col("start")
    columns = {"start": start, "end": end}
    for name in (c.removesuffix("_from") for c in segments.columns if c.endswith("_from")):
        first, last = pl.col(f"{name}_from"), pl.col(f"{name}_to")
        slope = (last - first) / length.clip(lower_bound=1)
        columns[f"{name}_from"] = first + slope * (start - pl.col("start"))
        columns[f"{name}_to"] = last - slope * (pl.col("end") - end)
    return segments.with_columns(**columns)
