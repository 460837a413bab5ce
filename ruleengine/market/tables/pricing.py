"""The tables that give a period's market price and its price adjusters."""

import polars as pl

from .constraints import Suspicious, UsualSign, continuous
from .spec import (
    Column,
    Kind,
    Sign,
    Silence,
    Table,
    optional,
)

_BUY, _SELL = Sign(1, "a buy volume is positive"), Sign(-1, "a sell volume is negative")


def _lone_energy_adjustments(side: str) -> tuple[Suspicious, Suspicious]:
    """Return the tests for a netted energy adjustment that has only a cost, or only a volume."""
    has_cost = pl.col(f"net_{side}_price_cost_adjustment_energy") != 0
    has_volume = pl.col(f"net_{side}_price_volume_adjustment_energy") != 0
    return (
        Suspicious(
            "an energy adjustment has a cost but no volume: it is left out",
            (has_cost & ~has_volume,),
            id="energy-adjustment-without-volume",
        ),
        Suspicious(
            "an energy adjustment has a volume but no cost: it is free",
            (has_volume & ~has_cost,),
            id="energy-adjustment-without-cost",
        ),
    )


MARKET_INDEX = Table(
    "market_index",
    "Market Index Data (MID).",
    "period",
    (
        Column("data_provider", Kind.TEXT),
        Column("price", Kind.PRICE),
        Column("volume", Kind.VOLUME, bounds=(0, 100_000)),
    ),
    key=("data_provider",),
    history=True,
    constraints=(UsualSign("price", "it is seldom negative all day", periods=44),),
)

LIQUIDITY_THRESHOLDS = Table(
    "liquidity_thresholds",
    "Individual Liquidity Thresholds, where they differ from the version's.",
    "period",
    (Column("data_provider", Kind.TEXT), Column("liquidity_threshold", Kind.VOLUME)),
    key=("data_provider",),
    history=True,
    silence=Silence.RARE,
    constraints=(UsualSign("liquidity_threshold", "it is never negative"),),
)

NET_ADJUSTMENTS = Table(
    "net_adjustments",
    "Netted Balancing Services Adjustment Data, and the price adjusters (NETBSAD).",
    "period",
    (
        Column("buy_price_price_adjustment", Kind.PRICE, "BPA"),
        Column("sell_price_price_adjustment", Kind.PRICE, "SPA"),
        optional("net_buy_price_cost_adjustment_energy", Kind.MONEY, "EBCA, or BCA", 0),
        optional("net_buy_price_volume_adjustment_energy", Kind.VOLUME, "EBVA, or BVA", 0, _BUY),
        optional("net_buy_price_volume_adjustment_system", Kind.VOLUME, "SBVA", 0, _BUY),
        optional("net_sell_price_cost_adjustment_energy", Kind.MONEY, "ESCA, or SCA", 0),
        optional("net_sell_price_volume_adjustment_energy", Kind.VOLUME, "ESVA, or SVA", 0, _SELL),
        optional("net_sell_price_volume_adjustment_system", Kind.VOLUME, "SSVA", 0, _SELL),
    ),
    key=(),
    constraints=(
        *_lone_energy_adjustments("buy"),
        *_lone_energy_adjustments("sell"),
        *continuous(
            *(
                f"net_{side}_price_{amount}"
                for side in ("buy", "sell")
                for amount in (
                    "cost_adjustment_energy",
                    "volume_adjustment_energy",
                    "volume_adjustment_system",
                )
            )
        ),
        UsualSign("buy_price_price_adjustment", "it normally adds to the price", periods=4),
        UsualSign("net_buy_price_cost_adjustment_energy", "buying normally costs money", periods=4),
    ),
)


TABLES = (MARKET_INDEX, LIQUIDITY_THRESHOLDS, NET_ADJUSTMENTS)
