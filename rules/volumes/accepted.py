"""T3.3 and T3.4A to T3.9: how much of each bid and offer each acceptance took."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats, Mask
from ruleengine.market.periods import Periods

from . import curves
from .acceptances import ACCEPTANCE, FLAGS, MOMENT, name_units, preceding

_UNIT_PERIOD = ["bm_unit", "half_hour"]
_ENDS = ("from", "to")
_UNBOUNDED = 1e7
"""Further from the FPN, in MW, than any level can be."""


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
    pairs = _submitted_pairs(bid_offer_data, acceptance_levels, periods)
    levels, pairs = curves.aligned(acceptance_levels.with_columns(**preceding("before")), pairs)
    moves = levels.join(
        acceptance_list.filter("rr_instruction_flag"), on="order", how="anti"
    ).with_columns(
        pl.col(f"{name}_{at}") - pl.col(f"fpn_{at}") for name in ("level", "before") for at in _ENDS
    )
    moves = moves.with_row_index("moment").with_columns(pl.col("moment").min().over(MOMENT))
    ends = [f"{name}_{at}" for name in ("level", "before") for at in _ENDS]
    crossed = (
        moves.lazy()
        .join(_ranges(pairs, moves).lazy(), on="moment")
        .filter(
            pl.max_horizontal(ends) > pl.min_horizontal("floor_from", "floor_to"),
            pl.min_horizontal(ends) < pl.max_horizontal("ceiling_from", "ceiling_to"),
        )
        .collect()
    )

    def line(name: str) -> Floats:
        return crossed.select(f"{name}_from", f"{name}_to").to_numpy()

    level, before, floor, ceiling = map(line, ("level", "before", "floor", "ceiling"))
    hours = crossed.select(curves.HOURS).to_series().to_numpy()
    key = ["half_hour", *ACCEPTANCE, "pair_id", "cadl_flag", "submitted"]
    volumes = pl.concat(
        crossed.select(*key, price=price, units=exact.volume_units(hours * mean))
        .group_by(*key, "price")
        .agg(pl.col("units").sum())
        for price, mean in (
            ("offer", curves.mean_overlap(before, level, floor, ceiling)),
            ("bid", -curves.mean_overlap(level, before, floor, ceiling)),
        )
    ).filter(pl.col("units").abs() >= exact.VOLUME_TOLERANCE)

    unsubmitted = volumes.filter(periods.among(raw_periods), ~pl.col("submitted"))
    no_pairs = unsubmitted.join(pairs, on=_UNIT_PERIOD, how="anti")
    name_units(notes, "no bid-offer data for {}: priced at zero (T3.4B)", no_pairs, periods)
    beyond = periods.having(unsubmitted.join(pairs, on=_UNIT_PERIOD, how="semi"))
    notes.remark("volume beyond the submitted pairs is priced at zero (T3.4B)", beyond)
    return (
        volumes.with_columns(volume=(pl.col("units") / exact.VOLUME_SCALE).round(9))
        .drop("units")
        .join(acceptance_list.select(*ACCEPTANCE, *FLAGS, "rr_schedule_flag"), on=ACCEPTANCE)
        .sort(*key, "volume")
    )


def _submitted_pairs(
    bid_offer_data: pl.DataFrame, levels: pl.DataFrame, periods: Periods
) -> pl.DataFrame:
    """The width of each pair (qBO, T3.3), for the units and periods that have acceptances."""
    wanted = levels.select(_UNIT_PERIOD).unique()
    submitted = curves.by_period(
        bid_offer_data.join(wanted, on="bm_unit", how="semi"), periods.half_hours
    )
    submitted = submitted.join(wanted, on=_UNIT_PERIOD, how="semi")
    prices = submitted.select(*_UNIT_PERIOD, "pair_id", "bid", "offer").unique()
    if len(clashes := prices.filter(pl.len().over(*_UNIT_PERIOD, "pair_id") > 1)):
        unit, half_hour, pair, *_ = clashes.sort(pl.all()).row(0)
        place = calendar.describe(half_hour)
        raise InputError(f"bid-offer data: pair {pair} of {unit} has two prices in {place}")
    pair = ["bm_unit", "pair_id"]
    widths = curves.held_to_period_end(submitted, pair, periods.half_hours, "bid-offer data")
    before = curves.lead_ins(prices, widths, pair).with_columns(level_from=0.0, level_to=0.0)
    return pl.concat([widths, before], how="diagonal")


def _ranges(pairs: pl.DataFrame, moves: pl.DataFrame) -> pl.DataFrame:
    """The `floor` and `ceiling` of each pair at each moment, measured from the FPN.

    Beyond the outermost pair, that pair is stretched if the FPN is zero or on the same side of
    zero (T3.4A.2, T3.4A.4). Otherwise an unsubmitted pair, priced at zero, lies there (T3.4B,
    T3.5).
    """
    side = ["moment", "side"]
    moments = moves.select(*MOMENT, "moment", fpn=curves.middle("fpn")).unique("moment")
    submitted = (
        pairs.join(moments, on=MOMENT)
        .select(
            "moment",
            "pair_id",
            "bid",
            "offer",
            "level_from",
            "level_to",
            side=pl.col("pair_id").sign(),
            submitted=True,
        )
        .sort(*side, pl.col("pair_id").abs())
    )
    opens = submitted.select(
        pl.any_horizontal(pl.col(side).ne_missing(pl.col(side).shift()))
    ).to_series()
    widths = submitted.select("level_from", "level_to").to_numpy()
    inner = _sums_before(widths, opens.to_numpy())
    for index, at in enumerate(_ENDS):
        edges = {f"inner_{at}": inner[:, index], f"outer_{at}": inner[:, index] + widths[:, index]}
        submitted = submitted.with_columns(**edges)
    outermost = submitted.filter(opens.shift(-1, fill_value=True))
    stretched = (pl.col("side") * pl.col("fpn") >= 0) & pl.col("pair_id").is_not_null()
    beyond = (
        moments.drop(MOMENT)
        .join(pl.DataFrame({"side": [1, -1]}), how="cross")
        .join(outermost, on=side, how="left")
        .with_columns(
            *(pl.col(f"outer_{at}").fill_null(0).alias(f"inner_{at}") for at in _ENDS),
            *((pl.col("side") * _UNBOUNDED).alias(f"outer_{at}") for at in _ENDS),
            *(
                pl.when(stretched).then(price).otherwise(0.0).alias(price)
                for price in ("bid", "offer")
            ),
            pair_id=pl.col("pair_id").fill_null(0) + pl.col("side") * ~stretched,
            submitted=stretched,
        )
    )
    columns = [
        *(pl.col(name) for name in ("moment", "pair_id", "bid", "offer", "submitted")),
        *(pl.min_horizontal(f"inner_{at}", f"outer_{at}").alias(f"floor_{at}") for at in _ENDS),
        *(pl.max_horizontal(f"inner_{at}", f"outer_{at}").alias(f"ceiling_{at}") for at in _ENDS),
    ]
    return pl.concat([submitted.select(columns), beyond.select(columns)])


def _sums_before(values: Floats, opens: Mask) -> Floats:
    """The sum of the earlier rows in each run. Runs are short, so all advance a row at a time."""
    sums = np.zeros_like(values)
    continues = np.append(~opens[1:], False)
    rows = np.flatnonzero(opens)
    while len(rows := rows[continues[rows]]):
        sums[rows + 1] = sums[rows] + values[rows]
        rows = rows + 1
    return sums
