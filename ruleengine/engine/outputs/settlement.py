"""Runs a study for Trading Charges, and gathers each party's statements into a `Settlement`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np
import polars as pl

from ruleengine.core.errors import unknown
from ruleengine.engine.batch import Result
from ruleengine.engine.notices import announce_note
from ruleengine.engine.options import RunOptions
from ruleengine.engine.rulebook.period_length import NO_CHARGES
from ruleengine.engine.rulebook.rules import RulesName, require_half_hours
from ruleengine.engine.study import Study
from ruleengine.engine.unused_changes import ChangeTrials
from ruleengine.market.errors import InputError
from ruleengine.market.register import READINGS
from ruleengine.notes.record import NoteRecord
from ruleengine.presentable import Presentable
from ruleengine.readers import Inputs, Source

from .statements import (
    SettledBatch,
    StatementDetail,
    charge_columns,
    concat_statements,
    in_released_order,
    settle_batch,
)

HALF_A_PENNY = 0.005
_TABLE_BY_DETAIL: dict[StatementDetail, str] = {
    "day": "statements",
    "period": "party_periods",
    "account": "account_periods",
    "unit": "unit_periods",
    "pair": "pair_cashflows",
}


@dataclass(frozen=True, repr=False)
class Settlement(Presentable):
    """Trading Charges, with the check that the money balances."""

    table: pl.DataFrame
    """The statements, or the detail that was asked for. Nothing is rounded to the penny."""
    balance: pl.DataFrame
    """For each day, the `periods` settled and the `money_imbalance`: the sum of every party's net.
    A day has no row if its inputs are not the whole market's."""
    rules_name: str = ""
    """What the headline calls the rules. By default, the labels in the table."""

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
        labels = " and ".join(table["rules"].unique(maintain_order=True))
        when += f" under {self.rules_name or labels}"
        if "net" not in table:
            return f"{when}, this is the working, in the Code's own signs."
        parties = table.group_by("party").agg(
            known_total=pl.sum_horizontal(charge_columns(table)).sum(),
            net_is_unknown=pl.col("net").has_nulls(),
            imbalance_is_known=~pl.col("energy_imbalance_cashflow").has_nulls(),
        )
        totals = parties.filter("imbalance_is_known").sort("known_total", "party")
        payments = [_payment(*row) for row in totals.select("party", "known_total").iter_rows()]
        unknown_nets = parties["net_is_unknown"].sum()
        if not unknown_nets:
            if len(payments) < 3:
                return f"{when}, {' and '.join(payments)}."
            extremes = f"At the extremes, {payments[0]} and {payments[-1]}."
            return f"{when}, {len(payments):,} parties settle. {extremes}"
        if len(payments) == 1 and unknown_nets == len(parties):
            return f"{when}, {payments[0]} in the charges that are known. Its net is unknown."
        whose = table["party"][0]
        if len(parties) > 1:
            whose = f"{unknown_nets:,} of {len(parties):,} parties"
        return f"{when}, the net of {whose} is unknown. The notes say why."


def run_settlement(
    *inputs: Source,
    rules: RulesName | None = None,
    detail: StatementDetail = "day",
    **options: Unpack[RunOptions],
) -> Settlement:
    """Return the table of `ruleengine.settle`, with the check that the money balances."""
    if detail not in _TABLE_BY_DETAIL:
        raise InputError(f"the detail is one of {', '.join(_TABLE_BY_DETAIL)}, not {detail!r}")
    return settle_study(Study.of(inputs, rules, **options), detail)


def settle_study(study: Study, detail: StatementDetail) -> Settlement:
    """Narrow a study to the periods that can be settled, and settle those periods."""
    require_half_hours(study.choices, study.half_hours, NO_CHARGES)
    volume_tables = _volume_tables(study, detail)
    if volume_tables:
        half_hours = np.concatenate([study.inputs.half_hours(name) for name in volume_tables])
        study.keep_only(np.unique(half_hours), f"there are no {volume_tables[0]}")
    from_imbalances = volume_tables == ["account_imbalances"]
    if from_imbalances:
        targets = compared = ["imbalance_by_account"]
    elif volume_tables:
        targets, compared = [_TABLE_BY_DETAIL[detail], "money_imbalance"], ["party_periods"]
    else:
        targets = compared = [_TABLE_BY_DETAIL[detail]]

    trials = ChangeTrials(study, study.choices[0], compared)
    batches = list(trials.map(study, partial(_settle, targets, detail, bool(volume_tables))))
    table = concat_statements([batch.table for batch in batches])
    balance = pl.concat([batch.balance for batch in batches], how="diagonal_relaxed")

    party = study.options.get("party")
    if party is not None and table.is_empty():
        may_have_no_rows = detail in ("unit", "pair") and party in _parties(study.inputs)
        if not may_have_no_rows:
            raise no_such_party(party, study.inputs)
    for day in balance.filter(pl.col("worst_period") >= HALF_A_PENNY).to_dicts():
        where = f"on {day['settlement_date']} under {day['rules']}"
        announce_note(imbalance_note(where, day["money_imbalance"]))
    residual = table.get_column("residual_settlement_cashflow", default=None)
    if from_imbalances or (residual is not None and residual.has_nulls()):
        announce_note(residual_note("charges"))
    trials.report()
    days = table["settlement_date"].unique().sort().to_list()
    return Settlement(in_released_order(table), balance, study.choices[0].name_on(days))


def no_such_party(party: str, inputs: Inputs) -> InputError:
    """Return the error for a party that has nothing to settle, suggesting similar ids."""
    known = _parties(inputs)
    if party in known:
        return InputError(f"{party} has no units or contracts in the periods that can be settled")
    return InputError(unknown("party", party, known))


def imbalance_note(where: str, amount: float) -> NoteRecord:
    """Say that the parties' nets do not sum to zero in some periods, and give the total."""
    size = "the errors in its periods cancel out"
    if abs(amount) >= HALF_A_PENNY:
        excess = "credits exceed debits" if amount > 0 else "debits exceed credits"
        size = f"{excess} by £{abs(amount):,.2f}"
    return NoteRecord.of(f"the money does not balance {where}: {size}", id="money-does-not-balance")


def residual_note(shown: str) -> NoteRecord:
    """Say that the figures `shown`, such as the "charges", leave out the residual cashflow."""
    return NoteRecord.of(
        "the residual cashflow is unknown without the whole market or its system_totals, and is "
        f"left out: it can outweigh the {shown} shown",
        id="residual-left-out",
    )


def _settle(
    targets: Sequence[str], detail: StatementDetail, needs_prices: bool, compared: Result
) -> SettledBatch:
    """Settle the batch of a result. The steps that gave the result are not rerun."""
    return settle_batch(compared.batch, targets, detail, needs_prices)


def _volume_tables(study: Study, detail: StatementDetail) -> list[str]:
    """Return the input tables whose periods are settled. Bid and offer cashflows need none."""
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
        "settling needs units and metered_volumes: the whole market's, or those of a party that "
        "you name (--party, or party= in Python). Without them, the detail by 'pair' gives bid "
        "and offer cashflows, and that by 'account' prices account_imbalances"
    )


def _parties(inputs: Inputs) -> list[str]:
    """Return the id of every party that the inputs name."""
    columns = {"units": "lead_party_id", "contracts": "party_id", "account_imbalances": "party_id"}
    ids = pl.concat(inputs.table(table)[column] for table, column in columns.items())
    return sorted(ids.unique())


def _payment(party: str, amount: float) -> str:
    return f"{party} {'pays' if amount <= -HALF_A_PENNY else 'receives'} £{abs(amount):,.2f}"
