"""T1.2 and T5.3: totals the Trading Charges for each party, by period and by day."""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market import calendar
from ruleengine.market.exact import Floats
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.row_groups import RowGroups, exact_sums

from .accounts import system_operator
from .totals import system_total, total

_PARTY = ["half_hour", "party_id"]
CREDIT_SIGNS = {
    "bm_unit_cashflow": 1,
    "non_delivery_charge": -1,
    "energy_imbalance_cashflow": -1,
    "information_imbalance_charge": -1,
    "residual_settlement_cashflow": 1,
    "rr_cashflow": 1,
    "rr_instruction_deviation_cashflow": 1,
    "system_operator_cashflow": -1,
    "virtual_lead_party_compensation_cashflow": -1,
    "supplier_compensation_cashflow": 1,
    "direct_compensation_cashflow": -1,
}
"""Each Trading Charge, and what turns the Code's sign for it into a credit (T1.2.3, T1.2.4)."""


@step(provides=("party_periods", "money_imbalance"))
def party_charges(
    unit_periods: pl.DataFrame,
    account_periods: pl.DataFrame,
    CSO: Floats,
    parties: pl.DataFrame,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> tuple[pl.DataFrame, Floats]:
    """Total each party's charges in each period, with credits positive, and find the net (T1.2).

    A charge that cannot be known is null, and then so is the net. `money_imbalance` is the sum of
    every party's net, which should be zero. That sum leaves out compensation that has no price.
    """
    settled = pl.concat([unit_periods["half_hour"].unique(), extent.partial]).unique().sort()
    operator = settled.to_frame().with_columns(
        party_id=pl.lit(system_operator(parties)), system_operator_cashflow=periods.at(CSO)
    )
    table = (
        _credits_by_party(periods, unit_periods, account_periods, operator)
        .filter(extent.holds("party"))
        .with_columns(net=pl.sum_horizontal(*CREDIT_SIGNS, ignore_nulls=False))
    )
    if extent.party is None:
        notes.assume(
            "the inputs are taken to hold all of each party's own rows",
            periods.having(extent.held),
            id="party-rows-assumed-complete",
        )
    notes.remark(
        "the residual is blank, and so is the net: both need the whole market, or system_totals",
        periods.having(
            table.filter(extent.is_partial, pl.col("residual_settlement_cashflow").is_null())
        ),
        id="residual-unknown",
    )
    without_compensation = [
        name for name in CREDIT_SIGNS if not name.endswith("compensation_cashflow")
    ]
    net_to_balance = (
        pl.when(pl.col("net").null_count() == 0)
        .then("net")
        .otherwise(pl.sum_horizontal(without_compensation, ignore_nulls=False))
    )
    return table, system_total(table, net_to_balance, periods, extent)


def _credits_by_party(periods: Periods, *tables: pl.DataFrame) -> pl.DataFrame:
    """Total each Trading Charge as a credit, by period and party, over the tables that have it."""
    parties = periods.reuse(RowGroups, _PARTY, *(table[_PARTY] for table in tables))
    credits = dict.fromkeys(CREDIT_SIGNS, pl.zeros(len(parties), eager=True))
    for table, party in zip(tables, parties.numbers, strict=True):
        for name, sign in CREDIT_SIGNS.items():
            if name in table:
                credits[name] = credits[name] + sign * exact_sums(party, table[name], len(parties))
    keys = parties.keys().rename({"party_id": "party"})
    return keys.with_columns(**credits).filter(parties.have_rows())


@step(provides="statements")
def daily_statements(party_periods: pl.DataFrame) -> pl.DataFrame:
    """Sum each party's charges over the Settlement Day (T5.3.3, T5.3.4)."""
    return (
        calendar.labelled(party_periods)
        .group_by("settlement_date", "party")
        .agg(total(name) for name in party_periods.drop("half_hour", "party").columns)
        .sort("settlement_date", "party")
    )
