"""The made-up meter readings, contracts and reallocations."""

from datetime import date

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.exact import Floats

from .day import MadeUpDay, TablesByName, per_row
from .register import INTERCONNECTOR, KIND, OPERATOR, TRADER
from .submissions import LOSSES, balanced
from .system import DISCONNECTED_HOURS, DISCONNECTED_MW

_VIRTUAL_TRADING_FROM = date(2024, 11, 7)
_OWN_ASSETS_FROM = date(2025, 11, 27)
_TRADING_HOURS = (7, 8.5)
_ACCOUNT = ["party_id", "account"]


def readings(
    day: MadeUpDay, units: pl.DataFrame, notified: Floats, instructed: Floats
) -> TablesByName:
    """Return the meter readings, and the other tables of volumes by BM Unit.

    Units stray a little from their notifications, and now and then fail to deliver. `notified`
    and `instructed` are grids in MWh.
    """
    kind, unit_type = units["kind"].to_numpy(), units["bm_unit_type"].to_numpy()
    fails = (day.random.random(notified.shape) < 0.03) | per_row(units["kind"] == "aggregated")
    delivered = instructed * np.where(fails, 0.7, 1)
    trades = per_row(units["kind"] == "flexible_load") & day.between(*_TRADING_HOURS)
    if day.date >= _VIRTUAL_TRADING_FROM:
        delivered[trades] += 4.0
    spread = np.select([kind == "wind", kind == "supplier", unit_type == "T"], [3, 1.5, 0.2], 0)
    metered = notified * (1 + spread[:, None] * day.noise(0.01, len(units))) + delivered

    # The Secondary units' sites lie within the first Supplier unit, whose GSP Group they share.
    secondary, host = unit_type == "V", (kind == "supplier").argmax()
    service_provider, station = (kind == "gas").argmax(), (kind == "station_load").argmax()
    service_volume = day.noise(1.5)
    disconnected = np.where(day.between(*DISCONNECTED_HOURS), DISCONNECTED_MW / 2, 0)
    metered[host] += delivered[secondary].sum(axis=0) + 0.9 * disconnected
    metered[station] += 0.1 * disconnected
    metered[service_provider] += service_volume
    metered = balanced(metered, units).round(3)

    names = units.select("bm_unit")
    has_demand_volume = np.isin(unit_type, list("GSV"))
    error = day.noise(1).round(3)
    flow = metered[unit_type == "I"].sum(axis=0) + error
    # The administrator holds its own readings, though the whole market does not need them (T4.1).
    administers = units["error_administrator_flag"].to_numpy()
    produces = per_row(units.filter(administers)["production_or_consumption_flag"] == "P")
    metered[administers] = np.where(produces == (error > 0), error, 0)
    # The rounded meters decide what an instruction delivered (T4.3B.2).
    bounds = np.minimum(instructed, 0), np.maximum(instructed, 0)
    delivered = np.where(trades, delivered, np.clip(metered - notified, *bounds))
    # The aggregator meters a quarter of its sites for itself.
    own_share = 0.25 if day.date >= _OWN_ASSETS_FROM else 0.0
    own = np.where(per_row(units["kind"] == "aggregated"), own_share, 0.0)
    own_metered, own_delivered = (own * metered).round(3), (own * delivered).round(3)
    demand = (own_metered - metered).round(3)
    tables = {
        "metered_volumes": day.table(
            names.filter(~has_demand_volume), metered_volume=metered[~has_demand_volume]
        ),
        "demand_volumes": day.table(
            names.filter(has_demand_volume), demand_volume=demand[has_demand_volume]
        ),
        "interconnector_volumes": day.table(
            {"interconnector_id": [INTERCONNECTOR]}, interconnector_metered_volume=flow.round(3)
        ),
        "service_volumes": day.table(
            names[np.array([service_provider, host, station])],
            applicable_balancing_services_volume=np.outer([1, 0, 0], service_volume).round(3),
            allocated_demand_disconnection_volume=np.outer([0, 0.9, 0], disconnected),
            demand_disconnection_volume=np.outer([0, 0, -0.1], disconnected),
        ).filter(pl.any_horizontal(pl.col(pl.Float64) != 0)),
        "secondary_deliveries": day.table(
            names.filter(secondary).select(
                secondary_bm_unit="bm_unit", supplier_bm_unit=pl.lit(names.item(int(host), 0))
            ),
            delivered_volume=(delivered - own_delivered)[secondary].round(9),
        ).remove(delivered_volume=0),
    }
    tables |= _compensation(day, units, demand)
    if day.date >= _VIRTUAL_TRADING_FROM:
        tables |= _virtual_trading(day, units, notified)
    has_own = own.ravel() > 0
    if has_own.any():
        tables["asset_volumes"] = day.table(
            names.filter(has_own),
            asset_metered_volume=own_metered[has_own],
            asset_delivered_volume=own_delivered[has_own],
        )
    return tables


def _compensation(day: MadeUpDay, units: pl.DataFrame, demand: Floats) -> TablesByName:
    """Return the compensation tables, on every day, so that the latest rules can settle any day."""
    suppliers = units["kind"] == "supplier"
    taken = demand[suppliers.to_numpy()]
    return {
        "gross_demand": day.table(
            units.filter(suppliers).select("bm_unit"),
            gross_demand_volume=(1.1 * taken).round(3),
            non_final_demand_volume=(0.02 * taken).round(3),
        ),
        "compensation_prices": pl.DataFrame(
            {"effective_from": [calendar.FIRST_DAY], "compensation_reference_price": [80.0]}
        ),
    }


def _virtual_trading(day: MadeUpDay, units: pl.DataFrame, notified: Floats) -> TablesByName:
    """Return the tables for the flexible load's morning trade. Its baseline is its notification."""
    trader = units["kind"] == "flexible_load"
    name = units.filter(trader).select("bm_unit")
    return {
        "expected_volumes": day.table(
            name, settlement_expected_volume=notified[trader.to_numpy()].round(3)
        ),
        "wholesale_activity": day.table(name, wholesale_activity_flag=day.between(*_TRADING_HOURS)),
    }


def positions(
    day: MadeUpDay, units: pl.DataFrame, notified: Floats, adjustments: pl.DataFrame
) -> TablesByName:
    """Return the contracts and the reallocations.

    Each account sells what it expects to be credited with, and suppliers buy all that is sold. So
    the suppliers together are short by whatever the system operator has to buy.
    """
    multiplier = 1 + per_row(units["transmission_loss_factor"]) - np.sign(notified) * LOSSES / 2
    unit_type = per_row(units["bm_unit_type"])
    expected = notified * np.select([unit_type == "I", unit_type == "V"], [1, 0], multiplier)

    rows = np.array([(units["kind"] == kind).arg_max() for kind in ("wind", "nuclear")])
    subsidiary = units.filter(KIND == "supplier")["lead_party_id"][0]
    percentage, fixed = np.array([[40.0], [0]]), np.array([[0], [5.0]])
    reallocated = expected[rows] * percentage / 100 + fixed
    expected[rows] -= reallocated

    by_period = adjustments["settlement_period"].to_numpy() - 1
    bought = np.bincount(by_period, adjustments["volume"].to_numpy(), day.length)
    accounts = pl.concat(
        [
            units.select(party_id="lead_party_id", account="production_or_consumption_flag"),
            pl.DataFrame({"party_id": [subsidiary, TRADER, OPERATOR], "account": list("PPC")}),
        ]
    )
    sold = np.vstack([expected, reallocated.sum(axis=0), day.noise(8), -bought])
    supplied = np.where(per_row(units["kind"] == "supplier"), notified, 0)
    demand = np.pad(supplied, ((0, 3), (0, 0)))  # The last three accounts have no units.
    sold -= sold.sum(axis=0) * demand / demand.sum(axis=0)
    # Rounding the running total, and not each volume, keeps the sum at exactly zero.
    kilowatt_hours = np.diff((sold.cumsum(axis=0) * 1000).round(), axis=0, prepend=0)
    return {
        "contracts": day.table(accounts, contract_volume=kilowatt_hours)
        .group_by(*DAY_AND_PERIOD, *_ACCOUNT, maintain_order=True)
        .agg((pl.col("contract_volume").sum() / 1000).round(3))
        .remove(contract_volume=0),
        "reallocations": day.table(
            units[rows].select("bm_unit", subsidiary_party_id=pl.lit(subsidiary)),
            percentage=percentage,
            fixed_volume=fixed,
        ),
    }
