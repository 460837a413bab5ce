"""T3.3 and T3.4A to T3.9: how much of each bid and offer each acceptance took."""

from functools import partial

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods
from ruleengine.workers import on_threads

from . import curves
from .acceptances import ACCEPTANCE, FLAGS, name_units, preceding

_UNIT_PERIOD = ["bm_unit", "half_hour"]
_PART = ["pair_id", "cadl_flag", "submitted"]
"""What divides an acceptance's volume in a period."""
_ENDS = ("from", "to")
_UNBOUNDED = 1e7
"""Further from the FPN, in MW, than any level can be."""
_BEYOND = 1 << 62
"""Higher than any pair's number can be."""
_BLOCK = 16_384
"""So many segments' working fits in the processor's cache."""
_AS_TEXT = pl.Schema({"bm_unit": pl.String()})
_ODD = "the bid-offer data of {} skips a pair, or has a bid above its offer: it is used as it is"
_NUMBER = pl.col("pair_id")
_IS_ODD = (pl.col("bid") > pl.col("offer")) | (
    _NUMBER.abs() > _NUMBER.n_unique().over(*_UNIT_PERIOD, _NUMBER.sign().alias("side"))
)
_NO_VOLUMES = pl.DataFrame(
    schema={
        "half_hour": pl.Int32,
        "bm_unit": pl.String,
        **dict.fromkeys(("acceptance_number", "pair_id"), pl.Int64),
        **dict.fromkeys(("cadl_flag", "submitted"), pl.Boolean),
        **dict.fromkeys(("price", "volume"), pl.Float64),
        **dict.fromkeys((*FLAGS, "rr_schedule_flag"), pl.Boolean),
    }
)


@step(provides="accepted_volumes")
def accepted_volumes(
    acceptance_levels: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    bid_offer_data: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Integrate each acceptance's move from the one before, pair by pair (T3.4A to T3.9).

    A move up is an offer and a move down a bid (QAO and QAB, or RRAO and RRAB for an RR Schedule).
    An RR Instruction has no volume of its own, though the next acceptance is measured from it.
    """
    if acceptance_levels.is_empty():
        return _NO_VOLUMES
    # As an enumeration, a unit's name is joined and sorted as quickly as a number.
    units = pl.Enum(acceptance_levels["bm_unit"].unique().sort())
    levels = acceptance_levels.cast({"bm_unit": units})
    wanted = levels.select(_UNIT_PERIOD).unique()
    pairs, uneven = _submitted_pairs(bid_offer_data, wanted, periods)
    odd = pairs.filter(_IS_ODD, periods.among(raw_periods))
    name_units(notes, _ODD, odd.cast(_AS_TEXT), periods)
    instructions = acceptance_list.filter("rr_instruction_flag")["order"]
    moves = (
        levels.with_columns(**preceding("before"))
        .remove(pl.col("order").is_in(instructions.implode()))
        .with_columns(
            pl.col(f"{name}_{at}") - pl.col(f"fpn_{at}")
            for name in ("level", "before")
            for at in _ENDS
        )
    )
    ranges = _ranges(curves.cut_by(pl.concat([pairs, _beyond(wanted)], how="diagonal"), uneven))
    totals = (
        _overlaps(curves.cut_by(moves, uneven), ranges)
        .group_by("order", "half_hour", *_PART)
        .agg(pl.col("bid", "offer").first(), pl.col("bid_units", "offer_units").sum())
    )
    volumes = (
        pl.concat(
            totals.select("order", "half_hour", *_PART, price=price, units=f"{price}_units")
            for price in ("offer", "bid")
        )
        .filter(pl.col("units").abs() >= exact.VOLUME_TOLERANCE)
        .join(acceptance_list.select("order", *ACCEPTANCE, *FLAGS, "rr_schedule_flag"), on="order")
        .cast({"bm_unit": units})
    )

    if len(unsubmitted := volumes.filter(periods.among(raw_periods), ~pl.col("submitted"))):
        with_pairs = pairs.select(_UNIT_PERIOD).join(unsubmitted, on=_UNIT_PERIOD, how="semi")
        no_pairs = unsubmitted.join(with_pairs, on=_UNIT_PERIOD, how="anti").cast(_AS_TEXT)
        name_units(notes, "no bid-offer data for {}: priced at zero (T3.4B)", no_pairs, periods)
        text = "volume beyond the submitted pairs is priced at zero (T3.4B)"
        notes.remark(text, periods.having(with_pairs))
    key = ["half_hour", *ACCEPTANCE, *_PART]
    volume = (pl.col("units") / exact.VOLUME_SCALE).round(9).alias("volume")
    return (
        volumes.select(*key, "price", volume, *FLAGS, "rr_schedule_flag")
        .sort(*key, "volume")
        .cast(_AS_TEXT)
    )


def _submitted_pairs(
    bid_offer_data: pl.DataFrame, wanted: pl.DataFrame, periods: Periods
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The width of each pair (qBO, T3.3) throughout each wanted unit's period.

    Nearly every one is a single straight segment. The others are also given by themselves.
    """
    pair = ["bm_unit", "pair_id"]
    submitted = bid_offer_data.select(
        pl.col("bm_unit").cast(wanted.schema["bm_unit"], strict=False),
        *("pair_id", "bid", "offer", "time_from", "time_to", "level_from", "level_to"),
    )
    submitted = curves.by_period(submitted, periods.half_hours)
    submitted = submitted.join(wanted, on=_UNIT_PERIOD, how="semi")
    straight, uneven = curves.straight_and_other(submitted, pair)
    if uneven.is_empty():
        return straight, uneven
    prices = uneven.select(*_UNIT_PERIOD, "pair_id", "bid", "offer").unique()
    if len(clashes := prices.filter(pl.len().over(*_UNIT_PERIOD, "pair_id") > 1)):
        unit, half_hour, number, *_ = clashes.sort(pl.all()).row(0)
        place = calendar.describe(half_hour)
        raise InputError(f"bid-offer data: pair {number} of {unit} has two prices in {place}")
    widths = curves.held_to_period_end(uneven, pair, periods.half_hours, "bid-offer data")
    before = curves.lead_ins(prices, widths, pair).with_columns(level_from=0.0, level_to=0.0)
    uneven = pl.concat([widths, before], how="diagonal")
    return pl.concat([straight, uneven], how="diagonal"), uneven


def _beyond(wanted: pl.DataFrame) -> pl.DataFrame:
    """On each side of each unit's period, a pair without limit that lies beyond all the others."""
    return pl.concat(
        wanted.with_columns(
            pair_id=pl.lit(side * _BEYOND, pl.Int64),
            start=curves.PERIOD_START,
            end=curves.PERIOD_START + curves.PERIOD,
            level_from=side * _UNBOUNDED,
            level_to=side * _UNBOUNDED,
        )
        for side in (1, -1)
    )


def _ranges(pairs: pl.DataFrame) -> pl.DataFrame:
    """The `floor` and `ceiling` of each pair, measured from the FPN, in order of unit and time.

    A range that lies `beyond` the submitted pairs has the number and prices of the outermost one
    on its `side`, or nulls if there is none.
    """
    pair = pl.col("pair_id")
    pairs = pairs.with_columns(side=pair.sign(), beyond=pair.abs() == _BEYOND)
    outwards = pl.when(pair < 0).then(-pair - _BEYOND - 1).otherwise(pair)  # Below, then above.
    pairs = curves.by_moment(pairs, outwards)
    opens = pairs["beyond"].shift(fill_value=True).to_numpy()
    for at in _ENDS:
        width = pairs[f"level_{at}"].to_numpy()
        inner = _sums_before(width, opens)
        edges = np.minimum(inner, inner + width), np.maximum(inner, inner + width)
        pairs = pairs.with_columns(
            **dict(zip((f"floor_{at}", f"ceiling_{at}"), edges, strict=True))
        )
    return pairs.with_columns(
        pl.when(~pl.col("beyond"))
        .then(name)
        .when(pl.Series(~opens))
        .then(pl.col(name).shift())
        .alias(name)
        for name in ("pair_id", "bid", "offer")
    )


def _overlaps(moves: pl.DataFrame, ranges: pl.DataFrame) -> pl.DataFrame:
    """The offer and bid volume that each move takes from each range that it reaches.

    Beyond the outermost pair, that pair is stretched if the FPN is zero or on the same side of
    zero (T3.4A.2, T3.4A.4). Otherwise an unsubmitted pair, priced at zero, lies there (T3.4B,
    T3.5).
    """
    level, before = (curves.line(moves, name) for name in ("level", "before"))
    floor, ceiling = (curves.line(ranges, name) for name in ("floor", "ceiling"))
    move, range_ = curves.containing(moves, ranges)
    reached = np.flatnonzero(
        (np.maximum(level, before).max(axis=0)[move] > floor.min(axis=0)[range_])
        & (np.minimum(level, before).min(axis=0)[move] < ceiling.max(axis=0)[range_])
    )
    move, range_ = move[reached], range_[reached]

    times, edges = (np.stack([t["start"].to_numpy(), t["end"].to_numpy()]) for t in (moves, ranges))

    def energy(at: slice) -> Floats:
        when, new, old = (each.take(move[at], axis=1) for each in (times, level, before))
        (start, end), *bounds = (each.take(range_[at], axis=1) for each in (edges, floor, ceiling))
        low, high = (curves.along(each, (when - start) / (end - start)) for each in bounds)
        up, down = (
            curves.mean_overlap(old, new, low, high),
            curves.mean_overlap(new, old, low, high),
        )
        both: Floats = (when[1] - when[0]) / curves.HOUR * np.stack([up, down])
        return both

    blocks = [partial(slice, first, first + _BLOCK) for first in range(0, len(move) or 1, _BLOCK)]
    offered, bid = np.hstack(list(on_threads(energy, blocks, jobs=min(len(blocks), 2))))

    submitted = ~pl.col("beyond") | (
        (pl.col("side") * pl.col("fpn") >= 0) & pl.col("pair_id").is_not_null()
    )
    return (
        moves.select("order", "half_hour", "cadl_flag", fpn=curves.middle("fpn"))[move]
        .hstack(ranges.select("pair_id", "bid", "offer", "side", "beyond")[range_])
        .with_columns(
            *(
                pl.when(submitted).then(name).otherwise(0.0).alias(name)
                for name in ("bid", "offer")
            ),
            pair_id=pl.col("pair_id").fill_null(0) + pl.col("side") * ~submitted,
            submitted=submitted,
            offer_units=exact.volume_units(offered),
            bid_units=-exact.volume_units(bid),
        )
    )


def _sums_before(values: Floats, opens: Mask) -> Floats:
    """The sum of the earlier rows in each run. Runs are short, so all advance a row at a time."""
    sums = np.zeros_like(values)
    continues = np.append(~opens[1:], False)
    rows = np.flatnonzero(opens)
    while len(rows := rows[continues[rows]]):
        sums[rows + 1] = sums[rows] + values[rows]
        rows = rows + 1
    return sums
