"""What the units submit before Gate Closure: their notified levels, bids and offers."""

import numpy as np
import polars as pl

from ruleengine.market.exact import Floats

from .day import Day, column

LOSSES = 0.02
# Each pair's number, its width as a share of capacity, and its £/MWh above the first on its side.
_PAIRS = ((-2, -0.25, -4), (-1, -0.15, 0), (1, 0.15, 0), (2, 0.25, 6), (3, 0.6, 15))
_UNDO = 6
"""How much of a pair's price the system operator loses by taking it back."""


def notified_levels(day: Day, units: pl.DataFrame) -> Floats:
    """Each unit's level in MW at the start of each period, and at the end of the day."""
    demand = np.append(day.demand, day.demand[0])
    share = column(units["base"]) + column(units["swing"]) * demand
    return balanced(column(units["capacity"]) * share, units).round()


def balanced(flows: Floats, units: pl.DataFrame) -> Floats:
    """Scale the suppliers' demand so that it takes all that is delivered, less the losses."""
    supplier = column(units["kind"] == "supplier")
    others = flows * (~supplier & column(units["bm_unit_type"] != "V"))
    spare = others.sum(axis=0) - LOSSES * others.clip(min=0).sum(axis=0)
    return np.where(supplier, -spare * flows / (flows * supplier).sum(axis=0), flows)


def physical_notifications(day: Day, units: pl.DataFrame, levels: Floats) -> pl.DataFrame:
    whole = levels.astype(int)
    return day.segments(units.select("bm_unit"), level_from=whole[:, :-1], level_to=whole[:, 1:])


def bid_offer_data(day: Day, units: pl.DataFrame) -> pl.DataFrame:
    """Prices follow the market's and the unit's merit, in steps coarse enough to give ties."""
    ladder = pl.DataFrame(_PAIRS, ["pair_id", "width", "step"], orient="row")
    up, merit = pl.col("pair_id") > 0, pl.col("merit")
    premium = pl.when(up).then(pl.col("offer") + 45 * merit).otherwise(pl.col("bid") - 14 * merit)
    pairs = (
        units.join(ladder, how="cross", maintain_order="left_right")
        .with_columns(premium=premium + pl.col("step"))
        .drop_nulls("premium")
    )
    price = 2.5 * np.round((day.market_price + column(pairs["premium"])) / 2.5)
    is_offer = column(pairs["pair_id"] > 0)
    width = column((pairs["capacity"] * pairs["width"]).round(mode="half_away_from_zero"))
    return day.segments(
        pairs.select("bm_unit", "pair_id"),
        level_from=width.astype(int),
        level_to=width.astype(int),
        bid=price - _UNDO * is_offer,
        offer=price + _UNDO * ~is_offer,
    )
