"""Trading Charges: each party's daily statement."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, Unpack

import numpy as np
import polars as pl

from ruleengine.core.errors import unknown
from ruleengine.engine.batch import SEPARATOR, Batch, Result
from ruleengine.engine.notices import announce
from ruleengine.engine.rulebook.rules import PRICES, RulesName
from ruleengine.engine.study import Options, Study
from ruleengine.engine.unused_changes import report_idle_changes
from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.market.register import READINGS, registered_on
from ruleengine.presentable import Presentable
from ruleengine.readers import Inputs, Source

from .prices import as_table

Detail = Literal["day", "period", "account", "unit", "pair"]
_TABLES: dict[str, str] = {
    "day": "statements",
    "period": "party_periods",
    "account": "account_periods",
    "unit": "unit_periods",
    "pair": "pair_cashflows",
}
COMPENSATION = (
    "virtual_lead_party_compensation_cashflow",
    "supplier_compensation_cashflow",
    "direct_compensation_cashflow",
)
CHARGES = (
    "bm_unit_cashflow",
    "non_delivery_charge",
    "energy_imbalance_cashflow",
    "information_imbalance_charge",
    "residual_settlement_cashflow",
    "rr_cashflow",
    "rr_instruction_deviation_cashflow",
    "system_operator_cashflow",
    *COMPENSATION,
    "net",
)
_ADDED = (
    *COMPENSATION,
    *("cashed_out", "compensation_proportion", "compensation_volume", "deviation_volume"),
    *("fuel_type", "baselined_flag", "trading_secondary_flag", "guessed_status_flag"),
    *("settlement_expected_volume", "baseline_volume", "non_bm_services_volume", "final_demand"),
    *("passing_volume", "supplier_share", "wholesale_proportion"),
    *("direct_compensation_volume", "supplier_compensation_volume"),
)
"""The columns that came after the first release."""
HALF_A_PENNY = 0.005
UNKNOWN_RESIDUAL = (
    "the residual cashflow is unknown without the whole market or its system_totals, and is left "
    "out: it can outweigh the {} shown"
)


@dataclass(frozen=True, repr=False)
class Settlement(Presentable):
    table: pl.DataFrame
    """The statements, or the detail that was asked for. Nothing is rounded to the penny."""
    balance: pl.DataFrame
    """For each day, the `periods` settled and the `money_imbalance`: the sum of every party's net.
    A day has no row if its inputs are not the whole market's."""

    @property
    def balanced(self) -> bool:
        """Whether no period is known to be out of balance."""
        return bool((self.balance["worst_period"] < HALF_A_PENNY).all())

    @property
    def headline(self) -> str:
        table = self.table
        if table.is_empty():
            return "There are no rows at this level of detail."
        days = table["settlement_date"].unique().sort()
        when = f"On {days[0]}" if len(days) == 1 else f"From {days[0]} to {days[-1]}"
        when += f" under {' and '.join(table['rules'].unique(maintain_order=True))}"
        if "net" not in table:
            return f"{when}, this is the working, in the Code's own signs."
        known = pl.sum_horizontal(CHARGES[:-1]).sum()
        parties = table.group_by("party").agg(
            known=known,
            blank=pl.col("net").has_nulls(),
            cashed_out=~pl.col("energy_imbalance_cashflow").has_nulls(),
        )
        amounts = parties.filter("cashed_out").sort("known", "party").select("party", "known")
        ranked = [_pays(*row) for row in amounts.iter_rows()]
        if not (blank := parties["blank"].sum()):
            if len(ranked) < 3:
                return f"{when}, {' and '.join(ranked)}."
            ends = f"At the extremes, {ranked[0]} and {ranked[-1]}."
            return f"{when}, {len(ranked):,} parties settle. {ends}"
        if len(ranked) == 1 and blank == len(parties):
            return f"{when}, {ranked[0]} in the charges that are known. Its net is unknown."
        whose = f"{blank:,} of {len(parties):,} parties" if len(parties) > 1 else table["party"][0]
        return f"{when}, the net of {whose} is unknown. The notes say why."


def _pays(party: str, amount: float) -> str:
    return f"{party} {'pays' if amount <= -HALF_A_PENNY else 'receives'} £{abs(amount):,.2f}"


def settle(
    *inputs: Source,
    rules: RulesName | None = None,
    detail: Detail = "day",
    **options: Unpack[Options],
) -> pl.DataFrame:
    """Each party's Trading Charges for each day, with a credit positive.

    `detail` gives them by `period` instead, or gives the working by `account`, `unit` or `pair` in
    the Code's own signs. If the money does not balance, a `Notice` says by how much.

    `party="ID"` settles that party alone, and needs only its own data and public data. A charge
    that cannot be known is null, and then so is `net`.
    """
    return run_settlement(*inputs, rules=rules, detail=detail, **options).table


def run_settlement(
    *inputs: Source,
    rules: RulesName | None = None,
    detail: Detail = "day",
    **options: Unpack[Options],
) -> Settlement:
    """`settle`, with the check that the money balances."""
    if detail not in _TABLES:
        raise InputError(f"the detail is one of {', '.join(_TABLES)}, not {detail!r}")
    study = Study.of(inputs, rules, **options)
    party, basis = options.get("party"), _basis(study, detail)
    if basis:
        half_hours = np.unique(np.concatenate([study.inputs.half_hours(name) for name in basis]))
        study.keep_only(half_hours, f"there are no {basis[0]}")
    by_account = basis == ["account_imbalances"]
    targets = ["imbalance_by_account"] if by_account else [_TABLES[detail]]
    if basis and not by_account:
        targets.append("money_imbalance")
    parts = list(study.map(partial(_settle, targets, detail, bool(basis))))
    table, balance = (pl.concat(each, how="diagonal_relaxed") for each in zip(*parts, strict=True))
    settlement = Settlement(newest_last(table), balance)
    if party is not None and settlement.table.is_empty():
        may_have_none = detail in ("unit", "pair") and party in _parties(study.inputs)
        if not may_have_none:
            raise no_such_party(party, study.inputs)
    for day in settlement.balance.filter(pl.col("worst_period") >= HALF_A_PENNY).to_dicts():
        where = f"on {day['settlement_date']} under {day['rules']}"
        announce(describe_imbalance(where, day["money_imbalance"]))
    residual = settlement.table.get_column("residual_settlement_cashflow", default=None)
    if by_account or (residual is not None and residual.has_nulls()):
        announce(UNKNOWN_RESIDUAL.format("charges"))
    report_idle_changes(study, ["party_periods"] if len(targets) > 1 else targets)
    return settlement


def _basis(study: Study, detail: Detail) -> list[str]:
    """The tables whose periods are settled. Bid and offer cashflows need none."""
    given, party = study.inputs.given, study.options.get("party")
    if readings := [table for table in READINGS if len(study.inputs.half_hours(table))]:
        return readings
    if detail == "pair":
        return []
    if "account_imbalances" in given and (detail == "account" or (party and detail != "unit")):
        return ["account_imbalances"]
    if party and "contracts" in given:
        return ["contracts"]
    raise InputError(
        "settling needs units and metered_volumes: the whole market's or, with --party, one "
        "party's. Without them, the detail by 'pair' gives bid and offer cashflows, and that by "
        "'account' prices account_imbalances"
    )


def _parties(inputs: Inputs) -> list[str]:
    columns = {"units": "lead_party_id", "contracts": "party_id", "account_imbalances": "party_id"}
    return sorted(
        pl.concat(inputs.table(name)[column] for name, column in columns.items()).unique()
    )


def no_such_party(party: str, inputs: Inputs) -> InputError:
    """The error for a party that has nothing to settle, with those that it may be a slip for."""
    if party in (known := _parties(inputs)):
        return InputError(f"{party} has no units or contracts in the periods that can be settled")
    return InputError(unknown("party", party, known))


def newest_last(table: pl.DataFrame) -> pl.DataFrame:
    """A spreadsheet reads by position, so every released column keeps its place."""
    return table[sorted(table.columns, key=lambda name: name.removesuffix("_change") in _ADDED)]


def describe_imbalance(where: str, amount: float) -> str:
    """Say that the parties' nets do not sum to zero in some periods, and what they come to."""
    excess = "credits exceed debits" if amount > 0 else "debits exceed credits"
    how = (
        f"{excess} by £{abs(amount):,.2f}"
        if abs(amount) >= HALF_A_PENNY
        else "its periods' errors cancel"
    )
    return f"the money does not balance {where}: {how}"


def _settle(
    targets: list[str], detail: Detail, priced: bool, batch: Batch
) -> tuple[pl.DataFrame, pl.DataFrame]:
    result = batch.evaluate([*targets, *(PRICES if priced else ())])
    notes = result.notes()
    if "money_imbalance" in targets:
        unpriced = batch.reported & np.isnan(result.values[PRICES[0]] + result.values[PRICES[1]])
        if unpriced.any():
            at = int(unpriced.argmax())
            raise InputError(
                f"{calendar.describe(batch.periods.half_hours[at])} cannot be settled: {notes[at]}"
            )
    by_period = batch.cut(
        batch.periods.half_hour.to_frame().with_columns(notes, _imbalance(result))
    )
    days = by_period.group_by("settlement_date", maintain_order=True).agg(
        rules=pl.lit(result.label),
        periods=pl.len(),
        money_imbalance=pl.col("money_imbalance").sum().round(6) + 0.0,
        known=pl.col("money_imbalance").is_not_nan().all(),
        worst_period=pl.col("money_imbalance").abs().max(),
        notes=pl.col("notes").str.split(SEPARATOR).explode().unique(maintain_order=True),
    )
    table = as_table(result, targets[0])
    if (party := batch.inputs["party"]) is not None:
        table = _of_party(table, party, batch.inputs["units"])
    if targets[0] == "imbalance_by_account" and detail != "account":
        table = _as_statements(table, detail)
    table = table.with_columns(pl.col(pl.Float64).round(9) + 0.0, rules=pl.lit(result.label))
    if "settlement_period" in table.columns:
        table = table.join(
            by_period.drop("money_imbalance"),
            on=["settlement_date", "settlement_period"],
            maintain_order="left",
        )
    else:
        table = table.join(_day_notes(days), on="settlement_date", maintain_order="left")
    return table, days.filter("known").drop("notes", "known")


def _of_party(table: pl.DataFrame, party: str, units: pl.DataFrame) -> pl.DataFrame:
    for column in ("party", "party_id"):
        if column in table:
            return table.filter(pl.col(column) == party)
    led = registered_on(units, table["settlement_date"]).filter(lead_party_id=party)
    return table.join(led, on=["settlement_date", "bm_unit"], how="semi", maintain_order="left")


def _as_statements(accounts: pl.DataFrame, detail: Detail) -> pl.DataFrame:
    """Statements from imbalance volumes alone, in which every other charge is unknown."""
    when = ["settlement_date", *(["settlement_period"] if detail == "period" else [])]
    cashflow = pl.col("energy_imbalance_cashflow")
    totals = accounts.group_by(*when, party="party_id", maintain_order=True).agg(
        energy_imbalance_cashflow=pl.when(cashflow.null_count() == 0).then(0 - cashflow.sum())
    )
    charges = (name if name in totals else pl.lit(None, pl.Float64).alias(name) for name in CHARGES)
    return totals.select(*when, "party", *charges)


def _imbalance(result: Result) -> pl.Series:
    none = np.full(len(result.batch.periods), np.nan)
    return pl.Series("money_imbalance", exact.rounded(result.values.get("money_imbalance", none)))


def _day_notes(days: pl.DataFrame) -> pl.DataFrame:
    texts = []
    for day, settled, notes in days.select("settlement_date", "periods", "notes").iter_rows():
        length = calendar.periods_in(day)
        partial_day = [f"only {settled} of the day's {length} periods are settled"] * (
            settled < length
        )
        texts.append(SEPARATOR.join(filter(None, [*partial_day, *notes])))
    return days.select("settlement_date", notes=pl.Series(texts))
