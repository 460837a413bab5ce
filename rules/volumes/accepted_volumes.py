"""T3.3 and T3.4A to T3.9: measures the volume that each acceptance took from each pair.

A BM Unit's bid-offer pairs are bands of output, stacked above and below the Final Physical
Notification (FPN). An acceptance moves the unit from the previous acceptance's level to a new
level. The volume taken from a pair is the area in which that move overlaps the pair's band.
"""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods
from ruleengine.workers import on_threads

from ..common import columns
from ..messages import assume_for_units
from . import curves
from .acceptances import ACCEPTANCE, FLAGS, preceding

_UNIT_PERIOD = ["bm_unit", "half_hour"]
_VOLUME_KEY = ["pair_id", "cadl_flag", "submitted"]
"""An acceptance has one offer volume and one bid volume in a period for each value of these."""
_ENDS = ("from", "to")
UNBOUNDED = 1e7
"""Further from the FPN, in MW, than any level can be."""
_OUTER_PAIR_ID = 1 << 62
"""Higher than any pair's number can be."""
_BLOCK_SIZE = 16_384
"""Segments to integrate at a time: few enough for the arrays to fit in the processor's cache."""
_UNIT_AS_TEXT = pl.Schema({"bm_unit": pl.String()})
_IRREGULAR_NOTE = (
    "the bid-offer data of {} skips a pair, or has a bid above its offer: it is used as it is"
)
_PAIR_ID = pl.col("pair_id")
_IS_IRREGULAR = (pl.col("bid") > pl.col("offer")) | (
    _PAIR_ID.abs() > _PAIR_ID.n_unique().over(*_UNIT_PERIOD, _PAIR_ID.sign().alias("side"))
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


@step(
    provides="accepted_volumes",
    narrows={
        "acceptance_list": columns(
            *ACCEPTANCE, "order", *FLAGS, "rr_schedule_flag", "rr_instruction_flag"
        )
    },
)
def accepted_volumes(
    acceptance_levels: pl.DataFrame,
    acceptance_list: pl.DataFrame,
    bid_offer_data: pl.DataFrame,
    raw_periods: Mask,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Measure the offer and bid volume that each acceptance took from each pair (T3.4A to T3.9).

    Each acceptance is measured from the one before. A move up is an offer and a move down is a bid
    (QAO and QAB, or RRAO and RRAB for a Replacement Reserve Schedule). A Replacement Reserve
    Instruction has no volume of its own, though the next acceptance is measured from it.
    """
    if acceptance_levels.is_empty():
        return _NO_VOLUMES
    # As an enumeration, a unit's name is joined and sorted as quickly as a number.
    units = pl.Enum(acceptance_levels["bm_unit"].unique().sort())
    levels = acceptance_levels.cast({"bm_unit": units})
    wanted = curves.unit_half_hours(levels, periods.length)
    pairs, uneven = submitted_pairs(bid_offer_data, wanted, periods.whole_half_hours)
    irregular = periods.length.repeat_rows(pairs.filter(_IS_IRREGULAR))
    assume_for_units(
        notes,
        _IRREGULAR_NOTE,
        irregular.filter(periods.among(raw_periods)).cast(_UNIT_AS_TEXT),
        periods,
        id="irregular-bid-offer-data",
    )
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
    all_pairs = pl.concat([pairs, outer_pairs(wanted)], how="diagonal")
    ranges = pair_ranges(curves.cut_by(all_pairs, uneven))
    totals = (
        _volumes_by_range(curves.cut_by(moves, uneven), ranges)
        .group_by("order", "half_hour", *_VOLUME_KEY)
        .agg(pl.col("bid", "offer").first(), pl.col("bid_units", "offer_units").sum())
    )
    volumes = (
        pl.concat(
            totals.select("order", "half_hour", *_VOLUME_KEY, price=price, units=f"{price}_units")
            for price in ("offer", "bid")
        )
        .filter(pl.col("units").abs() >= exact.VOLUME_TOLERANCE)
        .join(acceptance_list.select("order", *ACCEPTANCE, *FLAGS, "rr_schedule_flag"), on="order")
        .cast({"bm_unit": units})
    )

    unsubmitted = volumes.filter(periods.among(raw_periods), ~pl.col("submitted"))
    if len(unsubmitted):
        has_pairs = periods.length.repeat_rows(pairs.select(_UNIT_PERIOD))
        with_pairs = has_pairs.join(unsubmitted, on=_UNIT_PERIOD, how="semi")
        no_pairs = unsubmitted.join(with_pairs, on=_UNIT_PERIOD, how="anti").cast(_UNIT_AS_TEXT)
        assume_for_units(
            notes,
            "no bid-offer data for {}: priced at zero (T3.4B)",
            no_pairs,
            periods,
            id="missing-bid-offer-data",
        )
        text = "volume beyond the submitted pairs is priced at zero (T3.4B)"
        notes.remark(text, periods.having(with_pairs), id="volume-beyond-pairs")
    key = ["half_hour", *ACCEPTANCE, *_VOLUME_KEY]
    volume = (pl.col("units") / exact.VOLUME_SCALE).round(9).alias("volume")
    return (
        volumes.select(*key, "price", volume, *FLAGS, "rr_schedule_flag")
        .sort(*key, "volume")
        .cast(_UNIT_AS_TEXT)
    )


def submitted_pairs(
    bid_offer_data: pl.DataFrame, wanted: pl.DataFrame, half_hours: range
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the width of each pair (qBO, T3.3) throughout each wanted unit's half hour.

    The first table has every pair. The second has only the few pairs that are not one straight
    segment, since only their units' segments need cutting.
    """
    pair = ["bm_unit", "pair_id"]
    submitted = bid_offer_data.select(
        pl.col("bm_unit").cast(wanted.schema["bm_unit"], strict=False),
        *("pair_id", "bid", "offer", "time_from", "time_to", "level_from", "level_to"),
    )
    submitted = curves.by_period(submitted, half_hours)
    submitted = submitted.join(wanted, on=_UNIT_PERIOD, how="semi")
    straight, uneven = curves.straight_and_other(submitted, pair)
    if uneven.is_empty():
        return straight, uneven
    prices = uneven.select(*_UNIT_PERIOD, "pair_id", "bid", "offer").unique()
    clashes = prices.filter(pl.len().over(*_UNIT_PERIOD, "pair_id") > 1)
    if len(clashes):
        unit, half_hour, number, *_ = clashes.sort(pl.all()).row(0)
        place = calendar.describe(half_hour)
        raise InputError(f"bid-offer data: pair {number} of {unit} has two prices in {place}")
    widths = curves.held_to_period_end(uneven, pair, half_hours, "bid-offer data")
    before = curves.lead_ins(prices, widths, pair).with_columns(level_from=0.0, level_to=0.0)
    uneven = pl.concat([widths, before], how="diagonal")
    return pl.concat([straight, uneven], how="diagonal"), uneven


def outer_pairs(wanted: pl.DataFrame) -> pl.DataFrame:
    """Make a pair of unlimited width for each side of each unit, beyond the submitted pairs."""
    return pl.concat(
        wanted.with_columns(
            pair_id=pl.lit(side * _OUTER_PAIR_ID, pl.Int64),
            start=curves.HALF_HOUR_START,
            end=curves.HALF_HOUR_START + curves.HALF_HOUR,
            level_from=side * UNBOUNDED,
            level_to=side * UNBOUNDED,
        )
        for side in (1, -1)
    )


def pair_ranges(pairs: pl.DataFrame) -> pl.DataFrame:
    """Add each pair's `floor` and `ceiling`, measured from the FPN, and sort by unit and time.

    An outer pair has `beyond` set. It takes the number and prices of the outermost submitted pair
    on its `side`, or nulls if there is none.
    """
    pair = pl.col("pair_id")
    pairs = pairs.with_columns(side=pair.sign(), beyond=pair.abs() == _OUTER_PAIR_ID)
    outwards = (
        pl.when(pair < 0).then(-pair - _OUTER_PAIR_ID - 1).otherwise(pair)  # Below, then above.
    )
    pairs = curves.by_moment(pairs, outwards)
    # Each side is now a run of rows that goes outwards from the FPN and ends with an outer pair.
    starts_run = pairs["beyond"].shift(fill_value=True).to_numpy()
    for at in _ENDS:
        width = pairs[f"level_{at}"].to_numpy()
        inner = _sums_before(width, starts_run)
        pairs = pairs.with_columns(
            pl.Series(f"floor_{at}", np.minimum(inner, inner + width)),
            pl.Series(f"ceiling_{at}", np.maximum(inner, inner + width)),
        )
    return pairs.with_columns(
        pl.when(~pl.col("beyond"))
        .then(name)
        .when(pl.Series(~starts_run))
        .then(pl.col(name).shift())
        .alias(name)
        for name in ("pair_id", "bid", "offer")
    )


def _volumes_by_range(moves: pl.DataFrame, ranges: pl.DataFrame) -> pl.DataFrame:
    """Return the offer and bid volume that each move takes from each range that the move reaches.

    The outermost pair is stretched to cover a move beyond it, if the FPN is zero or on that pair's
    side of zero (T3.4A.2, T3.4A.4). Otherwise the move falls in an unsubmitted pair, priced at zero
    (T3.4B, T3.5).
    """
    level, before = (curves.line(moves, name) for name in ("level", "before"))
    floor, ceiling = (curves.line(ranges, name) for name in ("floor", "ceiling"))
    move_rows, range_rows = curves.containing(moves, ranges)
    reached = np.flatnonzero(
        (np.maximum(level, before).max(axis=0)[move_rows] > floor.min(axis=0)[range_rows])
        & (np.minimum(level, before).min(axis=0)[move_rows] < ceiling.max(axis=0)[range_rows])
    )
    move_rows, range_rows = move_rows[reached], range_rows[reached]

    move_times = np.stack([moves["start"].to_numpy(), moves["end"].to_numpy()])
    range_times = np.stack([ranges["start"].to_numpy(), ranges["end"].to_numpy()])

    def energy(block: slice) -> Floats:
        """Return a row of offer volumes and a row of bid volumes, in MWh, for some matches."""
        times, new, old = (
            each.take(move_rows[block], axis=1) for each in (move_times, level, before)
        )
        range_start, range_end = range_times.take(range_rows[block], axis=1)
        fractions = (times - range_start) / (range_end - range_start)
        low = curves.along(floor.take(range_rows[block], axis=1), fractions)
        high = curves.along(ceiling.take(range_rows[block], axis=1), fractions)
        up = curves.mean_overlap(old, new, low, high)
        down = curves.mean_overlap(new, old, low, high)
        start, end = times
        volumes: Floats = (end - start) / curves.HOUR * np.stack([up, down])
        return volumes

    blocks = [
        slice(first, first + _BLOCK_SIZE)  # With no match at all, there is one empty block.
        for first in range(0, len(move_rows) or 1, _BLOCK_SIZE)
    ]
    offered, bid = np.hstack(list(on_threads(energy, blocks, jobs=min(len(blocks), 2))))

    submitted = ~pl.col("beyond") | (
        (pl.col("side") * pl.col("fpn") >= 0) & pl.col("pair_id").is_not_null()
    )
    return (
        moves.select("order", "half_hour", "cadl_flag", fpn=curves.middle("fpn"))[move_rows]
        .hstack(ranges.select("pair_id", "bid", "offer", "side", "beyond")[range_rows])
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


def _sums_before(values: Floats, starts_run: Mask) -> Floats:
    """Sum the earlier values in each run of rows. Runs are short, so all advance together."""
    sums = np.zeros_like(values)
    continues = np.append(~starts_run[1:], False)
    rows = np.flatnonzero(starts_run & continues)
    while len(rows):
        next_rows = rows + 1
        sums[next_rows] = sums[rows] + values[rows]
        rows = next_rows[continues[next_rows]]
    return sums
