"""Fits a made-up day to its date, by taking out whatever the rules then in force did not have."""

from datetime import date, timedelta

import polars as pl

from ruleengine.engine.rulebook.catalogue import LIBRARY
from ruleengine.engine.rulebook.rules import check
from ruleengine.market.calendar import DAY_AND_PERIOD
from ruleengine.market.register import IS_SECONDARY

from .day import TablesByName

_SHORT = timedelta(minutes=15)
"""The Continuous Acceptance Duration Limit before P217."""


def as_on(day: date, tables: TablesByName) -> TablesByName:
    """Return the tables of `made_up_day` as they could have been under the day's own rules."""
    version = LIBRARY.in_force(day)
    if version is None:
        return tables
    graph = check(version)
    options = {node.step.name: graph.options(node, day) for node in graph.nodes.values()}
    left_out = options["list_system_actions"].get("leave_out", ())
    tables = dict(tables)
    if "secondary_units" in left_out:
        _drop_secondary_units(tables)
    if "replacement_reserve" in left_out:
        _drop_replacement_reserve(tables)
    if "demand_control" in left_out:
        del tables["demand_control"]
        tables["service_volumes"] = tables["service_volumes"].drop("^.*disconnection_volume$")
    if "ignore_so_flags" in options:
        tables["acceptances"] = tables["acceptances"].with_columns(so_flag=False)
    if "unprice_short_acceptances" in options:
        _drop_long_acceptances_beside_short(tables)
    if "net_adjustments_by_class" in options:
        _net_adjustments(tables, options["net_adjustments_by_class"].get("energy_only", False))
    return tables


def _drop_secondary_units(tables: TablesByName) -> None:
    del tables["secondary_deliveries"]
    secondary = tables["units"].filter(IS_SECONDARY)["bm_unit"].implode()
    for name, rows in tables.items():
        if "bm_unit" in rows:
            tables[name] = rows.remove(pl.col("bm_unit").is_in(secondary))
    tables["parties"] = tables["parties"].remove(role="virtual_lead")


def _drop_replacement_reserve(tables: TablesByName) -> None:
    for name in ("rr_activations", "rr_need_met", "rr_interconnector_schedules"):
        del tables[name]
    is_reserve = pl.col("rr_instruction_flag") | pl.col("rr_schedule_flag")
    tables["acceptances"] = tables["acceptances"].remove(is_reserve)


def _drop_long_acceptances_beside_short(tables: TablesByName) -> None:
    """Give no unit both kinds, as a stack cannot show whether a short one unprices a long one."""
    duration = pl.col("time_to").max() - pl.col("time_from").min()
    acceptances = tables["acceptances"].with_columns(
        is_short=(duration < _SHORT).over("bm_unit", "acceptance_number")
    )
    is_short = pl.col("is_short")
    tables["acceptances"] = acceptances.remove(~is_short & is_short.any().over("bm_unit")).drop(
        "is_short"
    )


def _net_adjustments(tables: TablesByName, energy_only: bool) -> None:
    """Replace the itemised adjustments with the netted volumes that were published before P217."""
    is_system = pl.col("so_flag")
    totals = []
    for side, sign in (("buy", 1), ("sell", -1)):
        is_on_side = sign * pl.col("volume") > 0
        energy = pl.col("volume", "cost").filter(is_on_side & ~is_system).sum().round(2)
        totals.append(energy.name.map(f"net_{side}_price_{{}}_adjustment_energy".format))
        if not energy_only:
            system = pl.col("volume").filter(is_on_side & is_system).sum()
            totals.append(system.alias(f"net_{side}_price_volume_adjustment_system"))
    netted = tables.pop("adjustments").group_by(DAY_AND_PERIOD).agg(totals)
    tables["net_adjustments"] = tables["net_adjustments"].join(
        netted, on=DAY_AND_PERIOD, maintain_order="left"
    )
