"""Checks the calculated Trading Charges against a settlement report, paragraph by paragraph."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ruleengine.engine.batch import Result
from ruleengine.market import calendar
from ruleengine.market.exact import Mask
from ruleengine.market.tables import Table, reported

from . import charge_figures as figures
from .allowances import CheckResults, FigureChecker, only_where, slack_in_total

BEFORE_PRICES = {
    "T2.1.1": "Trading Unit's volume",
    "T2.3": "loss multiplier",
    "T3.9": "accepted volume by pair",
    "T3.10": "bid or offer cashflow",
}
AFTER_PRICES = {
    "T4.4": "prices used in settlement",
    "T4.3.2": "balancing services volume",
    "T4.3.3": "expected metered volume",
    "T4.3.4": "information imbalance volume",
    "T4.3.6": "information imbalance charge",
    "T4.8.1": "non-delivered offer volume",
    "T4.8.2": "non-delivered bid volume",
    "T4.8.13": "non-delivery charge",
    "T4.3AA.1": "deviation volume",
    "T4.3C.1": "wholesale proportion",
    "T4.3C.4": "supplier's compensation volume",
    "T4.3C.5": "Secondary compensation volume",
    "T4.3C.6": "direct compensation volume",
    "T4.11.7": "supplier compensation",
    "T4.11.9": "direct compensation",
    "T4.5.1": "reallocated energy",
    "T4.6.1": "account's credited energy",
    "T4.6.2": "account's balancing services",
    "T4.6.2A": "account's deviation volume",
    "T4.6.3": "account's imbalance volume",
    "T4.7.1": "account's imbalance cashflow",
    "T3.12.1": "total BM Unit cashflow",
    "T4.3.7": "total information imbalance",
    "T4.6.4": "total imbalance volume",
    "T4.6.5": "total applicable services",
    "T4.7.2": "total imbalance cashflow",
    "T4.8.14": "total non-delivery charge",
    "T4.9.1": "system operator's cashflow",
    "T4.10.1": "total residual cashflow",
    "T4.10.2": "account's residual proportion",
    "T4.10.3": "account's residual cashflow",
    "T4.11.2": "account's funding proportion",
    "T4.11.3": "total compensation volume",
    "T4.11.4": "account's funded volume",
    "T4.11.5": "account's funding cashflow",
    "T3.12.2": "party's BM Unit cashflow",
    "T3.25.2": "party's RR cashflow",
    "T3.25.3": "party's RR deviation cashflow",
    "T4.3.8": "party's information imbalance",
    "T4.7.3": "party's imbalance cashflow",
    "T4.8.15": "party's non-delivery charge",
    "T4.10.4": "party's residual cashflow",
    "T4.11.6": "party's funding cashflow",
    "T4.11.8": "party's supplier compensation",
    "T4.11.10": "party's direct compensation",
    "T4.9.2": "system operator's day",
}
"""The paragraphs that are checked, each listed after the paragraphs that it depends on."""
WHOLE_DAY = "day's"
"""Appears in the `item` of a daily figure, which has no Settlement Period."""
STATEMENTS = pl.DataFrame(
    schema={"settlement_date": pl.Date, "party": pl.String}
    | dict.fromkeys(("ours", "published", "error"), pl.Float64)
    | {"agrees": pl.Boolean}
)

_CHARGES = {
    "bm_unit_cashflow": ("T3.12.2", 1),
    "rr_cashflow": ("T3.25.2", 1),
    "rr_instruction_deviation_cashflow": ("T3.25.3", 1),
    "information_imbalance_charge": ("T4.3.8", -1),
    "energy_imbalance_cashflow": ("T4.7.3", -1),
    "non_delivery_charge": ("T4.8.15", -1),
    "residual_settlement_cashflow": ("T4.10.4", 1),
    "virtual_lead_party_compensation_cashflow": ("T4.11.6", -1),
    "supplier_compensation_cashflow": ("T4.11.8", 1),
    "direct_compensation_cashflow": ("T4.11.10", -1),
}
"""Each charge's paragraph, and the factor that turns a credit into the Code's sign (T1.2.3)."""
_OPERATOR = "system_operator_cashflow"
_SIGNS = {name: sign for name, (_, sign) in _CHARGES.items()} | {_OPERATOR: -1}
_TOTALS = {
    "system_buy_price": "system_buy_price",
    "system_sell_price": "system_sell_price",
    "bm_unit_cashflow": "TCBM",
    "information_imbalance_charge": "TCII",
    "imbalance_volume": "TQEI",
    "applicable_balancing_services_volume": "TQAS",
    "energy_imbalance_cashflow": "TCEI",
    "non_delivery_charge": "TCND",
    "system_operator_cashflow": "CSO",
    "residual_cashflow": "TRC",
    "compensation_volume": "QCV",
    "reference_price": "SCRP",
}
"""The calculated term for each of the report's system totals."""
TARGETS = (
    "pair_cashflows",
    "unit_periods",
    "credited_energy",
    "account_periods",
    "party_periods",
    *_TOTALS.values(),
)


def check_charges(result: Result, settled: Mask) -> tuple[CheckResults, pl.DataFrame]:
    """Check the `settled` periods of a result that holds the `TARGETS`.

    Return the checks' results, and each party's daily net in the columns of `STATEMENTS`.
    """
    values, batch = result.values, result.batch
    answers = batch.answers
    terms = batch.periods.half_hour.to_frame().with_columns(
        pl.Series(name, values.get(term, np.zeros(len(settled))), nan_to_null=True)
        for name, term in _TOTALS.items()
    )
    terms = terms.filter(settled)
    checks_made = CheckResults()

    def checker(
        table: Table, calculated: pl.DataFrame, item: pl.Expr, key: Sequence[str] | None = None
    ) -> FigureChecker:
        calculated, published = (
            rows.join(terms, on="half_hour", how="semi")
            for rows in (calculated, answers[table.name])
        )
        return FigureChecker(table, calculated, published, item, checks_made, key)

    totals = checker(reported.REPORTED_TOTALS, terms, pl.lit("system"), key=())
    units = checker(
        reported.REPORTED_UNITS, figures.unit_rows(values["unit_periods"]), pl.col("bm_unit")
    )
    pairs = checker(
        reported.REPORTED_PAIRS,
        figures.pair_rows(values["pair_cashflows"]),
        pl.format("{} pair {} {}", *reported.REPORTED_PAIRS.key),
    )
    reallocated = ["half_hour", *reported.REPORTED_CREDITS.key]
    credits = checker(
        reported.REPORTED_CREDITS,
        values["credited_energy"].join(answers["reported_credits"], on=reallocated, how="semi"),
        pl.format("{} to {}", *reported.REPORTED_CREDITS.key),
    )
    accounts = checker(
        reported.REPORTED_ACCOUNTS,
        values["account_periods"],
        pl.format("{} {}", *reported.REPORTED_ACCOUNTS.key),
    )
    charged = values["party_periods"].select(
        "half_hour", *(pl.col(name) * sign for name, sign in _SIGNS.items()), party_id="party"
    )
    parties = checker(reported.REPORTED_CHARGES, charged, pl.col("party_id"))

    figures.check_prices(totals)
    figures.check_losses(units)
    figures.check_pairs(pairs, units, batch.inputs.stack)
    figures.check_delivery(units, pairs, totals)
    figures.check_compensation(units, totals)
    figures.check_credits(credits, units)
    figures.check_imbalance(accounts, credits, units, totals)
    figures.check_totals(totals, pairs, units, accounts)
    figures.check_shares(accounts, units, totals)
    figures.check_shared_totals(totals, units, accounts, values["credited_energy"])
    _check_parties(parties, units, accounts)
    return checks_made, _daily_nets(
        _check_days(parties, totals, answers["reported_statements"], checks_made)
    )


def _check_parties(parties: FigureChecker, units: FigureChecker, accounts: FigureChecker) -> None:
    """Check each party's charges in each period, which are sums over its units and accounts."""
    carried = {"bm_unit_cashflow": pl.col("carried_bm_unit_cashflow")}
    parties.add_aggregates(
        units.rows, ["party_id"], carried_bm_unit_cashflow=pl.col("cashflow_slack").sum()
    )
    for parts in (units, accounts):
        sums = {
            f"carried_{name}": slack_in_total(name) for name in _CHARGES if parts.has_checked(name)
        }
        parties.add_aggregates(parts.rows, ["party_id"], **sums)
        carried |= {name.removeprefix("carried_"): pl.col(name) for name in sums}
    for name, (paragraph, _) in _CHARGES.items():
        parties.check(paragraph, name, carried.get(name, 0))


def _check_days(
    parties: FigureChecker,
    totals: FigureChecker,
    statements: pl.DataFrame,
    checks_made: CheckResults,
) -> FigureChecker:
    """Check each party's daily charges, for the days on which every period was checked."""
    periods = parties.rows["half_hour"].unique().sort()
    days = calendar.labels(periods).with_columns(periods)
    whole_days = [
        day
        for day, count in days["settlement_date"].value_counts().iter_rows()
        if count == calendar.periods_in(day)
    ]
    starts = days.filter(pl.col("settlement_date").is_in(whole_days)).select(
        "half_hour", start=pl.col("half_hour").min().over("settlement_date")
    )

    def by_day(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(starts, on="half_hour").with_columns(half_hour="start")

    calculated = (
        by_day(parties.rows)
        .group_by("half_hour", "party_id")
        .agg(
            pl.col(*_CHARGES, _OPERATOR).sum(),
            *(slack_in_total(name).alias(f"carried_{name}") for name in _CHARGES),
        )
    )
    published = statements.join(starts, on="half_hour", how="semi")
    item = pl.format(f"{{}} {WHOLE_DAY}", "party_id")
    daily = FigureChecker(reported.REPORTED_STATEMENTS, calculated, published, item, checks_made)
    for name, (paragraph, _) in _CHARGES.items():
        daily.check(paragraph, name, pl.col(f"carried_{name}"))
    daily.add_aggregates(
        by_day(totals.rows.unique("half_hour")), [], carried=slack_in_total(_OPERATOR)
    )
    daily.check("T4.9.2", _OPERATOR, only_where(pl.col(_OPERATOR) != 0, pl.col("carried")))
    return daily


def _daily_nets(daily: FigureChecker) -> pl.DataFrame:
    """Return each party's net credit for each day, over the charges that the report gives."""
    given = {name: pl.col(f"reported_{name}") for name in _SIGNS}
    calculated = (
        pl.when(given[name].is_not_null()).then(name) * sign for name, sign in _SIGNS.items()
    )
    nets = daily.rows.select(
        "half_hour",
        "agrees",
        party="party_id",
        ours=pl.sum_horizontal(calculated).round(6),
        published=pl.sum_horizontal(given[name] * sign for name, sign in _SIGNS.items()).round(2),
    ).with_columns(error=(pl.col("ours") - pl.col("published")).round(6))
    return calendar.labelled(nets.sort("half_hour", "party")).select(STATEMENTS.columns)
