"""The system's totals (T4.9), and the residual cashflow that is left to share out (T4.10)."""

import numpy as np
import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.coverage import Coverage
from ruleengine.market.exact import Floats
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_INTERCONNECTOR, IS_SECONDARY
from ruleengine.market.row_groups import from_names

from ..losses.multipliers import BASE_OFFTAKES
from .accounts import is_operators_own
from .totals import ACCOUNT, AS_SETTLED, attach, or_supplied_total, system_total


@step(provides=("TCBM", "TCRR", "TCND", "TCII", "TQAS", "TCEI"))
def system_totals(
    unit_periods: pl.DataFrame,
    imbalance_by_account: pl.DataFrame,
    periods: Periods,
    extent: Extent = WHOLE_MARKET,
) -> tuple[Floats, ...]:
    """Total each cashflow, and the applicable balancing services volume, over the whole system.

    Inputs that are only part of the market give no totals.

    - TCBM: BM Unit cashflows (T3.12.1).
    - TCRR: Replacement Reserve cashflows (T3.25.1).
    - TCND: non-delivery charges (T4.8.14).
    - TCII: information imbalance charges (T4.3.7).
    - TQAS: applicable balancing services volume (T4.6.5).
    - TCEI: energy imbalance cashflows (T4.7.2).
    """
    by_unit = (
        "bm_unit_cashflow",
        pl.col("rr_cashflow") + pl.col("rr_instruction_deviation_cashflow"),
        "non_delivery_charge",
        "information_imbalance_charge",
        "applicable_balancing_services_volume",
    )
    return (
        *(system_total(unit_periods, amount, periods, extent) for amount in by_unit),
        system_total(imbalance_by_account, "energy_imbalance_cashflow", periods, extent),
    )


@step(provides="CSO")
def system_operator_cashflow(TCBM: Floats, TCRR: Floats, TCND: Floats) -> Floats:
    """Charge the system operator for balancing actions, less non-delivery charges (CSO, T4.9.1)."""
    return TCBM + TCRR - TCND


@step(provides="TRC")
def residual_cashflow(
    TCII: Floats,
    CSO: Floats,
    TCND: Floats,
    TCBM: Floats,
    TCRR: Floats,
    TCEI: Floats,
    *,
    subtract_rr: bool = False,
) -> Floats:
    """Find the money that is left over once every other charge is paid (TRC, T4.10.1).

    `subtract_rr` subtracts the Replacement Reserve cashflow. The P344 draft does not, and so hands
    that money out twice.
    """
    return TCII + CSO + TCND - TCBM - TCRR * subtract_rr + TCEI


@step(provides=("TRC", "CSO"))
def take_given_totals(
    TRC: Floats,
    CSO: Floats,
    system_totals: pl.DataFrame,
    system_buy_price: Floats,
    system_sell_price: Floats,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    changed_sections: frozenset[str] = frozenset(),
) -> tuple[Floats, Floats]:
    """For part of a market, take the residual and system operator cashflows from `system_totals`.

    The supplied cashflows hold only at the prices of the rules in force. At other prices, the
    residual is the cashflow on the system's imbalance volume (T4.7.1, T4.10.1). With two prices,
    that also needs the long accounts' part of the volume.
    """
    if extent.partial.is_empty():
        return TRC, CSO
    totals = system_totals.filter(extent.is_partial)
    if changed_sections & {"losses", "charges"}:
        notes.assume(
            AS_SETTLED.format("system totals"), periods.having(totals), id="settled-figures-reused"
        )
    cashflows = totals.clear() if changed_sections & {"volumes", "pricing"} else totals
    net, long = (periods.term(totals, f"total_{name}_volume") for name in ("imbalance", "long"))
    spread = system_buy_price - system_sell_price
    on_imbalance = np.where(spread == 0, 0, long * spread) - net * system_buy_price
    residual = or_supplied_total(TRC, cashflows, "total_residual_cashflow", periods, extent)
    return (
        np.where(np.isnan(residual), on_imbalance, residual),
        or_supplied_total(CSO, cashflows, "total_operator_cashflow", periods, extent),
    )


@step(provides="account_periods")
def share_residual_cashflow(
    imbalance_by_account: pl.DataFrame,
    credited_energy: pl.DataFrame,
    TRC: Floats,
    system_totals: pl.DataFrame,
    parties: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    interconnectors: bool = True,
) -> pl.DataFrame:
    """Share the residual among Energy Accounts by their credited energy (RCRP, RCRC, T4.10).

    The system operator's own accounts take no share. Interconnector BM Units count only with
    `interconnectors`. In part of a market, the whole market's credited energy comes from
    `system_totals`.
    """
    coverage.note_problems("system_totals", notes)
    accounts = imbalance_by_account[ACCOUNT]
    weights, unknown_sides = periods.reuse(
        _residual_weights, accounts, credited_energy, parties, extent, interconnectors
    )
    side_unknown = periods.having(unknown_sides)
    notes.assume(BASE_OFFTAKES, side_unknown & ~np.isnan(TRC), id="base-trading-unit-side-unknown")
    table = imbalance_by_account.with_columns(weight=weights)
    whole = system_total(table, "weight", periods, extent)
    whole = or_supplied_total(whole, system_totals, "residual_denominator", periods, extent)
    proportion = (
        pl.when(periods.at(whole) == 0).then(0.0).otherwise(pl.col("weight") / periods.at(whole))
    )
    return table.with_columns(
        residual_proportion=proportion, residual_settlement_cashflow=proportion * periods.at(TRC)
    ).drop("weight")


def _residual_weights(
    accounts: pl.DataFrame,
    credited_energy: pl.DataFrame,
    parties: pl.DataFrame,
    extent: Extent,
    interconnectors: bool,
) -> tuple[pl.Series, pl.DataFrame]:
    """Return each account's numerator in T4.10.2, and the credits whose side is unknown."""
    no_share = (
        is_operators_own(parties) | IS_SECONDARY | (IS_INTERCONNECTOR & (not interconnectors))
    )
    counts = extent.holds() & ~from_names(credited_energy, no_share.fill_null(False))
    energy = pl.col("credited_energy_volume") * pl.when("delivering").then(1).otherwise(-1)
    weight = pl.when(counts).then(energy).otherwise(0.0)
    weights = attach(accounts, credited_energy, ACCOUNT, weight=weight)["weight"]
    return weights, credited_energy.filter(counts, pl.col("delivering").is_null())
