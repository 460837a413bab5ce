"""What the meters read, and what the parties had contracted for."""

from datetime import date

import numpy as np
import polars as pl

from ruleengine.market import calendar
from ruleengine.market.exact import Floats

from .day import Day, Tables, column
from .register import INTERCONNECTOR, KIND, OPERATOR, TRADER
from .submissions import LOSSES, balanced
from .system import DISCONNECTED_HOURS, DISCONNECTED_MW

_VIRTUAL_TRADING = date(2024, 11, 7)
_OWN_ASSETS = date(2025, 11, 27)
_TRADING_HOURS = (7, 8.5)
_ACCOUNT = ["party_id", "account"]
_PERIOD = ["settlement_date", "settlement_period"]


def readings(day: Day, units: pl.DataFrame, notified: Floats, instructed: Floats) -> Tables:
    """Units stray a little from their notifications, and now and then fail to deliver."""
    kind, unit_type = units["kind"].to_numpy(), units["bm_unit_type"].to_numpy()
    fails = (day.random.random(notified.shape) < 0.03) | column(units["kind"] == "aggregated")
    delivered = instructed * np.where(fails, 0.7, 1)
    trades = column(units["kind"] == "flexible_load") & day.between(*_TRADING_HOURS)
    delivered += 4.0 * trades * (day.date >= _VIRTUAL_TRADING)
    spread = np.select([kind == "wind", kind == "supplier", unit_type == "T"], [3, 1.5, 0.2], 0)
    metered = notified * (1 + spread[:, None] * day.noise(0.01, len(units))) + delivered

    # The Secondary units' sites lie within the first Supplier unit, whose GSP Group they share.
    secondary, host = unit_type == "V", (kind == "supplier").argmax()
    responder, station = (kind == "gas").argmax(), (kind == "station_load").argmax()
    response = day.noise(1.5)
    cut = DISCONNECTED_MW / 2 * day.between(*DISCONNECTED_HOURS)
    metered[host] += delivered[secondary].sum(axis=0) + 0.9 * cut
    metered[station] += 0.1 * cut
    metered[responder] += response
    metered = balanced(metered, units).round(3)

    names = units.select("bm_unit")
    by_demand = np.isin(unit_type, list("GSV"))
    error = day.noise(1).round(3)
    flow = metered[unit_type == "I"].sum(axis=0) + error
    # The administrator holds its own readings, though the whole market does not need them (T4.1).
    administers = units["error_administrator_flag"].to_numpy()
    produces = column(units.filter(administers)["production_or_consumption_flag"] == "P")
    metered[administers] = error * (produces == (error > 0))
    # The rounded meters decide what an instruction delivered (T4.3B.2).
    bounds = np.minimum(instructed, 0), np.maximum(instructed, 0)
    delivered = np.where(trades, delivered, np.clip(metered - notified, *bounds))
    # The aggregator meters a quarter of its sites for itself.
    own = 0.25 * column(units["kind"] == "aggregated") * (day.date >= _OWN_ASSETS)
    own_metered, own_delivered = (own * metered).round(3), (own * delivered).round(3)
    demand = (own_metered - metered).round(3)
    tables = {
        "metered_volumes": day.table(names.filter(~by_demand), metered_volume=metered[~by_demand]),
        "demand_volumes": day.table(names.filter(by_demand), demand_volume=demand[by_demand]),
        "interconnector_volumes": day.table(
            {"interconnector_id": [INTERCONNECTOR]}, interconnector_metered_volume=flow.round(3)
        ),
        "service_volumes": day.table(
            names[np.array([responder, host, station])],
            applicable_balancing_services_volume=np.outer([1, 0, 0], response).round(3),
            allocated_demand_disconnection_volume=np.outer([0, 0.9, 0], cut),
            demand_disconnection_volume=np.outer([0, 0, -0.1], cut),
        ).filter(pl.any_horizontal(pl.col(pl.Float64) != 0)),
        "secondary_deliveries": day.table(
            names.filter(secondary).select(
                secondary_bm_unit="bm_unit", supplier_bm_unit=pl.lit(names.item(int(host), 0))
            ),
            delivered_volume=(delivered - own_delivered)[secondary].round(9),
        ).remove(delivered_volume=0),
    }
    tables |= _compensation(day, units, demand)
    if day.date >= _VIRTUAL_TRADING:
        tables |= _virtual_trading(day, units, notified)
    if (has_own := own.ravel() > 0).any():
        tables["asset_volumes"] = day.table(
            names.filter(has_own),
            asset_metered_volume=own_metered[has_own],
            asset_delivered_volume=own_delivered[has_own],
        )
    return tables


def _compensation(day: Day, units: pl.DataFrame, demand: Floats) -> Tables:
    """These are there on every day, so that any day can be settled under the latest rules."""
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


def _virtual_trading(day: Day, units: pl.DataFrame, notified: Floats) -> Tables:
    """The flexible load trades its morning demand, against a baseline equal to its notification."""
    trader = units["kind"] == "flexible_load"
    name = units.filter(trader).select("bm_unit")
    return {
        "expected_volumes": day.table(
            name, settlement_expected_volume=notified[trader.to_numpy()].round(3)
        ),
        "wholesale_activity": day.table(name, wholesale_activity_flag=day.between(*_TRADING_HOURS)),
    }


def positions(day: Day, units: pl.DataFrame, notified: Floats, adjustments: pl.DataFrame) -> Tables:
    """Each account sells what it expects to be credited with, and suppliers buy all that is sold.

    So the suppliers are short between them by whatever the system operator has to buy.
    """
    multiplier = 1 + column(units["transmission_loss_factor"]) - np.sign(notified) * LOSSES / 2
    unit_type = column(units["bm_unit_type"])
    expected = notified * np.where(unit_type == "I", 1, multiplier) * (unit_type != "V")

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
    demand = np.pad(notified * column(units["kind"] == "supplier"), ((0, 3), (0, 0)))
    sold -= sold.sum(axis=0) * demand / demand.sum(axis=0)
    kilowatt_hours = np.diff((sold.cumsum(axis=0) * 1000).round(), axis=0, prepend=0)  # Net nil.
    return {
        "contracts": day.table(accounts, contract_volume=kilowatt_hours)
        .group_by(*_PERIOD, *_ACCOUNT, maintain_order=True)
        .agg((pl.col("contract_volume").sum() / 1000).round(3))
        .remove(contract_volume=0),
        "reallocations": day.table(
            units[rows].select("bm_unit", subsidiary_party_id=pl.lit(subsidiary)),
            percentage=percentage,
            fixed_volume=fixed,
        ),
    }
