"""T4.3C, T4.6.2A and T4.11: compensates suppliers for what Secondary BM Units trade."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.agreement.references import refuse_unregistered
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import NEGLIGIBLE, Floats, Mask
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_SECONDARY, IS_SUPPLIER_UNIT
from ruleengine.market.row_groups import from_names, look_up, positions

from ..common import columns
from ..losses.multipliers import TLM
from ..messages import assume_for_units
from .reference_prices import note_reference_price
from .secondary import DELIVERED, IS_TRADING, ROUNDING_PER_UNIT, has_no_delivery_data
from .totals import (
    ACCOUNT,
    LOSS_MULTIPLIER,
    attach,
    or_supplied_total,
    system_total,
    total,
)


def _cashflow(volume: pl.Expr, price: pl.Expr) -> pl.Expr:
    """Return volume times price. A zero volume gives zero even if the price is unknown."""
    return pl.when(volume.abs() < NEGLIGIBLE).then(0.0).otherwise(volume * price)


@step(provides="unit_periods")
def compensation_volumes(
    unit_periods: pl.DataFrame,
    supplier_deliveries: pl.DataFrame,
    supplier_volumes: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    direct: bool = False,
) -> pl.DataFrame:
    """Find the volumes for which suppliers are compensated (QSV, T4.3C).

    The wholesale proportion (WM) is the part of a Secondary BM Unit's deviation that was traded,
    and not accepted in the Balancing Mechanism. All suppliers fund that part of what the unit
    passed to suppliers (QCV). With `direct`, the unit's own lead party pays for the rest (QDV).

    In part of a market that has no deliveries or supplier volumes, a supplier's volume is unknown.
    """
    deviation = pl.col("deviation_volume")
    traded = ((deviation - DELIVERED) / deviation).clip(0, 1)
    passed = pl.when(IS_SECONDARY).then(pl.col("passing_volume") * pl.col("supplier_share"))
    proportion = pl.col("wholesale_proportion")
    table = unit_periods.with_columns(
        wholesale_proportion=pl.when(deviation == 0).then(0.0).otherwise(traded)
    ).with_columns(
        compensation_volume=pl.when(IS_TRADING).then(passed * proportion).otherwise(0.0),
        direct_compensation_volume=pl.when(IS_SECONDARY & direct)
        .then(passed * (1 - proportion))
        .otherwise(0.0),
    )
    delivered = pl.col("supplier_delivered_volume")
    if direct:  # QCV and QDV together are all that was passed on.
        table = table.with_columns(supplier_compensation_volume=delivered)
    else:
        by_supplier = supplier_deliveries.with_columns(
            look_up(supplier_deliveries, table, "wholesale_proportion"), bm_unit="supplier_bm_unit"
        )
        table = attach(
            table, by_supplier, supplier_compensation_volume=pl.col("volume") * proportion
        )
        stated = supplier_volumes.select(
            pl.coalesce("supplier_compensation_volume", pl.when(delivered == 0).then(0))
        ).to_series()
        row = positions(table, supplier_volumes)
        table = table.with_columns(
            pl.when(row.is_null()).then("supplier_compensation_volume").otherwise(stated[row])
        )
        assume_for_units(
            notes,
            "what was traded through {} is unknown, so its compensation is blank",
            table.filter(pl.col("supplier_compensation_volume").is_null()),
            periods,
            id="traded-volume-unknown",
        )
    if len(extent.unmetered):
        is_unknown = IS_SUPPLIER_UNIT & has_no_delivery_data(coverage, periods, extent)
        notes.assume(
            "supplier compensation is blank: it needs secondary_deliveries or supplier_volumes",
            periods.having(table.filter(is_unknown, extent.holds("lead_party_id"))),
            id="supplier-compensation-unknown",
        )
        table = table.with_columns(pl.when(~is_unknown).then("supplier_compensation_volume"))
    volumes_given = periods.having(supplier_volumes.remove(extent.is_partial))
    return _absorb_rounding(table, volumes_given, periods, notes) if volumes_given.any() else table


def _absorb_rounding(
    table: pl.DataFrame, volumes_given: Mask, periods: Periods, notes: Notes
) -> pl.DataFrame:
    """Fit the Secondary units' volumes to the suppliers' rounded ones, so that money balances.

    A gap that rounding could make, but is very unlikely to, is a share that a report does not show.
    A report shows every share of a traded volume, so that gap falls on the direct volumes alone.
    """
    mutual, direct = pl.col("compensation_volume"), pl.col("direct_compensation_volume")
    received = pl.col("supplier_compensation_volume")
    size = mutual.abs() + direct.abs()
    involved = table.select("half_hour", received, mutual, direct).filter(
        received.ne_missing(0) | size.ne_missing(0)
    )
    sums = involved.group_by("half_hour").agg(
        gap=total(received - mutual - direct),
        size=total(size),
        direct_size=total(direct.abs()),
        units=pl.len(),
    )
    gap, whole, all_direct, units = (
        periods.term(sums, name, 0) for name in ("gap", "size", "direct_size", "units")
    )
    tolerance, likely_rounding = units * ROUNDING_PER_UNIT, 2 * np.sqrt(units) * ROUNDING_PER_UNIT
    notes.assume(
        "the supplier volumes given do not match what the Secondary BM Units passed on",
        volumes_given & (np.abs(gap) > tolerance),
        id="supplier-volumes-disagree",
    )
    is_rounding = volumes_given & (np.abs(gap) <= tolerance) & (whole > 0)
    is_hidden_share = is_rounding & (np.abs(gap) > likely_rounding) & (np.abs(gap) <= all_direct)
    notes.assume(
        "some Secondary BM Unit passed on a share that is not shown: direct compensation is an "
        "estimate",
        is_hidden_share,
        id="estimated-supplier-share",
    )
    shared_by = np.where(is_hidden_share, all_direct, whole)
    scale = np.divide(gap, shared_by, out=np.zeros(len(periods)), where=is_rounding)
    return table.with_columns(
        mutual + mutual.abs() * periods.at(np.where(is_hidden_share, 0, scale)),
        direct + direct.abs() * periods.at(scale),
    )


@step(
    provides="account_imbalances",
    narrows={"unit_periods": columns(*ACCOUNT, "deviation_volume", "wholesale_proportion", TLM)},
)
def add_deviation_volumes(
    account_imbalances: pl.DataFrame, unit_periods: pl.DataFrame
) -> pl.DataFrame:
    """Credit each account with the deviation that its units traded (QADE, T4.6.2A, T4.6.3)."""
    traded = pl.col("deviation_volume") * pl.col("wholesale_proportion") * LOSS_MULTIPLIER
    table = attach(account_imbalances, unit_periods, ACCOUNT, deviation_volume=traded)
    return table.select(
        pl.exclude("imbalance_volume"), pl.col("imbalance_volume") + pl.col("deviation_volume")
    )


@step(provides="unit_periods")
def compensation_cashflows(
    unit_periods: pl.DataFrame,
    SCRP: Floats,
    compensation_prices: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Pay suppliers their compensation, and charge for direct compensation (SPCC, SPDC, T4.11.7-9).

    Both are at the Supplier Compensation Reference Price (SCRP).
    """
    coverage.note_problems("compensation_prices", notes)
    received, owed = pl.col("supplier_compensation_volume"), pl.col("direct_compensation_volume")
    due = periods.having(unit_periods, pl.max_horizontal(received.abs(), owed.abs()) >= NEGLIGIBLE)
    note_reference_price(SCRP, due, compensation_prices, periods, notes)
    return unit_periods.with_columns(
        supplier_compensation_cashflow=_cashflow(received, periods.at(SCRP)),
        direct_compensation_cashflow=_cashflow(owed, periods.at(SCRP)),
    )


@step(provides=("unit_periods", "QCV"))
def final_demand(
    unit_periods: pl.DataFrame,
    gross_demand: pl.DataFrame,
    units: pl.DataFrame,
    system_totals: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> tuple[pl.DataFrame, Floats]:
    """Find each unit's final demand, and the volume that suppliers must fund (FD, QCV, T4.11.1-3).

    In a period with no gross demand at all, a Supplier BM Unit's metered import is used instead.
    """
    refuse_unregistered(gross_demand, "gross_demand", units)
    coverage.note_problems("gross_demand", notes)
    volume = system_total(unit_periods, "compensation_volume", periods, extent)
    volume = or_supplied_total(volume, system_totals, "total_compensation_volume", periods, extent)
    stated = periods.having(gross_demand)
    notes.assume(
        "no gross demand was supplied: final demand is taken to be Supplier BM Units' net import",
        periods.having(unit_periods, IS_SUPPLIER_UNIT) & ~stated & (abs(volume) >= NEGLIGIBLE),
        id="missing-gross-demand",
    )
    final = gross_demand.with_columns(
        final=pl.col("gross_demand_volume") - pl.col("non_final_demand_volume")
    )
    demand = (
        pl.when(periods.among(stated) | ~IS_SUPPLIER_UNIT)
        .then(look_up(unit_periods, final, "final").fill_null(0))
        .otherwise(0 - pl.col("metered_volume"))
    )
    return unit_periods.with_columns(final_demand=demand.clip(lower_bound=0)), volume


@step(provides="account_periods")
def fund_compensation(
    account_periods: pl.DataFrame,
    unit_periods: pl.DataFrame,
    QCV: Floats,
    SCRP: Floats,
    compensation_prices: pl.DataFrame,
    system_totals: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> pl.DataFrame:
    """Charge suppliers for compensation in proportion to their final demand (CMP, SVCC, T4.11.2-5).

    A supplier is a party that leads a Supplier BM Unit. The demand of all the units that it leads
    counts.
    """
    units = unit_periods[[*ACCOUNT, "bm_unit_type", "final_demand"]]
    demands = periods.reuse(_suppliers_demand, account_periods[ACCOUNT], units)
    table = account_periods.with_columns(demand=demands)
    whole = system_total(table, "demand", periods, extent)
    whole = or_supplied_total(whole, system_totals, "total_final_demand", periods, extent)
    demand, proportion = pl.col("demand"), pl.col("compensation_proportion")
    table = table.with_columns(
        compensation_proportion=pl.when(demand == 0).then(0.0).otherwise(demand / periods.at(whole))
    )
    nothing = (proportion == 0) | (periods.at(QCV) == 0)
    volume = pl.when(nothing).then(0.0).otherwise(proportion * periods.at(QCV))
    table = table.with_columns(
        compensation_volume=volume,
        virtual_lead_party_compensation_cashflow=_cashflow(volume, periods.at(SCRP)),
    )
    due = abs(QCV) >= NEGLIGIBLE
    notes.assume(
        "no supplier has final demand, so nobody funds compensation",
        due & (whole == 0),
        id="no-final-demand",
    )
    is_funded = due & periods.having(units, IS_SUPPLIER_UNIT)
    note_reference_price(SCRP, is_funded, compensation_prices, periods, notes)
    notes.remark(
        "a supplier's share of compensation is blank: it needs the whole market, or its "
        "system_totals",
        periods.having(table.filter(pl.col("compensation_volume").is_null())),
        id="compensation-share-unknown",
    )
    return table.drop("demand")


def _suppliers_demand(accounts: pl.DataFrame, units: pl.DataFrame) -> pl.Series:
    """Return the final demand of each account's units, or zero if its party is not a supplier."""
    is_led_by_supplier = from_names(units, IS_SUPPLIER_UNIT.any().over("half_hour", "party_id"))
    counted = pl.when(is_led_by_supplier).then("final_demand").otherwise(0.0)
    return attach(accounts, units, ACCOUNT, demand=counted)["demand"]
