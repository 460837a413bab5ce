"""The system's totals (T4.9, T4.10.1), and each party's statement (T1.2, T5.3)."""

import polars as pl

from ruleengine.core.step import step
from ruleengine.market import calendar
from ruleengine.market.exact import Floats
from ruleengine.market.periods import Periods

from .accounts import system_operator
from .common import total

_CREDIT_SIGNS = {
    "bm_unit_cashflow": 1,
    "non_delivery_charge": -1,
    "energy_imbalance_cashflow": -1,
    "information_imbalance_charge": -1,
    "residual_settlement_cashflow": 1,
    "rr_cashflow": 1,
    "rr_instruction_deviation_cashflow": 1,
    "system_operator_cashflow": -1,
}
"""Each Trading Charge, and what turns the Code's sign for it into a credit (T1.2.3, T1.2.4)."""


def _sum(table: pl.DataFrame, periods: Periods, amount: str | pl.Expr) -> Floats:
    return periods.term(table.group_by("half_hour").agg(amount=total(amount)), "amount")


@step(provides=("TCBM", "TCRR", "TCND", "TCII", "TQAS", "TCEI"))
def system_totals(
    unit_periods: pl.DataFrame, imbalance_by_account: pl.DataFrame, periods: Periods
) -> tuple[Floats, ...]:
    """Total each cashflow over the whole system, and the applicable balancing services volume.

    These are T3.12.1, T3.25.1, T4.8.14, T4.3.7, T4.6.5 and T4.7.2.
    """
    by_unit = (
        "bm_unit_cashflow",
        pl.col("rr_cashflow") + pl.col("rr_instruction_deviation_cashflow"),
        "non_delivery_charge",
        "information_imbalance_charge",
        "applicable_balancing_services_volume",
    )
    return (
        *(_sum(unit_periods, periods, amount) for amount in by_unit),
        _sum(imbalance_by_account, periods, "energy_imbalance_cashflow"),
    )


@step(provides="CSO")
def system_operator_cashflow(TCBM: Floats, TCRR: Floats, TCND: Floats) -> Floats:
    """The system operator pays for balancing actions, less non-delivery charges (T4.9.1)."""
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
    """The money that is left over once every other charge is paid (T4.10.1).

    The P344 draft does not subtract the RR cashflow, so it hands that money out twice.
    """
    return TCII + CSO + TCND - TCBM - TCRR * subtract_rr + TCEI


@step(provides=("party_periods", "money_imbalance"))
def party_charges(
    unit_periods: pl.DataFrame,
    account_periods: pl.DataFrame,
    CSO: Floats,
    parties: pl.DataFrame,
    periods: Periods,
) -> tuple[pl.DataFrame, Floats]:
    """Each party's charges in each period, and their net, with a credit positive (T1.2).

    `money_imbalance` is the sum of every party's net, which should be zero.
    """
    operator = unit_periods.select(pl.col("half_hour").unique()).with_columns(
        party_id=pl.lit(system_operator(parties)), system_operator_cashflow=periods.at(CSO)
    )
    parts = [
        table.select(
            "half_hour",
            *(
                (sign * pl.col(name) if name in table else pl.lit(0.0)).alias(name)
                for name, sign in _CREDIT_SIGNS.items()
            ),
            party="party_id",
        )
        for table in (unit_periods, account_periods, operator)
    ]
    table = (
        pl.concat(parts)
        .group_by("half_hour", "party")
        .agg(total(name) for name in _CREDIT_SIGNS)
        .with_columns(net=pl.sum_horizontal(*_CREDIT_SIGNS, ignore_nulls=False))
        .sort("half_hour", "party")
    )
    return table, _sum(table, periods, "net")


@step(provides="statements")
def daily_statements(party_periods: pl.DataFrame) -> pl.DataFrame:
    """Sum each party's charges over the Settlement Day (T5.3.3, T5.3.4)."""
    return (
        calendar.labelled(party_periods)
        .group_by("settlement_date", "party")
        .agg(total(name) for name in (*_CREDIT_SIGNS, "net"))
        .sort("settlement_date", "party")
    )
