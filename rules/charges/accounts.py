"""T4.5 to T4.7: each account's energy imbalance, and its cashflow.

An account is `P` or `C` (Production or Consumption), `V` (a Virtual Balancing Account), or
`IEA-P` or `IEA-C` (the system operator's, as an Interconnector Error Administrator).
"""

import polars as pl

from ruleengine.core.step import Notes, step
from ruleengine.market.agreement.references import refuse_unregistered
from ruleengine.market.coverage import Coverage
from ruleengine.market.errors import InputError
from ruleengine.market.exact import Floats
from ruleengine.market.extent import WHOLE_MARKET, Extent
from ruleengine.market.periods import Periods
from ruleengine.market.register import IS_SECONDARY, UNIT_PERIOD, registered, with_days
from ruleengine.market.row_groups import RowGroups, exact_sums, from_names, in_order, positions

from ..common import columns
from ..losses.multipliers import TLM
from ..messages import assume_for_units, refuse_rows
from .totals import ACCOUNT, LOSS_MULTIPLIER, attach, system_total, values_of

_DEFAULT_OPERATOR = "NETSO"
_UNIT_VOLUMES = (*ACCOUNT, "bm_unit_type", "balancing_services_volume", TLM)
"""Columns of `unit_periods` that no imbalance price can change."""


def system_operator(parties: pl.DataFrame) -> str:
    """Return the party id of the system operator, which the Code calls the Transmission Company."""
    listed = parties.filter(role="system_operator")["party_id"].sort().to_list()
    if len(listed) > 1:
        raise InputError(
            f"parties: only one can be the system operator, not {' and '.join(listed)}. "
            "A settlement report names the party that it is addressed to: use the same id"
        )
    return str(listed[0]) if listed else _DEFAULT_OPERATOR


def is_operators_own(parties: pl.DataFrame) -> pl.Expr:
    """Return whether each account is one of the system operator's TC (Non-IEA) Energy Accounts."""
    return (pl.col("party_id") == system_operator(parties)) & pl.col("account").is_in(["P", "C"])


@step(provides="unit_periods")
def assign_accounts(
    unit_periods: pl.DataFrame,
    parties: pl.DataFrame,
    coverage: Coverage,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> pl.DataFrame:
    """Find the lead party's account to which each BM Unit's volume goes (T4.5.1).

    This is the Production or Consumption account, by the unit's P/C Status. A Secondary BM Unit
    whose lead party has no Energy Accounts goes to a Virtual Balancing Account.
    """
    coverage.note_problems("units", notes)
    coverage.note_problems("parties", notes)
    if "system_operator" not in parties["role"] and extent.party is None:
        notes.assume(
            f"no party is named as the system operator: it is taken to be {_DEFAULT_OPERATOR}",
            id="system-operator-unnamed",
        )
    lead, status = pl.col("lead_party_id"), pl.col("production_or_consumption_flag")
    listed = parties["party_id"].implode()
    virtual = parties.filter(role="virtual_lead")["party_id"].implode()
    only_balances = IS_SECONDARY & ~pl.col("trading_secondary_flag").fill_null(False)
    has_no_energy_accounts = lead.is_in(virtual) | (
        ~lead.is_in(listed) & only_balances.all().over("half_hour", lead)
    )
    account = (
        pl.when(IS_SECONDARY & has_no_energy_accounts)
        .then(pl.lit("V"))
        .when((lead == system_operator(parties)) & pl.col("error_administrator_flag"))
        .then("IEA-" + status)
        .otherwise(status)
    )
    table = unit_periods.with_columns(party_id=lead, account=from_names(unit_periods, account))
    refuse_rows(table.filter(pl.col("account").is_null()), "units: BM Unit {} has no P/C Status")
    return table.drop("lead_party_id")


@step(
    provides="credited_energy",
    narrows={
        "unit_periods": columns(
            *_UNIT_VOLUMES,
            "bm_unit",
            "production_or_consumption_flag",
            "delivering",
            "metered_volume",
        )
    },
)
def credited_energy(
    unit_periods: pl.DataFrame,
    reallocations: pl.DataFrame,
    units: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    primary_units_only: bool = False,
) -> pl.DataFrame:
    """Share each BM Unit's loss-adjusted volume among its lead and subsidiary parties (QCE, T4.5).

    The result is each account's Credited Energy Volume. A subsidiary party's share is rounded
    towards zero to the kWh. With `primary_units_only`, Secondary BM Units are credited to nobody.
    """
    coverage.note_problems("reallocations", notes)
    is_registered = from_names(reallocations, pl.col("bm_unit").is_in(units["bm_unit"].implode()))
    unregistered_rows = reallocations.filter(~is_registered)
    received = extent.is_unmetered & extent.holds("subsidiary_party_id")
    refuse_unregistered(unregistered_rows.remove(received), "reallocations", units)
    over_allocated = reallocations.remove(periods.among(coverage.has("settled_volumes"))).filter(
        pl.col("percentage").sum().over(UNIT_PERIOD).round(6) > 100
    )
    refuse_rows(
        over_allocated, "reallocations: the percentages for BM Unit {} come to more than 100"
    )
    credited = unit_periods.remove(IS_SECONDARY) if primary_units_only else unit_periods
    metered = pl.col("metered_volume")
    percentage = pl.col("percentage")
    of_output = (metered - pl.col("balancing_services_volume")) * percentage / 100
    share = pl.when(percentage != 0).then(of_output).otherwise(0.0) + pl.col("fixed_volume")
    kilowatt_hours = (share * LOSS_MULTIPLIER * 1000).round(6)
    kept = [
        *UNIT_PERIOD,
        "party_id",
        "account",
        "credited_energy_volume",
        "delivering",
        "bm_unit_type",
    ]
    unit = positions(reallocations, credited)
    shares = reallocations.drop(UNIT_PERIOD).filter(unit.is_not_null())
    subsidiaries = (
        credited[unit.drop_nulls()]
        .hstack(shares)
        .with_columns(
            party_id="subsidiary_party_id",
            account="production_or_consumption_flag",
            credited_energy_volume=kilowatt_hours.cast(pl.Int64) / 1000,
        )
    )
    unread = subsidiaries.filter(extent.holds(), pl.col("credited_energy_volume").is_null())
    assume_for_units(
        notes,
        "no reading for {}, which is reallocated: imbalance is blank",
        unread,
        periods,
        id="reallocated-unit-without-reading",
    )
    text = "the units table lacks {}, reallocated to this party: imbalance is blank"
    assume_for_units(notes, text, unregistered_rows, periods, id="reallocated-unit-unregistered")
    # An unregistered unit's P/C Status is unknown, so both accounts get a null credit.
    either_account = unregistered_rows.select(*UNIT_PERIOD, party_id="subsidiary_party_id").join(
        pl.DataFrame({"account": ["P", "C"]}), how="cross"
    )
    leads = attach(credited, subsidiaries, reallocated="credited_energy_volume").with_columns(
        credited_energy_volume=metered * LOSS_MULTIPLIER - pl.col("reallocated")
    )
    credits = [leads.select(kept), subsidiaries.select(kept), either_account]
    return in_order([*UNIT_PERIOD, "party_id", "account"], *credits)


@step(
    provides="account_imbalances",
    narrows={"unit_periods": columns(*_UNIT_VOLUMES, "secondary_non_delivered_volume")},
)
def account_imbalances(
    unit_periods: pl.DataFrame,
    credited_energy: pl.DataFrame,
    contracts: pl.DataFrame,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
) -> pl.DataFrame:
    """Find each account's imbalance: credited energy less balancing and contracts (QAEI, T4.6).

    The three parts are the Account Credited Energy Volume (QACE), the Account Period Balancing
    Services Volume (QABS) and the Account Bilateral Contract Volume (QABC). In part of a market, a
    party that has no contract all day has an unknown imbalance, unless it is the one party being
    settled.
    """
    coverage.note_problems("contracts", notes)
    contracts = contracts.filter(periods.among(periods.having(unit_periods)) | extent.is_partial)
    services = (
        pl.when(IS_SECONDARY)
        .then("secondary_non_delivered_volume")
        .otherwise("balancing_services_volume")
    )
    accounts = RowGroups(ACCOUNT, credited_energy, unit_periods, contracts)
    volumes = (
        credited_energy["credited_energy_volume"],
        values_of(unit_periods, services * LOSS_MULTIPLIER).alias("balancing_services_volume"),
        contracts["contract_volume"],
    )
    sums = (
        exact_sums(account, volume, len(accounts)).alias(volume.name)
        for account, volume in zip(accounts.numbers, volumes, strict=True)
    )
    table = accounts.keys().with_columns(sums).filter(accounts.have_rows(), extent.holds())

    can_trade = pl.col("account") != "V"
    if extent.party is None and len(extent.partial):
        day = pl.struct(with_days(table)["settlement_date"], "party_id")
        traded = with_days(contracts).select("settlement_date", "party_id").to_struct().implode()
        known = ~extent.is_partial | ~can_trade | day.is_in(traded)
        table = table.with_columns(contract_volume=pl.when(known).then("contract_volume"))
        notes.assume(
            "a party with no contracts in the inputs has a blank imbalance",
            periods.having(table.filter(pl.col("contract_volume").is_null())),
            id="party-without-contracts",
        )
    notes.assume(
        "no contract volumes were supplied: taken as zero",
        periods.having(table, can_trade, pl.col("contract_volume").is_not_null())
        & ~periods.having(contracts, extent.holds()),
        id="missing-contracts",
    )
    return table.with_columns(
        imbalance_volume=pl.col("credited_energy_volume")
        - pl.col("balancing_services_volume")
        - pl.col("contract_volume")
    )


@step(provides=("imbalance_by_account", "TQEI"))
def imbalance_cashflows(
    account_imbalances: pl.DataFrame,
    parties: pl.DataFrame,
    units: pl.DataFrame,
    system_buy_price: Floats,
    system_sell_price: Floats,
    coverage: Coverage,
    periods: Periods,
    notes: Notes,
    extent: Extent = WHOLE_MARKET,
    *,
    virtual_accounts: bool = False,
) -> tuple[pl.DataFrame, Floats]:
    """Pay a long account the sell price, and charge a short account the buy price (CAEI, T4.7.1).

    The system operator's own accounts are not cashed out, nor counted in the Total System Energy
    Imbalance Volume (TQEI, T4.6.4). Virtual Balancing Accounts are cashed out only with
    `virtual_accounts`.
    """
    coverage.note_problems("account_imbalances", notes)
    if units["guessed_status_flag"].any() and (system_buy_price != system_sell_price).any():
        guessed = registered(units, periods.half_hour).filter("guessed_status_flag")
        two_prices = periods.among(system_buy_price != system_sell_price)
        assume_for_units(
            notes,
            "the P/C Status of {} is a guess",
            guessed.filter(two_prices),
            periods,
            id="guessed-pc-status",
        )
    is_cashed_out = ~is_operators_own(parties) & ((pl.col("account") != "V") | virtual_accounts)
    cashed_out = from_names(account_imbalances, is_cashed_out)
    volume = pl.col("imbalance_volume")
    price = (
        pl.when(volume > 0)
        .then(periods.at(system_sell_price))
        .otherwise(periods.at(system_buy_price))
    )
    table = account_imbalances.with_columns(
        cashed_out=cashed_out,
        energy_imbalance_cashflow=pl.when(cashed_out).then(0 - volume * price).otherwise(0.0),
    )
    return table, system_total(table, volume * cashed_out, periods, extent)
