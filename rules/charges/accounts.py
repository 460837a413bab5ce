"""T4.5 to T4.7: each account's energy imbalance, and its cashflow.

An account is `P` or `C` (Production or Consumption), `V` (a Virtual Balancing Account), or
`IEA-P` or `IEA-C` (the system operator's, as an Interconnector Error Administrator).
"""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats
from ruleengine.market.periods import Periods

from ..losses.units import IS_INTERCONNECTOR, IS_SECONDARY, UNIT_PERIOD, refuse, refuse_unknown
from .common import ACCOUNT, LOSS_MULTIPLIER, attach, total

_DEFAULT_OPERATOR = "NETSO"


def system_operator(parties: pl.DataFrame) -> str:
    """The party id of the Transmission Company."""
    listed = parties.filter(role="system_operator")["party_id"].sort().to_list()
    if len(listed) > 1:
        raise InputError(
            f"parties: only one can be the system operator, not {' and '.join(listed)}"
        )
    return str(listed[0]) if listed else _DEFAULT_OPERATOR


def is_operators_own(parties: pl.DataFrame) -> pl.Expr:
    """Whether an account is one of the TC (Non-IEA) Energy Accounts."""
    return (pl.col("party_id") == system_operator(parties)) & pl.col("account").is_in(["P", "C"])


@step(provides="unit_periods")
def assign_accounts(
    unit_periods: pl.DataFrame, parties: pl.DataFrame, notes: Notes
) -> pl.DataFrame:
    """Find the lead party's account that corresponds to each BM Unit."""
    if "system_operator" not in parties["role"]:
        notes.assume(
            f"no party is named as the system operator: it is taken to be {_DEFAULT_OPERATOR}"
        )
    lead, status = pl.col("lead_party_id"), pl.col("production_or_consumption_flag")
    listed, virtual = (
        table["party_id"].implode() for table in (parties, parties.filter(role="virtual_lead"))
    )
    has_no_energy_accounts = lead.is_in(virtual) | (
        ~lead.is_in(listed) & IS_SECONDARY.all().over("half_hour", lead)
    )
    table = unit_periods.with_columns(
        party_id=lead,
        account=pl.when(IS_SECONDARY & has_no_energy_accounts)
        .then(pl.lit("V"))
        .when((lead == system_operator(parties)) & pl.col("error_administrator_flag"))
        .then("IEA-" + status)
        .otherwise(status),
    )
    refuse(table.filter(pl.col("account").is_null()), "units: BM Unit {} has no P/C Status")
    return table.drop("lead_party_id")


@step(provides="credited_energy")
def credited_energy(
    unit_periods: pl.DataFrame,
    reallocations: pl.DataFrame,
    units: pl.DataFrame,
    given: frozenset[str],
    notes: Notes,
    *,
    primary_units_only: bool = False,
) -> pl.DataFrame:
    """Share each unit's loss-adjusted volume between its subsidiary and lead parties (QCE, T4.5).

    A subsidiary's share is rounded towards zero to the kWh.
    """
    if "reallocations" not in given:
        notes.assume("no Metered Volume Reallocations were supplied: there are taken to be none")
    refuse_unknown(reallocations, "reallocations", units)
    over = reallocations.filter(pl.col("percentage").sum().over(UNIT_PERIOD).round(6) > 100)
    refuse(over, "reallocations: the percentages for BM Unit {} come to more than 100")
    credited = unit_periods.remove(IS_SECONDARY) if primary_units_only else unit_periods
    metered = pl.col("metered_volume")
    share = (metered - pl.col("balancing_services_volume")) * pl.col("percentage") / 100 + pl.col(
        "fixed_volume"
    )
    kilowatt_hours = (share * LOSS_MULTIPLIER * 1000).round(6)
    columns = [
        *UNIT_PERIOD,
        "party_id",
        "account",
        "credited_energy_volume",
        "delivering",
        "bm_unit_type",
    ]
    subsidiaries = credited.join(reallocations, on=UNIT_PERIOD).with_columns(
        party_id="subsidiary_party_id",
        account="production_or_consumption_flag",
        credited_energy_volume=kilowatt_hours.cast(pl.Int64) / 1000,
    )
    leads = attach(credited, subsidiaries, reallocated="credited_energy_volume").with_columns(
        credited_energy_volume=metered * LOSS_MULTIPLIER - pl.col("reallocated")
    )
    return pl.concat([leads.select(columns), subsidiaries.select(columns)]).sort(
        *UNIT_PERIOD, "party_id"
    )


@step(provides="account_imbalances")
def account_imbalances(
    unit_periods: pl.DataFrame,
    credited_energy: pl.DataFrame,
    contracts: pl.DataFrame,
    periods: Periods,
    notes: Notes,
) -> pl.DataFrame:
    """Credited energy, less balancing services and contracts (QACE, QABS, QABC, QAEI, T4.6)."""
    settled = periods.having(unit_periods)
    notes.assume(
        "no contract volumes were supplied: taken as zero", settled & ~periods.having(contracts)
    )
    services = (
        pl.when(IS_SECONDARY)
        .then("secondary_non_delivered_volume")
        .otherwise("balancing_services_volume")
    )
    amounts = ("credited_energy_volume", "balancing_services_volume", "contract_volume")
    credited, balancing, contracted = map(pl.col, amounts)
    parts = [
        credited_energy.select(*ACCOUNT, credited),
        unit_periods.select(*ACCOUNT, balancing_services_volume=services * LOSS_MULTIPLIER),
        contracts.filter(periods.among(settled)),
    ]
    return (
        pl.concat(parts, how="diagonal")
        .group_by(ACCOUNT)
        .agg(total(pl.col(name).fill_null(0)) for name in amounts)
        .with_columns(imbalance_volume=credited - balancing - contracted)
        .sort(ACCOUNT)
    )


@step(provides=("imbalance_by_account", "TQEI"))
def imbalance_cashflows(
    account_imbalances: pl.DataFrame,
    parties: pl.DataFrame,
    system_buy_price: Floats,
    system_sell_price: Floats,
    periods: Periods,
    *,
    virtual_accounts: bool = False,
) -> tuple[pl.DataFrame, Floats]:
    """A long account is paid the sell price, and a short one pays the buy price (CAEI, T4.7.1).

    The system operator's own accounts are not cashed out, nor counted in the total imbalance
    (TQEI, T4.6.4). Virtual Balancing Accounts are, only with `virtual_accounts`.
    """
    cashed_out = ~is_operators_own(parties) & ((pl.col("account") != "V") | virtual_accounts)
    volume = pl.col("imbalance_volume")
    price = (
        pl.when(volume > 0)
        .then(periods.at(system_sell_price))
        .otherwise(periods.at(system_buy_price))
    )
    table = account_imbalances.with_columns(
        energy_imbalance_cashflow=pl.when(cashed_out).then(0 - volume * price).otherwise(0.0)
    )
    return table, periods.term(
        table.group_by("half_hour").agg(total(volume * cashed_out)), "imbalance_volume"
    )


@step(provides="account_periods")
def share_residual_cashflow(
    imbalance_by_account: pl.DataFrame,
    credited_energy: pl.DataFrame,
    TRC: Floats,
    parties: pl.DataFrame,
    periods: Periods,
    *,
    interconnectors: bool = True,
) -> pl.DataFrame:
    """Share the residual among Energy Accounts by their credited energy (RCRP, RCRC, T4.10).

    The system operator's own accounts take no share. Interconnector BM Units count only with
    `interconnectors`.
    """
    counted = credited_energy.remove(
        is_operators_own(parties) | IS_SECONDARY | (IS_INTERCONNECTOR & (not interconnectors))
    )
    energy = pl.col("credited_energy_volume") * pl.when("delivering").then(1).otherwise(-1)
    weights = counted.group_by(ACCOUNT).agg(weight=total(energy))
    weight = pl.col("weight").fill_null(0)
    proportion = (weight / total(weight).over("half_hour")).fill_nan(0)
    return (
        imbalance_by_account.join(weights, on=ACCOUNT, how="left", maintain_order="left")
        .with_columns(
            residual_proportion=proportion,
            residual_settlement_cashflow=proportion * periods.at(TRC),
        )
        .drop("weight")
    )
