"""Trading Charges: each party's daily statement."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, Unpack

import numpy as np
import polars as pl

from ruleengine.market import calendar, exact
from ruleengine.market.errors import InputError
from ruleengine.readers import Source

from .batch import SEPARATOR, Batch, Result
from .idle import report_idle_changes
from .notices import announce
from .prices import as_table
from .rules import PRICES, RulesName
from .study import Options, Study

Detail = Literal["day", "period", "account", "unit", "pair"]
_TABLES: dict[str, str] = {
    "day": "statements",
    "period": "party_periods",
    "account": "account_periods",
    "unit": "unit_periods",
    "pair": "pair_cashflows",
}
CHARGES = (
    "bm_unit_cashflow",
    "non_delivery_charge",
    "energy_imbalance_cashflow",
    "information_imbalance_charge",
    "residual_settlement_cashflow",
    "rr_cashflow",
    "rr_instruction_deviation_cashflow",
    "system_operator_cashflow",
    "net",
)
HALF_A_PENNY = 0.005


@dataclass(frozen=True)
class Settlement:
    table: pl.DataFrame
    """The statements, or the detail that was asked for. Nothing is rounded to the penny."""
    balance: pl.DataFrame
    """For each day, the `periods` settled and the `money_imbalance`: the sum of every party's net.
    It has no rows if the inputs are not the whole market's."""

    @property
    def balanced(self) -> bool:
        return bool((self.balance["worst_period"] < HALF_A_PENNY).all())


def settle(
    *inputs: Source,
    rules: RulesName | None = None,
    detail: Detail = "day",
    **options: Unpack[Options],
) -> pl.DataFrame:
    """Each party's Trading Charges for each day, with a credit positive.

    `detail` gives them by `period` instead, or gives the working by `account`, `unit` or `pair` in
    the Code's own signs. If the money does not balance, a `Notice` says by how much.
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
    if "metered_volumes" in study.inputs.given:
        basis, targets = "metered_volumes", ["party_periods"]
    elif detail == "pair":
        basis, targets = "", ["pair_cashflows"]
    elif detail == "account" and "account_imbalances" in study.inputs.given:
        basis, targets = "account_imbalances", ["imbalance_by_account"]
    else:
        raise InputError(
            "settling needs the whole market's units and metered_volumes. Without them, the detail "
            "by 'pair' gives bid and offer cashflows, and that by "
            "'account' prices account_imbalances"
        )
    if basis:
        study.keep_only(study.inputs.half_hours(basis), f"there are no {basis}")
    parts = list(study.map(partial(_settle, _TABLES[detail], basis)))
    settlement = Settlement(
        *(pl.concat(tables, how="diagonal_relaxed") for tables in zip(*parts, strict=True))
    )
    for day in settlement.balance.filter(pl.col("worst_period") >= HALF_A_PENNY).to_dicts():
        where = f"on {day['settlement_date']} under {day['rules']}"
        announce(describe_imbalance(where, day["money_imbalance"]))
    report_idle_changes(study, targets)
    return settlement


def describe_imbalance(where: str, amount: float) -> str:
    """Say that the parties' nets do not sum to zero in some periods, and what they come to."""
    excess = "credits exceed debits" if amount > 0 else "debits exceed credits"
    how = (
        f"{excess} by £{abs(amount):,.2f}"
        if abs(amount) >= HALF_A_PENNY
        else "its periods' errors cancel"
    )
    return f"the money does not balance {where}: {how}"


def _settle(name: str, basis: str, batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame]:
    whole = basis == "metered_volumes"
    if name == "account_periods" and not whole:
        name = "imbalance_by_account"
    result = batch.evaluate(
        [name, *(PRICES if basis else ()), *(["money_imbalance"] if whole else ())]
    )
    notes = result.notes()
    if whole:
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
        worst_period=pl.col("money_imbalance").abs().max(),
        notes=pl.col("notes").str.split(SEPARATOR).explode().unique(maintain_order=True),
    )
    table = as_table(result, name).with_columns(
        pl.col(pl.Float64).round(9) + 0.0, rules=pl.lit(result.label)
    )
    if "settlement_period" in table.columns:
        table = table.join(
            by_period.drop("money_imbalance"),
            on=["settlement_date", "settlement_period"],
            maintain_order="left",
        )
    else:
        table = table.join(_day_notes(days), on="settlement_date", maintain_order="left")
    return table, days.drop("notes").filter(whole)


def _imbalance(result: Result) -> pl.Series:
    zeros = np.zeros(len(result.batch.periods))
    return pl.Series("money_imbalance", exact.rounded(result.values.get("money_imbalance", zeros)))


def _day_notes(days: pl.DataFrame) -> pl.DataFrame:
    texts = []
    for day, settled, notes in days.select("settlement_date", "periods", "notes").iter_rows():
        length = calendar.periods_in(day)
        partial_day = [f"only {settled} of the day's {length} periods are settled"] * (
            settled < length
        )
        texts.append(SEPARATOR.join(filter(None, [*partial_day, *notes])))
    return days.select("settlement_date", notes=pl.Series(texts))
