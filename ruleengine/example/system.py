"""The made-up data about the whole system: adjustments, market index, scarcity, demand control."""

import numpy as np
import polars as pl

from .day import MadeUpDay, TablesByName, per_row
from .dispatch import SCARCE_HOURS
from .register import TRADER

DISCONNECTED_MW = 40
DISCONNECTED_HOURS = (18, 18.5)
_IMPORT_ID = 8
"""The id of the trade made over the interconnector, which is dear enough to set the price."""
_TRADE_COLUMNS = ("id", "first_hour", "last_hour", "volume", "premium", "so_flag", "stor_flag")
_TRADES = (
    (1, 2, 4, 40, 25, True, False),
    (2, 7, 10, 60, 8, False, False),
    (3, 12, 15, -50, -6, False, False),
    (4, 13, 14, -15, None, True, False),
    (5, 17, 20, 75, 20, False, False),
    (6, *SCARCE_HOURS, 12, 80, False, True),
    (7, 10, 11, -30, 15, False, False),  # Sold above the cheapest offers, so it is arbitraged.
    (_IMPORT_ID, 20, 21, 30, 70, False, False),
)
"""Balancing services bought or sold outside the mechanism, at a premium to the market price."""


def adjustments(day: MadeUpDay) -> pl.DataFrame:
    """Return the `adjustments` table, with a row for each trade in each period that it runs."""
    trades = pl.DataFrame(_TRADES, _TRADE_COLUMNS, orient="row")
    running = (per_row(trades["first_hour"]) <= day.hour) & (
        day.hour < per_row(trades["last_hour"])
    )
    volume = np.where(running, per_row(trades["volume"]), 0)
    cost = volume * (day.market_price + per_row(trades["premium"])).round(2)
    imported = pl.col("id") == _IMPORT_ID
    keys = trades.select(
        pl.col("id").cast(pl.String),
        "so_flag",
        "stor_flag",
        party_id=pl.lit(TRADER),
        asset_id=pl.when(imported).then(pl.lit("IXD-DEMO1")),
        service=pl.when("so_flag").then(pl.lit("System")).otherwise(pl.lit("Energy")),
    )
    # As in Elexon's data, a period without a trade has one row of zero.
    quiet = (pl.col("volume") == 0).all().over("settlement_period") & (pl.col("id") == "2")
    rows = day.table(keys, cost=cost.round(2), volume=volume)
    return rows.filter((pl.col("volume") != 0) | quiet)


def system_tables(day: MadeUpDay) -> TablesByName:
    """Return every table that belongs to no one BM Unit or party."""
    first, last = (day.minute(hour) for hour in DISCONNECTED_HOURS)
    scarcity = np.where(day.between(*SCARCE_HOURS), day.random.uniform(0.035, 0.06, day.length), 0)
    traded = np.array([[700], [90]]) * (0.7 + day.demand) * np.exp(day.noise(0.2, 2))
    return {
        "adjustments": adjustments(day),
        "net_adjustments": day.table(
            {},
            buy_price_price_adjustment=np.where(day.between(16, 20), 1.75, 0),
            sell_price_price_adjustment=np.zeros(day.length),
        ),
        "market_index": day.table(
            {"data_provider": ["DEMOMIDP1", "DEMOMIDP2"]},
            price=(day.market_price + day.noise(0.6, 2)).round(2),
            volume=traded.round(2),
        ),
        "loss_of_load": day.table({}, loss_of_load_probability=scarcity.round(4)),
        "stor_windows": pl.DataFrame({"stor_window": ["morning", "evening"]}).with_columns(
            time_from=day.time([day.minute(7), day.minute(16)]),
            time_to=day.time([day.minute(13), day.minute(21)]),
        ),
        "demand_control": pl.select(
            demand_control_id=pl.lit(f"DEMO-DC-{day.half_hours[0]}"),
            time_from=day.time(first),
            time_to=day.time(last),
            volume=DISCONNECTED_MW,
            system_management_action_flag=True,
        ),
    }
