"""The made-up units' physical notifications, bids and offers."""

import numpy as np
import polars as pl

from ruleengine.market.exact import Floats

from .day import MadeUpDay, per_row

LOSSES = 0.02
"""Transmission losses, as a share of the energy delivered."""
# Each pair's number, its width as a share of capacity, and its £/MWh above the first on its side.
_PAIRS = ((-2, -0.25, -4), (-1, -0.15, 0), (1, 0.15, 0), (2, 0.25, 6), (3, 0.6, 15))
_PAIR_SPREAD = 6
"""The £/MWh by which a pair's offer price is above its bid price."""


def notified_levels(day: MadeUpDay, units: pl.DataFrame) -> Floats:
    """Return each unit's level in MW at the start of each period, and at the end of the day."""
    demand = np.append(day.demand, day.demand[0])
    share = per_row(units["base"]) + per_row(units["swing"]) * demand
    return balanced(per_row(units["capacity"]) * share, units).round()


def balanced(flows: Floats, units: pl.DataFrame) -> Floats:
    """Return the flows with suppliers' demand scaled to take all that is delivered, less losses."""
    supplier = per_row(units["kind"] == "supplier")
    others = np.where(~supplier & per_row(units["bm_unit_type"] != "V"), flows, 0)
    spare = others.sum(axis=0) - LOSSES * others.clip(min=0).sum(axis=0)
    supplier_total = np.where(supplier, flows, 0).sum(axis=0)
    return np.where(supplier, -spare * flows / supplier_total, flows)


def physical_notifications(day: MadeUpDay, units: pl.DataFrame, levels: Floats) -> pl.DataFrame:
    whole = levels.astype(int)
    return day.segments(units.select("bm_unit"), level_from=whole[:, :-1], level_to=whole[:, 1:])


def bid_offer_data(day: MadeUpDay, units: pl.DataFrame) -> pl.DataFrame:
    """Return pairs priced from the market price and merit, in steps coarse enough to give ties."""
    ladder = pl.DataFrame(_PAIRS, ["pair_id", "width", "step"], orient="row")
    up, merit = pl.col("pair_id") > 0, pl.col("merit")
    premium = pl.when(up).then(pl.col("offer") + 45 * merit).otherwise(pl.col("bid") - 14 * merit)
    pairs = (
        units.join(ladder, how="cross", maintain_order="left_right")
        .with_columns(premium=premium + pl.col("step"))
        .drop_nulls("premium")
    )
    price = 2.5 * np.round((day.market_price + per_row(pairs["premium"])) / 2.5)
    is_offer = per_row(pairs["pair_id"] > 0)
    width = per_row((pairs["capacity"] * pairs["width"]).round(mode="half_away_from_zero"))
    return day.segments(
        pairs.select("bm_unit", "pair_id"),
        level_from=width.astype(int),
        level_to=width.astype(int),
        bid=np.where(is_offer, price - _PAIR_SPREAD, price),
        offer=np.where(is_offer, price, price + _PAIR_SPREAD),
    )
